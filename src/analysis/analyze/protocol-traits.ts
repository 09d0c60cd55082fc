/** What the analysis needs to know of each paging protocol. Its deviations are in findings/standards.ts. */
import { FRAME_SECONDS, SPEED_CODES, SYNC_BAUD } from "../../codec/flex/frame/frame-layout.js";
import { FLEX_MODES, modeInfo, type FskProtocol, STANDARD_MODES } from "../../codec/modes.js";
import { SLOTS_PER_BATCH, SYNC_WORD } from "../../codec/pocsag/words.js";

export interface ProtocolTraits {
  /** 32 bits that every batch or frame has, and how many bits lie between the preamble and them. */
  syncWord: number;
  bitsBeforeSync: number;
  /** Symbols in one bit of the sync word, at this symbol rate. */
  syncRepeat(baud: number): number;
  /** Whether the bits before the sync word, in either polarity, say that the data has twice their symbol rate. */
  announcesDoubleRate(bits: number): boolean;
  /** From one sync word to the next. */
  syncPeriodSeconds(bitRate: number): number;
  /** Whether unrelated transmitters send their sync words at the same moments. */
  hasCommonClock: boolean;
  /** What a pager that saves its battery needs, and the most that is taken for a preamble. 0 where frames need none. */
  preambleBits: { standard: number; max: number };
}

export const PROTOCOL_TRAITS: Record<FskProtocol, ProtocolTraits> = {
  POCSAG: {
    syncWord: SYNC_WORD,
    bitsBeforeSync: 0,
    syncRepeat: () => 1,
    announcesDoubleRate: () => false,
    syncPeriodSeconds: (bitRate) => (32 * (1 + SLOTS_PER_BATCH)) / bitRate,
    hasCommonClock: false,
    // 576 is from ITU-R M.584. Four times that is a judgement: more would count a test pattern as preamble.
    preambleBits: { standard: 576, max: 2304 },
  },
  FLEX: {
    // The part of sync 1 that all speeds share. It follows the speed code, and is always sent at 1600 Bd.
    syncWord: 0x59395555,
    bitsBeforeSync: 16,
    syncRepeat: (baud) => baud / SYNC_BAUD,
    announcesDoubleRate: (bits) =>
      FLEX_MODES.some((mode) => modeInfo(mode).baud > SYNC_BAUD && [bits, bits ^ 0xffff].includes(SPEED_CODES[mode])),
    syncPeriodSeconds: () => FRAME_SECONDS,
    hasCommonClock: true,
    preambleBits: { standard: 0, max: 0 },
  },
};

/** The symbol rates of a protocol's standard modes, slowest first. */
export function standardBauds(protocol: FskProtocol): number[] {
  const infos = STANDARD_MODES.map((mode) => modeInfo(mode)).filter((info) => info.protocol === protocol);
  return [...new Set(infos.map(({ baud }) => baud))].sort((a, b) => a - b);
}

/** To 1 %, which is as far as a receiver follows a clock. */
export const isStandardBaud = (protocol: FskProtocol, symbolRate: number): boolean =>
  standardBauds(protocol).some((baud) => Math.abs(symbolRate / baud - 1) < 0.01);
