import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { relayStringsIn } from "../../src/station/io/air/salcom-strings.js";
import {
  controlStringsIn,
  formatCommand,
  formatReport,
  repliesIn,
  replyRequestIn,
} from "../../src/station/io/air/wte-strings.js";
import { expandMacros } from "../../src/station/io/macros.js";
import { parseReading } from "../../src/station/io/wires/mqtt.js";

const holds = (...parts) => fc.assert(fc.property(...parts));
const bits = (text) => [...text].map((digit) => digit === "1");
const counts = fc.integer({ min: 0, max: 1023 });
const states = fc.array(fc.boolean(), { minLength: 8, maxLength: 8 });

describe("WTE strings", () => {
  it.each([
    ["[[Dam]14-2]", { digital: { 1: true, 4: true, 2: false }, analog: {} }],
    ["[[Dam]U1[640]3-]", { digital: { 3: true }, analog: { 1: 640 } }],
    ["before [[Dam]-2] after", { digital: { 2: false }, analog: {} }],
    ["[[Dam]U2[5000]]", { digital: {}, analog: { 2: 1023 } }],
    ["[[Dam]1-1]", { digital: { 1: false }, analog: {} }],
    ["[[Dam]U3[5]8-1]", { digital: Object.fromEntries(bits("00100001").map((on, at) => [at + 1, on])), analog: {} }],
    ["[[Dam]U3[256]]", { digital: {}, analog: {} }],
    ["[[Dam]U4[1]]", { digital: {}, analog: {}, toSlave: "restart" }],
  ])("reads %s", (text, command) => {
    expect(controlStringsIn(text)).toEqual([{ id: "Dam", command }]);
  });

  it.each(["[Dam]14-2]", "[[Dam]14-2", "[[Dam]19-2]", "[[Dam]14]", "[[]1-]", "[[Dam]1\ufffd-2]", "[[Dam]U1[]1-]"])(
    "finds nothing in %s",
    (text) => expect(controlStringsIn(text)).toEqual([]),
  );

  it("reads and writes a slave's report", () => {
    const text = "[[02]U3[5]U4[129]U5[310]U6[0]U7[215]U8[136]]";
    const report = {
      ...{ outputs: bits("10100000"), inputs: bits("10000001"), analogInputs: [310, 0], analogOutputs: [0, 0] },
      ...{ temperatureC: 21.5, supplyVolts: 13.6, lost: [] },
    };
    expect(controlStringsIn(text)).toEqual([{ id: "02", report }]);
    expect(formatReport("02", report)).toBe(text);
  });

  it("reads back any command and report that it writes", () => {
    const digital = fc.dictionary(fc.constantFrom(..."12345678"), fc.boolean());
    const analog = fc.dictionary(fc.constantFrom("1", "2"), counts);
    holds(fc.record({ digital, analog, toSlave: fc.constantFrom(undefined, "restart", "report") }), (command) => {
      expect(controlStringsIn(formatCommand("7", command))).toEqual([{ id: "7", command }]);
    });
    const [pair, tenths] = [fc.tuple(counts, counts), fc.integer({ min: -400, max: 999 }).map((value) => value / 10)];
    const lost = fc.subarray(Array.from({ length: 12 }, (_, index) => index + 1));
    const points = { inputs: states, outputs: states, analogInputs: pair, analogOutputs: pair };
    holds(fc.record({ ...points, temperatureC: tenths, supplyVolts: tenths, lost }), (report) => {
      expect(controlStringsIn(formatReport("7", report))).toEqual([{ id: "7", report }]);
    });
  });

  it("reads requests for a reply, and replies", () => {
    expect(replyRequestIn("Fire-[042-1]")).toEqual({ ticket: "042", asks: "acknowledge", title: "CONFIRM" });
    expect(replyRequestIn("-[042-2-Attend?] Fire")).toEqual({ ticket: "042", asks: "confirm", title: "Attend?" });
    for (const text of ["-[42-1]", "-[042-4]", "[042-1]", "-[042-2-fifteen letters]", "ACC[042-1]"]) {
      expect(replyRequestIn(text)).toBeUndefined();
    }
    expect(repliesIn("ACK[042]")).toEqual([{ ticket: "042" }]);
    expect(repliesIn("ACK[042,043]")).toEqual([{ ticket: "042" }, { ticket: "043" }]);
    expect(repliesIn("ACC[042-Dam]")).toEqual([{ ticket: "042", acceptedBy: "Dam" }]);
  });
});

