// Counts the tone pages that come out of sounds which hold none, as IQ and as discriminator audio.
import { printTable } from "../receiver/table.js";
import { discriminate } from "../simulator/audio.js";
import { toInt16 } from "../simulator/modulation.js";
import { Random } from "../simulator/random.js";
import { decodeModes } from "./decode.js";
import { IMPOSTOR_RATE_HZ, IMPOSTORS, keyingsOf } from "./impostors.js";
import { SETS } from "./scenes.js";

const MODES = ["two-tone", ...Object.keys(SETS)];
/** A voice page is right for these, so it is looked for only in the others. */
const SOUNDS = ["speech", "music", "sirens", "CTCSS"];

export async function measureTrust({ minutes, seed }) {
  const kinds = Object.keys(IMPOSTORS);
  const rows = [];
  const missed = [];
  for (const kind of kinds) {
    const [iq, audio] = [[], []];
    let seconds = 0;
    for (const keying of keyingsOf(kind, (60 * minutes) / kinds.length, new Random(seed, kind))) {
      seconds += keying.length / 2 / IMPOSTOR_RATE_HZ;
      iq.push(toInt16(keying, 15_000));
      audio.push(toInt16(discriminate(keying, IMPOSTOR_RATE_HZ), 8000));
    }
    const modes = SOUNDS.includes(kind) ? MODES : [...MODES, "voice"];
    const heard = [
      await decodeModes(iq, "cs16", IMPOSTOR_RATE_HZ, modes),
      await decodeModes(audio, "s16", IMPOSTOR_RATE_HZ / 2, modes),
    ];
    rows.push([kind, (seconds / 60).toFixed(1), ...heard.map((pages) => pages.length)]);
    for (const page of heard.flat()) missed.push(`no page from ${kind}: ${JSON.stringify(page)}`);
  }
  printTable(["Sound", "Minutes", "Pages from IQ", "Pages from audio"], rows);
  return missed;
}
