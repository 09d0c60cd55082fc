import { describe, expect, it } from "vitest";
import { highPassed, hum, speaker } from "../../bench/simulator/audio.js";
import { createClock } from "../../dsp/fsk/correlator/symbol-clock.js";
import { EdgeSearch } from "../../dsp/fsk/discriminator/edge-search.js";
import { LevelDemodulator } from "../../dsp/fsk/discriminator/level-demodulator.js";
import { LevelSignal } from "../../dsp/fsk/discriminator/level-signal.js";
import { Passband } from "../../dsp/fsk/discriminator/passband.js";
import { PathBank } from "../../dsp/fsk/discriminator/path-bank.js";
import { fitPath } from "../../dsp/fsk/discriminator/path-fit.js";
import { steadyPower } from "../../dsp/fsk/steady-envelope.js";
import { RateKalman } from "../../dsp/math/rate-kalman.js";
import { mean } from "../../dsp/math/statistics.js";
import { audioOf, expectNear, fsk, noise, readWords, SYNC, tuned, wrongSymbols } from "./jig.js";

const QUIET = { sigma: 0.001 };

/** `run` gets the audio as a LevelSignal. */
const heard = (audio, run) =>
  tuned(audio, ({ tuner }) => {
    tuner.tune(0, 6000);
    return run(new LevelSignal(tuner, true));
  });

describe.each([512, 1200, 2400])("behind a speaker's filters at %d baud", (baud) => {
  const pattern = { baud, levels: SYNC };

  it("the edge search finds a pattern, and nothing in the random symbols after it", () => {
    const sent = fsk({ baud, shape: speaker() });
    const matches = heard(audioOf(sent, QUIET), (signal) => {
      signal.load(0, 230 / baud);
      return new EdgeSearch(signal).find(pattern, 4 / baud, 190 / baud);
    });
    const clear = matches.filter(({ contrast }) => contrast > 0.9);
    expect(clear.length).toBeGreaterThan(0);
    for (const { seconds } of clear) expectNear(seconds, sent.startSeconds, 0.002);
  });

  it.each([1, -0.2])("the path fit finds the start and the sign from a late match, with a gain of %d", (gain) => {
    const sent = fsk({ baud, shape: speaker({ order: 4 }) });
    const audio = audioOf(sent, { gain, sigma: 0.0002 });
    const fit = heard(audio, (signal) => fitPath(signal, sent.startSeconds + 0.001, pattern));
    expect(fit.inverted).toBe(gain < 0);
    expectNear(fit.seconds, sent.startSeconds, 120e-6);
  });
});

it("the path fit leaves plain audio alone", () => {
  const sent = fsk();
  const fit = heard(audioOf(sent), (signal) => fitPath(signal, sent.startSeconds, { baud: 1200, levels: SYNC }));
  expect(fit).toBeUndefined();
});

describe("path bank", () => {
  const bank = (opening) => (signal, start) => new PathBank(signal, start, opening);
  const plain = (signal, start) => new LevelDemodulator(signal, start);

  function ratiosOf(sent, create) {
    const { baud, startSeconds, symbolSeconds, track } = sent;
    return heard(audioOf(sent, QUIET), (signal) => {
      const demodulator = create(signal, {
        format: { baud, levels: 2 },
        clock: createClock({ middleSeconds: startSeconds + 16 * symbolSeconds, symbolSeconds, symbols: 32 }, 0.005),
        centerHz: 0,
        cutoffHz: 6000,
        carrier: 0,
        deviation: Math.sqrt(mean(track.map((level) => level * level))),
      });
      demodulator.train(SYNC);
      return readWords(demodulator, sent.sent.length - 32);
    });
  }

  it.each([
    ["a speaker's filters", "filtered", { baud: 512, shape: speaker() }],
    ["a steep high-pass", "filtered", { shape: speaker({ order: 4 }) }],
    ["hum as large as the signal", "distorted", { shape: hum(60, [1, 0.3, 0.2]) }],
  ])("reads through %s, which the plain model cannot", (_, opening, how) => {
    const sent = fsk({ count: 512, ...how });
    const wrongWith = (create) => wrongSymbols(ratiosOf(sent, create), sent.sent.slice(32));
    expect(wrongWith(plain)).toBeGreaterThan(5);
    expect(wrongWith(bank(opening))).toBe(0);
  });

  it("gives the plain model's ratios where that fits", () => {
    const sent = fsk();
    expect(ratiosOf(sent, bank("usual"))).toEqual(ratiosOf(sent, plain));
  });

  it("is unsure of every bit where no model fits", () => {
    const sent = fsk({ baud: 512, shape: highPassed(12, 500) });
    expect(mean(ratiosOf(sent, bank("filtered")).map(Math.abs))).toBeLessThan(0.3);
  });
});

it("a passband widens to tones that have strayed, and on that side alone", () => {
  const sent = fsk({ carrierHz: 2000, esn0Db: 40 });
  const [lowHz, highHz] = tuned(sent.iq, ({ tuner }) => {
    const signal = new LevelSignal(tuner, false);
    const passband = new Passband(0, 7500);
    tuner.tune(0, 10_000);
    signal.load(0.01, 0.1);
    passband.widen(signal, new RateKalman(sent.startSeconds, sent.symbolSeconds, 0, 0), 64);
    return [-1, 1].map((side) => passband.centerHz + side * passband.cutoffHz);
  });
  expectNear(lowHz, -7500, 1);
  expectNear(highHz, 8500, 100);
});

it("a steady envelope gives the power of an FM signal, and none for noise", () => {
  const powerOf = (iq) =>
    tuned(iq, ({ tuner }) => {
      tuner.tune(0, 12_000);
      return steadyPower(tuner, 0.02, 0.1);
    });
  const sent = fsk({ esn0Db: 22, shape: hum(50, [0.5]) });
  expectNear(powerOf(sent.iq) / sent.amplitude ** 2, 1, 0.15);
  expect(powerOf(noise(0.2))).toBe(0);
});
