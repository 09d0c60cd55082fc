import { describe, expect, it, vi } from "vitest";
import { parseConfig } from "../../src/station/config/load.js";
import { RECEIVER } from "../station/fake-station.js";
import { FILE_TRANSMITTER } from "../station/serve.js";
import { CAPCODE, ioStation } from "./support.js";

const edges = (more) => ({
  on: { capcode: CAPCODE, text: "closed", ...more },
  off: { capcode: CAPCODE, text: "open" },
});

describe("an input", () => {
  it("pages each edge that outlasts its debounce, and logs why", async () => {
    const station = await ioStation({ input: { number: 2, name: "Door", debounce_ms: 500, ...edges() } });
    for (const [on, ms] of [
      [true, 490],
      [false, 100],
      [true, 490],
    ]) {
      station.setInput(2, on);
      await station.pass(ms);
    }
    expect(station.io.history(9)).toEqual([]);
    await station.pass(2000);
    station.setInput(2, false);
    await station.pass(2500);
    expect(station.texts()).toEqual(["closed", "open"]);
    expect(station.sent[0].origin).toBe("i/o");
    expect(station.lines).toContain("input 2 (Door) on: a test");
    expect((await station.restart()).io.history(9)).toMatchObject([
      { kind: "input", number: 2, name: "Door", value: false, cause: "a test" },
      { value: true },
    ]);
  });

  it("sends as often as it is set to, a gap apart, until a new edge", async () => {
    const input = { number: 1, sends: 3, gap_s: 4, ...edges() };
    const station = await ioStation({ input }, { repeat: { count: 2, interval_s: 4 } });
    station.setInput(1, true);
    await station.pass(8000);
    station.setInput(1, false);
    await station.pass(25_000);
    expect(station.texts()).toEqual(["closed", "closed", "open", "open", "open"]);
    const [first, second] = station.sink.bursts;
    expect(second.startMs - first.endMs).toBeGreaterThanOrEqual(4000);
    expect(second.startMs - first.endMs).toBeLessThan(4400);
  });

  it("keeps only its latest edges while nothing can be sent, in order", async () => {
    const station = await ioStation({ input: { number: 1, ...edges() } });
    station.core.setInhibit(true);
    for (let edge = 1; edge <= 41; edge++) {
      station.setInput(1, edge % 2);
      if (edge % 10 === 0) await station.pass(10);
    }
    await station.pass(10);
    station.core.setInhibit(false);
    await station.pass(6000);
    expect(station.texts()).toEqual(Array(4).fill(["open", "closed"]).flat());
  });

  it("does not let a Rapid edge overtake the one before", async () => {
    const station = await ioStation({ input: { number: 1, initial: "on", ...edges({ rapid: true }) } });
    station.setInput(1, false);
    await station.pass(50);
    station.setInput(1, true);
    await station.pass(3000);
    expect(station.texts()).toEqual(["closed"]);
    expect(station.sent[0].rapid).toBe(true);
  });

  it("tries again when the queue was full", async () => {
    const station = await ioStation({ input: { number: 1, ...edges() } }, { queue: { limit: 1 } });
    await station.submit({ capcode: 8, type: "alpha", text: "first" });
    station.setInput(1, true);
    await station.pass(5000);
    expect(station.texts()).toEqual(["first", "closed"]);
  });

  it("does not try a refused edge again after a newer one", async () => {
    const station = await ioStation({ input: { number: 1, ...edges() } }, { queue: { limit: 1 } });
    await station.submit({ capcode: 8, type: "alpha", text: "first" });
    station.setInput(1, true);
    await station.pass(1500);
    station.setInput(1, false);
    await station.pass(6000);
    expect(station.texts()).toEqual(["first", "open"]);
  });

  it("pages its state at start and with the watchdog, which needs no page of its own", async () => {
    const on = { capcode: CAPCODE, text: "**01 **03", at_start: true, with_watchdog: true };
    const input = [
      { number: 1, initial: "on", on },
      { number: 2, initial: "on", ...edges() },
    ];
    const station = await ioStation({ input }, { periodic: { interval_s: 5, capcode: 0 } });
    await station.pass(8000);
    station.setInput(1, false);
    await station.pass(5000);
    expect(station.texts()).toEqual(["000 I:11000000--- O:00000000", "001 I:11000000--- O:00000000"]);
  });

  it("warns if it is to go with a watchdog that never runs", async () => {
    const station = await ioStation({ input: { number: 1, ...edges({ with_watchdog: true }) } });
    expect(station.lines).toEqual([expect.stringContaining("no [periodic] interval")]);
  });

  it("takes a reading that differs from the state assumed at start as an edge", async () => {
    const station = await ioStation({ input: { number: 1, initial: "on", ...edges() } });
    station.setInput(1, false);
    await station.pass(2000);
    station.io.restart("a test");
    await station.pass(2000);
    expect(station.texts()).toEqual(["open", "open"]);
  });

  it("writes a local page to the hosts, and transmits nothing", async () => {
    const station = await ioStation({ input: { number: 1, on: { text: "Supply **05", local: true } } });
    station.io.setInput("supply", 1, 13.62, "a test");
    station.setInput(1, true);
    await station.pass(2000);
    expect([station.hostTexts, station.texts()]).toEqual([["Supply 13.6"], []]);
  });

  it("scales an analogue value, and pages once for each threshold that it passes", async () => {
    const station = await ioStation({ analog_input: { number: 2, scale: [4, 20], low: 200, high: 800, ...edges() } });
    const seen = [];
    for (const milliamps of [12, 17, 15, 17, 25, 12, 0]) {
      station.setAnalog(2, milliamps);
      seen.push([station.io.state().analogInputs[1], station.io.thresholdStates()[2]]);
      await station.pass(1500);
    }
    expect(seen.join(" ")).toBe("512, 831,true 703, 831,true 1023,true 512, 0,false");
    expect(station.texts()).toEqual(["closed", "open"]);
  });

  it("repeats a Rapid page in one burst while it is held, and stops soon after release", async () => {
    const on = { capcode: CAPCODE + 3, text: "00109", type: "numeric", while_held: true };
    const station = await ioStation({ control: ["salcom"], input: { number: 1, on } });
    station.setInput(1, true);
    await station.pass(5000);
    station.hear("00109", { capcode: CAPCODE + 6, function: 0 });
    station.setInput(1, false);
    await station.pass(3000);
    expect(station.sink.bursts).toHaveLength(1);
    const [{ burst, startMs, endMs }] = station.sink.bursts;
    expect(startMs).toBeLessThanOrEqual(20);
    expect(endMs).toBeGreaterThan(5000);
    expect(endMs).toBeLessThan(5700);
    // Three words a copy, and at most a sync word between two.
    const gaps = burst.pageStartSeconds.slice(1).map((seconds, index) => seconds - burst.pageStartSeconds[index]);
    expect(Math.max(...gaps)).toBeCloseTo((4 * 32) / 1200);
    expect(burst.durationSeconds).toBeLessThanOrEqual(50);
    expect([station.texts(), station.outputsOn()]).toEqual([["00109"], []]);
  });

  it("goes on after the rest when it is held past the maximum on air, and sends a short press once", async () => {
    const input = { number: 1, on: { capcode: CAPCODE, while_held: true } };
    const station = await ioStation({ input }, { timing: { max_on_air_s: 4, min_off_air_s: 2, alarm_reserve_s: 0 } });
    station.setInput(1, true);
    station.setInput(1, false);
    await station.pass(3000);
    expect(station.sink.bursts.map(({ burst }) => burst.pageEndSeconds.length)).toEqual([1]);
    station.setInput(1, true);
    await station.pass(8000);
    const [, first, second] = station.sink.bursts;
    expect(first.endMs - first.startMs).toBeLessThanOrEqual(4000);
    expect(second.startMs - first.endMs).toBeGreaterThanOrEqual(2000);
  });
});

