import { describe, expect, it } from "vitest";
import { homeFrame } from "../../src/codec/flex/frame/address.js";
import { alpha, fakeStation, FREQUENCY, RECEIVER } from "./fake-station.js";

const many = (count, more) =>
  Array.from({ length: count }, (_, n) => alpha(1000 + n, `page ${n} `.padEnd(40, "x"), more));
const dataOf = ({ burst }) => burst.segments.filter(({ deviationHz }) => deviationHz > 0);

describe("batching", () => {
  it("collects for the purge timeout from the first page, then uses one preamble", async () => {
    const station = await fakeStation({ timing: { purge_ms: 1000 } });
    await station.submit(alpha(1000, "one"));
    await station.pass(900);
    expect(station.core.control.state).toBe("collecting");
    await station.submit(alpha(1003, "two"));
    await station.pass(3000);
    expect(station.sink.bursts.map(({ startMs }) => startMs)).toEqual([1000]);
    expect(dataOf(station.sink.bursts[0])).toHaveLength(1);
    expect(station.texts()).toEqual(["one", "two"]);
    expect(station.core.control.state).toBe("idle");
  });

  it("orders pages by frame, and gives each rate its own preamble in one keying", async () => {
    const station = await fakeStation();
    const backwards = [7, 6, 5, 4, 3, 2, 1, 0].map((frame) => ({ capcode: 1000 + frame, type: "tone", text: "" }));
    await station.submit(...backwards, alpha(2000, "slow", { mode: "pocsag512" }));
    await station.pass(5000);
    const [fast, slow] = dataOf(station.sink.bursts[0]).filter(({ levels }) => levels.length > 576);
    expect([fast.baud, fast.levels.length, slow.baud]).toEqual([1200, 576 + 544, 512]);
    expect(station.sent).toHaveLength(9);
  });

  it("sends by priority, and does not keep an urgent page for the purge timeout", async () => {
    const station = await fakeStation({ timing: { purge_ms: 5000 } });
    await station.submit(
      alpha(8, "low", { priority: "low" }),
      alpha(16, "normal"),
      alpha(24, "high", { priority: "high" }),
    );
    await station.pass(10_000);
    expect(station.texts()).toEqual(["high", "normal", "low"]);
    expect(station.sink.bursts[0].startMs).toBe(0);
  });

  it("sends Rapid pages at once, in frame 0 after a short preamble", async () => {
    const station = await fakeStation({ rapid: { ranges: [[1000, 1007]] } });
    await station.submit({ capcode: 1007, type: "tone", text: "" });
    await station.pass(1000);
    const [record] = station.sink.bursts;
    expect(record.startMs).toBe(0);
    // The lead-in, then the preamble, the sync word, the address and one idle word.
    expect(record.burst.pageEndSeconds[0]).toBeCloseTo(0.012 + (64 + 3 * 32) / 1200, 6);
  });
});

describe("delay and repeats", () => {
  it("times repeats from the delayed send, by the first rule that matches", async () => {
    const repeat = [
      { capcode: 1000, count: 2, interval_s: 4 },
      { count: 1, interval_s: 20 },
    ];
    const station = await fakeStation({ timing: { transmit_delay_s: 3, purge_ms: 0 }, repeat });
    const outcomes = [];
    await station.port.submit([alpha(1000, "again")], "host", (outcome) => outcomes.push(outcome));
    await station.pass(40_000);
    expect(station.sink.bursts.map(({ startMs }) => startMs)).toEqual([3000, 7000, 11_000]);
    expect(outcomes).toEqual(["sent"]);
  });

  it("withdraws the repeats of a page that is cancelled while on air", async () => {
    const station = await fakeStation({ repeat: [{ count: 3, interval_s: 4 }] });
    await station.submit(alpha(1000, "call"), alpha(2000, "other"));
    await station.pass(500);
    station.port.cancelWaiting(1000, "test");
    await station.pass(20_000);
    expect(station.texts().toSorted()).toEqual(["call", "other", "other", "other", "other"]);
  });

  it("is not thrown by a change of the system clock", async () => {
    const station = await fakeStation({ timing: { transmit_delay_s: 2 } });
    await station.submit(alpha(1000, "one"));
    station.clock.startMs += 86_400_000;
    await station.submit(alpha(1000, "two"));
    station.clock.startMs -= 2 * 86_400_000;
    await station.pass(5000);
    expect(station.texts()).toEqual(["one", "two"]);
  });
});

