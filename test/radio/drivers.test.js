// A made-up radio with 16-bit samples, to show that a row in the table of drivers is all that a new one needs.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate as settle } from "node:timers/promises";
import { Command } from "commander";
import { afterEach, beforeEach, describe, expect, it, onTestFinished } from "vitest";
import { fromFloat32 } from "../../src/capture/samples.js";
import { addRadioOptions } from "../../src/cli/options/radio.js";
import { planBurst } from "../../src/modem/transmit/transmitter.js";
import { formatSpec, parseSinkSpec, parseSourceSpec } from "../../src/radio/device-spec.js";
import { DRIVERS } from "../../src/radio/devices/index.js";
import { USB_LINK } from "../../src/radio/devices/links.js";
import { listRadios } from "../../src/radio/list-radios.js";
import { LiveReceiver, streamOf } from "../../src/radio/live-receiver.js";
import { openSource } from "../../src/radio/open-source.js";
import { Recorder } from "../../src/radio/recorder.js";
import { planTuning } from "../../src/radio/tuning-plan.js";
import { scratchFolder } from "../support/command.js";
import { FakeClock } from "../support/fake-clock.js";
import { CHANNEL_HZ, ownStandIns, pageOf, samplesOf, until } from "./support.js";

const RATE_HZ = 250_000;
const CHUNK_SAMPLES = 5000;
const device = { kind: "toy" };
/** The listeners of the radio that was opened last. */
let radio;

beforeEach(() => {
  DRIVERS.toy = {
    label: "Toy",
    forms: ["toy"],
    usage: "toy",
    parse: (text) => (text === "toy" ? device : undefined),
    print: () => "toy",
    list: async () => [{ device: "toy", name: "Toy One" }],
    receive: {
      name: "a toy",
      format: () => "cs16",
      rateRangesHz: [[100_000, 500_000]],
      goodRatesHz: [RATE_HZ],
      sweepRateHz: RATE_HZ,
      tuningRangeHz: [400e6, 470e6],
      usableOffsetHz: (sampleRateHz) => 0.4 * sampleRateHz,
      takes: { gain: { rangeDb: [0, 21], defaultDb: 7, hasAuto: false } },
      link: USB_LINK,
      async open(spec, { sampleRateHz }, listeners) {
        radio = listeners;
        return { info: { name: "Toy One", device: spec, format: "cs16", sampleRateHz, gainDb: 7 }, async close() {} };
      },
    },
  };
});
afterEach(() => delete DRIVERS.toy);

describe("a new row in the table of drivers", () => {
  it("is parsed, printed, listed and named in help and errors", async () => {
    expect(formatSpec(parseSourceSpec("toy"))).toBe("toy");
    expect(() => parseSourceSpec("other")).toThrow(/ or toy; got/);
    expect(() => parseSinkSpec("toy")).toThrow(/can only receive/);
    const command = new Command();
    addRadioOptions(command);
    expect(command.options.map(({ description }) => description).join("\n")).toMatch(/ or toy \(.*\n.*, 7 on a toy\)/);
    ownStandIns();
    expect((await listRadios()).radios).toContainEqual({ kind: "toy", device: "toy", name: "Toy One" });
  });

  it.each([
    [{ sampleRateHz: 2.4e6 }, /a toy cannot run .* use 100000 to 500000/],
    [{ centerHz: 153e6 }, /a toy cannot tune .* 400 MHz to 470 MHz/],
    [{ gainDb: 22 }, /gain of a toy is 0 to 21 dB$/],
    [{ gainDb: "auto" }, /gain of a toy is 0 to 21 dB$/],
    [{ ppm: 3 }, /a toy takes no ppm/],
    [{ biasTee: true }, /a toy has no bias tee/],
    [{ amplifier: true }, /a toy has no RF amplifier/],
  ])("is refused %j", async (settings, message) => {
    const usual = { device, centerHz: CHANNEL_HZ, sampleRateHz: RATE_HZ };
    await expect(openSource({ ...usual, ...settings }, {})).rejects.toThrow(message);
  });

  it("has its 16-bit samples decoded, timed and recorded", async () => {
    const clock = new FakeClock();
    const { centerHz, sampleRateHz } = planTuning({ device, channelsHz: [CHANNEL_HZ] });
    const source = { device, centerHz, sampleRateHz };
    const stem = join(scratchFolder(), "toy");
    const recorder = await Recorder.create(stem, { ...streamOf(source), timeMsAt: () => clock.now(), warning() {} });
    const [pages, firstSamples] = [[], []];
    const live = new LiveReceiver(
      { source, channelsHz: [CHANNEL_HZ], threads: 1, clock },
      {
        page: ({ page }) => pages.push(page),
        samples(bytes, firstSample) {
          firstSamples.push(firstSample);
          recorder.samples(bytes, firstSample);
        },
      },
    );
    onTestFinished(() => live.stop());
    await live.ready;
    await settle();

    // Under half a step of an 8-bit converter, so the page is lost if only 8 bits are kept.
    const options = { shiftHz: CHANNEL_HZ - centerHz, amplitude: 0.003 };
    const values = new Float32Array(2 * 1.5 * RATE_HZ);
    values.set(samplesOf(planBurst([pageOf("sixteen bits")]), RATE_HZ, options));
    for (let at = 0; at < values.length; at += 2 * CHUNK_SAMPLES) {
      clock.advance((1000 * CHUNK_SAMPLES) / RATE_HZ);
      radio.samples(fromFloat32(values.subarray(at, at + 2 * CHUNK_SAMPLES), "cs16"), 0);
    }
    const page = await until(() => pages[0]);
    expect(page).toMatchObject({ text: "sixteen bits", complete: true, frequency: CHANNEL_HZ });
    expect(Date.parse(page.time) - clock.startMs).toBeCloseTo(1000 * page.position, -2);
    expect(firstSamples).toEqual(Array.from({ length: 75 }, (_, chunk) => chunk * CHUNK_SAMPLES));

    await recorder.close();
    const { global, captures } = JSON.parse(readFileSync(`${stem}.sigmf-meta`));
    expect(global["core:datatype"]).toBe("ci16_le");
    expect(captures).toHaveLength(1);
    expect(recorder.recordedSeconds).toBeCloseTo(1.5, 6);
  });
});
