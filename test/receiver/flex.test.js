import { describe, expect, it } from "vitest";
import { flexRuns, symbolRuns } from "../../bench/simulator/traffic.js";
import { encodeFlex, frameSymbols, resyncSymbols } from "../../src/codec/flex/encoder.js";
import { sync1Bits } from "../../src/codec/flex/frame/frame-layout.js";
import { FLEX_MODES } from "../../src/codec/modes.js";
import { expectExactly, onAir, receiveIq } from "./receive.js";

const START = { cycle: 14, frame: 126 };
const page = (mode, capcode, text, more) => ({ mode, capcode, type: "alpha", text, ...more });
const framesOf = (pages, options) => encodeFlex(pages, { start: START, idleFrames: true, ...options }).frames;
const heard = (name, runs, how) => receiveIq(onAir(name, runs, "flex6400", how));
const withHead = ([head, body], change) => [{ ...head, levels: change(head.levels) }, body];

it("follows the speed from frame to frame, in every phase", async () => {
  const pages = FLEX_MODES.flatMap((mode) =>
    [0, 4, 8, 12].map((phase) => page(mode, 1600 + phase, `${mode} ${phase}`)),
  );
  const received = await heard("speeds", flexRuns(framesOf(pages)));
  expectExactly(pages, received);
  expect(pages.map(({ text }) => received.find((one) => one.text === text).phase).join("")).toBe(
    "AAAA" + "AACC" + "AACC" + "ABCD",
  );
  expect(
    received.filter(({ capcode }) => capcode === 1600).map(({ mode, cycle, frame }) => [mode, cycle, frame]),
  ).toEqual([
    ["flex1600", 14, 126],
    ["flex3200-2", 14, 127],
    ["flex3200-4", 0, 0],
    ["flex6400", 0, 1],
  ]);
});

it.each(FLEX_MODES)("carries every kind of page at %s", async (mode) => {
  const pages = [
    page(mode, 4_297_068_542, "Past 2^32"),
    page(mode, 2004, "555-1234 U[7]", { type: "numeric" }),
    page(mode, 2008, "911", { type: "numeric", numericKind: "short" }),
    page(mode, 2012, "", { type: "tone" }),
    page(mode, 2016, "00".repeat(40) + "FF".repeat(40), { type: "binary" }),
    page(mode, 2020, "KEY1", { type: "secure" }),
  ];
  const received = await heard(mode, flexRuns(framesOf(pages)));
  expectExactly(pages, received);
  for (const { capcode, type } of pages) expect(received).toContainEqual(expect.objectContaining({ capcode, type }));
});

it("shares the channel with POCSAG between the fragments of a page", async () => {
  const [long, between] = [page("flex1600", 77, "0123456789".repeat(30)), page("pocsag1200", 8000, "In between")];
  const [first, second] = framesOf([long]);
  expectExactly(
    [long, between],
    await heard("shared", [...flexRuns([first]), ...symbolRuns([between]), ...flexRuns([second])]),
  );
});

it("joins fragments across a silence, and flags a page whose last fragment never comes", async () => {
  const long = page("flex3200-4", 77, "0123456789".repeat(30));
  const [first, second] = framesOf([long]);
  const [before, after] = [
    onAir("first", flexRuns([first]), long.mode, { tailSeconds: 15 }),
    onAir("second", flexRuns([second]), long.mode),
  ];
  const iq = new Float32Array(before.iq.length + after.iq.length);
  iq.set(before.iq);
  iq.set(after.iq, before.iq.length);
  expectExactly([long], await receiveIq({ iq, rateHz: before.rateHz }));
  expect(await receiveIq(before)).toMatchObject([{ capcode: 77, complete: false }]);
});

it("reports a group call once, with its members", async () => {
  const members = [1_420_033, 1_420_999, 123_456_789];
  const received = await heard("group", flexRuns(framesOf([page("flex6400", 0, "All hands", { members })])));
  expect(received).toMatchObject([{ text: "All hands", complete: true }]);
  expect(received[0].members.toSorted()).toEqual(members.toSorted());
});

it("reports the network's date and time", async () => {
  const time = { unixMs: Date.UTC(2024, 8, 4, 6, 12), utcOffsetMinutes: 60, daylightSaving: true };
  const times = [];
  const scene = onAir("time", flexRuns(framesOf([], { time })), "flex1600");
  await receiveIq(scene, { startTimeMs: time.unixMs }, { networkTime: (announced) => times.push(announced) });
  expect(times).toMatchObject([{ date: "2024-09-04", timeOfDay: "08:12:00" }]);
});

describe("sync", () => {
  const pages = ["a", "b", "c"].map((letter) => page("flex3200-4", 1600, letter.repeat(200)));
  const frames = framesOf(pages).map(frameSymbols);
  const scrambled = (levels, start, end) =>
    levels.map((level, index) => (index >= start && index < end && (index * index) % 7 < 2 ? -level : level));

  it("holds to the frame grid over a wrecked sync 1", async () => {
    const runs = frames.with(
      1,
      withHead(frames[1], (levels) => levels.map((level, index) => (index < 112 ? 0 : level))),
    );
    expectExactly(pages, await heard("grid", runs.flat()));
  });

  it("does without a frame information word", async () => {
    const runs = frames.with(
      1,
      withHead(frames[1], (levels) => scrambled(levels, 112, 144)),
    );
    const received = await heard("information", runs.flat());
    expectExactly(pages, received);
    expect(received.map(({ frame }) => frame)).toEqual([126, 127, 0]);
  });

  it("finds the frame after a re-sync burst, and nothing in the burst", async () => {
    expectExactly(pages.slice(0, 1), await heard("resync", [resyncSymbols(), ...frames[0]]));
  });

  it.each(["reflex", "resync"])("reads no page after a %s sync, even on the grid", async (kind) => {
    const sent = pages.map((one) => ({ ...one, mode: "flex6400" }));
    const runs = framesOf(sent).map(frameSymbols);
    const other = withHead(runs[1], (levels) => [...sync1Bits(kind).map((bit) => 2 * bit - 1), ...levels.slice(112)]);
    expectExactly([sent[0], sent[2]], await heard(kind, runs.with(1, other).flat()));
  });
});
