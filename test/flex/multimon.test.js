import { describe, expect, it } from "vitest";
import { levelTrack, toInt16 } from "../../bench/simulator/modulation.js";
import { flexRuns } from "../../bench/simulator/traffic.js";
import { FLEX_MODES } from "../../src/codec/modes.js";
import { run } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";
import { alpha, framesOf } from "./frames.js";

async function multimon(pages, options, decoder = "FLEX") {
  const input = toInt16(levelTrack(flexRuns(framesOf(pages, { idleFrames: true, ...options })), 22_050));
  return (await run("multimon-ng", ["-q", "-a", decoder, "-t", "raw", "-"], { input })).stdout;
}

describe.skipIf(lacksProgram("multimon-ng"))("multimon-ng reads", () => {
  it.each(FLEX_MODES)("text in every phase at %s, beside date and time words", async (mode) => {
    const pages = [0, 4, 8, 12].map((phase) => alpha(1234560 + phase, `Page ${phase} in ${mode}`, { mode }));
    const time = { unixMs: Date.UTC(2026, 2, 14), utcOffsetMinutes: 60, daylightSaving: false };
    const lines = await multimon(pages, { time });
    for (const { capcode, text } of pages) expect(lines).toContain(`|00.104|00${capcode}|ALN|${text}\n`);
  });

  it("numeric and tone pages and short messages", async () => {
    const lines = await multimon([
      alpha(100000, "555-1234", { type: "numeric" }),
      alpha(200000, "911", { type: "numeric", numericKind: "short" }),
      alpha(300000, "", { type: "tone" }),
    ]);
    expect(lines).toMatch(/\[000100000] NUM 555-1234\n.*\[000200000] TON 911\n.*\[000300000] TON \n/);
  });

  it("a long address", async () => {
    expect(await multimon([alpha(123456789, "Far away")], {}, "FLEX_NEXT")).toMatch(
      /\|0123456789\|LS\|5\|ALN\|3\.0\.K\|Far away\n/,
    );
  });

  it("a group call with its members", async () => {
    expect(await multimon([alpha(0, "All hands", { members: [1420033, 1420999] })])).toContain(
      "|002029568 001420033 001420999|ALN|All hands\n",
    );
  });

  it("fragments that add up to the text", async () => {
    const text = "The quick brown fox jumps over the lazy dog.".repeat(14);
    const parts = [...(await multimon([alpha(1000, text)])).matchAll(/\/([FC])\/A\|.*\|ALN\|(.*)/g)];
    expect(parts.map(([, letter]) => letter)).toEqual(["F", "F", "C"]);
    expect(parts.map((part) => part[2]).join("")).toBe(text);
  });
});
