import fc from "fast-check";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { RtlSdrDevice } from "../../native-bindings/rtlsdr-device.js";
import { RtlTcpParser } from "../../src/radio/devices/rtl-tcp/protocol.js";
import { openSource } from "../../src/radio/open-source.js";
import { lacksStandIns } from "../stand-ins/stand-ins.js";
import { pagewave } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";
import { ownStandIns, serve, standIns, startRtlTcp, toneDbfs, until } from "./support.js";

const RTL = { device: { kind: "rtlsdr" }, centerHz: 440e6, sampleRateHz: 1_024_000 };
const HACKRF = { device: { kind: "hackrf" }, centerHz: 440e6, sampleRateHz: 2e6 };
const overTcp = (port) => ({ ...RTL, device: { kind: "rtl_tcp", host: "127.0.0.1", port } });
const TWO_CARRIERS = [440.1e6, 450.2e6].map((frequencyHz) => ({ frequencyHz, levelDbfs: -10 }));

async function open(settings) {
  const heard = { chunks: [], warnings: [] };
  heard.source = await openSource(settings, {
    samples: (bytes) => heard.chunks.push(bytes),
    lost: (error) => (heard.error = error),
    warning: (message) => heard.warnings.push(message),
  });
  onTestFinished(heard.source.close);
  return heard;
}

/** The very first samples after each retune must show the new carrier at full level, and nothing of the old. */
async function expectCleanRetunes(heard, radios) {
  const { format, sampleRateHz } = heard.source.info;
  for (const [centerHz, newHz, oldHz] of [
    [450e6, 200e3, 100e3],
    [440e6, 100e3, 200e3],
  ]) {
    await until(() => heard.chunks.length > 0);
    heard.chunks = [];
    await heard.source.retune(centerHz);
    expect(heard.chunks).toEqual([]);
    await until(() => heard.chunks.length > 1);
    const first = Buffer.concat(heard.chunks).subarray(0, 4096);
    // librtlsdr sets the tuner in steps. An uncorrected crystal would put it many kilohertz out.
    const missHz = Number(radios.values("tuned").at(-1)) - centerHz;
    expect(Math.abs(missHz)).toBeLessThan(1000);
    expect(toneDbfs(first, format, sampleRateHz, newHz - missHz)).toBeCloseTo(-10, 0);
    expect(toneDbfs(first, format, sampleRateHz, oldHz)).toBeLessThan(-45);
  }
}

describe.skipIf(lacksStandIns())("an RTL-SDR", () => {
  it("is set up as asked, retunes cleanly, and has its bias tee off after closing", async () => {
    const radios = ownStandIns({ emitters: TWO_CARRIERS, sticks: ["1", "pager"], ppm: -30 });
    const heard = await open({ ...RTL, device: { kind: "rtlsdr", id: "1" }, gainDb: 40, ppm: -30.2, biasTee: true });
    expect(heard.source.info).toMatchObject({ name: "RTL-SDR pager (R820T tuner)", gainDb: 40.2 });
    await expectCleanRetunes(heard, radios);
    await expect(heard.source.retune(1900e6)).rejects.toThrow(/covers 24 to 1766 MHz/);
    await heard.source.close();
    expect(radios.values("set_bias_tee")).toEqual(["1", "0"]);
    expect(radios.calls().at(-1).name).toBe("close");
    expect(heard.warnings).toEqual([]);
  });

  it("closes although its first cancel comes before the stream has begun", async () => {
    // The moment is too short to hit in the real library.
    let [cancels, endRead] = [0];
    const library = {
      resetBuffer: async () => 0,
      readAsync: () => new Promise((resolve) => (endRead = resolve)),
      cancelAsync: { now: () => ++cancels > 1 && endRead() },
      close: vi.fn(),
    };
    const stick = new RtlSdrDevice(library);
    await stick.start({});
    await stick.close();
    expect(library.close).toHaveBeenCalledOnce();
  });

  it("takes as much ppm as its register holds, and refuses more", async () => {
    const radios = ownStandIns();
    await open({ ...RTL, ppm: -488 });
    expect(radios.values("set_freq_correction").at(-1)).toBe("-488");
    for (const settings of [
      { ...RTL, ppm: 489 },
      { ...overTcp(1), ppm: -489 },
    ]) {
      await expect(open(settings)).rejects.toThrow(/from -488 to 488 on an RTL-SDR/);
    }
  });

  it("warns of what the library reports as success", async () => {
    const radios = ownStandIns({ sticks: ["00000001", "00000001"] });
    radios.setFault("no-lock");
    const heard = await open({ ...RTL, device: { kind: "rtlsdr", id: "00000001" }, sampleRateHz: 3.2e6 });
    await until(() => heard.chunks.length > 0);
    expect(heard.warnings.join("\n")).toMatch(/several sticks.*\n.*above 2.4.*\n.*did not lock/);
  });

  it("warns of a Blog V4 exactly where the library mistunes it", async () => {
    const radios = ownStandIns();
    radios.setFault("blog-v4");
    const heard = await open(RTL);
    await until(() => heard.chunks.length > 0);
    const isMistuned = Math.abs(Number(radios.values("tuned").at(-1)) - RTL.centerHz) > 1000;
    expect(heard.warnings).toEqual(isMistuned ? [expect.stringMatching(/too old.*Blog V4/)] : []);
    await heard.source.close();
    const listed = (await pagewave(["devices"], radios)).stdout;
    expect(listed).toMatch(isMistuned ? /Blog V4.*R828D tuner, NOT USABLE\n.*install 2.0/ : /Blog V4.*ready/);
  });

  it("explains a lack of USB memory", async () => {
    ownStandIns().setFault("usb-memory");
    const heard = await open(RTL);
    expect((await until(() => heard.error)).message).toMatch(/usbfs_memory_mb/);
  });

  it("survives a crash of the library", async () => {
    const radios = ownStandIns();
    const heard = await open(RTL);
    process.kill(radios.calls("open")[0].pid, "SIGKILL");
    expect((await until(() => heard.error)).message).toMatch(/ended unexpectedly \(SIGKILL\)/);
  });
});

