/** What a healthy paging transmitter keeps to. The tolerances are this project's own choice, not a regulator's. */
import { nearest } from "../../../../dsp/math/statistics.js";
import type { FskProtocol } from "../../../codec/modes.js";

export interface ChannelWidth {
  spacingHz: number;
  /** The outer deviations in common use. */
  deviationsHz: Record<FskProtocol, number[]>;
  carrierToleranceHz: number;
  maxOccupiedHz: number;
  adjacentBandwidthHz: number;
  maxAdjacentDbc: number;
}

const CHANNEL_WIDTHS: ChannelWidth[] = [
  {
    spacingHz: 25_000,
    deviationsHz: { POCSAG: [4500], FLEX: [4800] },
    carrierToleranceHz: 1000,
    maxOccupiedHz: 16_000,
    adjacentBandwidthHz: 16_000,
    maxAdjacentDbc: -55,
  },
  {
    spacingHz: 12_500,
    deviationsHz: { POCSAG: [2250, 2500], FLEX: [2400] },
    carrierToleranceHz: 600,
    maxOccupiedHz: 11_000,
    adjacentBandwidthHz: 8500,
    maxAdjacentDbc: -45,
  },
  {
    spacingHz: 6250,
    deviationsHz: { POCSAG: [1000], FLEX: [1000] },
    carrierToleranceHz: 300,
    maxOccupiedHz: 6000,
    adjacentBandwidthHz: 4000,
    maxAdjacentDbc: -30,
  },
];

export const TOLERANCE = {
  deviationShare: 0.1,
  /** Of the outer deviation. */
  innerShare: 0.05,
  symbolRatePpm: 100,
  driftHzPerSecond: 50,

  bitErrorRate: 1e-3,
};

/** A judgement: half as much again as the ±4800 Hz of FLEX, which nobody sets on purpose. */
export const MAX_DEVIATION_HZ = 7500;

/**
 * Under this Eb/N0, errors need no other explanation. Non-coherent FSK has a bit error rate of ½·exp(−Eb/2N0), which is
 * 10⁻³ at 11 dB.
 */
export const WEAK_EB_N0_DB = 11;

/** The width that was named. Otherwise the narrowest that allows this deviation, so that doubt blames nobody. */
export function channelWidthFor(deviationHz: number | null, namedHz?: number): ChannelWidth {
  const allows = ({ deviationsHz }: ChannelWidth): boolean =>
    (deviationHz ?? Infinity) <= (1 + TOLERANCE.deviationShare) * Math.max(...Object.values(deviationsHz).flat());
  return (
    CHANNEL_WIDTHS.find(({ spacingHz }) => spacingHz === namedHz) ??
    CHANNEL_WIDTHS.findLast(allows) ??
    CHANNEL_WIDTHS[0]
  );
}

/** The standard deviation of each width that is nearest this one, widest first. */
export function standardsFor(protocol: FskProtocol, deviationHz: number): { spacingHz: number; standardHz: number }[] {
  return CHANNEL_WIDTHS.map(({ spacingHz, deviationsHz }) => ({
    spacingHz,
    standardHz: nearest(deviationsHz[protocol], deviationHz),
  }));
}

export function standardDeviationHz(protocol: FskProtocol, deviationHz: number): number {
  return nearest(
    standardsFor(protocol, deviationHz).map(({ standardHz }) => standardHz),
    deviationHz,
  );
}

/**
 * The channel that a carrier is meant for: the nearest on the 12.5 kHz raster, unless the carrier fits the 6.25 kHz
 * raster, or the 5 kHz one that is used at VHF.
 */
export function rasterChannelHz(carrierHz: number, { carrierToleranceHz }: ChannelWidth): number {
  const rastersHz = carrierHz > 30e6 && carrierHz < 174e6 ? [12_500, 6250, 5000] : [12_500, 6250];
  const channelsHz = rastersHz.map((rasterHz) => rasterHz * Math.round(carrierHz / rasterHz));
  return (
    channelsHz.find(
      (channelHz, index) => Math.abs(channelHz - carrierHz) <= carrierToleranceHz / (index === 0 ? 1 : 2),
    ) ?? channelsHz[0]
  );
}
