// Says what an input holds when no page came out of it.
import { ClippingMeter } from "../../dsp/measure/clipping.js";
import { isAudio, type StreamInfo } from "../../dsp/sample-format.js";
import { averageSpectrum, powerToDb } from "../../dsp/spectrum/power-spectrum.js";
import { formatHz, percent } from "../common/units.js";
import { toFloat32 } from "./samples.js";
import { likelyFormats } from "./type-guess.js";

export interface InputFacts {
  info: StreamInfo;
  seconds: number;
  /** Short pieces from all over the input. */
  snippets: Uint8Array[];
  /** Whether the type came from a name or an option, and so may be wrong. */
  isRaw: boolean;
  channelsHz?: number[];
}

/** A sync word, an address and one more word at 2400 bit/s take 40 ms; a page with its preamble, far longer. */
const SHORT_SECONDS = 0.25;
const SILENCE_DBFS = -75;
const CLIPPED_SHARE = 0.01;
const SIGNAL_DB = 8;
const CHANNEL_WIDTH_HZ = 12_500;
/** How far from a named channel the receiver follows a carrier. */
const PULL_IN_HZ = 6000;
const SPECTRUM_SIZE = 512;
const MAX_SIGNALS = 3;

interface Signal {
  offsetHz: number;
  aboveNoiseDb: number;
}

function railMeans(values: Float32Array): number[] {
  let [i, q] = [0, 0];
  for (let at = 0; at + 1 < values.length; at += 2) {
    i += values[at];
    q += values[at + 1];
  }
  return [(2 * i) / values.length, (2 * q) / values.length];
}

/** The variation about the means, so that a DC offset is not taken for sound. */
function powerOf(values: Float32Array): number {
  const means = railMeans(values);
  let sum = 0;
  for (let at = 0; at < values.length; at++) sum += (values[at] - means[at % 2]) ** 2;
  return sum / values.length;
}

/** Sums each bin with its neighbours over about one channel. */
function channelSums(power: Float32Array, halfWidth: number): Float32Array {
  const sums = new Float32Array(SPECTRUM_SIZE);
  for (let bin = 0; bin < SPECTRUM_SIZE; bin++) {
    for (let other = bin - halfWidth; other <= bin + halfWidth; other++)
      sums[bin] += power[other & (SPECTRUM_SIZE - 1)];
  }
  return sums;
}

function spectrumOf(piece: Float32Array, sampleRateHz: number): Float32Array {
  const means = railMeans(piece);
  const centered = new Float32Array(piece.length);
  for (let at = 0; at < piece.length; at++) centered[at] = piece[at] - means[at % 2];
  return averageSpectrum(centered, { sampleRateHz, size: SPECTRUM_SIZE });
}

/** The strongest signals in any one piece, strongest first. */
export function findSignals(pieces: Float32Array[], sampleRateHz: number): Signal[] {
  const binHz = sampleRateHz / SPECTRUM_SIZE;
  const halfWidth = Math.max(2, Math.min(SPECTRUM_SIZE / 4, Math.round(CHANNEL_WIDTH_HZ / 2 / binHz)));
  const spectra = pieces.map((piece) => spectrumOf(piece, sampleRateHz));
  const peak = new Float32Array(SPECTRUM_SIZE);
  const mean = new Float32Array(SPECTRUM_SIZE);
  for (const power of spectra) {
    const sums = channelSums(power, halfWidth);
    for (let bin = 0; bin < SPECTRUM_SIZE; bin++) {
      mean[bin] += power[bin] / pieces.length;
      peak[bin] = Math.max(peak[bin], sums[bin]);
    }
  }
  const floor = mean.toSorted()[SPECTRUM_SIZE / 4];
  const near = (bin: number): [number, number] => [Math.max(0, bin - 2 * halfWidth), bin + 2 * halfWidth + 1];
  const aboveNoiseDbAt = (bin: number): number => powerToDb(peak[bin]) - powerToDb(floor * (2 * halfWidth + 1));
  const signalAt = (top: number): Signal => {
    const [low, high] = near(top);
    const excess = mean.slice(low, high).map((value) => Math.max(0, value - floor));
    const total = excess.reduce((sum, value) => sum + value, 0);
    const middle = total > 0 ? low + excess.reduce((sum, value, i) => sum + value * i, 0) / total : top;
    return { offsetHz: (middle - SPECTRUM_SIZE / 2) * binHz, aboveNoiseDb: aboveNoiseDbAt(top) };
  };
  const isTop = (bin: number): boolean => peak.indexOf(Math.max(...peak.subarray(...near(bin))), near(bin)[0]) === bin;
  const signals = [...peak.keys()]
    .filter((bin) => aboveNoiseDbAt(bin) >= SIGNAL_DB && isTop(bin))
    .map(signalAt)
    .sort((a, b) => b.aboveNoiseDb - a.aboveNoiseDb);
  // Far under the strongest signal lie only its own skirts and spurs.
  return signals.filter(({ aboveNoiseDb }) => aboveNoiseDb >= signals[0].aboveNoiseDb - 30).slice(0, MAX_SIGNALS);
}

