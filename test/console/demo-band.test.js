import { expect, it } from "vitest";
import { DemoBand } from "../../src/console/demo/band.js";
import { secondsEndingAt } from "../../src/modem/transmit/early-end.js";
import { planBurst } from "../../src/modem/transmit/transmitter.js";
import { DEFAULT_SOURCE } from "../../src/radio/devices/index.js";
import { parseSourceSpec } from "../../src/radio/device-spec.js";
import { FakeClock } from "../support/fake-clock.js";

it.each([false, true])("the demo's transmitter ends a burst early only if told to give way: %s", async (givesWay) => {
  const clock = new FakeClock();
  const band = new DemoBand(clock);
  const source = await band.source({ device: parseSourceSpec(DEFAULT_SOURCE) }, { samples() {} });
  const page = { mode: "pocsag2400", capcode: 8, type: "alpha", text: "routine ".repeat(4) };
  const burst = planBurst(Array(5).fill(page));
  const giveWay = givesWay ? AbortSignal.abort() : undefined;
  const sending = band.sink.transmit(burst, { frequencyHz: band.config.transmitter.frequency, giveWay });
  const startMs = clock.now();
  for (let ms = 0; ms < 1000 * burst.durationSeconds + 100; ms += 40) clock.advance(40);
  const { exit, endedAtMs } = await sending;
  await source.close();
  expect(exit).toBe(givesWay ? burst.exits[0] : undefined);
  const seconds = givesWay ? secondsEndingAt(burst, burst.exits[0]) : burst.durationSeconds;
  expect((endedAtMs - startMs) / 1000).toBeCloseTo(seconds + 0.02, 1);
});
