import { modeInfo, type PocsagMode } from "../../../codec/modes.js";
import { pageWords } from "../../../codec/pocsag/page-words.js";
import type { PagingProtocol } from "../protocol.js";
import type { PocsagEvent } from "./batch-reader.js";
import { framePocsag } from "./framer.js";
import { PocsagPages } from "./page-decoder.js";
import { pocsagSymbols } from "./symbols.js";
import { pocsagPattern, pocsagTargets, verifyPocsag } from "./sync.js";

export const POCSAG: PagingProtocol<PocsagMode, PocsagEvent> = {
  fields: ["function", "characterBits", "rubric", "rubricItem"],
  capcodeDigits: 7,
  // The address and message words, with their share of the sync words.
  airSeconds: ({ mode, type }, characters) =>
    (34 * (1 + Math.ceil((characters * (type === "numeric" ? 4 : 7)) / 20))) / modeInfo(mode).bitRate,
  familyOf: (mode) => mode,

  targets: pocsagTargets,
  verify: verifyPocsag,
  isSyncConclusive: false,
  opening: (mode, kind) => ({ pattern: pocsagPattern(mode, kind), levels: modeInfo(mode).levels }),
  // Set by comparing the doubt of decoded words with how often they were wrong; bench/trust.js holds the result.
  tolerances: { clock: 0.005, maxFromPhase: 3.7 },
  framer: framePocsag,
  pageDecoder: (sink) => new PocsagPages(sink),

  checkPage: (page, { charset }) => void pageWords(page, charset),
  symbols: pocsagSymbols,
  shape: {
    25_000: { deviationHz: 4500, filterHz: 2400 },
    12_500: { deviationHz: 2250, filterHz: 1800 },
    6250: { deviationHz: 1000, filterHz: 1200 },
  },
};
