/**
 * Whether a signal is a transmission, or is made from stronger ones: a mirror image or an intermodulation product.
 * Place and level only raise the suspicion. The proof is the waveform, which must be the one that the parents predict:
 *
 *     image = w · conj(a)        product = k · a · b · conj(c)
 *
 * Frequencies are offsets from the centre of the capture.
 */
import { type Baseband, type BandRequest, extractBand } from "../../../dsp/channelize/band-extractor.js";
import { sum } from "../../../dsp/math/statistics.js";
import { dbToPower } from "../../../dsp/spectrum/power-spectrum.js";
import { formatHz } from "../../common/units.js";
import { WIDEBAND_HZ } from "./classify.js";

/** The least rate of the bands that a trial cuts out: it holds a product, which is three times as wide as paging. */
export const MIN_TRIAL_RATE_HZ = 60_000;
/** Of each band. Of a wider signal, the middle is tried. */
const MAX_HALF_WIDTH_HZ = 22_000;
/** Kept beside a parent, for its skirts. It is also how far a rough frequency may be out. */
const MARGIN_HZ = 1500;
/**
 * How far under its strongest parent a false signal lies at least. No working radio's image is nearer, and hard
 * limiting of two equal tones puts their products 9.5 dB down.
 */
export const MIN_UNDER_PARENT = dbToPower(9);
/** If p = 2a − b then b = 2a − p, and only their levels say which is real. Hard limiting makes them equal. */
const MIN_UNDER_EACH_PARENT = dbToPower(2);
/** Any radio may have an imbalance that puts images this far down. A judgement; a worse one needs proof by content. */
const USUAL_IMAGE_GAIN = dbToPower(-25);
/** The imbalance varies over the span by up to this factor in power. A judgement. */
const SAME_IMBALANCE = 2;
/** These bound the work, which grows with the cube of the first. */
const MAX_PARENTS = 12;
const MAX_ORIGINS = 6;
/** Chance explains one part in (bandwidth × time) of a band. It explains this many once in e²⁰ trials. */
const MIN_OVER_CHANCE = 20;
/**
 * Shares of a signal's power. It is false if its origins explain `whole`; one that explains under `part` is left out.
 * `noise` is how far the noise, which is taken away first, may be misjudged. All are judgements.
 */
const SHARE = { whole: 0.7, part: 0.05, noise: 0.2 };
/** A waveform that is this like itself after this long is a bare carrier. The time is no multiple of a paging symbol. */
const CARRIER = { likeness: 0.9, lagSeconds: 0.00371 };
/** A waveform is keyed if its power changes by this factor between pieces this long. */
const KEYED = { ratio: 10, seconds: 0.02 };

export interface Presence {
  centerHz: number;
  widthHz: number;
  power: number;
}

/** The false signal lies at the sum of each parent's frequency times its multiple. */
export interface Origin<Parent extends Presence = Presence> {
  kind: "image" | "intermodulation";
  terms: { parent: Parent; multiple: number }[];
}

export interface ProvenOrigin<Parent extends Presence = Presence> extends Origin<Parent> {
  /** Its power over the product of its parents' powers. For an image, that is the imbalance at its frequency. */
  gain: number;
  power: number;
}

export interface Judgement<Parent extends Presence = Presence> {
  /**
   * `made`: its origins account for it. `mixed`: for part of it. `unproven`: they would, but so might a real
   * signal's: all are bare carriers that stay on, or it is as strong as one of its parents.
   */
  verdict: "real" | "made" | "mixed" | "unproven";
  /** Strongest first. */
  origins: ProvenOrigin<Parent>[];
}

/** An origin as results give it, with frequencies as the user sees them. */
export interface OriginResult {
  kind: Origin["kind"];
  parents: { frequency: number; multiple: number }[];
}

const roughly = (hz: number): string => formatHz(100 * Math.round(hz / 100));

/** Such as `2 × 439.9 MHz − 439.7 MHz`. */
export function mixingWords({ kind, parents }: OriginResult): string {
  if (kind === "image") return roughly(parents[0].frequency);
  if (parents.every(({ multiple }) => multiple < 0))
    return `${parents.map(({ frequency }) => roughly(frequency)).join(" and ")}, by clipping`;
  const words = parents.map(({ frequency, multiple }, index) => {
    const hz = roughly(frequency);
    const times = Math.abs(multiple) > 1 ? `${Math.abs(multiple)} × ` : "";
    return `${index === 0 ? "" : multiple < 0 ? "− " : "+ "}${times}${frequency < 0 ? `(${hz})` : hz}`;
  });
  return words.join(" ");
}

/** Products of a converter that is overdriven fold back into the span. */
export const folded = (hz: number, sampleRateHz: number): number => hz - sampleRateHz * Math.round(hz / sampleRateHz);

export const placeOf = ({ terms }: Origin): number =>
  sum(terms.map(({ parent, multiple }) => multiple * parent.centerHz));

