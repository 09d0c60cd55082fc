/** FLEX pages as symbols for the transmitter. */
import { dotting } from "../../../codec/air-bits.js";
import { encodeFlex, frameSymbols, resyncSymbols, type SymbolRun } from "../../../codec/flex/encoder.js";
import { FRAME_SECONDS, SYNC_BAUD } from "../../../codec/flex/frame/frame-layout.js";
import type { Mode } from "../../../codec/modes.js";
import type { OutgoingPage } from "../../../codec/page.js";
import type { EncodingOptions, ModeRun, Symbols } from "../../transmit/symbols.js";

/** A receiver that has just seen the carrier come up needs more than the 32 bits of sync 1 to find the clock. */
const FLEX_RUN_UP: SymbolRun = { baud: SYNC_BAUD, levels: dotting(64, 1) };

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
  return {
    runs: [toRun(frames[0].mode, opening), ...runs],
    pageEndSeconds: spans.map(({ lastOffset }) => firstFrameSeconds + (lastOffset + 1) * FRAME_SECONDS),
    firstFrameSeconds,
  };
}
