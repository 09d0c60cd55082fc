// Debian's real SoapySDR and its modules, over the mock libusb. Every radio is named with its driver.
import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import koffi from "koffi";
import { describe, expect, it, onTestFinished } from "vitest";
import { REQUIRED_FUNCTIONS } from "../../native-bindings/libsoapysdr.js";
import { openRadio } from "../../src/library/radio.js";
import { carrierBurst, planBurst } from "../../src/modem/transmit/transmitter.js";
import { parseSourceSpec } from "../../src/radio/device-spec.js";
import { createBurstSink } from "../../src/radio/open-sink.js";
import { openSource } from "../../src/radio/open-source.js";
import { lacksSoapy } from "../stand-ins/stand-ins.js";
import { jsonLines, pagewave, startPagewave } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";
import {
  CHANNEL_HZ,
  hearWithMultimon,
  listen,
  ownStandIns,
  pageOf,
  pager,
  samplesOf,
  standIns,
  until,
} from "./support.js";

const [RTL_SDR, HACKRF, TOY] = ["rtlsdr", "hackrf", "toy"].map((driver) => `soapy:driver=${driver}`);
const ONE_CHANNEL = ["--channel", CHANNEL_HZ];
const sendWith = (device, rate = "2M") => ["send", "--device", device, "--freq", CHANNEL_HZ, "--rate", rate, "--to", 8];
const soapyRadios = (options) => standIns({ ...options, soapy: true });

describe.skipIf(lacksSoapy())("receiving through SoapySDR", () => {
  it("has every function that is bound", () => {
    const library = koffi.load("libSoapySDR.so.0.8");
    for (const prototype of Object.values(REQUIRED_FUNCTIONS))
      expect(() => library.func(prototype), prototype).not.toThrow();
  });

  it("lists radios under names that open them, and lets no other module search", async () => {
    const radios = soapyRadios();
    const listed = jsonLines((await pagewave(["devices", "--output", "json"], radios)).stdout);
    expect(listed.filter(({ problem }) => problem)).toEqual([]);
    expect(listed.filter(({ kind }) => kind === "soapy").map(({ device }) => device)).toEqual([
      `${HACKRF},serial=0000000000000000457863c82b1a4f5f`,
      `${RTL_SDR},serial=00000001`,
    ]);
    expect(existsSync(join(radios.folder, "searched"))).toBe(false);
  });

  it("prints a page with the time of day, and comes back from a stall to the same stick", async () => {
    const radios = soapyRadios({ emitters: [pager(pageOf("soapy"))], sticks: ["ours", "other"] });
    const startMs = Date.now();
    const running = listen(radios, ["--device", RTL_SDR, ...ONE_CHANNEL, "--bias-tee"]);
    const page = await running.nextPage();
    expect(page).toMatchObject({ text: "soapy", frequency: CHANNEL_HZ });
    expect(Date.parse(page.time)).toSatisfy((ms) => ms > startMs && ms < Date.now());
    radios.setFault("stalled");
    await running.says(/stalled: no samples/);
    radios.setSticks(["other", "ours"]);
    radios.clearFault("stalled");
    await running.says(/reconnected to .* ours /);
    expect(await running.nextPage()).toMatchObject({ text: "soapy" });
    expect((await running.stop()).status).toBe(0);
    expect(radios.values("set_bias_tee").slice(-2)).toEqual(["1", "0"]);
  });

  it("surveys a range that takes several tunings", async () => {
    const radios = soapyRadios({ emitters: [{ frequencyHz: 441_500_000, levelDbfs: -15 }] });
    const args = ["survey", "--device", RTL_SDR, "--range", "440M:442M", "--rate", "1.024M", "--duration", 0.5];
    const { status, stdout } = await pagewave([...args, "--output", "json"], radios);
    expect(status).toBe(0);
    const busy = JSON.parse(stdout).channels.filter(({ busyShare }) => busyShare > 0.9);
    expect(busy.map(({ frequency }) => frequency)).toEqual([441_500_000]);
  });

  it.each([
    ["busy", [RTL_SDR], 1, /is busy.*Close that program/],
    ["no-permission", [RTL_SDR], 1, /udev rules give you permission/],
    ["unplugged", [HACKRF], 1, /cannot open driver=hackrf .*plugged in/],
    ["none", [TOY], 1, /cannot run at a rate of 2 MHz; use 250 kHz/],
    ["none", [TOY, "--format", "s16"], 2, /is cs8, cs16 or cf32; got "s16"/],
  ])("names the cure for %s with %j", async (fault, args, status, message) => {
    const radios = soapyRadios();
    radios.setFault(fault);
    expect(await pagewave(["listen", ...ONE_CHANNEL, "--device", ...args], radios)).toMatchObject({
      status,
      stderr: expect.stringMatching(message),
    });
  });

  it.each([
    // Under half a step of 8 bits, and under half a step of 16.
    ["cs16", ["--format", "cs16"], 0.003],
    ["cf32", [], 1e-5],
  ])("keeps %s samples whole, at their true level", async (_, args, amplitude) => {
    const radios = soapyRadios();
    const values = samplesOf(planBurst([pageOf("faint")], { delayUs: 40_000 }), 250_000, {
      shiftHz: 50_000,
      amplitude,
    });
    writeFileSync(join(radios.folder, "heard.cf32"), values);
    const tuning = ["--center", CHANNEL_HZ - 50_000, "--rate", "250k", "--ppm", 0];
    const running = listen(radios, ["--device", TOY, ...ONE_CHANNEL, ...tuning, ...args]);
    const { text, rssiDbfs } = await running.nextPage();
    expect(text).toBe("faint");
    expect(Math.abs(rssiDbfs - 20 * Math.log10(amplitude))).toBeLessThan(1.5);
    await running.stop();
  });

  it("gives a program wide samples only if it asks for them", async () => {
    ownStandIns({ soapy: true });
    const options = { centerHz: CHANNEL_HZ, sampleRateHz: 1_024_000 };
    await expect(openRadio({ ...options, device: TOY })).rejects.toThrow(/ask for them with format: "cf32"/);
    const radio = await openRadio({ ...options, device: RTL_SDR, format: "cf32" });
    expect(radio.stream.format).toBe("cf32");
    for await (const bytes of radio) {
      const values = new Float32Array(new Uint8Array(bytes).buffer);
      expect(values.reduce((most, value) => Math.max(most, Math.abs(value)), 0)).toSatisfy(
        (peak) => peak > 0.01 && peak < 0.2,
      );
      break;
    }
  });
});

