/** Which limits a capture could not test. A transmission with no finding is healthy only as far as the rest go. */
import { fskModeInfo } from "../../../codec/modes.js";
import type { Limit, Transmission } from "../analysis-types.js";
import { type TransmitterFacts, isMasked } from "./findings.js";
import { channelWidthFor, TOLERANCE, WEAK_EB_N0_DB } from "./standards.js";

export function unverifiedLimits(transmission: Transmission, facts: TransmitterFacts): Limit[] | undefined {
  const { mode, channel, deviation, symbolRate, occupiedBandwidth, snrDb, preambleBits, findings } = transmission;
  if (!mode) return undefined;
  const { baud, levels, protocol } = fskModeInfo(mode);
  const { maxAdjacentDbc, maxOccupiedHz } = channelWidthFor(deviation, facts.channelWidthHz);
  const sides = transmission.adjacentChannelPower ?? [];
  const hasFinding = (code: string): boolean => findings.some((each) => each.code === code);
  const isTested: Record<Exclude<Limit, "channel">, boolean> = {
    "carrier-offset": channel !== undefined,
    deviation: deviation !== null,
    "inner-levels": levels === 2 || transmission.innerDeviation !== undefined,
    "symbol-rate":
      symbolRate !== null && (1e6 * (facts.keying?.clock.uncertainty ?? 0)) / baud < TOLERANCE.symbolRatePpm,
    "short-preamble": protocol !== "POCSAG" || (preambleBits !== undefined && !hasFinding("preamble-cut")),
    bandwidth: (occupiedBandwidth ?? Infinity) <= maxOccupiedHz && (snrDb ?? 0) > WEAK_EB_N0_DB,
    "adjacent-power": sides.length === 2 && sides.every(({ dbc }) => dbc <= maxAdjacentDbc),
  };
  const untested = (Object.keys(isTested) as (keyof typeof isTested)[]).filter(
    (limit) => isMasked(facts) || !(isTested[limit] || hasFinding(limit)),
  );
  // A carrier that is a whole channel off fits the raster as well as a right one.
  return channel === undefined || facts.isChannelNamed ? untested : ["channel", ...untested];
}
