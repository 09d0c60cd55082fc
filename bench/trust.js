// Pages called complete that were never sent: from signals that hold none, from pages too weak to read, and
// from strong ones with everyday faults.
//   node bench/trust.js [--part empty|weak|faults]... [--minutes 60] [--pages 2800] [--seed 1]
import { modeInfo, STANDARD_MODES } from "../dist/src/codec/modes.js";
import { FIELD_FAULTS } from "./receiver/field-faults.js";
import { readOptions } from "./receiver/options.js";
import { decode } from "./receiver/programs.js";
import { printTable } from "./receiver/table.js";
import { audioScene } from "./simulator/audio.js";
import { channelScene } from "./simulator/channel.js";
import { EMPTY_SIGNALS, emptyScene } from "./simulator/empty.js";
import { toInt16 } from "./simulator/modulation.js";
import { oddScene } from "./simulator/odd-senders.js";
import { Random } from "./simulator/random.js";
import { score } from "./simulator/traffic.js";

const RATE_HZ = 32_000;
const FAULT_RATE_HZ = 44_100;
const PIECE_SECONDS = 60;
const PAGES_EACH = 20;
const LEVELS_DB = [3, 4, 5, 6, 7, 8, 10, 20];
/** 4-level modes break up this much lower, and are tried this much lower. */
const FOUR_LEVEL_DB = -2;
const MAX_WRONG_SHARE = 1e-4;
/** Transmissions in one capture. */
const SCENE_TRANSMISSIONS = 42;
/** Room for the strongest signal with its noise. */
const FULL_SCALE = 2500;

const {
  part: parts,
  minutes,
  pages: pageCount,
  seed,
} = readOptions({ part: ["empty", "weak", "faults"], minutes: 60, pages: 2800, seed: 1 });

const total = { complete: 0, wrong: 0 };

async function measureEmpty(kind, pieces) {
  function* input() {
    for (let piece = 0; piece < pieces; piece++) {
      yield toInt16(
        emptyScene({ seed: `${seed} ${kind} ${piece}`, kind, seconds: PIECE_SECONDS, rateHz: RATE_HZ }).iq,
        FULL_SCALE,
      );
    }
  }
  const pages = await decode(input(), "cs16", RATE_HZ);
  const complete = pages.filter((page) => page.complete).length;
  total.complete += complete;
  total.wrong += complete;
  return [kind, (pieces * PIECE_SECONDS) / 60, complete, pages.length - complete];
}

async function measureLevel(levelDb) {
  const sent = [];
  function* input() {
    for (const mode of STANDARD_MODES) {
      const ebn0Db = levelDb + (modeInfo(mode).levels === 4 ? FOUR_LEVEL_DB : 0);
      const count = Math.ceil(pageCount / STANDARD_MODES.length / PAGES_EACH);
      const scene = channelScene({
        seed: `${seed} ${mode} ${levelDb}`,
        rateHz: RATE_HZ,
        modes: [mode],
        ebn0Db,
        count,
        pagesEach: PAGES_EACH,
      });
      sent.push(...scene.pages);
      yield toInt16(scene.iq, FULL_SCALE);
    }
  }
  const received = await decode(input(), "cs16", RATE_HZ);
  return tally(`${levelDb} / ${levelDb + FOUR_LEVEL_DB}`, sent, received);
}

/** Half as many pages as at each level, or a `share` of that where each takes a whole transmission. */
async function measureFault(name, { audio, share = 1, ...how }) {
  const sent = [];
  function* input() {
    for (let piece = 0; sent.length < (share * pageCount) / 2; piece++) {
      const pieceSeed = `${seed} ${name} ${piece}`;
      const scene = oddScene({ seed: pieceSeed, rateHz: FAULT_RATE_HZ, count: SCENE_TRANSMISSIONS, ...how });
      sent.push(...scene.pages);
      yield toInt16(audio ? audioScene(scene, audio, new Random(pieceSeed)).audio : scene.iq);
    }
  }
  return tally(
    name,
    sent,
    await (audio ? decode(input(), "s16", FAULT_RATE_HZ / 2) : decode(input(), "cs16", FAULT_RATE_HZ)),
  );
}

function tally(label, sent, received) {
  const { exact, wrong } = score(sent, received);
  for (const page of wrong) console.error(`wrong in "${label}": ${JSON.stringify(page)}`);
  total.complete += exact + wrong.length;
  total.wrong += wrong.length;
  const wrongShare = wrong.length / Math.max(1, exact + wrong.length);
  return [
    label,
    sent.length,
    exact,
    received.length - exact - wrong.length,
    wrong.length,
    (1e4 * wrongShare).toFixed(1),
  ];
}

const PAGE_COLUMNS = ["Sent", "Exact", "Flagged incomplete", "Complete but wrong", "Wrong in 10,000 complete"];

if (parts.includes("empty")) {
  const kinds = Object.keys(EMPTY_SIGNALS);
  const rows = [];
  for (const kind of kinds)
    rows.push(await measureEmpty(kind, Math.ceil((60 * minutes) / kinds.length / PIECE_SECONDS)));
  printTable(["Signal", "Minutes", "Complete pages", "Incomplete pages"], rows);
}
if (parts.includes("weak")) {
  const rows = [];
  for (const levelDb of LEVELS_DB) rows.push(await measureLevel(levelDb));
  printTable(["Eb/N0 in dB, 2- / 4-level", ...PAGE_COLUMNS], rows);
}
if (parts.includes("faults")) {
  const rows = [];
  for (const [name, how] of Object.entries(FIELD_FAULTS)) rows.push(await measureFault(name, how));
  printTable(["Fault", ...PAGE_COLUMNS], rows);
}
console.log(`In all, ${total.wrong} wrong of ${total.complete} complete pages.`);
if (total.wrong > MAX_WRONG_SHARE * total.complete) process.exitCode = 1;
