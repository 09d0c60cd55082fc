// Tone and voice paging: five-tone against multimon-ng, two-tone in noise, false pages, and the 210-01's round trip.
// docs/voice.md gives the figures and how they are made.
import { readOptions } from "./receiver/options.js";
import { requirePrograms } from "./receiver/programs.js";
import { measureCross210 } from "./tones/cross210.js";
import { measureFiveTone } from "./tones/five-tone.js";
import { measureTrust } from "./tones/trust.js";
import { measureTwoTone } from "./tones/two-tone.js";

const PARTS = {
  "five-tone": measureFiveTone,
  "two-tone": measureTwoTone,
  trust: measureTrust,
  cross210: measureCross210,
};

const options = readOptions({ part: Object.keys(PARTS), calls: 100, minutes: 60, bits: 1e6, seed: 1 });
requirePrograms({ "multimon-ng": "multimon-ng", sox: "sox", "espeak-ng": "espeak-ng" });

// Each part prints its table, and gives the targets that it missed.
const missed = [];
for (const part of options.part) missed.push(...(await PARTS[part](options)));
for (const target of missed) console.error(`Missed: ${target}`);
process.exitCode = missed.length > 0 ? 1 : 0;
