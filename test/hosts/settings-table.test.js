import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { checkValue } from "../../src/hosts/settings/kinds.js";
import { openSnapshot, takeSnapshot } from "../../src/hosts/settings/snapshot.js";
import { changeValues, StationValues } from "../../src/hosts/settings/station-values.js";
import { COMPOUND_SETTINGS, RADIO_KINDS, SETTINGS } from "../../src/hosts/settings/table.js";
import { fakeStation, RECEIVER } from "../station/fake-station.js";
import { connectTo } from "./real-station.js";

const ROWS = Object.entries(SETTINGS);
const UNSAVED = /^(test|survey|faultCount|mayGoActive)/;

describe("the table of settings and readings", () => {
  it("has every radio setting, and describes what a station really holds", async () => {
    const { port } = await fakeStation({ receiver: RECEIVER });
    expect([...Object.keys(RADIO_KINDS), ...COMPOUND_SETTINGS].sort()).toEqual(Object.keys(port.settings()).sort());
    const values = new StationValues(port);
    for (const [name, row] of ROWS) {
      for (let index = 0; index < values.entries(name); index++) checkValue(row, values.get(name, index));
      expect(() => values.get(name, values.entries(name)), name).toThrow(/has only the entries/);
      expect(row.saved, name).toBe(row.write !== undefined && !UNSAVED.test(name));
    }
  });

  it("takes each number to the ends of its range and no further, and saves it", async () => {
    const station = await fakeStation();
    // These depend on the configuration or on another row, and are tested through AT and SNMP.
    const needsMore = /^(.xFrequencyHz|replyCapcode|channel|faultOutput|sensor|serial)/;
    const numbers = ROWS.filter(([name, { type, saved }]) => type === "number" && saved && !needsMore.test(name));
    for (const [name, { min, max }] of numbers) {
      const set = (value) => () => changeValues(station.port, (values) => values.set(name, value));
      for (const value of [min - 1, max + 1, NaN]) expect(set(value), name).toThrow(`from ${min} to ${max}`);
      for (const value of [min, max]) set(value)();
    }
    station.port.saveSettings();
    const values = new StationValues((await station.restart()).port);
    for (const [name, { max }] of numbers) expect(values.get(name), name).toBe(max);
  });

  it("makes all of a change or none, and writes no reading", async () => {
    const { port } = await fakeStation();
    const change = (values) => {
      values.set("leadInMs", 700);
      values.set("on.whileHeld", true);
      values.set("off.whileHeld", true);
    };
    const before = port.settings();
    expect(() => changeValues(port, change)).toThrow(/not both/);
    expect(port.settings()).toEqual(before);
    expect(() => new StationValues(port).set("supplyVolts", 12)).toThrow("the supply can only be read");
  });

  it("leaves the file's pages to the file after a roll-back and a save", async () => {
    const withText = (text) => ({
      io: { input: { number: 1, on: { capcode: 8, text } } },
      periodic: { interval_s: 60, capcode: 8, text },
    });
    const station = await fakeStation(withText("old"));
    takeSnapshot(station.port);
    openSnapshot(station.port).values.apply();
    station.port.saveSettings();
    const values = new StationValues((await station.restart(withText("new"))).port);
    expect([values.get("on.page").text, values.get("periodicPage").text]).toEqual(["new", "new"]);
  });

  it("shows what one protocol sets to the other", async () => {
    const salcom = await connectTo({ protocol: "salcom" });
    const trex = await connectTo({ protocol: "wt" }, salcom);
    await salcom.ask(
      "*PSD_LEAD_IN=0.3",
      "*PSD_LEAD_OUT=0.1",
      "*PSD_INPUT_L=2,1,0,3,0,ca1200345 4 Door",
      "*PSD_INPUT_DEBOUNCE=4",
      "*PSD_DELAY_RETRY=7",
    );
    expect(await trex.ask("*TX_LEAD?", "*IN_MSG_H?2", "*IN_CONFIG_H?2", "*IN_INIT?2")).toEqual([
      "*TX_LEAD=30,10",
      "*IN_MSG_H=2:WT1200345A41 Door",
      "*IN_CONFIG_H=2:3,5,7",
      "*IN_INIT=2:HIGH",
    ]);
  });

  it.each([
    ["wt", async (host) => (await host.ask("*CONFIG")).filter((line) => !/PROTO|TELEMETRY/.test(line))],
    [
      "salcom",
      async (host) => {
        const names =
          "F DEV_MODE LEAD_IN WDOG_FREQ WDOG_MESSAGE RAPID WHILEHELD INPUT_DEBOUNCE DELAY_RETRY MIN_BATT_V BAUDRATE".split(
            " ",
          );
        const values = await host.ask(...names.map((name) => `*PSD_${name}?`));
        return [
          ...names.map((name, index) => `*PSD_${name}=${values[index]}`),
          "*PSD_INPUT_H=17,1,0,2,2,CA1200345 4 Door",
          "*RPC=00109",
        ];
      },
    ],
  ])("answers any damaged %s command with OK, or with ERROR and no change", async (protocol, listing) => {
    const host = await connectTo({ protocol });
    const lines = await listing(host);
    const state = () => [host.port.settings(), host.io.settings()];
    const damage = fc.stringMatching(/^[-0-9,.: a]{0,5}$/);
    await fc.assert(
      fc.asyncProperty(fc.constantFrom(...lines), fc.nat(30), fc.nat(3), damage, async (line, at, length, insert) => {
        const start = line.indexOf("=") + 1 + (at % (line.length - line.indexOf("=")));
        const before = state();
        const replies = await host.ask(line.slice(0, start) + insert + line.slice(start + length));
        expect(replies).toEqual([expect.stringMatching(/^(OK|ERROR)$/)]);
        if (replies[0] === "ERROR") expect(state()).toEqual(before);
      }),
      { numRuns: 300 },
    );
  });
});
