// The jig for dsp blocks: signals from the simulator, and ways to feed them that run a block twice, on the whole input
// and on random chunks of it, and fail unless the results agree.
import fc from "fast-check";
import { expect } from "vitest";
import { addNoise } from "../../bench/simulator/channel.js";
import { amplitudeFor, concatenate, levelTrack, modulate } from "../../bench/simulator/modulation.js";
import { Random } from "../../bench/simulator/random.js";
import {
  BLOCKS_PER_SLICE,
  Channelizer,
  channelizerBytes,
  createHistory,
  historyBytes,
  planGeometry,
} from "../../dsp/channelize/channelizer.js";
import { Tuner } from "../../dsp/channelize/tuner.js";
import { LEVELS } from "../../dsp/fsk/demodulator.js";
import { createRegion, Workspace } from "../../dsp/wasm/workspace.js";

export const RATE_HZ = 48_000;

/** A generator of this test's own, which PAGEWAVE_TEST_SEED changes. */
export const seeded = (...name) =>
  new Random(fc.readConfigureGlobal().seed, expect.getState().currentTestName, ...name);

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
export const toDb = (ratio) => 10 * Math.log10(ratio);
export const meanPower = (iq) => (2 * iq.reduce((sum, value) => sum + value * value, 0)) / iq.length;

export function expectNear(actual, expected, tolerance) {
  expect(Math.abs(actual - expected), `${actual} against ${expected}`).toBeLessThanOrEqual(tolerance);
}

/** Numbers, at any depth, must agree to this share of their size, or of 1 if that is more. */
export function expectAlike(actual, expected, tolerance) {
  const differences = [];
  const compare = (a, b, place) => {
    if (a && b && typeof a === "object") {
      for (const key of new Set([...Object.keys(a), ...Object.keys(b)])) compare(a[key], b[key], `${place}.${key}`);
    } else if (a !== b && !(Math.abs(a - b) <= tolerance * Math.max(1, Math.abs(b)))) {
      differences.push(`${place}: ${a} against ${b}`);
    }
  };
  compare(actual, expected, "result");
  expect(differences.slice(0, 3)).toEqual([]);
}

export const tone = (offsetHz, amplitude, seconds, rateHz = RATE_HZ) =>
  modulate(new Float32Array(Math.round(seconds * rateHz)), rateHz, { amplitude, offsetHz });

/** White noise with a density of 1 in each hertz. */
export const noise = (seconds, rateHz = RATE_HZ) =>
  addNoise(new Float32Array(2 * Math.round(seconds * rateHz)), rateHz, seeded("noise"));

export const mixed = (first, ...others) =>
  first.map((value, index) => others.reduce((sum, other) => sum + other[index], value));

/** POCSAG's sync word: as many high symbols as low ones. */
export const SYNC = times(32, (bit) => ((0x7cd215d8 >>> (31 - bit)) & 1 ? 1 : -1));
const PADDING_SYMBOLS = 24;

/**
 * FSK in noise of density 1: `sent` is SYNC and then `count` random symbols, with more of those on both sides.
 * `shape(track)` may change the levels sample by sample, and `faults` are the simulator's.
 */
export function fsk(how = {}) {
  const { baud = 1200, levels = 2, count = 256, esn0Db = 30, clockError = 0, riseSeconds = 115e-6 } = how;
  const { carrierHz = 0, deviationHz = 4500, driftHzPerSecond, shape, faults = [] } = how;
  const random = seeded("fsk");
  const symbols = (length) => times(length, () => random.pick(LEVELS[levels]));
  const sent = [...SYNC, ...symbols(count)];
  const symbolSeconds = (1 + clockError) / baud;
  const run = { baud: 1 / symbolSeconds, levels: [...symbols(PADDING_SYMBOLS), ...sent, ...symbols(PADDING_SYMBOLS)] };
  const track = levelTrack([run], RATE_HZ, riseSeconds);
  shape?.(track, RATE_HZ, random);
  const amplitude = amplitudeFor(esn0Db, baud);
  const iq = modulate(track, RATE_HZ, { amplitude, deviationHz, offsetHz: carrierHz, driftHzPerSecond });
  for (const fault of [...faults, addNoise]) fault(iq, RATE_HZ, random.fork());
  // The simulator adds each sample's frequency to the phase before that sample, which is half a sample early.
  const startSeconds = PADDING_SYMBOLS * symbolSeconds - 0.5 / RATE_HZ;
  const edgeSeconds = riseSeconds / 2.563;
  return { iq, track, sent, baud, levels, amplitude, carrierHz, deviationHz, edgeSeconds, startSeconds, symbolSeconds };
}

