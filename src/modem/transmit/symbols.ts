/** Asks each protocol's encoder for symbols, and gives them in one form. */
import { encodeFlex, frameSymbols, resyncSymbols } from "../../codec/flex/encoder.js";
import type { FlexOptions, SymbolRun } from "../../codec/flex/encoder.js";
import { FRAME_SECONDS, SYNC_BAUD } from "../../codec/flex/frame/frame-layout.js";
import { modeInfo, type Mode } from "../../codec/modes.js";
import type { OutgoingPage } from "../../codec/page.js";
import { encodePocsag, transmissionBits, type PocsagOptions } from "../../codec/pocsag/encoder.js";

export interface EncodingOptions extends PocsagOptions {
  /** `resync` sends the re-sync burst first. Frames with no page are always sent, as the carrier stays on. */
  flex?: Omit<FlexOptions, "idleFrames"> & { resync?: boolean };
}

export interface ModeRun {
  mode: Mode;
  /** In thirds of the outer deviation, on the protocol's standard tones. */
  levels: Int8Array;
  baud: number;
}

export interface Symbols {
  runs: ModeRun[];
  /** In the order in which the pages were given. */
  pageEndSeconds: number[];
  firstFrameSeconds?: number;
}

/** By two bits, the first on air being the higher. */
const PAIR_LEVELS = [-3, -1, 3, 1];
/** A receiver that has just seen the carrier come up needs more than the 32 bits of sync 1 to find the clock. */
const FLEX_RUN_UP: SymbolRun = { baud: SYNC_BAUD, levels: Array.from({ length: 64 }, (_, bit) => (bit % 2 ? -1 : 1)) };

export function pocsagSymbols(mode: Mode, pages: readonly OutgoingPage[], options: PocsagOptions): Symbols {
  const { baud, bitRate, levels: levelCount } = modeInfo(mode);
  const transmission = encodePocsag(pages, options);
  const bits = transmissionBits(transmission);
  const levels = new Int8Array((bits.length * baud) / bitRate);
  for (let symbol = 0; symbol < levels.length; symbol++) {
    if (levelCount === 2) levels[symbol] = bits[symbol] ? -3 : 3;
    // 1010 in pairs would be one steady tone, so a 4-level preamble swings between the outer tones instead.
    else if (2 * symbol < transmission.preambleBits) levels[symbol] = symbol % 2 ? -3 : 3;
    else levels[symbol] = PAIR_LEVELS[2 * bits[2 * symbol] + bits[2 * symbol + 1]];
  }
  return { runs: [{ mode, levels, baud }], pageEndSeconds: transmission.pageEndBits.map((bit) => bit / bitRate) };
}

/**
 * Goes between POCSAG and whatever follows at another rate. A decoder that is still in step would make pages out of
 * that; two words of preamble at its own rate make it let go.
 */
export function pocsagRunOut(mode: Mode): ModeRun {
  return { mode, baud: modeInfo(mode).baud, levels: new Int8Array(64).map((_, symbol) => (symbol % 2 ? 3 : -3)) };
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
  return {
    runs: [toRun(frames[0].mode, opening), ...runs],
    pageEndSeconds: spans.map(({ lastOffset }) => firstFrameSeconds + (lastOffset + 1) * FRAME_SECONDS),
    firstFrameSeconds,
  };
}