describe.skipIf(lacksStandIns())("a HackRF that receives", () => {
  it.each([
    ["a current library", false],
    ["a library that cannot restart a stream", true],
  ])("corrects its own crystal, retunes cleanly and notices an unplug, with %s", async (_, oldHackRf) => {
    const radios = ownStandIns({ emitters: TWO_CARRIERS, ppm: 12.5, oldHackRf });
    const heard = await open({ ...HACKRF, gainDb: 61, ppm: 12.5, amplifier: true });
    await expectCleanRetunes(heard, radios);
    expect([radios.values("set_lna_gain")[0], radios.values("set_vga_gain")[0]]).toEqual(["32", "30"]);
    expect(radios.values("set_amp_enable")).toEqual(["1", "1", "1"]);
    radios.setFault("unplugged");
    expect((await until(() => heard.error)).message).toMatch(/unplugged/);
  });
});

describe("rtl_tcp", () => {
  const HEADER = Buffer.from("52544c30000000050000001d", "hex");

  it("gives whole pairs however the stream is cut", () => {
    fc.assert(
      fc.property(fc.uint8Array({ maxLength: 60 }), fc.integer({ min: 1, max: 15 }), (samples, size) => {
        const [parser, stream, parts] = [new RtlTcpParser(), Buffer.concat([HEADER, samples]), []];
        for (let at = 0; at < stream.length; at += size) parts.push(parser.push(stream.subarray(at, at + size)));
        expect(parser.tunerType).toBe(5);
        expect(parts.filter((part) => part.length % 2)).toEqual([]);
        expect([...Buffer.concat(parts)]).toEqual([...samples.subarray(0, samples.length & ~1)]);
      }),
    );
  });

  it.skipIf(lacksStandIns() || lacksProgram("rtl_tcp"))("sets up and retunes Debian's server", async () => {
    const radios = standIns({ emitters: TWO_CARRIERS, ppm: -30 });
    const { port } = await startRtlTcp(radios);
    const heard = await open({ ...overTcp(port), gainDb: 40, ppm: -30, biasTee: true });
    await expectCleanRetunes(heard, radios);
    expect(radios.values("gain_step").at(-1), "the step of 40.2 dB").toBe("22");
    await heard.source.close();
    await until(() => radios.values("set_bias_tee").join().endsWith("1,0"));
  });

  it.skipIf(lacksStandIns() || lacksProgram("rtl_tcp")).each([
    [undefined, "-30"],
    [0, "0"],
  ])("given a ppm of %s, leaves a server that was started with -30 at %s", async (ppm, expected) => {
    const radios = standIns();
    const { port } = await startRtlTcp(radios, undefined, ["-P", -30]);
    await open({ ...overTcp(port), ppm, biasTee: true });
    // That is the last of the commands.
    await until(() => radios.values("set_bias_tee").includes("1"));
    expect(radios.values("set_freq_correction").at(-1)).toBe(expected);
  });

  it("tells a server of another kind, and one that hangs up, from a radio", async () => {
    for (const [greeting, message] of [
      ["SSH-2.0\r\n", /not an rtl_tcp server/],
      ["RTL", /closed it/],
    ]) {
      const server = await serve((socket) => socket.end(greeting));
      onTestFinished(() => void server.close());
      await expect(open(overTcp(server.address().port))).rejects.toThrow(message);
    }
  });
});
