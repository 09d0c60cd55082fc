import { checkFlexPage } from "../../../codec/flex/encoder.js";
import { FRAME_SECONDS, SYNC_BAUD } from "../../../codec/flex/frame/frame-layout.js";
import type { FlexMode } from "../../../codec/modes.js";
import type { PagingProtocol } from "../protocol.js";
import { type FlexEvent, frameFlex } from "./framer.js";
import { FlexPages } from "./page-decoder.js";
import { flexSymbols } from "./symbols.js";
import { FLEX_SYNCS, flexTargets, verifyFlex } from "./sync.js";

export const FLEX: PagingProtocol<FlexMode, FlexEvent> = {
  fields: ["members", "numericKind", "messageNumber"],
  capcodeDigits: 9,
  airSeconds: () => FRAME_SECONDS,
  familyOf: () => "flex",

  targets: flexTargets,
  verify: (_mode, _kind, _pattern, match) => verifyFlex(match),
  isSyncConclusive: true,
  opening: (mode) => ({ pattern: { baud: SYNC_BAUD, levels: FLEX_SYNCS[mode] }, levels: 2 }),
  // Set as POCSAG's were. Networks run on GPS time, and interleaving and checksums allow more faith in the phase.
  tolerances: { clock: 0.002, maxFromPhase: 6 },
  framer: frameFlex,
  pageDecoder: (sink) => new FlexPages(sink),

  checkPage: (page) => void checkFlexPage(page),
  symbols: flexSymbols,
  shape: {
    25_000: { deviationHz: 4800, filterHz: 3200 },
    12_500: { deviationHz: 2400, filterHz: 1800 },
    6250: { deviationHz: 1000, filterHz: 1200 },
  },
};
