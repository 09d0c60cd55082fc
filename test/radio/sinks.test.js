import { appendFileSync, existsSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { fromFloat32 } from "../../src/capture/samples.js";
import { secondsEndingAt } from "../../src/modem/transmit/early-end.js";
import { carrierBurst, planBurst } from "../../src/modem/transmit/transmitter.js";
import { createBurstSink } from "../../src/radio/open-sink.js";
import { openSource } from "../../src/radio/open-source.js";
import { lacksStandIns } from "../stand-ins/stand-ins.js";
import { scratchFolder } from "../support/command.js";
import { FakeClock } from "../support/fake-clock.js";
import { CHANNEL_HZ, ownStandIns, pageOf, readRadiated, samplesOf, toneDbfs, until } from "./support.js";

const ON_CHANNEL = { frequencyHz: CHANNEL_HZ };
const BUFFER_SECONDS = 131_072 / 2e6;

function sinkOf(settings, clock) {
  const sink = createBurstSink({ device: { kind: "hackrf" }, sampleRateHz: 2e6, ...settings }, clock);
  onTestFinished(sink.close);
  return sink;
}

/** The length in seconds of each stretch of signal between silences. */
function signalSeconds(values) {
  const lengths = [];
  for (let i = 0, last = -Infinity; i < values.length; i += 2) {
    if (values[i] === 0 && values[i + 1] === 0) continue;
    if (i - last > 200) lengths.push(0);
    lengths[lengths.length - 1] += 1 / 2e6;
    last = i;
  }
  return lengths;
}

describe.skipIf(lacksStandIns())("a HackRF that transmits", () => {
  it.each([
    ["a current library", {}, []],
    ["a library from before the flush", { oldHackRf: true }, []],
    ["old firmware and no flush callback", {}, ["old-firmware", "no-flush"]],
  ])("radiates bursts of any length whole and once, with %s", async (_, options, faults) => {
    const radios = ownStandIns(options);
    faults.forEach(radios.setFault);
    const sink = sinkOf({ amplifier: true, gainDb: 20 });
    const lengths = faults.length > 0 ? [0.3] : [0.002, 4 * BUFFER_SECONDS, 0.3];
    for (const seconds of lengths) {
      expect(await sink.transmit(carrierBurst(seconds, { rampMs: 0 }), ON_CHANNEL)).toMatchObject({ underruns: 0 });
      expect(radios.isKeyed()).toBe(false);
    }
    expect(signalSeconds(readRadiated(radios))).toEqual(lengths.map((seconds) => expect.closeTo(seconds, 5)));
    expect(radios.values("keyed")).toEqual(lengths.map(() => "2000000 1750000 20 1"));
  });

  it("gives way at a page boundary, and claims no progress past it", async () => {
    const radios = ownStandIns();
    const pages = Array.from({ length: 40 }, (_, n) => ({
      mode: "pocsag2400",
      capcode: 8 + n,
      type: "alpha",
      text: `page ${n}`,
    }));
    const burst = planBurst(pages, { rampMs: 0, leadOutMs: 400 });
    const [alarm, progress] = [new AbortController(), []];
    const options = {
      giveWay: alarm.signal,
      keyed: () => alarm.abort(),
      progress: (seconds) => progress.push(seconds),
    };
    const { exit } = await sinkOf().transmit(burst, { ...ON_CHANNEL, ...options });
    expect(burst.pageEndSeconds).toContain(exit.seconds);
    expect(exit.seconds).toBeLessThan(Math.max(...burst.pageEndSeconds));
    expect(signalSeconds(readRadiated(radios))).toEqual([expect.closeTo(secondsEndingAt(burst, exit), 5)]);
    expect(Math.max(...progress)).toBeLessThanOrEqual(exit.seconds);
  });

  it("is on the channel despite its crystal, with the oscillator beside it, and not before its time", async () => {
    const radios = ownStandIns({ ppm: 20 });
    const sink = sinkOf({ ppm: 20 });
    await sink.open();
    const startAtMs = Date.now() + sink.leadMs + 100;
    const { startedAtMs } = await sink.transmit(carrierBurst(0.2), { ...ON_CHANNEL, startAtMs });
    expect(startedAtMs).toBeGreaterThanOrEqual(startAtMs - 2);
    const offsetHz = CHANNEL_HZ - Number(radios.values("start_tx")[0]);
    expect(offsetHz).toBeCloseTo(250e3, -1);
    expect(toneDbfs(readRadiated(radios).subarray(20_000, 620_000), "cs8", 2e6 * 1.00002, offsetHz)).toBeGreaterThan(
      -2,
    );
  });

  it("keeps streaming while this process is blocked, and never overstates its progress", async () => {
    const radios = ownStandIns();
    const aheadSeconds = [];
    const report = await sinkOf().transmit(carrierBurst(1.2), {
      ...ON_CHANNEL,
      keyed: () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 600),
      progress: (seconds) => aheadSeconds.push(seconds - statSync(radios.radiatedPath).size / 4e6),
    });
    expect([report.underruns, radios.calls("underrun")]).toEqual([0, []]);
    expect(aheadSeconds.length).toBeGreaterThan(0);
    expect(Math.max(...aheadSeconds)).toBeLessThan(0);
  });

  it("unkeys on an abort and on a crash of its process, and sends again after each", async () => {
    const radios = ownStandIns();
    const sink = sinkOf();
    const stop = new AbortController();
    for (const [interrupt, message] of [
      [() => stop.abort(new Error("inhibited")), /inhibited/],
      [() => process.kill(radios.calls("keyed").at(-1).pid, "SIGKILL"), /ended unexpectedly/],
    ]) {
      const sending = sink.transmit(carrierBurst(100), {
        ...ON_CHANNEL,
        signal: stop.signal.aborted ? undefined : stop.signal,
      });
      await until(radios.isKeyed);
      interrupt();
      await expect(sending).rejects.toThrow(message);
      expect(radios.isKeyed()).toBe(false);
    }
    await expect(sink.transmit(carrierBurst(0.01), ON_CHANNEL)).resolves.toMatchObject({ underruns: 0 });
    expect(Number(radios.values("set_tx_underrun_limit")[0])).toBeGreaterThan(0);
  });

  it("shares the radio with a source, which hears again on its own frequency after the burst", async () => {
    const radios = ownStandIns({ emitters: [{ frequencyHz: 153.1e6, levelDbfs: -10 }] });
    const events = [];
    const source = await openSource(
      { device: { kind: "hackrf" }, centerHz: 153e6, sampleRateHz: 4e6 },
      {
        samples: (bytes) => events.push(bytes),
        paused: () => events.push("paused"),
        lost: (error) => events.push(error),
      },
    );
    onTestFinished(source.close);
    const sink = sinkOf();
    await sink.transmit(carrierBurst(0.05), ON_CHANNEL);
    await sink.close();
    const after = await until(() => events[events.indexOf("paused") + 1]);
    expect(toneDbfs(after.subarray(0, 8000), "cs8", 4e6, 100e3)).toBeCloseTo(-10, 0);
    const names = radios.calls().map(({ name }) => name);
    expect(names.filter((name) => /^(open|close|st)/.test(name)).join(" ")).toBe(
      "open close open start_rx stop_rx start_tx stop_tx start_rx",
    );
  });
});

