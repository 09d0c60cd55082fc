// The sources and the SoapySDR transmitter as parts of the built `pagewave serve`.
import { describe, expect, it } from "vitest";
import { parseConfig } from "../../src/station/config/load.js";
import { planReceiver } from "../../src/station/receiver-plan.js";
import { lacksSoapy } from "../stand-ins/stand-ins.js";
import { writeConfig } from "../station/serve.js";
import { scratchFolder, startPagewave } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";
import {
  audioOf,
  CHANNEL_HZ,
  freeUdpPort,
  hearWithMultimon,
  pageOf,
  pager,
  sendAsGqrx,
  standIns,
  until,
} from "./support.js";

async function startStation(settings, env) {
  const folder = writeConfig(scratchFolder(), { transmitter: undefined, host: [], console: {}, ...settings });
  const running = startPagewave(["serve", "--web", 0], { cwd: folder, env });
  await until(() => running.stderr.includes("pagewave: ready"));
  const call = async (path, options) =>
    (await fetch(new URL(path, /console at (\S+)/.exec(running.stderr)[1]), options)).text();
  return {
    ...running,
    call,
    logs: (text) => until(async () => (await call("/api/pages")).includes(text)),
    receivers: async () => JSON.parse(await call("/api/status")).receivers,
    async stop() {
      running.child.kill();
      expect((await running.done).status).toBe(0);
    },
  };
}

describe("a station", () => {
  it("logs pages from UDP and standard input, and has a fault for as long as one is silent", async () => {
    const port = await freeUdpPort();
    const receiver = [
      { device: `udp://127.0.0.1:${port}`, frequency: CHANNEL_HZ },
      { device: "-", format: "s16", rate: 12_000 },
    ];
    const station = await startStation({ receiver });
    station.child.stdin.write(audioOf(pageOf("piped"), 12_000));
    await station.logs("piped");
    await until(async () => !(await station.receivers())[0].ok);
    expect(await station.call("/api/faults")).toMatch(/udp:.* stalled/);
    await sendAsGqrx(port, audioOf(pageOf("by datagram"), 48_000, 0.5));
    expect(await station.receivers()).toMatchObject([
      { ok: true, isAudio: true, centerHz: CHANNEL_HZ },
      { centerHz: 0 },
    ]);
    await station.logs("by datagram");
    await station.stop();
  });

  it("refuses to move a receiver of audio, or to give it two channels", () => {
    const config = parseConfig({ data_dir: "state", receiver: [{ device: "sound", frequency: CHANNEL_HZ }] }, "/");
    const settings = { rxFrequencyHz: CHANNEL_HZ, rxText: "auto" };
    expect(planReceiver(config, 0, settings).options.source).toMatchObject({
      centerHz: CHANNEL_HZ,
      sampleRateHz: 48_000,
    });
    expect(() => planReceiver(config, 0, { ...settings, rxFrequencyHz: 153e6 })).toThrow(/cannot be tuned/);
    const channel = [153e6, 154e6].map((frequency) => ({ name: `${frequency}`, frequency }));
    expect(() => parseConfig({ data_dir: "state", receiver: [{ device: "sound" }], channel }, "/")).toThrow(
      /receiver\[1\].*one channel/,
    );
  });

  it.skipIf(lacksSoapy() || lacksProgram("multimon-ng"))("receives and transmits through SoapySDR", async () => {
    const radios = standIns({ soapy: true, emitters: [pager(pageOf("heard"), { frequencyHz: 153e6 })] });
    const transmitter = { device: "soapy:driver=hackrf", frequency: CHANNEL_HZ, rate: 2e6, mode: "pocsag2400" };
    const station = await startStation(
      { transmitter, receiver: [{ device: "soapy:driver=rtlsdr", frequency: 153e6 }] },
      radios.env,
    );
    await station.logs("heard");
    const body = JSON.stringify({ capcode: 8, text: "sent" });
    await station.call("/api/jobs", { method: "POST", headers: { "content-type": "application/json" }, body });
    await until(() => radios.calls("stop_tx").length > 0);
    await station.stop();
    expect(await hearWithMultimon(radios, CHANNEL_HZ, "POCSAG2400")).toMatch(/Address: +8 .*sent/);
    expect(radios.isKeyed()).toBe(false);
  });
});
