// A program written against the release keeps working.
import { join } from "node:path";
import { expect, it } from "vitest";
import { lacksStandIns } from "../stand-ins/stand-ins.js";
import { jsonLines, scratchFolder } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";
import { CHECKOUT, expectStillThere, outputOf, recorded } from "./release.js";
import { SURFACES } from "./surface.js";

const keeps = (name) => async () => expectStillThere(await SURFACES[name](CHECKOUT), recorded("surface")[name]);

it("keeps the commands, their flags and the flags' choices", keeps("commands"));
it("keeps the library's values and types", keeps("library"));
it("keeps the fields that decode, analyze and survey print", keeps("files"));
it.skipIf(lacksStandIns())("keeps the fields that listen and devices print", keeps("radios"));
it.skipIf(lacksStandIns())("keeps the HTTP routes, their fields and the metrics", keeps("routes"));
it.skipIf(lacksStandIns() || lacksProgram("socat"))("keeps the fields that feeds post", keeps("feeds"));

// The help gives these choices only in prose, so they are tried.
const MODES = [
  ...["pocsag512", "pocsag1200", "pocsag2400", "flex1600", "flex3200-2", "flex3200-4", "flex6400"],
  ...[
    "pocsag1600",
    "pocsag4800",
    "pocsag9600",
    "pocsag3200-4",
    "pocsag4800-4",
    "pocsag9600-4",
    "pocsag16000-4",
    "pocsag32000-4",
  ],
];
const CHARSETS = ["us", "de", "se", "dk", "fr", "si", "ru-advisor", "ru-linguist", "ru-philips", "he"];

it("keeps the names of modes", async () => {
  const modes = [...MODES, "pocsag", "flex"].flatMap((mode) => ["--mode", mode]);
  const demo = join(CHECKOUT, "captures/demo.sigmf-meta");
  const output = await outputOf(CHECKOUT, ["decode", demo, "--channel", "439.9875M", ...modes, "--output", "json"]);
  expect(jsonLines(output).map(({ capcode }) => capcode)).toEqual([1234560, 1234565, 1234567]);
});

it.each([
  ["cu8", "25k"],
  ["cs8", "12.5k"],
  ["cs16", "6.25k"],
  ["cf32", "25k"],
  ["s16", "25k"],
])("keeps --format %s and --width %s", async (format, width) => {
  const path = join(scratchFolder(), "page");
  const stream = ["--format", format, "--rate", "48k"];
  await outputOf(CHECKOUT, ["send", "--to", 8, "Hello", "--width", width, "--out", path, ...stream]);
  const output = await outputOf(CHECKOUT, ["decode", path, ...stream, "--output", "json"]);
  expect(jsonLines(output)).toMatchObject([{ capcode: 8, text: "Hello", complete: true }]);
});

it("keeps the names of character sets", async () => {
  const { encode, UsageError } = await import("pagewave");
  const page = { mode: "pocsag2400", capcode: 8, type: "alpha", text: "12" };
  const samples = (charset) => [...encode([page], { format: "cs8", sampleRateHz: 48_000, charset })];
  for (const charset of CHARSETS) expect(samples(charset), charset).not.toHaveLength(0);
  expect(() => samples("no such set")).toThrow(UsageError);
});
