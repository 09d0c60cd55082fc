import { once } from "node:events";
import { describe, expect, it } from "vitest";
import { fromFloat32 } from "../../src/capture/samples.js";
import { FakeClock } from "../support/fake-clock.js";
import { aPage, call, connect, get, startMonitor, until } from "./support.js";

const CHANNEL_HZ = 439_987_500;
const STREAM = { format: "cu8", sampleRateHz: 256_000, centerHz: 439_900_000 };

function tone(offsetHz, levelDbfs, samples) {
  const iq = Float32Array.from({ length: 2 * samples }, (_, index) => {
    const phase = (2 * Math.PI * offsetHz * (index >> 1)) / STREAM.sampleRateHz;
    return 10 ** (levelDbfs / 20) * (index % 2 ? Math.sin(phase) : Math.cos(phase));
  });
  return fromFloat32(iq, "cu8");
}

const aStatus = (changes) => ({
  position: 1,
  frequency: CHANNEL_HZ,
  levelDbfs: -60,
  noiseFloorDbfs: -60,
  decoding: false,
  ...changes,
});

const aTrace = (frequency) => ({
  position: 1,
  frequency,
  mode: "flex6400",
  sampleRateHz: 16_000,
  deviationHz: new Float32Array(4000).fill(-4800),
  symbolCenters: Float32Array.of(2.5, 7.5),
});

const metric = async (url, name) =>
  Number(new RegExp(`^pagewave_${name} (.*)`, "m").exec((await call(url, "GET", "/metrics")).text)[1]);

describe("the WebSocket", () => {
  it("shows a tone at its frequency and level", async () => {
    const { url, monitor } = await startMonitor();
    const client = await connect(url);
    monitor.samples(tone(87_500, -20, 32_000), STREAM);
    const { centerHz, sampleRateHz, levels } = await until(() => client.of("spectrum")[0]);
    const bytes = Buffer.from(levels, "base64");
    const strongest = Math.min(...bytes);
    expect(centerHz + (bytes.indexOf(strongest) / bytes.length - 0.5) * sampleRateHz).toBe(CHANNEL_HZ);
    expect(-strongest / 2).toBe(-20);
  });

  it("gives a client only the topics and the channel that it asks for", async () => {
    const { url, monitor } = await startMonitor();
    const client = await connect(url, { query: "?topics=page,trace" });
    monitor.channels([aStatus()]);
    monitor.trace(aTrace(CHANNEL_HZ));
    client.socket.send(JSON.stringify({ watch: CHANNEL_HZ + 500 }));
    await until(() => client.of("trace").length > 0);
    monitor.trace(aTrace(CHANNEL_HZ + 12_500));
    monitor.trace(aTrace(CHANNEL_HZ));
    monitor.page(aPage());
    await until(() => client.of("page").length > 0);
    const wanted = { frequency: CHANNEL_HZ, levels: 4, symbolCenters: [2.5, 7.5] };
    expect(client.of("trace")).toMatchObject([wanted, wanted]);
    expect(client.of("status")).toEqual([]);
    await expect(connect(url, { query: "?topics=pages" })).rejects.toThrow(/400/);
  });

  it("closes on a message that it does not know", async () => {
    const { socket } = await connect((await startMonitor()).url);
    socket.send("{");
    expect((await once(socket, "close"))[0]).toBe(1008);
  });

  it("drops pictures for a client that stops reading, then the client, and no page for the others", async () => {
    const { url, monitor } = await startMonitor();
    const [slow, quick] = [await connect(url), await connect(url, { query: "?topics=page" })];
    slow.socket.send(JSON.stringify({ watch: CHANNEL_HZ }));
    slow.socket.pause();
    while ((await metric(url, "console_dropped_messages_total")) === 0) {
      for (let count = 0; count < 50; count++) monitor.trace(aTrace(CHANNEL_HZ));
    }
    expect(await metric(url, "console_clients")).toBe(2);
    let sent = 0;
    while ((await metric(url, "console_clients")) === 2) {
      monitor.page(aPage({ text: "x".repeat(200_000) }));
      sent++;
      await until(() => quick.of("page").length === sent);
    }
    expect(quick.socket.readyState).toBe(quick.socket.OPEN);
  });

  it("drops a client that answers no pings", async () => {
    const clock = new FakeClock();
    const { url } = await startMonitor({ clock });
    (await connect(url)).socket.pause();
    clock.advance(59_000);
    expect(await metric(url, "console_clients")).toBe(1);
    clock.advance(1000);
    expect(await metric(url, "console_clients")).toBe(0);
  });
});

describe("channel readings", () => {
  it("list a found channel only once it decodes, and then at a steady frequency", async () => {
    const { url, monitor } = await startMonitor({ channelsHz: [] });
    monitor.channels([aStatus({ frequency: 1e8 }), aStatus({ decoding: true, frequencyError: 0 })]);
    monitor.channels([aStatus({ frequency: CHANNEL_HZ + 200, decoding: true, frequencyError: 10 }), aStatus()]);
    const { channels } = await get(url, "/api/channels");
    expect(channels).toMatchObject([{ frequency: CHANNEL_HZ, decoding: true, frequencyError: 210 }]);
  });

  it("keep the figures of the last transmission, and lose a level that is no longer measured", async () => {
    const clock = new FakeClock();
    const { url, monitor } = await startMonitor({ clock });
    const reading = async () => (await get(url, "/api/channels")).channels[0];
    const signal = { mode: "pocsag512", frequencyError: -212, bitErrorRate: 0.01 };
    monitor.channels([aStatus({ levelDbfs: -30, decoding: true, ...signal })]);
    expect(await reading()).toMatchObject({ busy: true, levelDbfs: -30, ...signal });
    monitor.channels([aStatus({ position: 2 })]);
    expect(await reading()).toMatchObject({ busy: false, decoding: false, levelDbfs: -60, ...signal });
    clock.advance(2000);
    expect(await reading()).not.toHaveProperty("levelDbfs");
  });
});

describe("health and metrics", () => {
  it("follow the radio and the pages", async () => {
    const { url, monitor } = await startMonitor();
    monitor.radio(true);
    monitor.page(aPage());
    monitor.page(aPage({ complete: false }));
    monitor.channels([aStatus()]);
    expect(await call(url, "GET", "/api/health")).toMatchObject({ status: 200, json: { ok: true } });
    monitor.radio(false);
    expect(await call(url, "GET", "/api/health")).toMatchObject({
      status: 503,
      json: { problems: ["receiver test is not running"] },
    });
    const lines = (await call(url, "GET", "/metrics")).text.trimEnd().split("\n");
    for (const line of lines) expect(line).toMatch(/^# (HELP|TYPE) \w+ .+$|^\w+(\{\w+=".*"\})? -?[\d.]+$/);
    expect(lines).toEqual(
      expect.arrayContaining([
        "# TYPE pagewave_pages_received_total counter",
        "pagewave_pages_received_total 2",
        "pagewave_pages_damaged_total 1",
        'pagewave_receiver_up{receiver="test"} 0',
        'pagewave_channel_level_dbfs{receiver="test",frequency="439987500"} -60',
      ]),
    );
  });
});