/** A signal's levels as audio in the real part of IQ, with white noise of this standard deviation. */
export function audioOf({ track }, { gain = 1, offset = 0, sigma = 0.05 } = {}) {
  const random = seeded("audio");
  return new Float32Array(2 * track.length).map((_, at) =>
    at % 2 ? 0 : offset + gain * track[at / 2] + sigma * random.gaussian(),
  );
}

/** How many symbols have a bit whose ratio has the wrong sign. */
export function wrongSymbols(ratios, sent, levels = 2) {
  expect(ratios).toHaveLength((sent.length * levels) / 2);
  const isRight = (level, at) =>
    levels === 2
      ? ratios[at] * level > 0
      : ratios[2 * at] * level > 0 && ratios[2 * at + 1] * (0.5 - Math.abs(level)) > 0;
  return sent.filter((level, at) => !isRight(level, at)).length;
}

/** `run(cut)` gives a block's result, where `cut(total)` gives the lengths of the chunks to take `total` things in. */
export function inAnyChunks(run, tolerance = 0) {
  const random = seeded("chunks");
  const whole = run((total) => [total]);
  const chunked = run((total) => {
    const lengths = [];
    // Evenly in the logarithm, so that chunks of one are common too.
    for (let left = total; left > 0; left -= lengths.at(-1))
      lengths.push(Math.min(left, Math.floor((total / 2 + 1) ** random.uniform())));
    return lengths;
  });
  expectAlike(chunked, whole, tolerance);
  return whole;
}

/** For a block that is pushed IQ: `run(chunks)` gives its result. */
export function pushed(iq, run, tolerance) {
  return inAnyChunks((cut) => {
    let at = 0;
    return run(cut(iq.length / 2).map((length) => iq.slice(at, (at += 2 * length))));
  }, tolerance);
}

/** A channelizer with `iq` waiting at its input, and time 0 at the first sample. `addSlice()` transforms the next. */
export function frontEnd(iq, { rateHz = RATE_HZ, ...options } = {}) {
  const span = { sampleRateHz: rateHz, lowHz: -rateHz / 2, highHz: rateHz / 2 };
  const plan = (historySlices) =>
    planGeometry({ ...span, format: "cf32", bytesPerSample: 8, historySlices, blankImpulses: false, ...options });
  const { sliceSamples, overlapSamples } = plan(1);
  const slices = Math.ceil(iq.length / 2 / sliceSamples);
  const geometry = plan(slices);
  const count = slices * sliceSamples + overlapSamples;
  const workspace = new Workspace(createRegion(historyBytes(geometry) + channelizerBytes(geometry) + 8 * count + 6e6));
  const history = createHistory(workspace, geometry);
  const samples = workspace.floats(2 * count);
  samples.set(iq, overlapSamples);
  const channelizer = new Channelizer(workspace, history);
  let added = 0;
  const addSlice = () => channelizer.transform(added, samples.byteOffset + 8 * added++ * sliceSamples);
  return { workspace, history, channelizer, slices, addSlice };
}

/**
 * For a block that reads from a tuner: `run({tuner, workspace, history})` gives its result. As in the receiver, each
 * chunk of slices arrives only once it is needed.
 */
export function tuned(iq, run, options) {
  return inAnyChunks((cut) => {
    const { workspace, history, slices, addSlice } = frontEnd(iq, options);
    const chunks = cut(slices);
    let endBlock = 0;
    class FedTuner extends Tuner {
      cover(fromSeconds, toSeconds) {
        while (chunks.length > 0 && this.endSeconds <= toSeconds) {
          endBlock += times(chunks.shift(), addSlice).length * BLOCKS_PER_SLICE;
          this.setAvailable(0, endBlock);
        }
        super.cover(fromSeconds, toSeconds);
      }
    }
    return run({ tuner: new FedTuner(workspace, history), workspace, history });
    // A time's place in the tuner's buffer depends on the chunks, and with it the rounding.
  }, 1e-4);
}

/** What a tuner passes between two times, as IQ. */
export function baseband(tuner, fromSeconds, toSeconds) {
  tuner.cover(fromSeconds, toSeconds);
  const first = Math.round(tuner.indexAt(fromSeconds));
  const count = Math.floor((toSeconds - fromSeconds) * tuner.rateHz) - 1;
  return concatenate(times(count, (index) => [tuner.re[first + index], tuner.im[first + index]]));
}

/** Reads `count` symbols from a demodulator, a word at a time. */
export const readWords = (demodulator, count) => times(count / 32, () => demodulator.read(32)).flat();
