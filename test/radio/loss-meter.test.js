import { describe, expect, it } from "vitest";
import { LossMeter } from "../../src/radio/loss-meter.js";
import { call, startMonitor } from "../console/support.js";
import { FakeClock } from "../support/fake-clock.js";

/** Loses `share` of each second, and gives the trouble after each. */
function lose(meter, clock, share, seconds) {
  return Array.from({ length: seconds }, () => {
    clock.advance(1000);
    meter.add(share);
    return meter.trouble();
  });
}

describe("lost samples", () => {
  it("are trouble within seconds when they are many, and no longer a minute after they end", () => {
    const clock = new FakeClock();
    const meter = new LossMeter(clock);
    expect(lose(meter, clock, 0.44, 8).at(-1)).toMatch(/^44 % of the samples of the last 8 s/);
    clock.advance(61_000);
    expect(meter.trouble()).toBeUndefined();
  });

  it("are no trouble as a hiccup or a trickle", () => {
    const clock = new FakeClock();
    const meter = new LossMeter(clock);
    expect([...lose(meter, clock, 1, 2), ...lose(meter, clock, 0.01, 600)].filter(Boolean)).toEqual([]);
  });

  it("stay trouble while they hover about the limit", () => {
    const clock = new FakeClock();
    const meter = new LossMeter(clock);
    lose(meter, clock, 0.06, 60);
    expect(lose(meter, clock, 0.04, 120)).not.toContain(undefined);
  });

  it("make the console of listen unhealthy", async () => {
    const clock = new FakeClock();
    const { url, monitor } = await startMonitor({ clock });
    monitor.samples(new Uint8Array(2), { format: "cu8", sampleRateHz: 1e6, centerHz: 440e6 });
    expect((await call(url, "GET", "/api/health")).status).toBe(200);
    clock.advance(10_000);
    monitor.lostSamples(4.4e6);
    expect(await call(url, "GET", "/api/health")).toMatchObject({
      status: 503,
      json: { problems: [expect.stringContaining("44 %")] },
    });
  });
});
