import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { checkFlexPage, encodeFlex, frameSymbols, nextFlexFrame } from "../../src/codec/flex/encoder.js";
import { FLEX_MODES } from "../../src/codec/modes.js";
import { UsageError } from "../../src/common/errors.js";
import { alpha, decode, framesOf, listener } from "./frames.js";

const textOf = (characters, maxLength, minLength = 0) =>
  fc.string({ unit: fc.constantFrom(...characters), minLength, maxLength, size: "max" });
const ASCII = Array.from({ length: 128 }, (_, code) => String.fromCharCode(code)).filter(
  (_, code) => code !== 0 && code !== 3,
);
const digits = (most) => textOf("0123456789 U-[].", most - 1).map((text) => `${text}7`);
const hex = fc.array(fc.constantFrom("00", "FF", "80", "7F", "01", "C3"), {
  minLength: 1,
  maxLength: 300,
  size: "max",
});

const capcodes = fc.oneof(
  fc.integer({ min: 1, max: 1_933_312 }),
  fc.integer({ min: 2_101_249, max: 4_297_068_542 }),
  fc.constantFrom(
    1,
    1_933_312,
    2_009_088,
    2_101_249,
    1_075_843_072,
    1_075_843_073,
    3_223_326_720,
    3_223_326_721,
    2 ** 32,
  ),
);
const contents = fc.oneof(
  fc.record({ type: fc.constantFrom("alpha", "secure"), text: fc.oneof(textOf(ASCII, 12), textOf(ASCII, 1200)) }),
  fc.record({ type: fc.constant("numeric"), text: digits(41), numericKind: fc.constantFrom("standard", "special") }),
  fc.record({ type: fc.constant("numeric"), text: digits(39), numericKind: fc.constant("numbered") }),
  fc.record({ type: fc.constant("numeric"), text: digits(3), numericKind: fc.constant("short") }),
  fc.record({ type: fc.constant("binary"), text: hex.map((bytes) => bytes.join("")) }),
  fc.constant({ type: "tone", text: "" }),
);
const recipients = fc.oneof(
  { arbitrary: fc.record({ capcode: capcodes }), weight: 3 },
  { arbitrary: fc.record({ members: fc.uniqueArray(capcodes, { minLength: 1, maxLength: 6 }) }), weight: 1 },
);
const pages = fc
  .tuple(fc.constantFrom(...FLEX_MODES), recipients, contents)
  .map(([mode, to, content]) => ({ mode, ...to, ...content }));
const options = fc.record({
  start: fc.record({ cycle: fc.nat(14), frame: fc.nat(127) }),
  collapse: fc.nat(6),
  time: fc.option(fc.constant({ unixMs: 0, utcOffsetMinutes: 0, daylightSaving: false }), { nil: undefined }),
});

const essence = ({ mode, capcode, members, type, text }) =>
  JSON.stringify([mode, members?.toSorted() ?? capcode, type, text]);

describe("any mix of pages", () => {
  it("comes back exactly, each page once and complete", () => {
    fc.assert(
      fc.property(fc.array(pages, { maxLength: 14 }), options, (sent, how) => {
        // The fragments of a secure page vouch for each other only if the frames between them are heard too.
        const got = decode(framesOf(sent, { ...how, idleFrames: sent.some(({ type }) => type === "secure") }));
        expect(got.map(essence).sort()).toEqual(sent.map(essence).sort());
        expect(got.filter((page) => !page.complete)).toEqual([]);
      }),
      { numRuns: 150 },
    );
  });

  it("goes where each pager listens", () => {
    const singles = fc.uniqueArray(
      pages.filter((page) => !page.members),
      { selector: (page) => page.capcode },
    );
    fc.assert(
      fc.property(singles, options, (sent, how) => {
        const { frames, pages: spans } = encodeFlex(sent, how);
        for (const { capcode, frame, phase, mode, position } of decode(frames)) {
          const phases = { flex1600: "AAAA", flex6400: "ABCD" }[mode] ?? "AACC";
          expect(frame % 2 ** how.collapse).toBe(Math.floor(capcode / 16) % 2 ** how.collapse);
          expect(phase).toBe(phases[Math.floor(capcode / 4) % 4]);
          expect(position / 1.875).toBe(spans[sent.findIndex((page) => page.capcode === capcode)].firstOffset);
        }
        for (const frame of frames) expect(frame.phases[0][0] >> 18).toBe(how.collapse);
      }),
    );
  });
});

