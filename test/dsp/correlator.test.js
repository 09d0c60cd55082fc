import { describe, expect, it } from "vitest";
import { fading } from "../../bench/simulator/channel.js";
import { acCoupled } from "../../bench/simulator/audio.js";
import { MatchedFilters, MEASURE } from "../../dsp/fsk/correlator/matched-filters.js";
import { modelMismatch } from "../../dsp/fsk/correlator/model-mismatch.js";
import { PhaseMemory } from "../../dsp/fsk/correlator/phase-memory.js";
import { SymbolClock } from "../../dsp/fsk/correlator/symbol-clock.js";
import { SymbolStrength } from "../../dsp/fsk/correlator/symbol-strength.js";
import { ToneDemodulator } from "../../dsp/fsk/correlator/tone-demodulator.js";
import { measureToneErrors } from "../../dsp/fsk/correlator/tone-errors.js";
import { cutoffFor, fitTones } from "../../dsp/fsk/correlator/tone-fit.js";
import { ToneSearch } from "../../dsp/fsk/correlator/tone-search.js";
import { ToneTracker } from "../../dsp/fsk/correlator/tone-tracker.js";
import { LEVELS } from "../../dsp/fsk/demodulator.js";
import { LevelSignal } from "../../dsp/fsk/discriminator/level-signal.js";
import { FallbackDemodulator } from "../../dsp/fsk/fallback-demodulator.js";
import { mean } from "../../dsp/math/statistics.js";
import { expectNear, fsk, noise, readWords, seeded, SYNC, times, toDb, tuned, wrongSymbols } from "./jig.js";

const MARGIN = 8;
const COUNT = 128;

/** Gives `use(filters, sent)` of each block of a signal, loaded with its true clock and tones but for `off`. */
function eachBlock(signal, use, { lateSymbols = 0, ...off } = {}) {
  const { startSeconds, symbolSeconds, baud, levels } = signal;
  return tuned(signal.iq, ({ workspace, tuner }) => {
    const filters = new MatchedFilters(workspace, tuner);
    tuner.tune(signal.carrierHz, cutoffFor(signal.deviationHz, baud));
    return times(Math.floor(signal.sent.length / COUNT), (block) => {
      const first = block * COUNT - MARGIN - lateSymbols;
      filters.load(startSeconds + first * symbolSeconds, symbolSeconds, COUNT + 2 * MARGIN);
      filters.expect({ ...signal, ...off }, levels);
      filters.detect(0);
      filters.follow(Math.round(filters.samples / 6));
      return use(filters, signal.sent.slice(block * COUNT, (block + 1) * COUNT));
    });
  });
}

function strengthOf(filters, baud = 1200) {
  const strength = new SymbolStrength();
  strength.measure(filters, MARGIN, COUNT, (2 * 0.96 * filters.tuner.cutoffHz) / baud);
  return strength;
}

/** The fit of a signal's sync word, if it were exact but for the clock's rate. */
const exactFit = ({ carrierHz, deviationHz, edgeSeconds, startSeconds, symbolSeconds, baud, amplitude }) => ({
  ...{ carrierHz, deviationHz, edgeSeconds, symbols: 32, snr: amplitude ** 2 / baud },
  middleSeconds: startSeconds + 16 * symbolSeconds,
  symbolSeconds: 1 / baud,
});

const demodulatorFor = (signal, { workspace, tuner }) =>
  new ToneDemodulator(new MatchedFilters(workspace, tuner), exactFit(signal), signal.baud, {
    clock: 0.005,
    maxFromPhase: 3.7,
  });

/** Non-coherent detection of two orthogonal tones. */
const nonCoherentErrorRate = (esn0Db) => Math.exp(-(10 ** (esn0Db / 10)) / 2) / 2;

