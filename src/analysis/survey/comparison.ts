/** What has changed since an earlier survey. */
import { median } from "../../../dsp/math/statistics.js";
import { PagewaveError } from "../../common/errors.js";
import { formatHz } from "../../common/units.js";
import { type ChannelResult, rounded, type Survey } from "./survey-types.js";

/** The least that is reported. Judgements: smaller changes come from traffic and propagation alone. */
const MIN_CHANGE = { share: 0.1, levelDb: 6, floorDb: 3 };

export interface ChannelChange {
  frequency: number;
  change: "new signal" | "signal gone" | "busier" | "quieter" | "stronger" | "weaker" | "floor up" | "floor down";
  before: ChannelResult;
  after: ChannelResult;
}

export interface Comparison {
  source: string;
  startTime?: string;
  sharedChannels: number;
  /** The median over the shared channels. Left out, like all changes of level, when the units differ. */
  floorChangeDb?: number;
  changes: ChannelChange[];
}

/** A channel's floor must move both outright and against the band's, so that one change is not listed for them all. */
function changeOf(
  before: ChannelResult,
  after: ChannelResult,
  floorChangeDb?: number,
): ChannelChange["change"] | undefined {
  const [had, has] = [before.signalShare > 0, after.signalShare > 0];
  const busier = after.busyShare - before.busyShare;
  // Pulses come and go on every channel at once, and a neighbour's skirt is not news of its own.
  const isOwn = ({ kind, spillFrom }: ChannelResult): boolean => kind !== "impulsive" && spillFrom === undefined;
  if (!had && has && isOwn(after)) return "new signal";
  if (had && !has && isOwn(before)) return "signal gone";
  if (Math.abs(busier) >= MIN_CHANGE.share) return busier > 0 ? "busier" : "quieter";
  if (floorChangeDb === undefined) return undefined;
  const strongerDb = after.peak - before.peak;
  if (had && has && isOwn(after) && Math.abs(strongerDb) >= MIN_CHANGE.levelDb)
    return strongerDb > 0 ? "stronger" : "weaker";
  const floorDb = after.noiseFloor - before.noiseFloor;
  if (Math.min(Math.abs(floorDb), Math.abs(floorDb - floorChangeDb)) < MIN_CHANGE.floorDb) return undefined;
  return floorDb > 0 ? "floor up" : "floor down";
}

export function checkComparable(earlier: Survey, rasterHz: number, frequenciesHz: number[]): void {
  const known = new Set(earlier.channels.map(({ frequency }) => frequency));
  if (earlier.raster === rasterHz && frequenciesHz.some((hz) => known.has(hz))) return;
  throw new PagewaveError(
    `the earlier survey has no channel in common with this one: it covers ${formatHz(earlier.low)} to ` +
      `${formatHz(earlier.high)} on a raster of ${formatHz(earlier.raster)}; use that range and --raster`,
  );
}

export function compareSurveys(earlier: Survey, later: Survey): Comparison {
  const known = new Map(earlier.channels.map((channel) => [channel.frequency, channel]));
  const pairs = later.channels.flatMap((after) => {
    const before = known.get(after.frequency);
    return before ? [{ before, after }] : [];
  });
  // rtl_power's files do not name their unit, so they are taken to have that of the other survey.
  const hasSameUnit = earlier.unit === later.unit || earlier.unit === "dB" || later.unit === "dB";
  const floorChanges = pairs.map(({ before, after }) => after.noiseFloor - before.noiseFloor);
  const floorChangeDb = hasSameUnit && pairs.length > 0 ? rounded(median(floorChanges), 1) : undefined;
  const changes = pairs.flatMap(({ before, after }) => {
    const change = changeOf(before, after, floorChangeDb);
    return change ? [{ frequency: after.frequency, change, before, after }] : [];
  });
  return { source: earlier.source, startTime: earlier.startTime, sharedChannels: pairs.length, floorChangeDb, changes };
}
