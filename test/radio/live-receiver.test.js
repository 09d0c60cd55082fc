import { setImmediate as settle } from "node:timers/promises";
import { describe, expect, it, onTestFinished } from "vitest";
import { fromFloat32 } from "../../src/capture/samples.js";
import { planBurst } from "../../src/modem/transmit/transmitter.js";
import { LiveReceiver } from "../../src/radio/live-receiver.js";
import { FakeClock } from "../support/fake-clock.js";
import { CHANNEL_HZ, pageOf, samplesOf, until } from "./support.js";

const RATE_HZ = 240_000;
const CHUNK_BYTES = 12_000;

/** A radio that plays what it is given, on a clock that moves with the samples. */
async function simulate() {
  const clock = new FakeClock();
  const pages = [];
  let radio;
  const open = async (settings, listeners) => {
    radio = listeners;
    return { info: { device: settings.device }, close: async () => {} };
  };
  const source = { device: { kind: "rtlsdr" }, centerHz: CHANNEL_HZ - 50e3, sampleRateHz: RATE_HZ };
  const live = new LiveReceiver(
    { source, channelsHz: [CHANNEL_HZ], threads: 1, clock, open },
    { page: ({ page }) => pages.push(page) },
  );
  onTestFinished(() => live.stop());
  await live.ready;
  let state = 1;
  const hiss = () => 0.1 * ((state = (state * 48_271) % 2_147_483_647) / 2_147_483_647 - 0.5);
  const play = (values) => {
    const bytes = fromFloat32(
      values.map((value) => value + hiss()),
      "cu8",
    );
    for (let at = 0; at < bytes.length; at += CHUNK_BYTES) {
      const chunk = bytes.subarray(at, at + CHUNK_BYTES);
      clock.advance((500 * chunk.length) / RATE_HZ);
      radio.samples(chunk, 0);
    }
  };
  return { clock, pages, play, radio: () => radio };
}

const signalOf = (burst) => samplesOf(burst, RATE_HZ, { shiftHz: 50e3, amplitude: 0.3 });
const quiet = (seconds) => new Float32Array(2 * Math.round(seconds * RATE_HZ));

describe("the live receiver", () => {
  it.each(["pocsag512", "pocsag2400"])(
    "needs less than 1.5 s of samples after a %s page to report it",
    async (mode) => {
      const { pages, play } = await simulate();
      const burst = planBurst([pageOf("prompt", 8, mode)], { preambleBits: 128 });
      play(signalOf(burst).subarray(0, 2 * Math.round((burst.pageEndSeconds[0] + 0.15) * RATE_HZ)));
      play(quiet(1.3));
      expect(await until(() => pages[0])).toMatchObject({ text: "prompt", complete: true });
    },
  );

  it("ends a page when the radio is lost, and keeps time over an outage of a day", async () => {
    const { clock, pages, play, radio } = await simulate();
    const signal = signalOf(planBurst([pageOf("x".repeat(80), 8)]));
    play(signal.subarray(0, 2 * 0.4 * RATE_HZ));
    radio().lost(new Error("unplugged"));
    expect(await until(() => pages[0])).toMatchObject({ complete: false });

    clock.advance(86_400_000);
    await settle();
    const secondStartMs = clock.now();
    play(signal);
    play(quiet(0.7));
    const second = await until(() => pages[1]);
    expect(second.complete).toBe(true);
    expect(Date.parse(second.time) - secondStartMs).toBeCloseTo(Date.parse(pages[0].time) - clock.startMs, -1);
    expect(second.position - pages[0].position).toBeCloseTo(86_400.4, 2);
  });
});
