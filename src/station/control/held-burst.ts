/** Rapid while held: one page, over and over with no gap, each copy in whichever frame the last one ended in. */
import { pageWords } from "../../codec/pocsag/page-words.js";
import { FRAMES_PER_BATCH } from "../../codec/pocsag/words.js";
import { type Burst, type BurstOptions, planBurst } from "../../modem/transmit/transmitter.js";
import type { QueueEntry } from "../queue.js";
import type { Plan } from "./burst-planner.js";

/** Bounds the work of planning where the time on air has no limit. Another burst follows. */
const MAX_HELD_MS = 60_000;
const WORDS_PER_FRAME = 2;
/** Enough copies to fill whole batches, whatever their length. */
const COPIES_MEASURED = 16;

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
  const [one, { pageStartSeconds }] = [burstOf(1), burstOf(COPIES_MEASURED + 1)];
  const secondsEach = (pageStartSeconds[COPIES_MEASURED] - pageStartSeconds[0]) / COPIES_MEASURED;
  const spareSeconds = Math.min(limitMs, MAX_HELD_MS) / 1000 - one.durationSeconds;
  const burst = burstOf(Math.max(1, Math.floor(spareSeconds / secondsEach)));
  return { entries: [entry], burst, isCutShort: false };
}
