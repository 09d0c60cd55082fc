import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { BIN, pagewave, run, scratchFolder } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";
import { frequencyTrack } from "./support.js";

async function sendTo(name, args, options) {
  const path = join(scratchFolder(), name);
  return { path, ...(await pagewave(["send", "--out", path, ...args], options)) };
}

async function multimonReads(decoders, args, options) {
  const { path, status, stderr } = await sendTo("out.s16", args, options);
  expect(status, stderr).toBe(0);
  const { stdout } = await run("multimon-ng", ["-q", "-c", ...decoders, "-t", "raw", path]);
  return stdout.replaceAll("<NUL>", "").trimEnd().split(/ *\n/);
}

describe.skipIf(lacksProgram("multimon-ng"))("multimon-ng", () => {
  it("reads a page file that mixes the three POCSAG rates and types", async () => {
    const rows = [512, 1200, 2400].flatMap((rate) => [
      `1234567;Twenty characters ok;;pocsag${rate};2`,
      `8;555-1234;numeric;pocsag${rate}`,
      `1003;;;pocsag${rate}`,
    ]);
    const decoders = [512, 1200, 2400].flatMap((rate) => ["-a", `POCSAG${rate}`]);
    const input = ["Capcode;Text;Type;Mode;Function", ...rows].join("\r\n");
    expect(await multimonReads(decoders, ["--pages", "-"], { input })).toEqual(
      [512, 1200, 2400].flatMap((rate) => [
        `POCSAG${rate}: Address:       8  Function: 0  Numeric: 555-1234`,
        `POCSAG${rate}: Address:    1003  Function: 1`,
        `POCSAG${rate}: Address: 1234567  Function: 2  Alpha:   Twenty characters ok`,
      ]),
    );
  });

  it("reads German letters, on a narrow channel", async () => {
    const args = ["--to", 800, "--charset", "de", "--width", "6.25k", "Größe Tür"];
    expect(await multimonReads(["-a", "POCSAG1200", "-C", "DE"], args)).toEqual([expect.stringMatching(/Größe Tür$/)]);
  });

  it.each(["flex1600", "flex3200-2", "flex3200-4", "flex6400"])("reads %s in the pager's home frame", async (mode) => {
    expect(await multimonReads(["-a", "FLEX"], ["--mode", mode, "--to", 1234567, "HELLO WORLD"])).toEqual([
      expect.stringMatching(/\|00\.104\|001234567\|ALN\|HELLO WORLD$/),
    ]);
  });

  it("reads a FLEX group call after a re-sync burst, in a frame with the date and time", async () => {
    const args = [
      "--mode",
      "flex1600",
      "--to",
      1420033,
      "--to",
      1420999,
      "--group",
      "--resync",
      "--send-time",
      "A1 TEST",
    ];
    expect((await multimonReads(["-a", "FLEX"], args)).at(-1)).toMatch(/ 001420033 001420999\|ALN\|A1 TEST$/);
  });

  it("reads from a pipe", async () => {
    const script = '"$0" "$1" send --to 800 Piped --out - --format s16 | multimon-ng -q -c -a POCSAG1200 -t raw -';
    expect((await run("sh", ["-c", script, process.execPath, BIN])).stdout).toMatch(/Alpha: +Piped/);
  });
});

it("writes SigMF with the deviation, offset, delay and lead-in asked for", async () => {
  const radio = ["--format", "cf32", "--rate", "100k", "--freq", "439.9875M", "--center", "439.9675M"];
  const shape = ["--deviation", "3k", "--offset", "-123", "--delay", "1.5ms", "--lead-in", "0.1s", "--ramp", "1"];
  const { path, stdout } = await sendTo("out.sigmf-data", ["--to", 800, "--mode", "pocsag512", ...radio, ...shape]);
  const track = frequencyTrack(new Float32Array(new Uint8Array(readFileSync(path)).buffer), 100e3);
  expect(stdout).toBe("");
  expect(track[5000]).toBeCloseTo(19_877, 1);
  expect(track[10_350]).toBeCloseTo(16_877, 1);
  expect(track.findIndex((hz, n) => n > 5000 && hz < 18_377)).toBe(10_250);
  expect(JSON.parse(readFileSync(path.replace("-data", "-meta"), "utf8"))).toMatchObject({
    global: { "core:sample_rate": 100e3, "core:datatype": "cf32_le" },
    captures: [{ "core:frequency": 439_967_500 }],
  });
});

it.each([
  [["--to", 2007664, "x"], /reserved/],
  [["--to", 800, "--type", "numeric", "12a"], /cannot carry "a"/],
  [["--to", 800, "--group", "x"], /--group needs a FLEX --mode/],
  [["--to", 800, "--rate", "2k"], /sample rate of 10.2 kHz/],
  [["x"], /--to CAPCODE/],
])("refuses %j with status 2 and writes nothing", async (args, reason) => {
  const { path, status, stderr } = await sendTo("out.cu8", args);
  expect({ status, stderr, written: existsSync(path) }).toEqual({
    status: 2,
    stderr: expect.stringMatching(reason),
    written: false,
  });
});

it("names every bad line of a page file and sends none of it", async () => {
  const list = join(scratchFolder(), "pages.csv");
  writeFileSync(list, "capcode,txt,type\n800,,tone\n3,,tone\n801,Hello\n");
  const { path, status, stderr } = await sendTo("out.wav", ["--pages", list]);
  expect(stderr).toMatch(/line 3: capcode 3 is reserved.*\n.*line 4: there is no text; rename "txt"/);
  expect([status, existsSync(path)]).toEqual([2, false]);
});