describe("matched filters", () => {
  const errorRate = (signal, memory) =>
    mean(
      eachBlock(signal, (filters, sent) => {
        filters.detect(memory);
        return mean(sent.map((level, at) => Number(LEVELS[signal.levels][filters.path[MARGIN + at]] !== level)));
      }),
    );

  it("err as theory says with no phase memory, and under half as often with it", () => {
    const signal = fsk({ esn0Db: 7, count: 8192, deviationHz: 4200, riseSeconds: 40e-6 });
    expectNear(errorRate(signal, 0) / nonCoherentErrorRate(7), 1, 0.25);
    expect(errorRate(signal, 0.85)).toBeLessThan(nonCoherentErrorRate(7) / 2);
  });

  it("tell four levels apart, and correlate with the whole amplitude", () => {
    const signal = fsk({ baud: 3200, levels: 4, deviationHz: 4800, carrierHz: -7300 });
    expect(errorRate(signal, 0)).toBe(0);
    const amplitudes = eachBlock(signal, (filters) => filters.total(MEASURE.onTime, MARGIN, COUNT) / COUNT);
    expectNear(mean(amplitudes) / signal.amplitude, 1, 0.02);
  });
});

describe("symbol strength", () => {
  it.each([12, 20])("measures an Es/N0 of %d dB", (esn0Db) => {
    const snrs = eachBlock(fsk({ esn0Db, count: 1024 }), (filters) => strengthOf(filters).snr);
    expectNear(toDb(mean(snrs)), esn0Db, 0.5);
  });

  it("gives little weight to the symbols in a fade", () => {
    // Symbols 56 to 76 of the first block, at 40 samples each.
    const fade = (iq) => iq.fill(0, 80 * 80, 80 * 100);
    const [weights] = eachBlock(fsk({ esn0Db: 15, faults: [fade] }), (filters) => {
      strengthOf(filters);
      return [...filters.room.weights];
    });
    const weightOf = (first, end) => mean(weights.slice(first, end));
    expect(weightOf(60, 72)).toBeLessThan(weightOf(0, 48) / 3);
  });
});

describe("tone errors", () => {
  const errorsOf = (off) =>
    eachBlock(
      fsk(),
      (filters) => measureToneErrors(filters, MARGIN, COUNT, 2, Math.round(filters.samples / 6), 1000),
      off,
    )[1];

  it("measure an error of the carrier and of the deviation", () => {
    const { carrier, deviation } = errorsOf({ carrierHz: -60, deviationHz: 4540 });
    const hzPerRadian = 1200 / (2 * Math.PI);
    expectNear(carrier.error * hzPerRadian, 60, 5);
    expectNear(deviation.error * hzPerRadian, -40, 5);
  });

  it.each([-0.04, 0.04])("measure a signal %d symbols late: roughly by envelope, finely by vernier", (lateSymbols) => {
    const { envelopeTiming, vernier } = errorsOf({ lateSymbols });
    // So near its peak the envelope is almost flat, and shows little more than the direction.
    expectNear(envelopeTiming.error / lateSymbols, 0.6, 0.55);
    expectNear(((vernier.whole.error / (2 * Math.PI * 4500)) * 1200) / lateSymbols, 1, 0.1);
  });

  it.each([-0.15, 0.15])("measure by the envelope %d symbols, where the vernier has wrapped", (lateSymbols) => {
    expectNear(errorsOf({ lateSymbols }).envelopeTiming.error / lateSymbols, 1, 0.4);
  });
});

it("phase memory is long on a steady channel, and short in fast fading", () => {
  const shareWith = (faults) => {
    const [shares] = eachBlock(fsk({ esn0Db: 14, faults }), (filters) => {
      const [memory, { power, snr }] = [new PhaseMemory(), strengthOf(filters)];
      memory.learn(filters, MARGIN, COUNT, power, snr);
      return memory.share;
    });
    return shares;
  };
  expect(shareWith([])).toBeGreaterThan(0.6);
  expect(shareWith([fading(400)])).toBe(0);
});

