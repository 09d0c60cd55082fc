import { statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { RadioError } from "../../native-bindings/radio-error.js";
import { dial, eventually } from "../hosts/client.js";
import { scratchFolder } from "../support/command.js";
import { alpha, fakeStation, FREQUENCY, RECEIVER } from "./fake-station.js";
import { decodeAir, serve, writeConfig } from "./serve.js";

const routine = (count, more) =>
  Array.from({ length: count }, (_, n) => alpha(1000 + n, `page ${n} `.padEnd(80, "x"), more));

/** Submits an alarm, and gives the milliseconds until it has been sent. */
async function alarmMs(station, more) {
  const startMs = station.clock.monotonicMs();
  const [id] = await station.submit(alpha(8, "alarm", { priority: "high", ...more }));
  while (station.core.queue.get(id).state !== "sent") await station.pass(50);
  return station.clock.monotonicMs() - startMs;
}

describe("a high-priority page", () => {
  it.each([
    ["pocsag1200", "pocsag1200", 2500],
    ["flex1600", "flex1600", 3 * 1875],
    ["pocsag1200", "flex1600", 3 * 1875],
    ["flex1600", "pocsag1200", 3500],
  ])("ends a burst of %s, goes out in %s, and the rest follow once each", async (mode, alarmMode, limitMs) => {
    const station = await fakeStation();
    await station.submit(...routine(30, { mode }));
    await station.pass(4000);
    expect(await alarmMs(station, { mode: alarmMode })).toBeLessThan(limitMs);
    await station.pass(40_000);
    expect(station.texts().toSorted()).toEqual(["alarm", ...routine(30).map(({ text }) => text)].toSorted());
    expect(station.sent.filter(({ attempts }) => attempts !== 1)).toEqual([]);
    expect(station.sink.bursts).toHaveLength(3);
  });

  it("ends a burst when its hold runs out, and a test signal at once", async () => {
    const station = await fakeStation();
    station.port.testSignal("carrier", 30_000);
    await station.pass(500);
    expect(await alarmMs(station)).toBeLessThan(1100);
    await station.submit(...routine(30));
    expect(await alarmMs(station, { notBefore: station.clock.now() + 5000 })).toBeLessThan(5000 + 2500);
  });

  it("goes out in the rest, from a reserve that keeps the maximum on air", async () => {
    const station = await fakeStation({ timing: { max_on_air_s: 12, min_off_air_s: 20 } });
    await station.submit(...routine(20));
    await station.pass(11_000);
    expect(station.core.control.state).toBe("resting");
    const waitsMs = [];
    for (let alarm = 0; alarm < 4; alarm++) waitsMs.push(await alarmMs(station));
    expect(waitsMs.map((ms) => ms < 1100)).toEqual([true, true, true, false]);
    await station.pass(40_000);
    let [spellMs, lastEndMs] = [0, 0];
    for (const { startMs, endMs } of station.sink.bursts) {
      spellMs = (startMs - lastEndMs >= 20_000 ? 0 : spellMs) + endMs - startMs;
      lastEndMs = endMs;
      expect(spellMs).toBeLessThanOrEqual(12_000);
    }
    expect(station.sent).toHaveLength(24);
  });

  it("does not wait in the pause for a repeater", async () => {
    const station = await fakeStation();
    station.port.changeSettings({ repeaterMode: "source" });
    await station.submit(...routine(3));
    await station.pass(2000);
    expect(station.core.control.state).toBe("resting");
    expect(await alarmMs(station)).toBeLessThan(1100);
  });

  it("that waits for a busy channel is not then held by a long burst on another", async () => {
    const station = await fakeStation({
      receiver: { ...RECEIVER, channels: ["main"] },
      channel: [
        { name: "main", frequency: FREQUENCY },
        { name: "far", frequency: "450M", receive: false },
      ],
    });
    station.core.sense.update(
      { name: "rx", calibrationDb: 0 },
      [FREQUENCY],
      [{ frequency: FREQUENCY, decoding: true }],
    );
    await station.submit(...routine(30, { channel: "far" }));
    expect(await alarmMs(station)).toBeLessThan(5000);
  });
});

it("`serve` radiates an alarm in the middle of a backlog, and every page once", async () => {
  const listen = "tcp://127.0.0.1:0";
  const host = [
    { protocol: "salcom", listen },
    { name: "alarms", protocol: "salcom", listen, priority: "high" },
  ];
  const folder = writeConfig(scratchFolder(), { host });
  const { running, client, stop } = await serve(folder);
  const alarms = await dial(/alarms: (tcp:\S+)/.exec(running.stderr)[1]);
  const texts = routine(8).map(({ text }) => text);
  client.say(texts.map((text) => `Ca1200345 4 ${text}<CR>`).join(""));
  await eventually(() => statSync(join(folder, "air.cs8")).size).toBeGreaterThan(0);
  alarms.say("Ca1200346 4 alarm<CR>");
  client.say("ca1200345 4 last<CR>");
  await eventually(() => client.heard.match(/Page Sent/g) ?? []).toHaveLength(texts.length + 1);
  await stop();
  const heard = (await decodeAir(folder)).map(({ text }) => text);
  expect(heard.filter((text) => text !== "alarm")).toEqual([...texts, "last"]);
  expect(heard.slice(1, 7)).toContain("alarm");
});

describe("a radio that dies in every burst", () => {
  async function dyingAfter(ms) {
    const station = await fakeStation();
    const transmit = station.sink.transmit.bind(station.sink);
    station.sink.transmit = (...given) => {
      station.clock.after(ms, () => {
        station.sink.unplug(new RadioError("lost", "browned out"));
        station.sink.failure = undefined;
      });
      return transmit(...given);
    };
    await station.submit(alpha(8, "x".repeat(80)));
    await station.pass(60_000);
    return station.core.queue.get(1);
  }

  it("gives up a page that it may have radiated five times", async () => {
    expect(await dyingAfter(1200)).toMatchObject({
      state: "failed",
      attempts: 5,
      reason: expect.stringMatching(/browned out/),
    });
  });

  it("keeps a page that it never got to", async () => {
    const { finishedAt, attempts } = await dyingAfter(300);
    expect([finishedAt, attempts > 5]).toEqual([undefined, true]);
  });
});