describe("an output", () => {
  it("latches, or goes back after its time, which a new command starts again", async () => {
    const station = await ioStation({
      output: [
        { number: 2, hold_s: 2 },
        { number: 3, hold_s: 2, safe: "on" },
      ],
    });
    expect(station.outputsOn()).toEqual([3]);
    station.io.drive({ digital: { 1: true, 2: true, 3: false } }, "a test");
    await station.pass(1500);
    const shown = vi.fn();
    station.core.events.on("io", shown);
    station.io.drive({ digital: { 2: true } }, "a test");
    expect(shown).toHaveBeenCalled();
    await station.pass(1500);
    expect(station.outputsOn()).toEqual([1, 2, 3]);
    await station.pass(500);
    expect(station.outputsOn()).toEqual([1, 3]);
    expect(station.io.history(1)).toMatchObject([{ number: 2, value: false, cause: "its 2 s ran out" }]);
  });

  it("refuses a change as a whole if a part of it is not allowed", async () => {
    const station = await ioStation({
      output: [
        { number: 2, enabled: false },
        { number: 3, follows: ["busy"] },
      ],
    });
    for (const [number, reason] of [
      [2, /disabled/],
      [3, /follows busy/],
      [9, /1 to 8/],
    ]) {
      expect(() => station.io.drive({ digital: { 1: true, [number]: true } }, "a test")).toThrow(reason);
    }
    expect(station.outputsOn()).toEqual([]);
  });

  it("takes its safe state when the link fails if it is set to, and at a stop in any case", async () => {
    const output = [
      { number: 1, safe_on_link_fail: true },
      { number: 8, follows: ["link-fail"] },
    ];
    const analog_output = { number: 1, safe: 100, safe_on_link_fail: true };
    const station = await ioStation({ control: ["wte"], output, analog_output }, { link_fail: { timeout_s: 5 } });
    station.hear("[[01]U1[640]U2[7]12-]");
    await station.pass(2000);
    expect(station.io.state().linkSecondsLeft).toBe(3);
    await station.pass(3000);
    expect([station.outputsOn(), station.io.state().analogOutputs]).toEqual([
      [2, 8],
      [100, 7],
    ]);
    expect(station.lines).toContain("output 1 off: the link failed");
    station.hear("[[01]1-]");
    expect(station.outputsOn()).toEqual([1, 2]);
    await station.core.stopSending(0);
    station.hear("[[01]3-]");
    expect([station.outputsOn(), station.io.state().analogOutputs]).toEqual([[], [100, 0]]);
  });

  it("goes safe again if a page moves it while the link stays failed, but not if an operator does", async () => {
    const io = { control: ["wte"], output: { number: 1, safe_on_link_fail: true } };
    const station = await ioStation(io, { link_fail: { timeout_s: 2, ranges: [8] } });
    await station.pass(2000);
    station.hear("[[01]1-]");
    expect(station.outputsOn()).toEqual([1]);
    await station.pass(2000);
    expect(station.outputsOn()).toEqual([]);
    station.io.drive({ digital: { 1: true } }, "a test");
    station.hear("Other traffic");
    await station.pass(3000);
    expect(station.outputsOn()).toEqual([1]);
  });

  it("goes safe though a repeater keeps returning the station's own periodic page", async () => {
    const io = { output: { number: 1, safe_on_link_fail: true } };
    const periodic = { interval_s: 10, capcode: CAPCODE, text: "alive" };
    const station = await ioStation(io, { link_fail: { timeout_s: 25 }, periodic });
    station.io.drive({ digital: { 1: true } }, "a test");
    await station.pass(6000);
    for (let round = 0; round < 2; round++) {
      await station.pass(10_000);
      station.hear("alive");
    }
    expect(station.outputsOn()).toEqual([]);
  });

  it("follows the busy channel, heat and faults", async () => {
    const follows = [["busy"], ["heat"], ["fault"], ["underrun", "heat"]];
    const station = await ioStation({ output: follows.map((each, index) => ({ number: index + 1, follows: each })) });
    station.core.events.emit("channels", [{ busy: true }], "rtlsdr");
    station.io.setInput("temperature", 1, 70, "a test");
    station.core.faults.raise("underrun", "late");
    expect(station.outputsOn()).toEqual([1, 2, 3, 4]);
    station.core.faults.resolve("underrun");
    station.io.setInput("temperature", 1, 69, "a test");
    // The receiver has stopped reporting.
    await station.pass(2000);
    expect(station.outputsOn()).toEqual([2, 4]);
    station.io.setInput("temperature", 1, 68, "a test");
    expect(station.outputsOn()).toEqual([]);
  });
});