describe("Salcom relay strings", () => {
  const example = { id: 41, close: [2, 5], open: [3] };

  it.each([
    ["4125039", false, [example]],
    ["41250396", true, [example]],
    ["41250396", false, [example]],
    ["24109", false, [{ id: 24, close: [1], open: [] }]],
    ["Go 4125039, then 00019", false, [example, { id: 0, close: [], open: [1] }]],
    ["412503900019", false, [example, { id: 0, close: [], open: [1] }]],
    ["4120239", false, [{ id: 41, close: [], open: [2, 3] }]],
    ["4125039", true, []],
    ["41250395", true, []],
    ["4152039", false, []],
    ["Call 0010955512", false, []],
    ["774125039", false, []],
  ])("reads %s, check digit %s", (text, hasCheckDigit, strings) => {
    expect(relayStringsIn(text, hasCheckDigit)).toEqual(strings);
  });

  it("takes any well-formed string, and with a check digit none that has one digit wrong", () => {
    const outputs = fc.subarray([1, 2, 3, 4, 5, 6, 7, 8]);
    holds(fc.nat(99), outputs, outputs, fc.nat(), fc.integer({ min: 1, max: 9 }), (id, given, open, at, error) => {
      const close = given.filter((output) => !open.includes(output));
      const digits = [Math.floor(id / 10), id % 10, ...close, 0, ...open, 9];
      digits.push((1000 - digits.reduce((sum, digit) => sum + digit)) % 10);
      expect(relayStringsIn(digits.join(""), true)).toEqual([{ id, close, open }]);
      digits[at % digits.length] = (digits[at % digits.length] + error) % 10;
      expect(relayStringsIn(digits.join(""), true)).toEqual([]);
    });
  });
});

describe("macros", () => {
  const values = {
    ticket: () => "007",
    now: new Date(2026, 2, 27, 8, 15),
    state: {
      ...{ inputs: bits("10000001"), outputs: bits("00000100"), analogInputs: [310, 0], analogOutputs: [512, 0] },
      ...{ supplyVolts: 13.6, lost: [], temperatureC: 31 },
    },
    thresholdStates: [null, null, null],
  };

  it.each([
    ["**01", "007"],
    ["**02", "08:15 27/03"],
    ["**03", "I:10000001--- O:00000100"],
    ["**04", "ADC:310,0 DAC:512,0"],
    ["**05", "13.6"],
    ["**06", "31.0, 31.0"],
    ["**07 **08", "? **08"],
  ])("expands %s", (macro, text) => expect(expandMacros(macro, values)).toBe(text));

  it("cuts what it has made too long", () => {
    expect(expandMacros("**03".repeat(20), values)).toHaveLength(240);
  });
});

it("reads an MQTT message as a state or a number, and nothing else", () => {
  const read = (text, use) => parseReading(Buffer.from(text), use);
  expect(["ON", " 1\n", "false", "open", "2", ""].map((text) => read(text, "input"))).toEqual([
    ...[1, 1, 0, 0, undefined, undefined],
  ]);
  for (const text of ["", "NaN", "Infinity", "0x10", "1e999", "12 V"]) expect(read(text, "analog")).toBeUndefined();
  holds(fc.double({ min: -1e9, max: 1e9, noNaN: true }), (value) => {
    expect(read(value.toFixed(3), "analog")).toBeCloseTo(value, 2);
  });
});
