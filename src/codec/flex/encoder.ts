/** Pages to FLEX frames, and frames to symbols. */
import { UsageError } from "../../common/errors.js";
import { airBits, levelsOf } from "../air-bits.js";
import { type FlexMode, modeInfo } from "../modes.js";
import type { OutgoingPage } from "../page.js";
import { homeFrame } from "./frame/address.js";
import {
  BLOCKS_PER_FRAME,
  FRAME_SECONDS,
  frameAfter,
  frameInfoWord,
  type FrameNumber,
  FRAMES_PER_CYCLE,
  FRAMES_PER_HOUR,
  phasesOf,
  SYNC_BAUD,
  sync1Bits,
  sync2Levels,
  WORDS_PER_BLOCK,
} from "./frame/frame-layout.js";
import { timeWords, type ZonedTime } from "./frame/network-time.js";
import { buildPhase } from "./frame/phase-builder.js";
import { emptyFrame, type FrameSpan, Schedule } from "./frame/schedule.js";
import { toCodeword } from "./frame/words.js";
import { encodeMessage } from "./message/message.js";

export const FRAME_MS = FRAME_SECONDS * 1000;
const RESYNC_BITS = 96;
/** 2.1 s, which is known to wake real pagers. */
const MIN_RESYNC_REPEATS = 35;

export interface FlexOptions {
  /** The first frame that may be used. By default the first page's home frame in cycle 0, so that nothing waits. */
  start?: FrameNumber;
  /** 0 to 7, by default 0: pagers are told to listen every 2^collapse frames, and are paged only in those. */
  collapse?: number;
  /** The moment at which `start` begins. It is announced in that frame and in every frame 0 that is sent. */
  time?: ZonedTime;
  /** Whether frames with no page, from `start` to the last page, are sent idle instead of being left out. */
  idleFrames?: boolean;
}

export interface FlexFrame extends FrameNumber {
  /** In frames of 1.875 s after `start`. */
  offset: number;
  mode: FlexMode;
  /** For each phase of `phasesOf(mode)`, 88 words of 21 data bits. */
  phases: number[][];
}

export interface FlexTransmission {
  start: FrameNumber;
  /** In the order of their offsets. */
  frames: FlexFrame[];
  /** For each page, in the order given. A page is sent once the frame at `lastOffset` is. */
  pages: FrameSpan[];
}

/** Levels in units of the outer deviation; +1 is the high tone. */
export interface SymbolRun {
  baud: number;
  levels: number[];
}

/** Throws a UsageError that says why, if FLEX cannot carry the page. */
export function checkFlexPage(page: OutgoingPage): void {
  encodeMessage(page);
}

function checkRange(what: string, value: number, most: number): void {
  if (!Number.isInteger(value) || value < 0 || value > most)
    throw new UsageError(`the FLEX ${what} must be 0 to ${most}, not ${value}`);
}

/** The first frame of the real-time grid that starts at or after this moment. Cycle 0 frame 0 starts on the hour. */
export function nextFlexFrame(unixMs: number): FrameNumber & { startMs: number } {
  const count = Math.ceil(unixMs / FRAME_MS);
  return { ...frameAfter({ cycle: 0, frame: 0 }, count % FRAMES_PER_HOUR), startMs: count * FRAME_MS };
}

/** Earlier pages get first pick of the room. Pages of different speeds go in different frames. */
export function encodeFlex(pages: OutgoingPage[], options: FlexOptions = {}): FlexTransmission {
  const { collapse = 0, time } = options;
  const messages = pages.map(encodeMessage);
  const { cycle, frame } = options.start ?? { cycle: 0, frame: homeFrame(messages.at(0)?.capcodes[0] ?? 0) };
  checkRange("collapse", collapse, 7);
  checkRange("cycle", cycle, FRAMES_PER_HOUR / FRAMES_PER_CYCLE - 1);
  checkRange("frame", frame, FRAMES_PER_CYCLE - 1);
  const start = { cycle, frame };
  const informationAt = (offset: number): number[] =>
    time && (offset === 0 || (frame + offset) % FRAMES_PER_CYCLE === 0)
      ? timeWords({ ...time, unixMs: time.unixMs + offset * FRAME_MS })
      : [];

  const schedule = new Schedule(frame, collapse, (offset) => 1 + informationAt(offset).length);
  const spans = messages.map((message) => schedule.add(message));
  const lastOffset = spans.reduce((last, span) => Math.max(last, span.lastOffset), time ? 0 : -1);

  const frames: FlexFrame[] = [];
  for (let offset = 0; offset <= lastOffset; offset++) {
    if (!schedule.frames.has(offset) && !options.idleFrames && !(time && offset === 0)) continue;
    const { mode, phases } =
      schedule.frames.get(offset) ?? emptyFrame(frames.at(-1)?.mode ?? messages.at(0)?.mode ?? "flex1600");
    const words = phasesOf(mode).map((phase, index) =>
      buildPhase(
        phases[phase].placements,
        informationAt(offset),
        collapse,
        modeInfo(mode).levels === 4 && index % 2 === 1,
      ),
    );
    frames.push({ offset, mode, ...frameAfter(start, offset), phases: words });
  }
  return { start, frames, pages: spans };
}

/** A block sends the first bit of its eight words, then the second, and so on; the phases take turns bit by bit. */
function interleave(phases: number[][]): number[] {
  const codewords = phases.map((words) => words.map(toCodeword));
  const bits: number[] = [];
  for (let block = 0; block < BLOCKS_PER_FRAME; block++) {
    for (let bit = 31; bit >= 0; bit--) {
      for (let word = block * WORDS_PER_BLOCK; word < (block + 1) * WORDS_PER_BLOCK; word++) {
        for (const phase of codewords) bits.push((phase[word] >>> bit) & 1);
      }
    }
  }
  return bits;
}

/** Exactly 1.875 s: sync 1 and the frame information at 1600 Bd, then the rest at the frame's speed. */
export function frameSymbols(frame: Omit<FlexFrame, "offset">): SymbolRun[] {
  const { baud, levels } = modeInfo(frame.mode);
  return [
    { baud: SYNC_BAUD, levels: levelsOf([...sync1Bits(frame.mode), ...airBits(frameInfoWord(frame), 32)], 2) },
    { baud, levels: [...sync2Levels(frame.mode), ...levelsOf(interleave(frame.phases), levels)] },
  ];
}

/**
 * Makes every pager that hears it drop its frame timing and take that of the frame that follows. It lasts long enough
 * to reach a pager that sleeps for 2^collapse frames.
 */
export function resyncSymbols(collapse = 0): SymbolRun {
  checkRange("collapse", collapse, 7);
  const pattern = levelsOf(sync1Bits("resync").slice(-RESYNC_BITS), 2);
  const repeats = Math.max(MIN_RESYNC_REPEATS, Math.ceil((2 ** collapse * FRAME_SECONDS * SYNC_BAUD) / RESYNC_BITS));
  return { baud: SYNC_BAUD, levels: Array.from({ length: repeats }, () => pattern).flat() };
}