describe.skipIf(lacksSoapy())("transmitting through SoapySDR", () => {
  it.skipIf(lacksProgram("multimon-ng"))("radiates a page that multimon-ng reads, with the amplifier off", async () => {
    const radios = soapyRadios();
    const { status, stderr } = await pagewave(
      [...sendWith(HACKRF), "--mode", "pocsag2400", "--gain", 40, "Pump 3"],
      radios,
    );
    expect([status, stderr]).toEqual([0, expect.stringMatching(/^sent 1 page/)]);
    expect(await hearWithMultimon(radios, CHANNEL_HZ, "POCSAG2400")).toMatch(/^.*Address: +8 .*Pump 3.*\n$/);
    expect([radios.isKeyed(), radios.values("keyed")]).toEqual([false, ["2000000 1750000 40 0"]]);
  });

  it.each([
    ["Ctrl-C", ({ child }) => child.kill("SIGINT")],
    ["a kill", ({ child }) => child.kill("SIGKILL")],
    ["a kill of the radio's process", (_, radios) => process.kill(radios.calls("keyed")[0].pid, "SIGKILL")],
    ["a stall", (_, radios) => radios.setFault("stalled")],
  ])("unkeys after %s", async (_, interrupt) => {
    const radios = soapyRadios();
    const running = startPagewave([...sendWith(HACKRF), "--lead-in", "30s", "never heard"], radios);
    await until(() => radios.isKeyed() && existsSync(radios.radiatedPath) && statSync(radios.radiatedPath).size > 0);
    interrupt(running, radios);
    expect((await running.done).status).not.toBe(0);
    await expect.poll(radios.isKeyed, { timeout: 10_000 }).toBe(false);
  });

  it("starts at the lowest gain, and unkeys a radio that only the close of its stream can unkey", async () => {
    const radios = soapyRadios();
    const running = startPagewave([...sendWith(TOY, "250k"), "--lead-in", "30s", "never heard"], radios);
    expect(await until(() => radios.isKeyed() && readFileSync(join(radios.folder, "keyed"), "utf8"))).toBe("-12");
    const { pid } = running.child;
    process.kill(Number(readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8")), "SIGKILL");
    expect([(await running.done).status, radios.isKeyed()]).toEqual([1, false]);
  });

  it("refuses a radio that only receives", async () =>
    expect(await pagewave([...sendWith(RTL_SDR, "1.024M"), "hello"])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("can only receive"),
    }));

  it("shares one radio with a receiver, which pauses for the burst", async () => {
    const radios = ownStandIns({ soapy: true });
    const [device, events] = [parseSourceSpec(HACKRF), []];
    const note = (name) => () => events.at(-1) !== name && events.push(name);
    const listeners = Object.fromEntries(["samples", "paused", "resumed", "lost"].map((name) => [name, note(name)]));
    const source = await openSource({ device, centerHz: 153e6, sampleRateHz: 2e6 }, listeners);
    const sink = createBurstSink({ device, sampleRateHz: 2e6 });
    onTestFinished(() => Promise.all([sink.close(), source.close()]));
    await until(() => events.length > 0);
    await sink.transmit(carrierBurst(0.05), { frequencyHz: CHANNEL_HZ });
    await until(() => events.length > 3);
    expect(events).toEqual(["samples", "paused", "resumed", "samples"]);
    expect([radios.values("start_rx"), radios.isKeyed()]).toEqual([["153000000", "153000000"], false]);
  });
});
