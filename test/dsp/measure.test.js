import { describe, expect, it } from "vitest";
import { concatenate } from "../../bench/simulator/modulation.js";
import { RateKalman } from "../../dsp/math/rate-kalman.js";
import { mean } from "../../dsp/math/statistics.js";
import { findSymbolRate, measureClock } from "../../dsp/measure/blind-clock.js";
import { discriminate } from "../../dsp/measure/discriminator.js";
import { ImpulseBlanker } from "../../dsp/measure/impulse-blanker.js";
import { decide } from "../../dsp/measure/level-decisions.js";
import { HealthMeter } from "../../dsp/measure/sample-health.js";
import { findTone, measureTones } from "../../dsp/measure/tones.js";
import { expectAlike, expectNear, fsk, mixed, noise, pushed, RATE_HZ, seeded, times, tone } from "./jig.js";

const samplesOf = (iq) => ({ iq, sampleRateHz: RATE_HZ });

describe("rate Kalman filter", () => {
  it("with no process noise is the least-squares line, with its variances", () => {
    const random = seeded();
    const points = times(50, (step) => 3 + 0.2 * step + random.gaussian());
    const filter = new RateKalman(0, 0, 1e8, 1e8);
    for (const point of points) {
      filter.observe(point, 0, 1);
      filter.advance(1, 0, 0);
    }
    const spread = (50 * (50 ** 2 - 1)) / 12;
    const slope = (50 * mean(points.map((point, step) => point * (step - 24.5)))) / spread;
    expectAlike([filter.slope, filter.valueAt(-25.5)], [slope, mean(points)], 1e-5);
    expectAlike([filter.slopeVariance * spread, filter.varianceAt(-25.5) * 50], [1, 1], 1e-4);
  });

  it("follows a jump at once, but not noise", () => {
    const filter = new RateKalman(0, 0, 0.01, 0);
    expect(filter.observeOrJump(2, 0, 1)).toBe(0);
    expectNear(filter.value, 0.02, 0.001);
    expectNear(filter.observeOrJump(50, 0, 1), 50, 0.1);
    expectNear(filter.value, 50, 0.5);
  });
});

it("the discriminator reads a tone at 0 dB SNR without bias", () => {
  const iq = mixed(tone(5000, Math.sqrt(RATE_HZ), 1), noise(1));
  expectNear(mean(discriminate(samplesOf(iq)).track(100)), 5000, 150);
});

it("the blind clock finds the rate and the edges of unknown symbols", () => {
  const { iq, symbolSeconds } = fsk({ baud: 1371, count: 2000 });
  const modulation = discriminate(samplesOf(iq));
  const rough = findSymbolRate(modulation.track(8), 8, RATE_HZ, 100);
  expectNear(rough, 1371, 2);
  const { symbolRate, firstEdge } = measureClock(modulation, rough, 0.01, [0, iq.length / 2]);
  expectNear(symbolRate, 1371, 0.02);
  const edgeSymbols = firstEdge / RATE_HZ / symbolSeconds;
  expectNear(edgeSymbols, Math.round(edgeSymbols), 0.03);
});

describe("symbols of four levels with soft edges", () => {
  function decided() {
    const how = { baud: 1600, levels: 4, count: 1000, carrierHz: 700, deviationHz: 4800, riseSeconds: 300e-6 };
    const { iq, sent, startSeconds } = fsk({ ...how, esn0Db: 35 });
    const grid = { firstEdge: startSeconds * RATE_HZ, period: 30 };
    const track = discriminate(samplesOf(iq)).track(8);
    const values = Float32Array.from(sent, (_, symbol) => track[Math.round(grid.firstEdge + 30 * (symbol + 0.5))]);
    const range = [1, sent.length - 1];
    return { iq, sent, grid, range, decisions: decide({ values, isStrong: sent.map(() => true) }, 4, range) };
  }

  it("are decided with no pattern to go by", () => {
    const { sent, decisions } = decided();
    expectAlike([...decisions.levels], sent, 1e-6);
    expectNear(decisions.center, 700, 30);
    expectAlike(decisions.inner.levels, [-1 / 3, 1 / 3], 0.02);
  });

  it("give their carrier and deviation, which the edges do not bias", () => {
    const { iq, grid, decisions, range } = decided();
    const { carrierHz, deviationHz } = measureTones(samplesOf(iq), grid, decisions, range);
    expectNear(carrierHz, 700, 10);
    expectNear(deviationHz, 4800, 30);
  });
});

it("a tone's frequency is found as closely as the Cramér-Rao bound allows", () => {
  const [count, snr] = [200, 4];
  const samples = samplesOf(mixed(tone(1234, Math.sqrt(snr * RATE_HZ), 1), noise(1)));
  const misses = times(240, (run) => findTone(samples, run * count, (run + 1) * count - 1, 0, 3000).hz - 1234);
  const boundHz = (Math.sqrt(6 / (snr * count ** 3)) * RATE_HZ) / (2 * Math.PI);
  expectNear(Math.sqrt(mean(misses.map((hz) => hz ** 2))) / boundHz, 1, 0.2);
});

it("the impulse blanker cuts out a pulse and times it, but passes a signal that comes on", () => {
  const iq = mixed(noise(0.2), concatenate([tone(0, 0, 0.1), tone(1000, 1e4, 0.1)]));
  const expected = iq.slice().fill(0, 2 * 2410, 2 * 2415);
  iq.fill(1e4, 2 * 2410, 2 * 2415);
  const { output, impulses } = pushed(iq, (chunks) => {
    const [parts, impulses] = [[], []];
    const forward = (part) => parts.push(part.slice());
    const blanker = new ImpulseBlanker(RATE_HZ, 0, forward, (impulse) => impulses.push(impulse));
    for (const chunk of chunks) blanker.push(chunk);
    blanker.end();
    return { output: concatenate(parts), impulses };
  });
  expect(impulses).toHaveLength(1);
  expectAlike([impulses[0].startSeconds * RATE_HZ, impulses[0].endSeconds * RATE_HZ], [2410, 2415], 1e-9);
  expect(output.subarray(2 * 2410, 2 * 2415).every((value) => value === 0)).toBe(true);
  // The loudest noise in the pulse's millisecond may go with it.
  expect(expected.filter((value, at) => value !== output[at]).length).toBeLessThanOrEqual(8);
});

describe("health meter", () => {
  const healthOf = (iq) =>
    pushed(
      iq,
      (chunks) => {
        const meter = new HealthMeter({ format: "cf32", sampleRateHz: RATE_HZ });
        for (const chunk of chunks) meter.push(chunk);
        return meter.end();
      },
      1e-9,
    );

  it("measures a DC offset and IQ imbalance", () => {
    const iq = tone(3217, 0.3, 1);
    const [gain, skew] = [10 ** (1 / 20), (3 * Math.PI) / 180];
    for (let at = 0; at < iq.length; at += 2)
      iq.set([gain * iq[at] + 0.02, iq[at + 1] * Math.cos(skew) + iq[at] * Math.sin(skew) - 0.01], at);
    const { dc, imbalance, clippedShare } = healthOf(iq);
    expectAlike(dc, [0.02, -0.01], 0.002);
    expectAlike([imbalance.gainDb, imbalance.phaseDegrees], [1, 3], 0.02);
    expect(clippedShare).toBe(0);
  });

  it("measures the share of a tone that is clipped", () => {
    const iq = tone(3217, 1.2, 1).map((value) => Math.max(-1, Math.min(1, value)));
    expectNear(healthOf(iq).clippedShare, (4 / Math.PI) * Math.acos(1 / 1.2), 0.03);
  });
});
