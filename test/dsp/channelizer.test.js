import { expect, it } from "vitest";
import { Random } from "../../bench/simulator/random.js";
import { ActivityMap } from "../../dsp/channelize/activity-map.js";
import {
  BLOCKS_PER_SLICE,
  Channelizer,
  channelizerBytes,
  createHistory,
  historyBytes,
  planGeometry,
  sliceCells,
} from "../../dsp/channelize/channelizer.js";
import { Tuner } from "../../dsp/channelize/tuner.js";
import { createRegion, Workspace } from "../../dsp/wasm/workspace.js";

const SLICES = 4;
const RATES_HZ = [16_000, 39_062.5, 250_000, 1_024_000];

/** `sampleAt(seconds, index)` gives [I, Q]. */
function channelize(sampleRateHz, sampleAt) {
  const span = { sampleRateHz, lowHz: -sampleRateHz / 2, highHz: sampleRateHz / 2 };
  const geometry = planGeometry({
    ...span,
    format: "cf32",
    bytesPerSample: 8,
    historySlices: SLICES,
    blankImpulses: true,
  });
  const { sliceSamples, overlapSamples } = geometry;
  const count = SLICES * sliceSamples + overlapSamples;
  const workspace = new Workspace(createRegion(historyBytes(geometry) + channelizerBytes(geometry) + 8 * count + 2e6));
  const history = createHistory(workspace, geometry);
  const samples = workspace.floats(2 * count);
  for (let index = 0; index < count; index++)
    samples.set(sampleAt((index - overlapSamples / 2) / sampleRateHz, index), 2 * index);
  const channelizer = new Channelizer(workspace, history);
  for (let slice = 0; slice < SLICES; slice++)
    channelizer.transform(slice, samples.byteOffset + 8 * slice * sliceSamples);

  const tuner = new Tuner(workspace, history);
  tuner.setAvailable(0, SLICES * BLOCKS_PER_SLICE);
  const activity = new ActivityMap(geometry);
  activity.update(Array.from({ length: SLICES }, (_, slice) => sliceCells(workspace.buffer, history, slice)));
  return { tuner, activity };
}

const tone =
  (hz, amplitude = 1) =>
  (seconds) =>
    [Math.cos, Math.sin].map((wave) => amplitude * wave(2 * Math.PI * hz * seconds));

function baseband(tuner, centerHz) {
  tuner.tune(centerHz, 6000);
  tuner.cover(0, 0.15);
  return Array.from({ length: Math.floor(tuner.indexAt(0.15)) }, (_, index) => [tuner.re[index], tuner.im[index]]);
}

it.each(RATES_HZ)("passes a tone whole and in phase across blocks at %d S/s", (rateHz) => {
  const toneHz = 4500 - 0.21 * rateHz;
  const { tuner } = channelize(rateHz, tone(toneHz));
  const samples = baseband(tuner, toneHz - 1234);
  const start = Math.atan2(samples[0][1], samples[0][0]);
  const misses = samples.map(([re, im], index) => {
    const angle = start + (2 * Math.PI * (toneHz - tuner.centerHz) * index) / tuner.rateHz;
    return Math.hypot(re - Math.cos(angle), im - Math.sin(angle));
  });
  expect(samples.length).toBeGreaterThan(2500);
  expect(Math.max(...misses)).toBeLessThan(0.01);
});

it("keeps a tone in the next 25 kHz channel 75 dB down", () => {
  const samples = baseband(channelize(250_000, tone(60_533)).tuner, 40_000);
  const power = samples.reduce((sum, [re, im]) => sum + re * re + im * im, 0) / samples.length;
  expect(10 * Math.log10(power)).toBeLessThan(-75);
});

it("blanks an impulse, but not the start of a strong signal", () => {
  const weak = tone(1000, 0.001);
  const { tuner } = channelize(48_000, (seconds, index) =>
    index === 2000 ? [1, 1] : seconds < 0.1 ? weak(seconds) : tone(1000)(seconds),
  );
  const amplitudes = baseband(tuner, 0).map(([re, im]) => Math.hypot(re, im));
  expect(Math.max(...amplitudes.slice(0, tuner.indexAt(0.09)))).toBeLessThan(0.002);
  expect(Math.min(...amplitudes.slice(tuner.indexAt(0.1005)))).toBeGreaterThan(0.9);
});

it("finds a weak tone, and the noise density under it", () => {
  const [rateHz, sigma, random] = [250_000, 0.01, new Random("activity")];
  const density = (2 * sigma * sigma) / rateHz;
  const weak = tone(30_100, Math.sqrt(density * 2500));
  const { activity } = channelize(rateHz, (seconds) => weak(seconds).map((value) => value + sigma * random.gaussian()));
  const active = [...activity.power.keys()].filter((cell) => activity.isActive(cell));
  expect(active).toContain(activity.cellAt(30_100));
  expect(active.length).toBeLessThanOrEqual(2);
  expect(Math.abs(10 * Math.log10(activity.noiseDensityAt(30_100) / density))).toBeLessThan(1);
});
