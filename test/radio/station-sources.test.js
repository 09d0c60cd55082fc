// The sources and the SoapySDR transmitter as parts of the built `pagewave serve`.
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it, onTestFinished } from "vitest";
import { parseConfig } from "../../src/station/config/load.js";
import { planReceiver } from "../../src/station/receiver-plan.js";
import { webServer } from "../feeds/support.js";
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
  serve,
  sideBySide,
  soundCard,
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
  it.skipIf(lacksProgram("arecord"))(
    "logs and feeds pages from each kind of audio, before and after a stall",
    async () => {
      const [port, hook, card] = [await freeUdpPort(), await webServer(), soundCard("arecord", 16_000)];
      const connections = ["tcp 1", "tcp 2"];
      const server = await serve((socket) => {
        if (connections.length > 0) socket.write(audioOf(pageOf(connections.shift()), 12_000, 0.6));
      });
      onTestFinished(() => void server.close());
      const receiver = [
        { device: `udp://127.0.0.1:${port}`, frequency: CHANNEL_HZ },
        { device: "-", format: "s16", rate: 12_000 },
        { device: `tcp://127.0.0.1:${server.address().port}`, rate: 12_000 },
        { device: "sound:radio", rate: 16_000 },
      ];
      const [station] = await Promise.all([
        startStation({ receiver, feed: [{ type: "webhook", url: hook.url }] }, card.env),
        card.play("sound 1"),
      ]);
      const stalls = (index) => until(async () => !(await station.receivers())[index].ok);
      await sideBySide({
        async udp() {
          await stalls(0);
          expect(await station.call("/api/faults")).toMatch(/stalled/);
          await sendAsGqrx(port, audioOf(pageOf("udp"), 48_000, 0.5));
          expect((await station.receivers())[0]).toMatchObject({ ok: true, isAudio: true, centerHz: CHANNEL_HZ });
        },
        async pipe() {
          station.child.stdin.write(audioOf(pageOf("pipe 1"), 12_000, 0.6));
          await station.logs("pipe 1");
          await stalls(1);
          station.child.stdin.write(audioOf(pageOf("pipe 2"), 12_000, 0.6));
        },
        async sound() {
          await station.logs("sound 1");
          await stalls(3);
          await sleep(100);
          await card.play("sound 2");
        },
      });
      const texts = ["pipe 1", "pipe 2", "sound 1", "sound 2", "tcp 1", "tcp 2", "udp"];
      await until(() => hook.accepted.length >= texts.length);
      const { pages } = JSON.parse(await station.call("/api/pages"));
      for (const given of [pages, hook.accepted]) expect(given.map(({ text }) => text).sort()).toEqual(texts);
      expect(pages.filter(({ frequency }) => frequency !== undefined)).toMatchObject([{ text: "udp" }]);
      await station.stop();
    },
  );

  it("refuses to move a receiver of audio, or to give it two channels", () => {
    const config = parseConfig({ data_dir: "state", receiver: [{ device: "sound", frequency: CHANNEL_HZ }] }, "/");
    const settings = { rxFrequencyHz: CHANNEL_HZ, rxModes: config.decode.modes, rxText: "auto" };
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
    const hook = await webServer();
    const receiver = [{ device: "soapy:driver=rtlsdr", frequency: 153e6 }];
    const station = await startStation(
      { transmitter, receiver, feed: [{ type: "webhook", url: hook.url }] },
      radios.env,
    );
    await station.logs("heard");
    await until(() => hook.accepted.some(({ text }) => text === "heard"));
    const body = JSON.stringify({ capcode: 8, text: "sent" });
    await station.call("/api/jobs", { method: "POST", headers: { "content-type": "application/json" }, body });
    await until(() => radios.calls("stop_tx").length > 0);
    await station.stop();
    expect(await hearWithMultimon(radios, CHANNEL_HZ, "POCSAG2400")).toMatch(/Address: +8 .*sent/);
    expect(radios.isKeyed()).toBe(false);
  });
});