describe("an alert", () => {
  const io = {
    alert_repeat_s: 10,
    output: [
      { number: 1, follows: ["alert"] },
      { number: 2, follows: ["alert"], hold_s: 1 },
    ],
  };

  it("repeats until it is acknowledged, also after a restart", async () => {
    const first = await ioStation(io, { filter: { alert: ["fire"] } });
    first.hear("Lunch");
    first.hear("Fire \ufffd", { complete: false });
    expect(first.outputsOn()).toEqual([]);
    first.hear("Fire in bay 2");
    first.hear("Fire in bay 2");
    const station = await first.restart();
    const seen = [];
    for (const ms of [500, 1000, 9000, 1000]) seen.push((await station.pass(ms), station.outputsOn().join("")));
    expect(seen).toEqual(["12", "1", "12", "1"]);
    expect(station.io.report()).toMatchObject({ alerts: [{ id: 1, text: "Fire in bay 2" }], reminders: 1 });
    expect(station.io.acknowledgeAlerts("a test", 2)).toBe(false);
    expect(station.io.acknowledgeAlerts("a test", 1)).toBe(true);
    await station.pass(8600);
    expect(station.outputsOn()).toEqual([]);
    expect((await station.restart()).io.report().alerts).toEqual([]);
  });

  it("is raised by any page when there are no alert rules, but only if something signals it", async () => {
    const stations = [await ioStation(io), await ioStation({})];
    for (const station of stations) station.hear("Lunch");
    expect(stations.map((station) => station.io.report().alerts.length)).toEqual([1, 0]);
  });
});

