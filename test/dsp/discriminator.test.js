import { describe, expect, it } from "vitest";
import { acCoupled, muffled } from "../../bench/simulator/audio.js";
import { createClock } from "../../dsp/fsk/correlator/symbol-clock.js";
import { LEVELS } from "../../dsp/fsk/demodulator.js";
import { LevelDemodulator } from "../../dsp/fsk/discriminator/level-demodulator.js";
import { LevelReader } from "../../dsp/fsk/discriminator/level-reader.js";
import { LevelSearch } from "../../dsp/fsk/discriminator/level-search.js";
import { LevelSignal } from "../../dsp/fsk/discriminator/level-signal.js";
import { RateKalman } from "../../dsp/math/rate-kalman.js";
import { audioOf, expectNear, fsk, RATE_HZ, readWords, seeded, SYNC, times, tone, tuned, wrongSymbols } from "./jig.js";

it("a level signal reads a tone's frequency, whatever the tuning", () => {
  const means = tuned(tone(5432, 0.1, 0.2), ({ tuner }) => {
    const signal = new LevelSignal(tuner, false);
    return [3000, 7000].map((centerHz) => {
      tuner.tune(centerHz, 6000);
      signal.load(0.05, 0.15);
      return signal.mean(0.1, 0.00123);
    });
  });
  for (const hz of means) expectNear(hz, 5432, 1);
});

it.each([false, true])("a level signal has no delay (audio: %s)", (isAudio) => {
  const sent = fsk({ esn0Db: 60, riseSeconds: 300e-6 });
  // SYNC rises from its first symbol to its second.
  const edgeSeconds = sent.startSeconds + sent.symbolSeconds + (isAudio ? 0.5 / RATE_HZ : 0);
  const level = tuned(isAudio ? audioOf(sent, { gain: 4500, sigma: 0 }) : sent.iq, ({ tuner }) => {
    const signal = new LevelSignal(tuner, isAudio);
    tuner.tune(0, 9000);
    signal.load(0.01, 0.03);
    return signal.mean(edgeSeconds, 0.0005);
  });
  // 5 µs of delay would give 90 Hz.
  expectNear(level, 0, 90);
});

it.each([0.3, -0.02])("the level search finds a pattern with a gain of %d and an offset", (gain) => {
  const sent = fsk();
  const matches = tuned(audioOf(sent, { gain, offset: 0.1, sigma: Math.abs(gain) / 4 }), ({ tuner }) => {
    const signal = new LevelSignal(tuner, true);
    tuner.tune(0, 6000);
    signal.load(0, 0.08);
    return new LevelSearch(signal).find({ baud: 1200, levels: SYNC }, 0.9, 0.005, 0.04);
  });
  expect(matches).toMatchObject([{ inverted: gain < 0 }]);
  expectNear(matches[0].seconds, sent.startSeconds, 0.1 / 1200);
  expectNear(matches[0].carrier, 0.1, 0.05 * Math.abs(gain));
  expectNear(matches[0].deviation / Math.abs(gain), 1, 0.08);
});

it("the audio path model learns muffling, clipping and AC coupling", () => {
  const random = seeded();
  const levels = times(1500, () => random.pick(LEVELS[4]));
  const path = (next, level, last, older) =>
    0.05 * next + (Math.abs(level) < 1 ? 0.9 : 0.7) * level + 0.2 * last + 0.04 * older;
  const samples = RATE_HZ / 1200;
  const audio = new Float32Array(2 * samples * levels.length);
  for (let at = 2, baseline = 0.3; at < levels.length - 1; at++) {
    const mean = baseline + path(levels[at + 1], levels[at], levels[at - 1], levels[at - 2]) + 0.02 * random.gaussian();
    for (let sample = 0; sample < samples; sample++) audio[2 * (samples * at + sample)] = mean;
    baseline -= 0.1 * mean;
  }
  const { misfit, height } = tuned(audio, ({ tuner }) => {
    const signal = new LevelSignal(tuner, true);
    const reader = new LevelReader(signal, 1200, { carrier: 0, deviation: 1 });
    tuner.tune(0, 20_000);
    for (let first = 10; first < 1400; first += 100) {
      signal.load((first - 4) / 1200, (first + 104) / 1200);
      reader.read(new RateKalman(first / 1200, 1 / 1200, 0, 0), 100, 4, levels.slice(first, first + 100));
    }
    return { misfit: reader.misfit, height: reader.height };
  });
  expectNear(height, 0.95, 0.03);
  // Clipping alone, left out of the model, would add 0.002, and the droop 0.005.
  expect(misfit).toBeLessThan(3 * 0.02 ** 2);
});

describe("level demodulator", () => {
  function demodulate(sent, audio) {
    const { baud, levels, startSeconds, symbolSeconds } = sent;
    const count = sent.sent.length - 32;
    const result = tuned(audio, ({ tuner }) => {
      const fit = { middleSeconds: startSeconds + 16 * symbolSeconds, symbolSeconds: 1 / baud, symbols: 32 };
      const start = { format: { baud, levels }, centerHz: 0, cutoffHz: 6000, carrier: 0, deviation: 1 };
      const demodulator = new LevelDemodulator(new LevelSignal(tuner, true), {
        ...start,
        clock: createClock(fit, 0.005),
      });
      demodulator.train(SYNC);
      return { ratios: readWords(demodulator, count), symbolSeconds: demodulator.symbolSeconds };
    });
    return { ...result, errorRate: wrongSymbols(result.ratios, sent.sent.slice(32), levels) / count };
  }

  it.each([
    ["a clock 0.8 % slow", { clockError: 0.008 }],
    ["AC coupling", { shape: acCoupled(60) }],
    ["four muffled levels", { baud: 3200, levels: 4, shape: muffled(2000) }],
  ])("reads through %s", (_, how) => {
    const sent = fsk({ count: 1024, ...how });
    const { errorRate, symbolSeconds } = demodulate(sent, audioOf(sent));
    expect(errorRate).toBe(0);
    expectNear(symbolSeconds / sent.symbolSeconds, 1, 3e-4);
  });

  it("comes within 2 dB of a matched filter in white noise", () => {
    const sent = fsk({ count: 4096 });
    // The mean of a symbol's 40 samples lies 2.5 σ from the threshold. Q(2.5) is 0.0062, and 2 dB less gives 0.0235.
    const { errorRate } = demodulate(sent, audioOf(sent, { sigma: Math.sqrt(40) / 2.5 }));
    expect(errorRate).toBeGreaterThan(0.0062 / 2);
    expect(errorRate).toBeLessThan(0.0235);
  });
});