describe("a file as transmitter", () => {
  const burst = planBurst([pageOf("to a file")]);
  const fileSink = (path, clock) => sinkOf({ device: { kind: "file", path }, sampleRateHz: 48_000 }, clock);

  it("appends the burst no sooner than the air would carry it, after mending a cut sample", async () => {
    const [path, clock] = [join(scratchFolder(), "air.cs16"), new FakeClock()];
    appendFileSync(path, Buffer.alloc(7));
    const startAtMs = clock.now() + 200;
    const ticker = setInterval(() => clock.advance(10), 1);
    onTestFinished(() => clearInterval(ticker));
    const progress = (seconds) => expect(1000 * seconds).toBeLessThanOrEqual(clock.now() - startAtMs + 1e-6);
    const report = await fileSink(path, clock).transmit(burst, { ...ON_CHANNEL, startAtMs, progress });
    expect(report.endedAtMs - startAtMs).toBeGreaterThanOrEqual(1000 * burst.durationSeconds);
    const expected = fromFloat32(samplesOf(burst, 48_000), "cs16");
    expect(
      readFileSync(path)
        .subarray(4, 4 + expected.length)
        .equals(expected),
    ).toBe(true);
  });

  it("leaves a long silence after a burst that was cut off, once", async () => {
    const path = join(scratchFolder(), "air.cu8");
    appendFileSync(path, Buffer.alloc(1001, 200));
    await fileSink(path).open();
    await fileSink(path).open();
    expect(readFileSync(path).equals(Buffer.alloc(1000 + 2 * 2 * 48_000, 128).fill(200, 0, 1000))).toBe(true);
  });

  it("takes one burst at a time, and is cut off by closing", async () => {
    const sink = fileSink(join(scratchFolder(), "air.cs8"));
    const sending = expect(sink.transmit(carrierBurst(100), ON_CHANNEL)).rejects.toThrow(/closed in mid-burst/);
    await expect(sink.transmit(burst, ON_CHANNEL)).rejects.toMatchObject({ fault: "busy" });
    await sink.close();
    await sending;
  });

  it.runIf(existsSync("/dev/full"))("reports a full disk as such", async () => {
    const path = join(scratchFolder(), "air.cs8");
    symlinkSync("/dev/full", path);
    await expect(fileSink(path).transmit(burst, ON_CHANNEL)).rejects.toMatchObject({ fault: "disk-full" });
  });
});