describe("frames", () => {
  it.each(FLEX_MODES)("last 1.875 s at %s and idle on the outer levels", (mode) => {
    const runs = frameSymbols(framesOf([alpha(8, "x", { mode })])[0]);
    expect(runs.reduce((seconds, { baud, levels }) => seconds + levels.length / baud, 0)).toBeCloseTo(1.875, 12);
    expect(new Set(runs[1].levels.slice(-256))).toEqual(new Set([1, -1]));
  });

  it.each([
    [1234567, 251],
    [123456789, 248],
  ])("hold a page to %d whole up to %d characters", (capcode, most) => {
    expect(framesOf([alpha(capcode, "x".repeat(most))])).toHaveLength(1);
    expect(framesOf([alpha(capcode, "x".repeat(most + 1))])).toHaveLength(2);
  });

  it("are filled before the next is begun", () => {
    const tones = Array.from({ length: 44 }, (_, index) => alpha(100 + index, "", { type: "tone" }));
    expect(encodeFlex(tones).pages.map((page) => page.lastOffset)).toEqual([...new Array(43).fill(0), 1]);
    expect(decode(framesOf(tones))).toHaveLength(44);
  });

  it("are sent idle between pages on request", () => {
    const sent = [alpha(16, "a"), alpha(64, "b")];
    expect(framesOf(sent, { collapse: 4 }).map(({ frame }) => frame)).toEqual([1, 4]);
    expect(framesOf(sent, { collapse: 4, idleFrames: true }).map(({ frame }) => frame)).toEqual([1, 2, 3, 4]);
  });

  it("keep more group calls than there are slots apart", () => {
    const sent = Array.from({ length: 40 }, (_, index) =>
      alpha(0, `call ${index}`, { members: [1000 + index, 5000 + index] }),
    );
    expect(decode(framesOf(sent)).map(essence).sort()).toEqual(sent.map(essence).sort());
  });

  it("keep one pager's pages in order", () => {
    const texts = ["a".repeat(200), "b".repeat(600), "c"];
    expect(decode(framesOf(texts.map((text) => alpha(77, text)))).map(({ text }) => text)).toEqual(texts);
  });

  it("follow the clock from the top of the hour", () => {
    const hour = Date.UTC(2026, 2, 14, 9);
    expect(nextFlexFrame(hour)).toEqual({ cycle: 0, frame: 0, startMs: hour });
    expect(nextFlexFrame(hour + 240_001)).toEqual({ cycle: 1, frame: 1, startMs: hour + 241_875 });
    expect(nextFlexFrame(hour - 1)).toEqual({ cycle: 0, frame: 0, startMs: hour });
  });

  it("announce local time once, with the year past its wrap in 2026", () => {
    const time = { unixMs: Date.UTC(2026, 11, 31, 20, 15, 41, 250), utcOffsetMinutes: 330, daylightSaving: false };
    const { feed, times } = listener();
    feed(framesOf([alpha(1, "x", { mode: "flex6400" })], { time })[0]);
    expect(times).toMatchObject([
      { date: "2027-01-01", timeOfDay: "01:45:41", utcOffsetMinutes: 330, daylightSaving: false },
    ]);
  });
});

describe("refusals", () => {
  it.each([
    [{ capcode: 0 }, /reserved or out of range/],
    [{ capcode: 1_933_313 }, /reserved or out of range/],
    [{ capcode: 4_297_068_543 }, /reserved or out of range/],
    [{ capcode: 1.5 }, /reserved or out of range/],
    [{ capcode: 2_029_568 }, /temporary group address/],
    [{ members: [] }, /1 to 500 members/],
    [{ members: [5, 0] }, /capcode 0/],
    [{ text: "Grüße" }, /cannot carry "ü"/],
    [{ text: "a\x03b" }, /cannot carry/],
    [{ text: "x".repeat(4001) }, /at most 4000/],
    [{ type: "numeric", text: "12a" }, /cannot carry "a"/],
    [{ type: "numeric", text: "1".repeat(42) }, /at most 41 digits/],
    [{ type: "numeric", numericKind: "numbered", text: "1".repeat(40) }, /at most 39 digits/],
    [{ type: "numeric", numericKind: "short", text: "1234" }, /at most 3 digits/],
    [{ type: "binary", text: "ABC" }, /whole bytes/],
    [{ type: "tone", text: "beep" }, /no text/],
    [{ messageNumber: 64 }, /0 to 63/],
    [{ mode: "pocsag512" }, /not a FLEX mode/],
  ])("case %# says why", (change, reason) => {
    const check = () => checkFlexPage(alpha(1000, "x", change));
    expect(check).toThrow(UsageError);
    expect(check).toThrow(reason);
  });

  it("cover the options", () => {
    expect(() => encodeFlex([], { collapse: 8 })).toThrow(/collapse must be 0 to 7/);
    expect(() => encodeFlex([], { start: { cycle: 15, frame: 0 } })).toThrow(/cycle must be 0 to 14/);
  });

  it("allow eight digits in a short message to a long address", () => {
    const page = alpha(2 ** 32, "12345678", { type: "numeric", numericKind: "short" });
    expect(decode(framesOf([page]))).toMatchObject([{ capcode: 2 ** 32, text: "12345678", complete: true }]);
  });
});