/** Whether any of what this origin makes would fall in the band. */
export function reaches(origin: Origin, band: Omit<Presence, "power">, sampleRateHz: number): boolean {
  const spreadHz = sum(origin.terms.map(({ parent, multiple }) => Math.abs(multiple) * parent.widthHz));
  return Math.abs(folded(placeOf(origin) - band.centerHz, sampleRateHz)) < (spreadHz + band.widthHz) / 2;
}

/** The origins that place and level allow, likeliest first. `others` are on the air with the suspect. */
export function suspectedOrigins<Parent extends Presence>(
  suspect: Presence,
  others: Parent[],
  sampleRateHz: number,
): Origin<Parent>[] {
  const isFarStronger = ({ power }: Presence): boolean => power > MIN_UNDER_PARENT * suspect.power;
  const stronger = others
    .filter(({ power, centerHz }) => power > suspect.power && Math.abs(centerHz - suspect.centerHz) > MARGIN_HZ)
    .sort((a, b) => b.power - a.power);
  const origins: Origin<Parent>[] = [];
  const consider = (kind: Origin["kind"], parents: Parent[], multiples: number[]): void => {
    const origin = { kind, terms: parents.map((parent, index) => ({ parent, multiple: multiples[index] })) };
    if (parents.some(isFarStronger) && reaches(origin, suspect, sampleRateHz)) origins.push(origin);
  };
  for (const parent of stronger.filter(isFarStronger)) consider("image", [parent], [-1]);
  // One transmitter may be there several times over.
  const mixers: Parent[] = [];
  for (const parent of stronger) {
    const isKnown = mixers.some((known) => Math.abs(known.centerHz - parent.centerHz) < known.widthHz / 2);
    if (!isKnown && parent.widthHz <= WIDEBAND_HZ && mixers.length < MAX_PARENTS) mixers.push(parent);
  }
  mixers.forEach((a, index) => {
    for (const c of mixers.filter((other) => other !== a)) {
      consider("intermodulation", [a, c], [2, -1]);
      consider("intermodulation", [a, c], [3, -2]);
      // I and Q clip apart, which also mixes the signals on the far side of the centre.
      consider("intermodulation", [a, c], [-2, -1]);
      for (const b of mixers.slice(index + 1)) if (b !== c) consider("intermodulation", [a, b, c], [1, 1, -1]);
    }
  });
  // Each further factor is taken to cost what it does in a radio that is just overdriven.
  const strength = ({ terms }: Origin): number =>
    terms.reduce(
      (total, { parent, multiple }) => total * (parent.power / stronger[0].power / 4) ** Math.abs(multiple),
      1,
    );
  const [image] = origins.filter(({ kind }) => kind === "image");
  const products = origins.filter(({ kind }) => kind !== "image").sort((a, b) => strength(b) - strength(a));
  return (image ? [image, ...products] : products).slice(0, MAX_ORIGINS);
}

/** The waveform that these parents would make, in the frequency frame of `heard`. */
function predict(heard: Baseband, factors: { band: Baseband; multiple: number }[], sampleRateHz: number): Float32Array {
  const centerHz = sum(factors.map(({ band, multiple }) => multiple * band.centerHz));
  const step = (2 * Math.PI * folded(centerHz - heard.centerHz, sampleRateHz)) / heard.sampleRateHz;
  const model = new Float32Array(heard.iq.length);
  const [turnRe, turnIm] = [Math.cos(step), Math.sin(step)];
  for (let n = 0, re = 1, im = 0; n < model.length; n += 2) {
    model[n] = re;
    model[n + 1] = im;
    const next = re * turnRe - im * turnIm;
    im = re * turnIm + im * turnRe;
    re = next;
  }
  for (const { band, multiple } of factors) {
    const sign = Math.sign(multiple);
    for (let times = 0; times < Math.abs(multiple); times++) {
      for (let n = 0; n < model.length; n += 2) {
        const re = model[n] * band.iq[n] - sign * model[n + 1] * band.iq[n + 1];
        model[n + 1] = model[n + 1] * band.iq[n] + sign * model[n] * band.iq[n + 1];
        model[n] = re;
      }
    }
  }
  return model;
}

/** |mean of a · conj(b)|, over the shorter. Of a waveform with itself, its power. */
function likeness(a: Float32Array, b: Float32Array): number {
  const length = Math.min(a.length, b.length);
  let re = 0;
  let im = 0;
  for (let n = 0; n < length; n += 2) {
    re += a[n] * b[n] + a[n + 1] * b[n + 1];
    im += a[n + 1] * b[n] - a[n] * b[n + 1];
  }
  return (2 * Math.hypot(re, im)) / Math.max(2, length);
}

