/** What counts against a channel besides the signals on and beside it, and the words for each. */
import { quantile } from "../../../dsp/math/statistics.js";
import { BUSY_DEFAULTS } from "../../../dsp/measure/busy-detector.js";
import { counted } from "../../common/counted.js";
import { percent } from "../../common/units.js";
import { mixingWords } from "../signal/origin.js";
import type { ChannelResult, Discounted, Survey } from "./survey-types.js";

/** A level this far over the floor nearby halves a pager's margin, and is more than the ripple of a radio's filter. */
const RAISED_DB = 3;
/** The floor nearby is this quantile of the channels within this reach. It holds if a quarter of them are quiet. */
const NEARBY = { quantile: 0.25, reachHz: 1.5e6, maxChannels: 60 };
/** From this rate, a page of a second or so is likely to be hit. */
const MIN_PULSES_PER_SECOND = 1;
/** A shorter time is the odd click. It is the share under which a channel can be clear. */
const MIN_DISCOUNTED_SHARE = 0.005;

export interface Caution {
  code: "impulse-noise" | "raised-floor" | "under-threshold" | "short-look" | Discounted["kind"];
  /** Whole sentences. */
  message: string;
}

function floorNearby({ channels, raster }: Survey, { frequency }: ChannelResult): number {
  let [low, high] = [0, channels.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (channels[middle].frequency < frequency) low = middle + 1;
    else high = middle;
  }
  const reach = Math.min(NEARBY.maxChannels, Math.ceil(NEARBY.reachHz / raster));
  const near = channels.slice(Math.max(0, low - reach), low + reach + 1);
  const flat = near.filter(({ edge }) => !edge);
  return quantile(
    (flat.length > 0 ? flat : near).map(({ noiseFloor }) => noiseFloor),
    NEARBY.quantile,
  );
}

function discountedWords(discounted: Discounted): string {
  const time = `For ${percent(discounted.share, 1)} of the time`;
  const doubt = "That does not count as busy, but it could hide a weaker signal.";
  if (discounted.kind === "spill") return `${time} a strong neighbour spilled into the edge of the channel. ${doubt}`;
  return discounted.kind === "image"
    ? `${time} the channel held the radio's own mirror image of ${mixingWords(discounted)}. ${doubt} Survey again with another centre frequency.`
    : `${time} the channel held an intermodulation product of stronger signals (${mixingWords(discounted)}). ${doubt} Survey again with less gain: if the product falls no faster than its parents, it is in the air, and pagers will hear it too.`;
}

export const isPulsed = ({ pulsesPerSecond = 0 }: ChannelResult): boolean => pulsesPerSecond >= MIN_PULSES_PER_SECOND;

/** Whether something that was not counted as busy could have hidden a user. */
export const isCovered = ({ discounted }: ChannelResult): boolean => (discounted?.share ?? 0) >= MIN_DISCOUNTED_SHARE;

/** Whether the user's threshold passed over something that the usual one would have counted as busy. */
function isUnderThreshold({ busy }: Survey, { busyShare, discounted, peak, noiseFloor }: ChannelResult): boolean {
  if (busyShare > 0 || discounted || peak - noiseFloor < BUSY_DEFAULTS.marginDb) return false;
  return busy.thresholdDb !== undefined || busy.marginDb > BUSY_DEFAULTS.marginDb;
}

export function cautionsOf(survey: Survey, channel: ChannelResult): Caution[] {
  const { pulsesPerSecond = 0, discounted, busyShare, average, peak, noiseFloor } = channel;
  const cautions: Caution[] = [];
  if (discounted && isCovered(channel)) cautions.push({ code: discounted.kind, message: discountedWords(discounted) });
  if (isPulsed(channel)) {
    cautions.push({
      code: "impulse-noise",
      message: `Impulse noise, as from ignition or switching, strikes about ${counted(Number(pulsesPerSecond.toPrecision(pulsesPerSecond < 10 ? 1 : 2)), "time")} a second, and will damage weak pages.`,
    });
  }
  const hasUncounted = isUnderThreshold(survey, channel);
  if (hasUncounted) {
    cautions.push({
      code: "under-threshold",
      message: `Signals up to ${(peak - noiseFloor).toFixed(1)} dB over the floor were heard under the busy threshold, and were not counted. Survey again with a lower --threshold or --margin.`,
    });
  }
  // With nothing else to account for it, the mean also shows noise that comes and goes under the busy threshold.
  const raisedDb =
    (busyShare === 0 && !discounted && !hasUncounted ? Math.max(average, noiseFloor) : noiseFloor) -
    floorNearby(survey, channel);
  if (raisedDb >= RAISED_DB) {
    cautions.push({
      code: "raised-floor",
      message: `The floor is ${raisedDb.toFixed(1)} dB higher than on quiet channels nearby, from noise or a weak signal, so pages must be that much stronger.`,
    });
  }
  return cautions;
}
