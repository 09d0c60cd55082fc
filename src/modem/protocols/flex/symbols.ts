/** FLEX pages as symbols for the transmitter. */
import { dotting } from "../../../codec/air-bits.js";
import { encodeFlex, frameSymbols, resyncSymbols, type SymbolRun } from "../../../codec/flex/encoder.js";
import { FRAME_SECONDS, SYNC_BAUD } from "../../../codec/flex/frame/frame-layout.js";
import type { FrameSpan } from "../../../codec/flex/frame/schedule.js";
import type { Mode } from "../../../codec/modes.js";
import type { OutgoingPage } from "../../../codec/page.js";
import type { EncodingOptions, ModeRun, Symbols } from "../../transmit/symbols.js";

/** A receiver that has just seen the carrier come up needs more than the 32 bits of sync 1 to find the clock. */
const FLEX_RUN_UP: SymbolRun = { baud: SYNC_BAUD, levels: dotting(64, 1) };

/** How long a burst that should end waits for a frame that leaves no page half sent. */
const MAX_FRAMES_TO_CLEAN_END = 3;

/** The frames after which a burst may end. Long pages and group calls can overlap without a break. */
function lastFrames(spans: FrameSpan[]): number[] {
  const ends = [...new Set(spans.map(({ lastOffset }) => lastOffset))].sort((a, b) => a - b);
  const straddled = spans.filter(({ firstOffset, lastOffset }) => firstOffset < lastOffset);
  const clean = ends.filter((end) => !straddled.some((span) => span.firstOffset <= end && end < span.lastOffset));
  return ends.filter(
    (end) => clean.includes(end) || !clean.some((later) => later > end && later <= end + MAX_FRAMES_TO_CLEAN_END),
  );
}

/** The pages may be of different FLEX speeds. */
export function flexSymbols(pages: OutgoingPage[], { flex = {} }: EncodingOptions): Symbols {
  const opening = flex.resync ? resyncSymbols(flex.collapse) : FLEX_RUN_UP;
  const firstFrameSeconds = opening.levels.length / opening.baud;
  // The time is given for the start of the burst, and announced for the start of the first frame.
  const time = flex.time && { ...flex.time, unixMs: flex.time.unixMs + 1000 * firstFrameSeconds };
  const { frames, pages: spans } = encodeFlex(pages, { ...flex, time, idleFrames: true });
  const toRun = (mode: Mode, { baud, levels }: SymbolRun): ModeRun => ({
    mode,
    baud,
    levels: Int8Array.from(levels, (level) => Math.round(3 * level)),
  });
  const runs = frames.flatMap((frame) => frameSymbols(frame).map((run) => toRun(frame.mode, run)));
  const frameStart = (offset: number): number => firstFrameSeconds + offset * FRAME_SECONDS;
  return {
    runs: [toRun(frames[0].mode, opening), ...runs],
    pageEndSeconds: spans.map(({ lastOffset }) => frameStart(lastOffset + 1)),
    pageStartSeconds: spans.map(({ firstOffset }) => frameStart(firstOffset)),
    exits: lastFrames(spans).map((offset) => ({ seconds: frameStart(offset + 1), idleSeconds: 0, idleCount: 0 })),
    firstFrameSeconds,
  };
}