/** Whether a waveform has modulation or keying, which only its own copy could follow. */
function hasContent(iq: Float32Array, sampleRateHz: number): boolean {
  const [lag, piece] = [CARRIER.lagSeconds, KEYED.seconds].map((seconds) => 2 * Math.round(seconds * sampleRateHz));
  if (likeness(iq, iq.subarray(lag)) < CARRIER.likeness * likeness(iq, iq)) return true;
  const powers = Array.from({ length: Math.floor(iq.length / piece) }, (_, index) =>
    likeness(iq.subarray(index * piece, (index + 1) * piece), iq.subarray(index * piece)),
  );
  return Math.max(...powers) > KEYED.ratio * Math.min(...powers);
}

export interface Trial<Parent extends Presence> {
  suspect: Presence;
  origins: Origin<Parent>[];
  startSeconds: number;
  endSeconds: number;
  /** Of the capture. */
  sampleRateHz: number;
  noiseDensity: number;
}

const halfWidthOf = ({ widthHz }: Presence, marginHz = 0): number =>
  Math.min(MAX_HALF_WIDTH_HZ, widthHz / 2 + marginHz);

function judge<Parent extends Presence>(
  { suspect, origins, sampleRateHz, noiseDensity }: Trial<Parent>,
  heard: Baseband,
  bandOf: (parent: Presence) => Baseband,
): Judgement<Parent> {
  const halfWidthHz = halfWidthOf(suspect);
  // The filter's edges add 2.3 % of the rate.
  const bandwidthHz = 2 * halfWidthHz + 0.023 * heard.sampleRateHz;
  const noise = noiseDensity * bandwidthHz;
  const total = likeness(heard.iq, heard.iq);
  const chance = total / ((bandwidthHz * heard.iq.length) / 2 / heard.sampleRateHz);
  const minPower = Math.max(MIN_OVER_CHANCE * chance, SHARE.part * (total - noise));
  const fits = origins.flatMap((origin) => {
    const factors = origin.terms.map(({ parent, multiple }) => ({ band: bandOf(parent), multiple }));
    const whole = { iq: predict(heard, factors, sampleRateHz), sampleRateHz: heard.sampleRateHz };
    const model = extractBand(whole, 0, halfWidthHz, heard.sampleRateHz).iq;
    const modelPower = likeness(model, model);
    const gain = (likeness(heard.iq, model) / modelPower) ** 2;
    const isImage = origin.kind === "image";
    if (!(gain * modelPower > minPower) || (isImage && gain * MIN_UNDER_PARENT > 1)) return [];
    const isUnderAll = factors.every(
      ({ band }) => likeness(band.iq, band.iq) > MIN_UNDER_EACH_PARENT * (total - noise),
    );
    const isTelling = isUnderAll && ((isImage && gain < USUAL_IMAGE_GAIN) || hasContent(whole.iq, whole.sampleRateHz));
    return [{ origin: { ...origin, gain, power: gain * modelPower }, isTelling }];
  });
  fits.sort((a, b) => b.origin.power - a.origin.power);
  const proven = fits.map(({ origin }) => origin);
  if (fits.length === 0) return { verdict: "real", origins: [] };
  const isWhole = sum(proven.map(({ power }) => power)) > SHARE.whole * (total - (1 + SHARE.noise) * noise);
  return { verdict: !isWhole ? "mixed" : fits[0].isTelling ? "made" : "unproven", origins: proven };
}

/** An image that its content could not prove is one if the imbalance, as `proven` images measured it, predicts it. */
export function withImbalance<Parent extends Presence>(
  judgement: Judgement<Parent>,
  proven: ProvenOrigin[],
): Judgement<Parent> {
  const [origin] = judgement.origins;
  const predicts = ({ kind, gain }: ProvenOrigin): boolean =>
    kind === "image" && origin.kind === "image" && Math.max(gain / origin.gain, origin.gain / gain) < SAME_IMBALANCE;
  return judgement.verdict === "unproven" && proven.some(predicts) ? { ...judgement, verdict: "made" } : judgement;
}

/** The bands to cut out, all by one extractor. `decided` is called once the last has been delivered. */
export function trialRequests<Parent extends Presence>(
  trial: Trial<Parent>,
  decided: (judgement: Judgement<Parent>) => void,
): BandRequest[] {
  const { suspect, origins, startSeconds, endSeconds } = trial;
  const wanted = new Set([suspect, ...origins.flatMap(({ terms }) => terms.map(({ parent }) => parent))]);
  const bands = new Map<Presence, Baseband>();
  return [...wanted].map((signal) => ({
    centerHz: signal.centerHz,
    halfWidthHz: halfWidthOf(signal, signal === suspect ? 0 : MARGIN_HZ),
    startSeconds,
    endSeconds,
    deliver(band) {
      if (bands.set(signal, band).size < wanted.size) return;
      const bandOf = (each: Presence): Baseband => bands.get(each) ?? band;
      decided(judge(trial, bandOf(suspect), bandOf));
      bands.clear();
    },
  }));
}