describe("time on air", () => {
  it("stops at a page boundary at the maximum on air, rests, and keeps the rest", async () => {
    const station = await fakeStation({ timing: { max_on_air_s: 5, min_off_air_s: 3, alarm_reserve_s: 0 } });
    await station.submit(...many(30));
    await station.pass(6000);
    expect(station.core.control.state).toBe("resting");
    await station.pass(30_000);
    const { bursts } = station.sink;
    expect(bursts.length).toBeGreaterThan(2);
    for (const { burst } of bursts) expect(burst.durationSeconds).toBeLessThanOrEqual(5);
    expect(bursts[0].burst.durationSeconds).toBeGreaterThan(4);
    bursts.slice(1).forEach(({ startMs }, index) => expect(startMs - bursts[index].endMs).toBeGreaterThanOrEqual(3000));
    expect(new Set(station.texts()).size).toBe(30);
    expect(station.sent).toHaveLength(30);
  });

  it("counts bursts that follow each other closely as one spell, and others not", async () => {
    const longestGapMs = async (everyMs) => {
      const station = await fakeStation({ timing: { max_on_air_s: 3, min_off_air_s: 8 } });
      for (let page = 0; page < 6; page++) {
        await station.submit(alpha(1000, "x"));
        await station.pass(everyMs);
      }
      await station.pass(10_000);
      const { bursts } = station.sink;
      return Math.max(...bursts.slice(1).map(({ startMs }, index) => startMs - bursts[index].endMs));
    };
    expect(await longestGapMs(1000)).toBeGreaterThanOrEqual(8000);
    expect(await longestGapMs(2500)).toBeLessThan(2000);
  });

  it("refuses a page that alone is longer than the maximum", async () => {
    const station = await fakeStation({ timing: { max_on_air_s: 2 } });
    expect(station.port.check(alpha(1000, "x".repeat(200))).refusal).toBe("too-long");
  });

  it("keys down at the transmit timeout, and stays down over a restart until the fault is cleared", async () => {
    const first = await fakeStation({ timing: { transmit_timeout_s: 1 } });
    await first.submit(alpha(1000, "x".repeat(200)));
    await first.pass(10_000);
    expect(first.sink.bursts.map(({ startMs, endMs }) => endMs - startMs)).toEqual([1000]);
    expect(first.port.transmitterFailed()).toBe(true);

    const station = await first.restart({});
    await station.pass(5000);
    expect([station.fault("transmit-timeout").state, station.core.control.state]).toEqual(["latched", "inhibited"]);
    station.core.faults.clear();
    await station.pass(5000);
    expect(station.sent).toHaveLength(1);
  });

  it("keys down at once when inhibited, keeps the pages, and remembers the switch", async () => {
    const first = await fakeStation();
    await first.submit(alpha(1000, "kept"));
    await first.pass(500);
    first.core.setInhibit(true);
    await first.pass(5000);
    expect(first.sink.bursts.map(({ endMs }) => endMs)).toEqual([500]);
    expect(() => first.port.testSignal("carrier", 1000)).toThrow(/inhibited/);

    const station = await first.restart();
    await station.pass(5000);
    expect(station.sink.bursts).toEqual([]);
    station.core.setInhibit(false);
    await station.pass(2000);
    expect(station.texts()).toEqual(["kept"]);
  });

  it("holds a test signal within the maximum on air, and ends it on request", async () => {
    const station = await fakeStation({ timing: { max_on_air_s: 5 } });
    station.port.testSignal("random", 60_000);
    await station.pass(1000);
    station.port.testSignal("off", 0);
    await station.pass(1000);
    const [{ burst, endMs }] = station.sink.bursts;
    expect(burst.durationSeconds).toBeLessThanOrEqual(5);
    expect(endMs).toBe(1000);
  });
});

describe("listen before talk", () => {
  /** When a page submitted at 0 goes out, if the receiver reports `statusAt(ms)` every 50 ms. */
  async function keyUpMs(busy, statusAt, calibrationDb = 0) {
    const station = await fakeStation({ receiver: RECEIVER, busy });
    await station.submit(alpha(1000, "wait"));
    for (let ms = 0; ms < 6000; ms += 50) {
      const status = { frequency: FREQUENCY, levelDbfs: -70, noiseFloorDbfs: -70, decoding: false, ...statusAt(ms) };
      station.core.sense.update({ name: "rx", calibrationDb }, [FREQUENCY], [status]);
      await station.pass(50);
    }
    return station.sink.bursts[0]?.startMs;
  }
  const until = (endMs, status) => (ms) => (ms < endMs ? status : {});

  it("waits for the end of a transmission and the hold time", async () => {
    expect(await keyUpMs({ hold_ms: 700 }, until(2000, { decoding: true }))).toBe(2700);
    expect(await keyUpMs({ decoding: false }, until(2000, { decoding: true }))).toBe(250);
    expect(await keyUpMs({}, until(2000, { decoding: true, frequency: FREQUENCY + 12_500 }))).toBe(250);
  });

  it("judges the level against a threshold or the noise floor, only when asked", async () => {
    const carrier = until(2000, { levelDbfs: -50 });
    expect(await keyUpMs({}, carrier)).toBe(250);
    expect(await keyUpMs({ level: true }, carrier)).toBe(2200);
    expect(await keyUpMs({ margin_db: 25 }, carrier)).toBe(250);
    expect(await keyUpMs({ threshold_db: -95 }, carrier, -40)).toBe(2200);
    expect(await keyUpMs({ threshold_db: -85 }, carrier, -40)).toBe(250);
  });

  it("sends anyway after the timeout, and otherwise never", async () => {
    expect(await keyUpMs({ send_anyway_s: 3 }, () => ({ decoding: true }))).toBe(3250);
    expect(await keyUpMs({}, () => ({ decoding: true }))).toBeUndefined();
  });
});

