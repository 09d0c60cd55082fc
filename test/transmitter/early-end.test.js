import fc from "fast-check";
import { expect, it } from "vitest";
import { secondsEndingAt, YieldingModulator } from "../../src/modem/transmit/early-end.js";
import { modulateIq, planBurst } from "../../src/modem/transmit/transmitter.js";

const RATE_HZ = 48_000;

/** Gives way after `afterSamples`, reading `chunk` samples at a time. */
function interrupted(burst, afterSamples, chunk, options) {
  const modulator = new YieldingModulator(burst, RATE_HZ, options);
  const values = new Float32Array(2 * Math.ceil(burst.durationSeconds * RATE_HZ + chunk));
  let samples = 0;
  for (let count = 1; count > 0; samples += count) {
    if (samples >= afterSamples) modulator.giveWay();
    count = modulator.read(values.subarray(2 * samples, 2 * (samples + chunk)));
  }
  return { exit: modulator.exit, values: values.subarray(0, 2 * samples) };
}

it("a burst that gives way has the samples of one that was planned with only its first pages", () => {
  const cases = fc.record({
    mode: fc.constantFrom("pocsag512", "pocsag2400", "pocsag9600-4", "flex1600", "flex6400"),
    lengths: fc.array(fc.integer({ min: 60, max: 130 }), { minLength: 4, maxLength: 4 }),
    afterSamples: fc.nat(4000),
    chunk: fc.integer({ min: 1, max: 3000 }),
    profile: fc.constantFrom({}, { mapping: "inverted", bt: 0.2, delayUs: 335, carrierOffsetHz: 250, leadOutMs: 40 }),
  });
  fc.assert(
    fc.property(cases, ({ mode, lengths, afterSamples, chunk, profile }) => {
      const options = { ...profile, keepOrder: true };
      const pages = [...lengths, ...lengths].map((length, n) => ({
        mode,
        capcode: 1000,
        type: "alpha",
        text: `${n}`.repeat(length),
      }));
      const burst = planBurst(pages, options);
      const { exit, values } = interrupted(burst, afterSamples, chunk, { shiftHz: 3000 });
      const short = planBurst(
        pages.filter((_, n) => burst.pageEndSeconds[n] <= exit.seconds),
        options,
      );
      expect(short.durationSeconds).toBeLessThan(burst.durationSeconds);
      expect(secondsEndingAt(burst, exit)).toBeCloseTo(short.durationSeconds, 9);
      const expected = new Float32Array(values.length + 4);
      expect(Math.abs(modulateIq(short, RATE_HZ, { shiftHz: 3000 }).read(expected) - values.length / 2)).toBeLessThan(
        2,
      );
      expect(values.reduce((most, value, i) => Math.max(most, Math.abs(value - expected[i])), 0)).toBeLessThan(1e-4);
    }),
    { numRuns: 20 },
  );
});

it("FLEX does not end between the fragments of a page", () => {
  const texts = ["short", "x".repeat(600)];
  const burst = planBurst(texts.map((text, n) => ({ mode: "flex1600", capcode: 1000 + n, type: "alpha", text })));
  expect(burst.pageStartSeconds[1]).toBeLessThan(burst.pageEndSeconds[0]);
  expect(burst.exits.map(({ seconds }) => seconds)).toEqual([burst.pageEndSeconds[1]]);
});
