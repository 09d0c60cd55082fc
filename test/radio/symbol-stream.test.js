import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { describe, expect, it, onTestFinished } from "vitest";
import { applyMapping, MAPPINGS } from "../../src/modem/transmit/profile.js";
import { StreamModulator } from "../../src/modem/transmit/stream-modulator.js";
import { SymbolStream } from "../../src/modem/transmit/symbol-stream.js";
import { planBurst, randomBurst } from "../../src/modem/transmit/transmitter.js";
import { parseSinkSpec } from "../../src/radio/device-spec.js";
import { createBurstSink } from "../../src/radio/open-sink.js";
import { lacksSoapy } from "../stand-ins/stand-ins.js";
import { scratchFolder } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";
import {
  CHANNEL_HZ,
  hearWithMultimon,
  ownStandIns,
  pageOf,
  readWithMultimon,
  samplesOf,
  symbolsOf,
} from "./support.js";

const ON_CHANNEL = { frequencyHz: CHANNEL_HZ };
const FILE_RATE_HZ = 250_000;
function sinkOf(device, sampleRateHz) {
  const sink = createBurstSink({ device: parseSinkSpec(device), sampleRateHz });
  onTestFinished(sink.close);
  return sink;
}

const fileSink = (path = join(scratchFolder(), "air.cs8")) => sinkOf(`file:${path}`, FILE_RATE_HZ);

describe("the modulator of a stream", () => {
  it("gives the samples of the same burst planned whole, however symbols come and samples are read", () => {
    const profiles = fc.record({
      mapping: fc.constantFrom(...MAPPINGS),
      bt: fc.constantFrom(undefined, 0, 0.2),
      carrierOffsetHz: fc.integer({ min: -4000, max: 4000 }),
      delayUs: fc.constantFrom(0, 15, 40_000),
      rampMs: fc.constantFrom(0, 2, 100),
    });
    const modes = fc.constantFrom("pocsag512", "pocsag2400", "flex1600", "flex6400", "pocsag9600-4");
    const sizes = fc.integer({ min: 1, max: 700 });
    fc.assert(
      fc.property(modes, profiles, sizes, sizes, (mode, profile, symbolsAtOnce, samplesAtOnce) => {
        const options = { shiftHz: 3000 };
        const plain = randomBurst(0.2, mode, { ...profile, mapping: "normal" });
        const segments = plain.segments.map((each) => ({
          ...each,
          levels: applyMapping(each.levels, mode, profile.mapping),
        }));
        const expected = samplesOf({ ...plain, segments }, 48_000, options);
        const symbols = symbolsOf(plain, mode);
        const stream = new SymbolStream({ mode, ...profile, leadInMs: 0, leadOutMs: 0 });
        const modulator = new StreamModulator(stream.shape, 48_000, options, (count) => stream.took(count));
        stream.pipe((levels, isLast) => modulator.push(levels, isLast));
        const values = new Float32Array(expected.length + 4000);
        let [written, length] = [0, 0];
        for (let count = 1; count > 0; length += 2 * count) {
          while (written < symbols.length && stream.unsent.length < 0.02 * stream.shape.baud) {
            written += stream.write(symbols.subarray(written, written + symbolsAtOnce));
          }
          if (written === symbols.length) stream.end();
          count = modulator.read(values.subarray(length, length + 2 * samplesAtOnce));
        }
        expect(modulator.ending).toBe("ended");
        expect(Math.abs(length - expected.length)).toBeLessThanOrEqual(2);
        const error = expected.reduce((most, value, i) => Math.max(most, Math.abs(value - values[i])), 0);
        expect(error).toBeLessThan(1e-4);
      }),
      { numRuns: 25 },
    );
  });
});