describe("tones that wander with the data", () => {
  const wandering = { baud: 512, shape: acCoupled(25) };

  it.each([
    ["mismatch the model", wandering, "sure"],
    ["are not seen in a clean signal", { baud: 512 }, "none"],
    ["are not seen in a weak one", { baud: 512, esn0Db: 9 }, "none"],
  ])("%s", (_, how, expected) => {
    const signal = fsk(how);
    const found = eachBlock(signal, (filters) => modelMismatch(filters, strengthOf(filters, 512), signal));
    expect(found).toEqual([expected, expected]);
  });

  it("are read by falling back on the discriminator", () => {
    const signal = fsk({ ...wandering, count: 512 });
    const wrongWith = (wrap) => {
      const ratios = tuned(signal.iq, (rig) => {
        const demodulator = wrap(demodulatorFor(signal, rig), new LevelSignal(rig.tuner, false));
        demodulator.train(SYNC);
        return readWords(demodulator, 512);
      });
      return wrongSymbols(ratios, signal.sent.slice(32));
    };
    expect(wrongWith((tones) => tones)).toBeGreaterThan(0.1 * 512);
    expect(wrongWith((tones, levels) => new FallbackDemodulator(tones, levels))).toBeLessThan(0.01 * 512);
  });
});

describe("tone search", () => {
  const search = (iq, levels) =>
    tuned(iq, ({ workspace, tuner }) => {
      const tones = new ToneSearch(workspace, tuner);
      tuner.tune(0, 11_000);
      tones.load(1200, 0.005, 0.06);
      return tones.find({ baud: 1200, levels, minContrast: 0.9 });
    });

  it.each([false, true])("finds the time, both tones and the polarity (inverted: %s)", (inverted) => {
    const signal = fsk({ esn0Db: 18, carrierHz: 3100, deviationHz: 3700 });
    const matches = search(signal.iq, inverted ? SYNC.map((level) => -level) : SYNC);
    const [best] = matches.sort((a, b) => b.contrast - a.contrast);
    expect(best.inverted).toBe(inverted);
    expectNear(best.seconds, signal.startSeconds, 0.15 / 1200);
    expectNear(best.carrier, 3100, 150);
    expectNear(best.deviation, 3700, 150);
    expectNear(best.amplitude / signal.amplitude, 1, 0.3);
  });

  it("finds nothing in noise", () => expect(search(noise(0.1), SYNC)).toEqual([]));
});

describe("tone fit", () => {
  const fitOf = (signal, deviation) =>
    tuned(signal.iq, ({ workspace, tuner }) => {
      const { baud, startSeconds, carrierHz } = signal;
      const match = { seconds: startSeconds + 0.1 / baud, carrier: carrierHz + baud / 10, deviation, inverted: false };
      return fitTones(new MatchedFilters(workspace, tuner), match, { baud, levels: SYNC });
    });

  it("sharpens a rough match", () => {
    const signal = fsk({ esn0Db: 22, carrierHz: 2000 });
    const fit = fitOf(signal, 4380);
    expectNear(fit.carrierHz, 2000, 40);
    expectNear(fit.deviationHz, 4500, 60);
    expectNear(fit.middleSeconds, signal.startSeconds + 16 / 1200, 0.03 / 1200);
  });

  it("finds edges of BT 0.5, and the deviation that they hide", () => {
    const fit = fitOf(fsk({ baud: 512, riseSeconds: (2.563 * 0.265) / 512 }), 4200);
    expectNear(fit.edgeSeconds * 512, 0.265, 0.01);
    expectNear(fit.deviationHz, 4500, 150);
  });
});

