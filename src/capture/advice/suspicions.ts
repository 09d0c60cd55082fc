// From a stretch of input that gave no page: the other ways of reading it that might give one.
import { mean } from "../../../dsp/math/statistics.js";
import { isAudio, SAMPLE_LAYOUTS, type SampleFormat } from "../../../dsp/sample-format.js";
import { modeInfo, STANDARD_MODES } from "../../codec/modes.js";
import { findSignals } from "../diagnosis.js";
import { toFloat32 } from "../samples.js";
import { likelyFormats } from "../type-guess.js";
import { findAudioKeying, findIqKeying, type Keying } from "./keying.js";

/** A way to read the bytes. */
export interface Interpretation {
  format: SampleFormat;
  sampleRateHz: number;
  /** They are two channels of audio, and this one is read. */
  side?: "left" | "right";
}

/** One keyed signal, and the interpretations under which it would be paging, the likeliest first. */
export interface Suspicion {
  samplesPerSymbol: number;
  interpretations: Interpretation[];
}

/** Whether the thing of this name, seen once more, is worth the work this time. */
type Rationing = (name: string) => boolean;

/** In kS/s, the most usual first. */
const USUAL_RATES = {
  audio: [48, 44.1, 22.05, 24, 16, 32, 8, 11.025, 12, 96, 192, 25, 12.5, 88.2, 50],
  iq: [
    2048, 2400, 250, 1024, 1000, 2000, 240, 48, 96, 192, 1800, 1920, 960, 1200, 1440, 2560, 2880, 3200, 256, 500, 200,
    100, 384, 768, 2500, 3000, 4000, 5000, 6000, 8000, 10_000, 20_000,
  ],
};
const BAUDS = [...new Set([1200, ...STANDARD_MODES.map((mode) => modeInfo(mode).baud)])];
/** The error of a measured symbol length, and of a sender's clock. */
const RATE_TOLERANCE = 0.011;
const USUAL_DEVIATION_HZ = 4500;
/** The widest band in which a signal is looked for, at the stated rate: enough if the true one is 16 times lower. */
const MAX_BAND_HZ = 400_000;
/** In a span this narrow a signal leaves too little noise to stand out from. */
const NARROW_SPAN_HZ = 100_000;
const SPECTRUM_PIECES = 8;
const PIECE_VALUES = 8192;
const STEREO_FRAMES = 2048;
const GUESS_BYTES = 16_384;

const isNear = (a: number, b: number): boolean => Math.abs(a / b - 1) < RATE_TOLERANCE;

/** The rates at which this keying is of a paging speed. Audio cannot tell 1200 baud from 2400 at twice the rate. */
function ratesFor({ samplesPerSymbol, swing }: Keying, { format, sampleRateHz }: Interpretation): number[] {
  const usual = [sampleRateHz, ...USUAL_RATES[isAudio(format) ? "audio" : "iq"].map((rate) => Math.round(rate * 1e3))];
  const measured = BAUDS.map((baud) => baud * samplesPerSymbol);
  const rates = measured.map((rateHz) => usual.find((each) => isNear(each, rateHz)) ?? Number(rateHz.toPrecision(3)));
  const rank = (rateHz: number): number => (usual.includes(rateHz) ? usual.indexOf(rateHz) : usual.length);
  // 1200 baud is the most usual speed, which is worth a place or two.
  const audioRank = (rateHz: number): number => rank(rateHz) - (isNear(rateHz, measured[0]) ? 1.5 : 0);
  if (isAudio(format)) return rates.sort((a, b) => audioRank(a) - audioRank(b));
  // An unusual rate counts as much against it as a deviation that is 40 % off.
  const oddness = (rateHz: number): number =>
    Math.abs(Math.log((swing * rateHz) / USUAL_DEVIATION_HZ)) + (usual.includes(rateHz) ? 0 : Math.log(1.4));
  return rates.sort((a, b) => oddness(a) - oddness(b));
}

export const isUsualAudioRate = (rateHz: number): boolean => USUAL_RATES.audio.includes(rateHz / 1e3);