describe("settings that a host changes", () => {
  const changed = (station, edit) => {
    const settings = station.io.settings();
    edit(settings);
    station.io.changeSettings(settings);
  };

  it("act at once, and once saved override only what they changed", async () => {
    const station = await ioStation({ input: { number: 1, ...edges() } });
    station.io.drive({ digital: { 4: true, 5: true } }, "a test");
    changed(station, ({ inputs, outputs, thresholds }) => {
      inputs[0].on.page = { capcode: 16, type: "alpha", text: "by a host" };
      outputs[3].enabled = false;
      thresholds[0] = { low: 11.2, high: 12.2 };
    });
    expect(station.outputsOn()).toEqual([5]);
    station.io.saveSettings();
    station.io.changeSettings({ unitId: "unsaved" });
    const next = await station.restart({ io: { input: { number: 1, sends: 2, ...edges() } } });
    const { unitId, inputs, thresholds } = next.io.settings();
    expect([unitId, thresholds[0].low]).toEqual(["01", 11.2]);
    expect(inputs[0].on).toMatchObject({ sends: 2, page: { capcode: 16, text: "by a host" } });
    expect(next.lines).toContain("I/O settings saved by a host override the file: inputs, thresholds, outputs");
  });

  it.each([
    [(settings) => (settings.unitId = "a]b"), /square brackets/],
    [({ inputs }) => (inputs[0].on.sends = 10), /0 to 9/],
    [({ inputs }) => (inputs[0].on.whileHeld = inputs[0].off.whileHeld = true), /not both/],
    [({ inputs }) => (inputs[0].on.page = { capcode: 9e6, type: "tone", text: "" }), /capcode/],
    [({ thresholds }) => (thresholds[1] = { low: 5, high: 5 }), /low under high/],
  ])("are refused whole if they cannot work: %#", async (edit, reason) => {
    const station = await ioStation({});
    const before = station.io.settings();
    expect(() => changed(station, edit)).toThrow(reason);
    expect(station.io.settings()).toEqual(before);
  });
});

it.each([
  [{ control: ["all"] }, "io.control[1] must be one of wte, salcom, ranges"],
  [{ input: [{ number: 1 }, { number: 1 }] }, "io.input[2].number is used twice"],
  [{ input: { number: 1, wire: "serial:/dev/ttyS0:rts" } }, 'io.input[1].wire must be like "gpio:17"'],
  [{ analog_input: { number: 1, wire: "gpio:4" } }, 'must be like "mqtt:TOPIC"'],
  [{ input: { number: 1, wire: "gpio:4" }, output: { number: 2, wire: "gpio:04" } }, "have the same wire"],
  [{ input: { number: 1, wire: "mqtt:a" } }, "needs io.mqtt_url"],
  [{ input: { number: 1, on: { text: "x" } } }, "io.input 1: on needs a capcode"],
  [{ supply: { on: { capcode: 8 } } }, "io.supply needs low and high"],
  [{ output: { number: 1, safe_on_link_fail: true } }, "needs [link_fail]"],
  [{ range: { capcodes: [8], output: 1 } }, 'needs "ranges" in io.control'],
  [{ input: { number: 1, on: { capcode: 8, text: "Go [[Pump]1]" } } }, "has [[Pump]1], which is no output control"],
  [{ control: ["ranges"], range: { capcodes: [8], output: 1 }, output: { number: 1, follows: ["busy"] } }, "follows a"],
  [{ control: ["ranges"], range: { capcodes: [8], output: 1 } }, "outside filter.ranges", { filter: { ranges: [9] } }],
  [{ input: { number: 1, on: { capcode: 8, acknowledge: true } } }, "needs a [[receiver]]", { receiver: [] }],
  [{ control: ["wte"] }, "lacks the square brackets", { decode: { charset: "de" } }],
  [{ telemetry: { role: "slave" }, reply_to: { capcode: 8 } }, 'needs "wte" in io.control'],
  [{ telemetry: { role: "mirror", remote_id: 1 }, reply_to: { capcode: 8 } }, "local_id must differ"],
])("names the mistake in %j", (io, message, more = {}) => {
  const config = { data_dir: "state", transmitter: FILE_TRANSMITTER, receiver: RECEIVER, io, ...more };
  expect(() => parseConfig(config, "/")).toThrow(message);
});

it("does not start with an input whose page cannot be sent", async () => {
  const input = { number: 3, on: { capcode: 8, text: "x", mode: "flex1600", rapid: true } };
  await expect(ioStation({ input })).rejects.toThrow("io.input 3: on: Rapid is for POCSAG only");
});