function describeSignals(signals: Signal[], { info, channelsHz = [] }: InputFacts): string {
  if (signals.length === 0) return "only noise was seen; check the frequency, the antenna and the gain";
  const { centerHz = 0, sampleRateHz } = info;
  const place = ({ offsetHz }: Signal): number => Math.round((centerHz + offsetHz) / 500) * 500;
  const describe = (signal: Signal): string =>
    `${formatHz(place(signal))}${info.centerHz === undefined ? " from the centre" : ""} ` +
    `(${Math.round(signal.aboveNoiseDb)} dB over the noise)`;
  const isInChannel = (signal: Signal): boolean =>
    channelsHz.some((channelHz) => Math.abs(place(signal) - channelHz) <= PULL_IN_HZ + sampleRateHz / SPECTRUM_SIZE);
  const inside = channelsHz.length > 0 ? signals.filter(isInChannel) : signals;
  if (inside.length === 0) {
    return (
      `there is a signal outside the channel, near ${signals.map(describe).join(" and ")}; ` +
      `try --channel ${place(signals[0])}, or leave --channel out to search the whole span`
    );
  }
  return (
    `there is a signal near ${inside.map(describe).join(" and ")}, but no page in it; ` +
    "check --rate and --mode, or see what it is with pagewave analyze"
  );
}

/** One or more sentences, the likeliest cause first. */
export function diagnose(evidence: InputFacts): string[] {
  const { info, seconds, snippets, isRaw } = evidence;
  const pieces = snippets.map((snippet) => toFloat32(snippet, info.format)).filter((piece) => piece.length > 1);
  const all = Buffer.concat(snippets);
  const { clippedShare } = new ClippingMeter(info.format, 1).add(all);
  const likely = isRaw ? likelyFormats(all) : [];
  if (likely.length > 0 && !likely.includes(info.format)) {
    // Heavy clipping in one 8-bit type looks just like a quiet signal in the other.
    const isAmbiguous = /^c.8$/.test(info.format) && /^c.8$/.test(likely[0]) && clippedShare > 0.2;
    const otherwise = isAmbiguous ? `. If it is ${info.format}, there is heavy clipping; lower the gain` : "";
    return [
      `the bytes look like ${likely.join(" or ")} rather than ${info.format}; try --format ${likely.join(" or ")}${otherwise}`,
    ];
  }

  const findings: string[] = [];
  if (seconds < SHORT_SECONDS) findings.push(`the input lasts only ${seconds.toFixed(3)} s, too short for most pages`);
  const loudestDbfs = powerToDb(Math.max(0, ...pieces.map(powerOf)));
  if (loudestDbfs < SILENCE_DBFS) {
    return [...findings, "the input is silence; check the source, its squelch and its gain"];
  }
  if (clippedShare > CLIPPED_SHARE) {
    findings.push(`there is clipping: ${percent(clippedShare, 0)} of the values are at full scale; lower the gain`);
  }
  if (!isAudio(info.format)) return [...findings, describeSignals(findSignals(pieces, info.sampleRateHz), evidence)];
  const rate = isRaw ? `that the rate is ${info.sampleRateHz} (--rate), and ` : "";
  return [
    ...findings,
    `there is noise or sound but no page in it; check ${rate}that it is unfiltered FM discriminator audio`,
  ];
}
