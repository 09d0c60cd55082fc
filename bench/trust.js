// Pages called complete that were never sent: from signals that hold none, and from pages too weak to read.
//   node bench/trust.js [--minutes 60] [--pages 2800] [--seed 1]
import { modeInfo, STANDARD_MODES } from "../dist/src/codec/modes.js";
import { readOptions } from "./receiver/options.js";
import { decode } from "./receiver/programs.js";
import { printTable } from "./receiver/table.js";
import { channelScene } from "./simulator/channel.js";
import { EMPTY_SIGNALS, emptyScene } from "./simulator/empty.js";
import { toInt16 } from "./simulator/modulation.js";
import { score } from "./simulator/traffic.js";

const RATE_HZ = 32_000;
const PIECE_SECONDS = 60;
const PAGES_EACH = 20;
const LEVELS_DB = [3, 4, 5, 6, 7, 8, 10, 20];
/** 4-level modes break up this much lower, and are tried this much lower. */
const FOUR_LEVEL_DB = -2;
/** Room for the strongest signal with its noise. */
const FULL_SCALE = 2500;

const { minutes, pages: pageCount, seed } = readOptions({ minutes: 60, pages: 2800, seed: 1 });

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
  const { exact, wrong } = score(sent, received);
  for (const page of wrong) console.error(`wrong at ${levelDb} dB: ${JSON.stringify(page)}`);
  const flagged = received.length - exact - wrong.length;
  return [
    `${levelDb} / ${levelDb + FOUR_LEVEL_DB}`,
    sent.length,
    exact,
    flagged,
    wrong.length,
    ((1000 * wrong.length) / sent.length).toFixed(2),
    ((1000 * wrong.length) / (exact + wrong.length)).toFixed(2),
  ];
}

const kinds = Object.keys(EMPTY_SIGNALS);
const emptyRows = [];
for (const kind of kinds)
  emptyRows.push(await measureEmpty(kind, Math.ceil((60 * minutes) / kinds.length / PIECE_SECONDS)));
printTable(["Signal", "Minutes", "Complete pages", "Incomplete pages"], emptyRows);

const levelRows = [];
for (const levelDb of LEVELS_DB) levelRows.push(await measureLevel(levelDb));
printTable(
  [
    "Eb/N0 in dB, 2- / 4-level",
    "Sent",
    "Exact",
    "Flagged incomplete",
    "Complete but wrong",
    "Wrong in 1000 sent",
    "Wrong in 1000 complete",
  ],
  levelRows,
);