describe("channels and profiles", () => {
  const table = {
    profile: { east: { deviation: 3000, mapping: "inverted", carrier_offset: -250, delay_us: 335 } },
    channel: [
      { name: "east", frequency: "440M", profile: "east", mode: "pocsag512" },
      { name: "wards", frequency: FREQUENCY, width: 12_500 },
      { name: "listen", frequency: "441M", transmit: false },
    ],
  };

  it("gives each burst the frequency and profile of its channel", async () => {
    const station = await fakeStation({ ...table, timing: { lead_in_ms: 500 } });
    await station.submit(alpha(1000, "usual"), alpha(1000, "far", { channel: "east" }));
    await station.pass(8000);
    const [wards, east] = station.sink.bursts;
    expect([wards.frequencyHz, dataOf(wards)[0].deviationHz]).toEqual([FREQUENCY, 2250]);
    expect(1 / wards.burst.segments[0].baud).toBeCloseTo(0.502, 6);
    expect(east).toMatchObject({ frequencyHz: 440e6, burst: { carrierOffsetHz: -250, delaySeconds: 335e-6 } });
    expect(dataOf(east)[0]).toMatchObject({ deviationHz: 3000, baud: 512 });
    expect(dataOf(east)[0].levels[0]).toBe(-dataOf(wards)[0].levels[0]);
  });

  it("transmits only on configured channels", async () => {
    const { port } = await fakeStation(table);
    for (const channel of ["listen", "west"])
      expect(port.check(alpha(8, "x", { channel })).refusal).toBe("unsupported");
    for (const txFrequencyHz of [441e6, 442e6, 0]) {
      expect(() => port.changeSettings({ txFrequencyHz })).toThrow(/not a configured channel/);
    }
    port.changeSettings({ txFrequencyHz: 440e6 });
    expect(port.settings()).toMatchObject({ inverted: true, delayUs: 335, channelWidthHz: 25_000 });
  });

  it("fails a stored page whose channel has gone, and follows one that was renamed", async () => {
    const first = await fakeStation(table);
    const [gone] = await first.submit(alpha(1000, "gone", { channel: "east" }), alpha(1000, "renamed"));
    const station = await first.restart({});
    await station.pass(3000);
    expect([station.core.queue.get(gone).state, ...station.texts()]).toEqual(["failed", "renamed"]);
  });

  it("keeps only saved settings over a restart, and only those that differ from the file", async () => {
    const first = await fakeStation(table);
    first.port.changeSettings({ preambleBits: 64, txFrequencyHz: 440e6, inverted: false });
    first.port.saveSettings();
    first.port.saveHostSettings("host", "its own");
    first.port.changeSettings({ leadInMs: 300 });
    expect(() => first.port.changeSettings({ leadInMs: 400, delayUs: 7 })).toThrow(/delay .* of 5/);
    expect(first.port.settings().leadInMs).toBe(300);

    const { port } = await first.restart({ ...table, timing: { lead_out_ms: 90 } });
    expect(port.settings()).toMatchObject({ preambleBits: 64, txFrequencyHz: 440e6, inverted: false });
    expect(port.settings()).toMatchObject({ leadInMs: 10, leadOutMs: 90 });
    expect(port.savedHostSettings("host")).toBe("its own");
    port.restoreDefaults();
    expect(port.settings().preambleBits).toBe(576);
    port.restart();
    expect(port.settings().preambleBits).toBe(64);
  });
});

describe("FLEX", () => {
  const flex = (capcode, text) => alpha(capcode, text, { mode: "flex1600" });
  const frameOf = ({ startMs, burst }) => (startMs + 1000 * burst.firstFrameSeconds) / 1875;

  it("keys up on the frame grid, in the frames where the pagers listen, and fills the gaps with POCSAG", async () => {
    const station = await fakeStation({ flex: { collapse: 4 } });
    const capcodes = [16 * 5, 16 * 6, 16 * 12];
    expect(capcodes.map(homeFrame)).toEqual([5, 6, 12]);
    await station.submit(...capcodes.map((capcode) => flex(capcode, "in frame")), ...many(40));
    await station.pass(60_000);
    const frames = station.sink.bursts.filter(({ burst }) => burst.firstFrameSeconds !== undefined);
    expect(frames.map(frameOf)).toEqual([expect.closeTo(5, 6), expect.closeTo(12, 6)]);
    expect(frames.map(({ burst }) => Math.floor(burst.durationSeconds / 1.875))).toEqual([2, 1]);
    expect(station.sink.bursts[0].burst.pageEndSeconds.length).toBeGreaterThan(10);
    expect(station.sent).toHaveLength(43);
  });

  it("takes the next frame when pagers listen to all", async () => {
    const station = await fakeStation();
    await station.submit(flex(1_234_567, "soon"));
    await station.pass(5000);
    expect(station.sink.bursts.map(frameOf)).toEqual([expect.closeTo(1, 6)]);
  });
});
