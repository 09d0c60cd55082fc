/** What threatens a channel: signals on it, signals beside it, and third-order products of the strong signals. */
import { median } from "../../../dsp/math/statistics.js";
import { type Caution, cautionsOf } from "./cautions.js";
import { type ChannelResult, rounded, type SignalResult, type Survey } from "./survey-types.js";

/**
 * Weaker signals than this over the floor make no products worth the name. A judgement: the true level depends on the
 * receiver.
 */
const STRONG_OVER_FLOOR_DB = 20;
/** Bounds the work, since the products of three signals grow with the cube of this. */
const MAX_STRONG_SIGNALS = 24;
const MAX_PRODUCTS_LISTED = 10;
/** Two channels either side, and never less than this. */
const NEIGHBOURHOOD_HZ = 25_000;
/**
 * The verdict is busy from the first share of the time, and can be clear under the second. This project's own
 * judgement.
 */
const BUSY_SHARE = { usable: 0.1, clear: 0.005 };

export interface Product {
  frequency: number;
  /** The product is `a + b - c`; in a two-signal product, `a` and `b` are the same. */
  from: [a: number, b: number, c: number];
  /** Against the strongest product that these signals could make anywhere. The true level depends on the mixer. */
  relativeDb: number;
  /** The share of time that all of its signals were on. */
  share: number;
  /** They were never watched together, as in a sweep, so `share` is only the most that it can be. */
  upperBound?: boolean;
}

export interface Interferer extends SignalResult {
  offset: number;
  /** Over the noise floor of the channel of interest. */
  overFloorDb: number;
}

export interface Assessment {
  frequency: number;
  verdict: "clear" | "usable" | "busy";
  channel: ChannelResult;
  coChannel: Interferer[];
  adjacent: Interferer[];
  /** Strongest first. */
  intermodulation: Product[];
  cautions: Caution[];
}

export function medianFloor({ channels }: Pick<Survey, "channels">): number {
  return median(channels.map(({ noiseFloor }) => noiseFloor));
}

/** Those that could make products, strongest first. */
export function strongSignals(survey: Pick<Survey, "channels" | "signals">): SignalResult[] {
  const minLevel = medianFloor(survey) + STRONG_OVER_FLOOR_DB;
  return survey.signals
    .filter(({ level, kind }) => level >= minLevel && kind !== "wideband")
    .slice(0, MAX_STRONG_SIGNALS);
}

/** Strongest first. Three different signals mix in twice as many ways as two, which is 6 dB. */
export function thirdOrderProducts(survey: Survey): Product[] {
  const strong = strongSignals(survey);
  const overlaps = new Map(survey.overlaps?.map(({ frequencies, share }) => [frequencies.join(), share]));
  const together = (signals: SignalResult[]): Pick<Product, "share" | "upperBound"> => {
    const share = overlaps.get([...new Set(signals.map(({ frequency }) => frequency))].sort((a, b) => a - b).join());
    return share === undefined
      ? { share: Math.min(...signals.map((each) => each.share)), upperBound: true }
      : { share };
  };
  const products = strong.flatMap((a, index) =>
    strong.slice(index).flatMap((b) =>
      strong
        .filter((c) => c !== a && c !== b)
        .map((c): Product => ({
          frequency: a.frequency + b.frequency - c.frequency,
          from: [a.frequency, b.frequency, c.frequency],
          relativeDb: a.level + b.level + c.level + (a === b ? 0 : 6),
          ...together([a, b, c]),
        })),
    ),
  );
  products.sort((a, b) => b.relativeDb - a.relativeDb);
  return products.map((product) => ({
    ...product,
    relativeDb: rounded(product.relativeDb - products[0].relativeDb, 1),
  }));
}

/** Leaves out products of a signal on the channel itself, which is trouble enough without them. */
export function fallsOn({ frequency, from }: Product, channelHz: number, rasterHz: number): boolean {
  const isOn = (hz: number): boolean => Math.abs(hz - channelHz) <= rasterHz / 2;
  return isOn(frequency) && !from.some(isOn);
}

/** Undefined if the channel was not measured. */
export function assessChannel(survey: Survey, frequency: number, products: Product[]): Assessment | undefined {
  const channel = survey.channels.find((each) => Math.abs(each.frequency - frequency) < 1);
  if (!channel) return undefined;
  const { raster } = survey;
  const signals = survey.signals.map((signal) => ({
    ...signal,
    offset: Math.round(signal.frequency - frequency),
    overFloorDb: rounded(signal.level - channel.noiseFloor, 1),
  }));
  const gapHz = ({ offset, bandwidth, kind }: Interferer): number =>
    Math.abs(offset) - (kind === "wideband" ? bandwidth / 2 : 0);
  const coChannel = signals.filter((signal) => gapHz(signal) <= raster / 2);
  const reachHz = Math.max(NEIGHBOURHOOD_HZ, 2 * raster) + raster / 2;
  const adjacent = signals.filter((signal) => gapHz(signal) > raster / 2 && gapHz(signal) <= reachHz);
  const intermodulation = products
    .filter((product) => fallsOn(product, frequency, raster))
    .slice(0, MAX_PRODUCTS_LISTED);
  const cautions = cautionsOf(survey, channel);
  const isThreatened =
    cautions.length > 0 ||
    intermodulation.length > 0 ||
    adjacent.some(({ overFloorDb }) => overFloorDb >= STRONG_OVER_FLOOR_DB);
  const isClear = channel.busyShare < BUSY_SHARE.clear && coChannel.length === 0 && !isThreatened;
  const verdict = channel.busyShare >= BUSY_SHARE.usable ? "busy" : isClear ? "clear" : "usable";
  return { frequency, verdict, channel, coChannel, adjacent, intermodulation, cautions };
}