describe("a stream of symbols", () => {
  it("holds 10 s, makes its supplier wait for room, and refuses what is no symbol", async () => {
    const stream = new SymbolStream({ mode: "pocsag512" });
    expect(() => stream.write(Uint8Array.of(0, 2))).toThrow(/from 0 to 1; got 2/);
    const writing = stream.writeAll(new Uint8Array(6000));
    expect([stream.unsent.length, stream.room]).toEqual([5120, 0]);
    stream.took(500);
    await sleep(0);
    stream.close();
    expect(await writing).toBe(5620);
    expect(() => new SymbolStream({ mode: "pocsag512", maxSeconds: 3601 })).toThrow(/up to 3600 s/);
  });

  it.each([
    ["starved", {}, 240, () => {}],
    ["limit", { maxSeconds: 0.05 }, 120, () => {}],
    ["gave-way", {}, 120, (alarm) => alarm.abort()],
  ])("ends as %s, and keeps what was not sent", async (ending, options, symbolsSent, keyed) => {
    const stream = new SymbolStream({ mode: "pocsag2400", bufferMs: 10, ...options });
    const alarm = new AbortController();
    stream.write(new Uint8Array(240));
    const report = await fileSink().transmitStream(stream, {
      ...ON_CHANNEL,
      giveWay: alarm.signal,
      keyed: () => keyed(alarm),
    });
    expect(report).toMatchObject({ ending, symbolsSent });
    expect([stream.unsent.length, stream.write(Uint8Array.of(1))]).toEqual([240 - symbolsSent, 0]);
  });

  it("keys nothing for a stream that ends empty, or is called off before its first symbol", async () => {
    const [sink, stream, off] = [fileSink(), new SymbolStream({ mode: "flex1600" }), new AbortController()];
    const options = { ...ON_CHANNEL, signal: off.signal, keyed: () => expect.unreachable() };
    const sending = sink.transmitStream(stream, options);
    stream.end();
    expect(await sending).toMatchObject({ ending: "ended", symbolsSent: 0 });
    const waiting = sink.transmitStream(new SymbolStream({ mode: "flex1600" }), options);
    setTimeout(() => off.abort(new Error("called off")), 20);
    await expect(waiting).rejects.toThrow("called off");
  });
});

describe.skipIf(lacksSoapy() || lacksProgram("multimon-ng"))("symbols that arrive while the radio is keyed", () => {
  it.each(
    ["file", "hackrf", "soapy:driver=hackrf"].flatMap((device) => [
      [device, "pocsag1200", "POCSAG1200"],
      [device, "flex6400", "FLEX"],
    ]),
  )("go out through %s as %s that multimon-ng reads", async (device, mode, decoder) => {
    const radios = ownStandIns({ soapy: true });
    const path = join(radios.folder, "air.cs8");
    const sink = device === "file" ? fileSink(path) : sinkOf(device, 2e6);
    const symbols = symbolsOf(planBurst([pageOf("from outside", 1_234_567, mode)]), mode);
    const stream = new SymbolStream({ mode, leadOutMs: 100 });
    // The radio gets only the start before it is keyed.
    const early = stream.write(symbols.subarray(0, 0.8 * stream.shape.baud));
    const supply = async () => {
      for (let at = early; at < symbols.length; at += stream.shape.baud / 4) {
        await sleep(50);
        stream.write(symbols.subarray(at, at + stream.shape.baud / 4));
      }
      stream.end();
    };
    expect(early).toBeLessThan(symbols.length);
    const report = await sink.transmitStream(stream, { ...ON_CHANNEL, keyed: supply });
    expect(report).toMatchObject({ ending: "ended", symbolsSent: symbols.length, underruns: 0 });
    const heard = await (device === "file"
      ? readWithMultimon(new Int8Array(readFileSync(path)), FILE_RATE_HZ, 0, decoder)
      : hearWithMultimon(radios, CHANNEL_HZ, decoder));
    expect(heard).toMatch(mode === "flex6400" ? /3200\/4.*1234567.*from outside/ : /1234567.*from outside/);
    expect(radios.isKeyed()).toBe(false);
  });

  it.each(["hackrf", "soapy:driver=hackrf"])("unkey %s when they stop coming, which is reported", async (device) => {
    const radios = ownStandIns({ soapy: true });
    const stream = new SymbolStream({ mode: "pocsag1200", bufferMs: 0 });
    stream.write(new Uint8Array(100));
    expect(await sinkOf(device, 2e6).transmitStream(stream, ON_CHANNEL)).toMatchObject({
      ending: "starved",
      symbolsSent: 100,
    });
    expect([radios.calls("keyed").length, radios.isKeyed()]).toEqual([1, false]);
  });
});