function suspicionOf(keying: Keying | undefined, taken: Interpretation): Suspicion[] {
  if (!keying) return [];
  const interpretations = ratesFor(keying, taken).map((sampleRateHz) => ({ ...taken, sampleRateHz }));
  return [{ samplesPerSymbol: keying.samplesPerSymbol, interpretations }];
}

export function sideOf(values: Float32Array, side: "left" | "right"): Float32Array {
  const first = side === "left" ? 0 : 1;
  return new Float32Array(values.length >> 1).map((_, frame) => values[2 * frame + first]);
}

/**
 * In one channel, each value is as near to the next as to the one before, and nearer than to the next but one. Two
 * channels are either twins or break that order. A made-up square wave can pass for twins, with no noise to tell by.
 */
function judgeChannels(values: Float32Array): "one" | "two" | "either" {
  const steps = (from: number, lag: number): Float32Array =>
    new Float32Array((values.length >> 1) - 1).map((_, i) => (values[2 * i + from] - values[2 * i + from + lag]) ** 2);
  const [within, across, nextButOne] = [steps(0, 1), steps(1, 1), steps(0, 2)];
  if (mean(within) > 2 * mean(nextButOne)) return "two";
  if (mean(within) > 0.25 * mean(across)) return "one";
  return across.filter((step) => step > 0).length > across.length / 4 ? "two" : "either";
}

function suspectAudio(values: Float32Array, stated: Interpretation, isRaw: boolean): Suspicion[] {
  for (const side of isRaw ? (["left", "right"] as const) : []) {
    const keying = findAudioKeying(sideOf(values, side));
    if (!keying) continue;
    const channels = judgeChannels(values.subarray(2 * keying.start, 2 * (keying.start + STEREO_FRAMES)));
    const fitsStatedRate = ratesFor(keying, stated).includes(stated.sampleRateHz);
    if (channels === "two" || (channels === "either" && fitsStatedRate))
      return suspicionOf(keying, { ...stated, side });
  }
  return suspicionOf(findAudioKeying(values), stated);
}

function suspectIq(bytes: Uint8Array, taken: Interpretation, isDue: Rationing): Suspicion[] {
  const { format, sampleRateHz } = taken;
  const pieceBytes = PIECE_VALUES * SAMPLE_LAYOUTS[format].bytesPerValue;
  const stride = pieceBytes * Math.ceil(bytes.length / pieceBytes / SPECTRUM_PIECES);
  const pieces = Array.from({ length: Math.ceil(bytes.length / stride) }, (_, index) =>
    toFloat32(bytes.subarray(index * stride, index * stride + pieceBytes), format),
  );
  const signals = findSignals(pieces, sampleRateHz);
  // A radio's own spurs are always there, at one place and level.
  const offsetsHz = signals
    .filter(({ offsetHz, aboveNoiseDb }) => isDue(`${Math.round(offsetHz / 5000)} ${Math.round(aboveNoiseDb / 4)}`))
    .map(({ offsetHz }) => offsetHz);
  if (signals.length === 0 && sampleRateHz <= NARROW_SPAN_HZ) offsetsHz.push(0);
  if (offsetsHz.length === 0) return [];
  const iq = toFloat32(bytes, format);
  const step = Math.ceil(sampleRateHz / MAX_BAND_HZ);
  return offsetsHz.flatMap((offsetHz) => suspicionOf(findIqKeying(iq, offsetHz / sampleRateHz, step), taken));
}

/** Noise gives none, and costs little. `isRaw` says that the type and the number of channels may be wrong too. */
export function suspect(bytes: Uint8Array, stated: Interpretation, isRaw: boolean, isDue: Rationing): Suspicion[] {
  const likely = isRaw ? likelyFormats(bytes.subarray(-GUESS_BYTES)) : [];
  // IQ of one type can decode as another at half the rate, so there the bytes have the first word.
  const isDoubtful = !isAudio(stated.format) && !likely.includes(stated.format);
  return [...new Set(isDoubtful ? [...likely, stated.format] : [stated.format, ...likely])].flatMap((format) =>
    isAudio(format)
      ? suspectAudio(toFloat32(bytes, format), { ...stated, format }, isRaw)
      : suspectIq(bytes, { ...stated, format }, isDue),
  );
}