describe("symbol clock", () => {
  const symbolSeconds = 1 / 1200;

  /** The RMS error in symbols, once settled, of a clock that is told noisy errors. An echo turns the vernier. */
  function settledError({ isWeak, echoRadiansPerBlock = 0, deviationHz = 4500 }) {
    const random = seeded();
    const clock = new SymbolClock({ middleSeconds: 16 * symbolSeconds, symbolSeconds, symbols: 32 }, 0.002);
    const errors = times(200, (block) => {
      const lateAt = (symbol) => 1.002 * (32 * block + symbol) * symbolSeconds - clock.current.valueAt(symbol);
      const reading = (symbol, sigma) => {
        const radians = 2 * Math.PI * deviationHz * lateAt(symbol) + echoRadiansPerBlock * (block + symbol / 32);
        return { error: radians + sigma * random.gaussian(), variance: sigma ** 2 };
      };
      const vernier = { first: reading(8, 0.1), second: reading(24, 0.1), whole: reading(16, 0.07) };
      const wrap = Math.PI * Math.round(vernier.whole.error / Math.PI);
      for (const estimate of Object.values(vernier)) estimate.error -= wrap;
      const late = lateAt(16) / symbolSeconds;
      const envelopeTiming = { error: late + 0.05 * random.gaussian(), variance: 0.05 ** 2 };
      clock.learn({ envelopeTiming, vernier }, 32, deviationHz, isWeak);
      clock.advance(32);
      return late;
    });
    return Math.sqrt(mean(errors.slice(100).map((error) => error ** 2)));
  }

  it("pulls in an error of 0.2 % by the envelope, and holds it closer by the vernier", () => {
    expect(settledError({ isWeak: false })).toBeLessThan(0.04);
    expect(settledError({ isWeak: true })).toBeLessThan(0.003);
  });

  it.each([4500, 1200])("is not led away by a vernier that keeps turning, at a deviation of %d Hz", (deviationHz) => {
    expect(settledError({ isWeak: true, echoRadiansPerBlock: 0.1, deviationHz })).toBeLessThan(0.07);
  });
});

it("the tone tracker follows a drifting carrier without lag, and finds the deviation", () => {
  const random = seeded();
  const fit = { carrierHz: 50, deviationHz: 4400, middleSeconds: 0, symbolSeconds: 1 / 1200, symbols: 0, snr: 20 };
  const tracker = new ToneTracker(fit, 1200, 0.005);
  const carrierAt = (block) => (150 * (block + 0.5) * 32) / 1200;
  const reading = (hz) => ({ error: (2 * Math.PI * hz) / 1200 + 0.02 * random.gaussian(), variance: 0.02 ** 2 });
  for (let block = 0; block < 100; block++) {
    const { carrierHz, deviationHz } = tracker.shapeFor(32);
    tracker.learn({ carrier: reading(carrierAt(block) - carrierHz), deviation: reading(4500 - deviationHz) }, 32, true);
    tracker.advance(32);
  }
  expectNear(tracker.shapeFor(32).carrierHz, carrierAt(100), 6);
  expectNear(tracker.shapeFor(32).deviationHz, 4500, 5);
});

describe("tone demodulator", () => {
  const demodulate = (signal) =>
    tuned(signal.iq, (rig) => {
      const demodulator = demodulatorFor(signal, rig);
      demodulator.train(SYNC);
      const ratios = readWords(demodulator, signal.sent.length - 32);
      return { ratios, symbolSeconds: demodulator.symbolSeconds, ...demodulator.quality };
    });

  it.each([-0.005, 0.005])("pulls in a clock that is %d off, and measures the signal", (clockError) => {
    const signal = fsk({ esn0Db: 17, count: 1024, clockError, carrierHz: 900 });
    const { ratios, symbolSeconds, carrierHz, deviationHz, power } = demodulate(signal);
    expect(wrongSymbols(ratios, signal.sent.slice(32))).toBe(0);
    expectNear(symbolSeconds / signal.symbolSeconds, 1, 2e-4);
    expectNear(carrierHz, 900, 15);
    expectNear(deviationHz, 4500, 30);
    expectNear(toDb(power / signal.amplitude ** 2), 0, 0.6);
  });

  it("beats non-coherent detection on a weak signal, with ratios that foretell its errors", () => {
    const signal = fsk({ esn0Db: 7, count: 8192 });
    const { ratios } = demodulate(signal);
    const wrong = wrongSymbols(ratios, signal.sent.slice(32));
    expect(wrong / 8192).toBeLessThan(0.8 * nonCoherentErrorRate(7));
    const foretold = 8192 * mean(ratios.map((ratio) => 1 / (1 + Math.exp(Math.abs(ratio)))));
    // They are meant to err on the side of caution.
    expect(wrong).toBeLessThan(1.2 * foretold);
    expect(wrong).toBeGreaterThan(foretold / 3);
  });
});
