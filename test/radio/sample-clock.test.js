import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { SampleClock } from "../../src/radio/sample-clock.js";

const RATE_HZ = 1e6;
const CHUNK_MS = 25;

/** Feeds a chunk for each entry, `lateMs(timeMs)` after it was taken or never, and returns the milliseconds lost. */
function play(clock, seconds, lateMs, crystal = 1) {
  let [lostSamples, arrivalMs] = [0, 0];
  for (let timeMs = CHUNK_MS; timeMs <= 1000 * seconds; timeMs += CHUNK_MS) {
    const late = lateMs(timeMs);
    if (late === undefined) continue;
    arrivalMs = Math.max(arrivalMs, timeMs * crystal + late);
    lostSamples += clock.arrive((RATE_HZ * CHUNK_MS) / 1000, arrivalMs, 5_000_000);
  }
  return (1000 * lostSamples) / RATE_HZ;
}

describe("the sample clock", () => {
  it("takes neither jitter, nor a backlog, nor an hour on a bad crystal for a loss", () => {
    const lateMs = (timeMs) => (timeMs % 60_000 === 0 ? 2500 : (timeMs * 7) % 40);
    expect(play(new SampleClock(RATE_HZ), 3600, lateMs, 1.0002)).toBe(0);
    expect(play(new SampleClock(RATE_HZ), 3600, lateMs, 0.9998)).toBe(0);
  });

  it("measures any loss of a chunk or more, and keeps later times true", () => {
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 100 }), fc.integer({ min: 1000, max: 5000 }), (chunks, fromMs) => {
        const clock = new SampleClock(RATE_HZ);
        const gapMs = chunks * CHUNK_MS;
        const lostMs = play(clock, 20, (timeMs) => (timeMs > fromMs && timeMs <= fromMs + gapMs ? undefined : 3));
        expect(lostMs).toBeCloseTo(gapMs);
        expect(clock.timeMsAt(15)).toBeCloseTo(5_000_000 + 15_000 + gapMs + 3);
      }),
    );
  });

  it("adds up a steady trickle of losses", () => {
    const lostMs = play(new SampleClock(RATE_HZ), 100, (timeMs) => (timeMs % 500 === 0 ? undefined : 0));
    expect(lostMs).toBeGreaterThan(4600);
    expect(lostMs).toBeLessThanOrEqual(5000);
  });

  it("follows the system clock when that is set", () => {
    const clock = new SampleClock(RATE_HZ);
    clock.arrive(RATE_HZ, 1000, 0);
    expect(clock.arrive(RATE_HZ, 2000, 3_600_000)).toBe(0);
    expect([clock.timeMsAt(0.5), clock.timeMsAt(1.5)]).toEqual([500, 3_601_500]);
  });
});
