/** Rapid while held: one page, over and over with no gap, each copy in whichever frame the last one ended in. */
import { modeInfo } from "../../codec/modes.js";
import { WORD_BITS } from "../../codec/pocsag/encoder.js";
import { pageWords } from "../../codec/pocsag/page-words.js";
import { FRAMES_PER_BATCH, SLOTS_PER_BATCH } from "../../codec/pocsag/words.js";
import { type Burst, type BurstOptions, planBurst } from "../../modem/transmit/transmitter.js";
import type { QueueEntry } from "../queue.js";
import type { Plan } from "./burst-planner.js";

/** Bounds the work of planning where the time on air has no limit. Another burst follows. */
const MAX_HELD_MS = 60_000;
const WORDS_PER_FRAME = 2;
/** So many copies fill whole batches, whatever their length, and after them the words are the same again. */
const ROUND_COPIES = SLOTS_PER_BATCH;

/** The burst with the last `roundSeconds` of its data sent `rounds` times. Encoding them all would delay the key-up. */
function repeated(burst: Burst, roundSeconds: number, rounds: number): Burst {
  const offsets = Array.from({ length: rounds }, (_, round) => round * roundSeconds);
  const inEachRound = (times: number[]): number[] => offsets.flatMap((offset) => times.map((time) => time + offset));
  const segments = burst.segments.map((segment) => {
    if (segment.deviationHz === 0) return segment;
    const round = segment.levels.subarray(-Math.round(roundSeconds * segment.baud));
    const levels = new Int8Array(segment.levels.length + (rounds - 1) * round.length);
    levels.set(segment.levels);
    for (let at = segment.levels.length; at < levels.length; at += round.length) levels.set(round, at);
    return { ...segment, levels };
  });
  return {
    ...burst,
    segments,
    durationSeconds: burst.durationSeconds + (rounds - 1) * roundSeconds,
    pageStartSeconds: inEachRound(burst.pageStartSeconds),
    pageEndSeconds: inEachRound(burst.pageEndSeconds),
    exits: offsets.flatMap((offset) => burst.exits.map((exit) => ({ ...exit, seconds: exit.seconds + offset }))),
  };
}

/** It is planned to last `limitMs`, and is ended early on release. The page counts as sent with its first copy. */
export function planHeld(entry: QueueEntry, options: BurstOptions, limitMs: number): Plan {
  const { page, channelWidthHz } = entry.job;
  const base = page.capcode - (page.capcode % FRAMES_PER_BATCH);
  const wordsEach = pageWords(page, options.charset).length + 1;
  const burstOf = (count: number): Burst =>
    planBurst(
      Array.from({ length: count }, (_, copy) => {
        const frame = Math.floor((copy * wordsEach) / WORDS_PER_FRAME) % FRAMES_PER_BATCH;
        return { ...page, channelWidthHz, capcode: base + frame };
      }),
      { ...options, rapid: false },
    );
  const round = burstOf(ROUND_COPIES);
  const roundSeconds = (wordsEach * (SLOTS_PER_BATCH + 1) * WORD_BITS) / modeInfo(page.mode).bitRate;
  const moreRounds = (Math.min(limitMs, MAX_HELD_MS) / 1000 - round.durationSeconds) / roundSeconds;
  const burst =
    moreRounds >= 0
      ? repeated(round, roundSeconds, 1 + Math.floor(moreRounds))
      : // A batch less allows for the idle words that fill the last batch.
        burstOf(Math.max(1, Math.floor(ROUND_COPIES * (1 + moreRounds - 1 / wordsEach))));
  return { entries: [entry], burst, isCutShort: false };
}
