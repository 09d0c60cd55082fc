// What passes into WebAssembly is checked, and a demodulator that has lost its signal stays within the ranges.
import { describe, expect, it } from "vitest";
import { Channelizer, planGeometry } from "../../dsp/channelize/channelizer.js";
import { Tuner } from "../../dsp/channelize/tuner.js";
import { MatchedFilters } from "../../dsp/fsk/correlator/matched-filters.js";
import { ToneDemodulator } from "../../dsp/fsk/correlator/tone-demodulator.js";
import { MAX_SEARCH_HZ, MAX_SEARCH_SECONDS, ToneSearch } from "../../dsp/fsk/correlator/tone-search.js";
import { createRegion } from "../../dsp/wasm/workspace.js";
import { expectNear, frontEnd, fsk, noise, readWords, tone, tuned } from "./jig.js";

const SHAPE = { carrierHz: 0, deviationHz: 4500, edgeSeconds: 45e-6 };
const TOLERANCES = { clock: 0.005, maxFromPhase: 3.7 };

function blocks(options) {
  const rig = frontEnd(noise(0.1), options);
  const tuner = new Tuner(rig.workspace, rig.history);
  tuner.tune(0, 6000);
  const filters = new MatchedFilters(rig.workspace, tuner);
  const loaded = () => {
    filters.load(0, 1 / 1200, 144);
    filters.expect(SHAPE, 2);
    return filters;
  };
  const fit = { ...SHAPE, middleSeconds: 0.02, symbolSeconds: 1 / 1200, symbols: 32, snr: 20 };
  const demodulator = new ToneDemodulator(filters, fit, 1200, TOLERANCES);
  return { ...rig, tuner, filters, loaded, demodulator, search: new ToneSearch(rig.workspace, tuner) };
}

describe("a RangeError states the valid range of", () => {
  it.each([
    ["a block's symbols", (b, count) => b.filters.load(0, 1e-3, count), [3, 144], [2, 145, 9.5, NaN], /3 to 144/],
    ["a symbol's length", (b, seconds) => b.filters.load(0, seconds, 9), [1e-9, 0.1], [0, -1e-3, NaN], /above 0/],
    ["a block's start", (b, seconds) => b.filters.load(seconds, 1e-3, 9), [-5, 1e6], [NaN, Infinity], /1 to 128/],
    ["the levels", (b, levels) => b.loaded().expect(SHAPE, levels), [2, 4], [0, 3, 8], /2 or 4/],
    ["the gate's shift", (b, shift) => b.loaded().follow(shift), [0, 6], [-1, 7, 1.5], /0 to 6/],
    ["a block never loaded", (b, method) => b.filters[method](0), [], ["detect", "follow"], /3 to 144/],
    ["a known symbol", (b, level) => b.demodulator.train([1, level]), [-1, 1], [3, -3, NaN], /0 to 1/],
    ["a tuner's centre", (b, hz) => b.tuner.tune(hz, 6000), [-1e9, 1e9], [NaN], /centre in Hz must be from/],
    ["a tuner's cutoff", (b, hz) => b.tuner.tune(0, hz), [1000, 1e9], [0, -6000, NaN], /above 0/],
    ["a tuner's stretch", (b, seconds) => b.tuner.cover(0, seconds), [0, 1], [-0.1, 2, NaN], /1 to 128/],
    ["the blocks available", (b, end) => b.tuner.setAvailable(-4, end), [0, 12], [-1, 13, NaN], /0 to 12/],
    ["a searched symbol", (b, baud) => b.search.load(baud, 0, 0.1), [200, 3200], [100, 0, NaN], /1 to 128/],
    ["a search's length", (b, end) => b.search.load(1600, 0, end), [0.001, 0.74], [0.75, 9], /1 to 2368/],
    ["a search's direction", (b, end) => b.search.load(1600, 0, end), [], [0, -1, NaN], /above 0/],
    ["a slice", (b, slice) => b.channelizer.transform(slice, 0), [0, 1e9], [-1, 0.5, NaN], /from 0 to/],
    ["a slice's address", (b, address) => b.channelizer.transform(0, address), [64], [-8, 1e9, NaN], /from 0 to/],
    ["the history", (b, historySlices) => planGeometry({ ...b.history, historySlices }), [1], [0, 1.5], /from 1 to/],
    ["the kept bins", (b, lowBin) => new Channelizer(b.workspace, { ...b.history, lowBin }), [0], [9600], /0 to 576/],
    ["an allocation", (b, bytes) => b.workspace.reserve(bytes), [0, 100], [-64, 1e9, NaN], /from 0 to \d+/],
    ["the memory", (_, bytes) => createRegion(bytes), [0], [-1, 2 ** 31, NaN], /0 to 2147418112/],
  ])("%s", (_, call, good, bad, range) => {
    const rig = blocks();
    for (const value of good) call(rig, value);
    for (const value of bad) {
      expect(() => call(rig, value)).toThrow(RangeError);
      expect(() => call(rig, value)).toThrow(range);
    }
  });
});

// The narrowest bins, the widest, and the lowest rate.
it.each([8000, 72 * 576, 72 * 768 - 1])("the largest search is in range at %d S/s", (rateHz) => {
  const { tuner, search } = blocks({ rateHz });
  tuner.tune(0, MAX_SEARCH_HZ / 2);
  for (const baud of [512, 1200, 1600, 2400]) expect(() => search.load(baud, 0, MAX_SEARCH_SECONDS)).not.toThrow();
});

describe.each([
  { baud: 512, levels: 2, deviationHz: 6500 },
  { baud: 3200, levels: 4, deviationHz: 500 },
])("a demodulator at $baud baud stays far inside the ranges", ({ baud, levels, deviationHz }) => {
  it.each([
    ["silence", () => tone(0, 0, 1)],
    ["noise", () => noise(1)],
    ["the loudest carrier", () => tone(300, 9e9, 1)],
    ["symbols at another rate", () => fsk({ baud: 0.7 * baud, count: Math.round(0.7 * baud), deviationHz }).iq],
  ])("on %s", (_, make) => {
    const symbolSeconds = tuned(make(), ({ workspace, tuner }) => {
      const fit = { ...SHAPE, deviationHz, middleSeconds: 0, symbolSeconds: 1 / baud, symbols: 32, snr: 100 };
      const demodulator = new ToneDemodulator(new MatchedFilters(workspace, tuner), fit, baud, TOLERANCES);
      demodulator.setFormat({ baud, levels });
      expect(readWords(demodulator, baud).every(Number.isFinite)).toBe(true);
      return demodulator.symbolSeconds;
    });
    expectNear(symbolSeconds * baud, 1, 0.1);
  });
});
