/** The known symbols by which FLEX is found. Levels are as sent with normal polarity. */
import type { TonePattern } from "../../../../dsp/fsk/correlator/tone-search.js";
import type { Match } from "../../../../dsp/fsk/demodulator.js";
import { levelsOf } from "../../../codec/air-bits.js";
import { SPEED_CODES, SYNC_BAUD, sync1Bits, type SyncKind } from "../../../codec/flex/frame/frame-layout.js";
import type { FlexMode } from "../../../codec/modes.js";
import { agreement, leveled } from "../agreement.js";
import type { SyncTarget } from "../protocol.js";

export const SYNC_KINDS = Object.keys(SPEED_CODES) as SyncKind[];
/** Sync 1 opens with dotting, which idle fill matches as well and which real transmitters key up in the middle of. */
export const FLEX_DOTTING_SYMBOLS = 32;
/** The rest of it: A, B and inverted A. */
export const FLEX_SYNCS = Object.fromEntries(
  SYNC_KINDS.map((kind) => [kind, levelsOf(sync1Bits(kind).slice(FLEX_DOTTING_SYMBOLS), 2)]),
) as Record<SyncKind, number[]>;
/** Judgements that trade false tracks against sensitivity, held by test/receiver/sensitivity.test.js. */
const MIN_AGREEMENT = { whole: 0.75, part: 0.6 };

/** The parts of FLEX's sync 1 that are the same at every speed. The rest is checked afterwards, so this can be lax. */
const FLEX_PATTERN: TonePattern = {
  baud: SYNC_BAUD,
  levels: FLEX_SYNCS.flex1600.map((level, index) => ((index >= 16 && index < 48) || index >= 64 ? level : 0)),
  minContrast: 0.42,
};

/** One search serves every speed. */
export function flexTargets([mode]: FlexMode[]): SyncTarget<FlexMode>[] {
  return [{ mode, sync: FLEX_PATTERN, minCorrelation: 0.55 }];
}

/** The speed that a match announces. */
export function verifyFlex({ soft }: Match): FlexMode | undefined {
  const scores = SYNC_KINDS.map((kind) => agreement(FLEX_SYNCS[kind], soft));
  const best = Math.max(...scores);
  const speed = SYNC_KINDS[scores.indexOf(best)];
  if (!(best >= MIN_AGREEMENT.whole) || speed === "reflex" || speed === "resync") return undefined;
  // Noise, dotting and A look much like the mirror image of A, B and inverted A.
  if (!(agreement(FLEX_SYNCS[speed].slice(0, 32), soft) >= MIN_AGREEMENT.part)) return undefined;
  return agreement(FLEX_SYNCS[speed], leveled(soft)) >= MIN_AGREEMENT.part ? speed : undefined;
}
