import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { fileURLToPath } from "node:url";
import { describe, expect, it, vi } from "vitest";
import { CaptureWriter } from "../../src/capture/writer.js";
import { Progress } from "../../src/cli/progress.js";
import { decode, encode } from "../../src/index.js";
import { jsonLines, pagewave, run, scratchFolder, startPagewave } from "../support/command.js";
import { FakeClock } from "../support/fake-clock.js";
import { lacksProgram } from "../support/requirements.js";
import { saved } from "./files.js";

const inCaptures = (name) => fileURLToPath(new URL(`../../captures/${name}`, import.meta.url));
const alpha = (capcode, text, mode = "pocsag1200") => ({ mode, capcode, type: "alpha", text });
const iq = (pages, options) => Buffer.concat([...encode(pages, { format: "cs16", sampleRateHz: 48000, ...options })]);
const audio = (pages, options) =>
  Buffer.concat([...encode(pages, { format: "s16", sampleRateHz: 22050, ...options }), Buffer.alloc(44100)]);
const decodeJson = async (args, options) =>
  jsonLines((await pagewave(["decode", ...args, "--output", "json"], options)).stdout);
const until = (condition) => vi.waitUntil(condition, { timeout: 90_000 });

describe("pagewave decode", () => {
  it("finds exactly the pages of the demo, each on its channel", async () => {
    const sent = JSON.parse(readFileSync(inCaptures("demo.pages.json"))).flatMap(({ pages, frequency, errorHz }) =>
      pages.map((page) => ({ ...page, complete: true, carrierHz: expect.closeTo(frequency + errorHz, -2.3) })),
    );
    const heard = (await decodeJson([inCaptures("demo.sigmf-meta")])).map((page) => ({
      ...page,
      carrierHz: page.frequency + page.frequencyError,
    }));
    const byCapcode = (a, b) => a.capcode - b.capcode;
    expect(heard.sort(byCapcode)).toMatchObject(sent.sort(byCapcode));
  });

  it("warns of a mislabelled type even though some pages came through", async () => {
    const path = saved("demo_100k.cs8", readFileSync(inCaptures("demo.sigmf-data")));
    const { stdout, stderr } = await pagewave(["decode", path, "--channel", "-12.5k"]);
    expect([stdout, stderr]).toEqual([
      expect.stringContaining("flex6400"),
      expect.stringMatching(/warning.*try --format cu8/),
    ]);
  });

  it("follows the gaps and retunes of a SigMF recording", async () => {
    const path = join(scratchFolder(), "x.sigmf-data");
    const writer = await CaptureWriter.create(path, { sampleRateHz: 48000 });
    const starts = [];
    for (const [index, centerHz] of [150e6, 150e6, 160e6, 170e6].entries()) {
      starts.push(writer.sampleCount / 48000);
      writer.startSegment({ centerHz, startTimeMs: Date.UTC(2026, 0, 1, index), globalIndex: index * 3600 * 48000 });
      await writer.write(iq([alpha(8, `part ${index}`)]));
    }
    await writer.close();
    // The address follows 10 ms of lead-in, 576 bits of preamble and a sync word.
    expect(await decodeJson([path, "--channel", "150M", "--channel", "170M"])).toMatchObject(
      [0, 1, 3].map((index) => ({
        text: `part ${index}`,
        frequency: index < 2 ? 150e6 : 170e6,
        position: expect.closeTo(starts[index] + 0.52, 1),
        time: expect.stringContaining(`T0${index}:00:00.5`),
      })),
    );
  });

  it("applies the character set, the type override and the filters", async () => {
    const input = audio([alpha(8, "Grüße"), alpha(17, "x"), alpha(26, "y"), alpha(35, "z")], { charset: "de" });
    const args = "- --format s16 --charset de --type numeric:17 --capcode 1-30 --exclude-capcode 26".split(" ");
    expect(await decodeJson(args, { input })).toMatchObject([{ text: "Grüße" }, { capcode: 17, type: "numeric" }]);
  });

  it("reads 8-bit text, as the library does", async () => {
    const input = audio([{ ...alpha(8, "Kühlraum 4°C"), characterBits: 8 }]);
    const expected = [{ type: "alpha", text: "Kühlraum 4°C", complete: true }];
    expect(await decodeJson("- --format s16 --character-bits 8".split(" "), { input })).toMatchObject(expected);
    const read = (characterBits) => Readable.from(decode(input, { format: "s16", characterBits })).toArray();
    expect(await read(8)).toMatchObject(expected);
    await expect(read(9)).rejects.toThrow(/characterBits must be one of 7, 8; got 9/);
  });

  it("names a wrong rate once, while the pipe is still open", async () => {
    const running = startPagewave(["decode", "-", "--format", "s16"]);
    const input = audio([alpha(8, "first")], { sampleRateHz: 48000 });
    running.child.stdin.write(input);
    await until(() => running.stderr.includes("--rate 48000"));
    running.child.stdin.end(input);
    expect((await running.done).stderr).toMatch(/^pagewave: warning: [^\n]*\nstandard input: no pages[^\n]*\n$/);
  });

  it.skipIf(lacksProgram("multimon-ng"))("prints the lines that multimon-ng prints for the same audio", async () => {
    const pocsag = [
      alpha(1234560, "Two\nlines"),
      { ...alpha(10, "12-3"), type: "numeric" },
      { ...alpha(1003, ""), type: "tone" },
    ];
    const flex = [alpha(1234567, "Hello", "flex1600"), { ...alpha(1234568, "555-1234", "flex1600"), type: "numeric" }];
    const path = saved("x.s16", Buffer.concat([audio(pocsag), audio(flex)]));
    const theirs = await run("multimon-ng", ["-q", "-a", "POCSAG1200", "-a", "FLEX", "-t", "raw", path]);
    const ours = await pagewave(["decode", path, "--output", "multimon"]);
    const lines = ({ stdout }) =>
      stdout
        .replace(/\d{4}-\d\d-\d\d \d\d:\d\d:\d\d/g, "TIME")
        .split("\n")
        .filter(Boolean);
    expect(lines(ours)).toHaveLength(5);
    expect(lines(ours)).toEqual(lines(theirs));
  });

  it("prints a page while the pipe is still open, and ends cleanly when its reader leaves", async () => {
    const running = startPagewave(["decode", "-", "--format", "s16"]);
    running.child.stdin.write(audio([alpha(8, "first")]));
    await until(() => running.stdout.includes("first"));
    running.child.stdout.destroy();
    running.child.stdin.write(audio([alpha(8, "second")]));
    expect(await running.done).toMatchObject({ status: 0, stderr: "" });
  });

  it("gives its summary on Ctrl-C", async () => {
    const running = startPagewave(["decode", "-", "--format", "s16"]);
    running.child.stdin.write(audio([alpha(8, "first")]));
    await until(() => running.stdout.includes("first"));
    running.child.kill("SIGINT");
    expect(await running.done).toMatchObject({
      status: 130,
      stderr: expect.stringMatching(/^standard input: 1 page in/),
    });
  });

  it("goes on past a bad file, says what it saw in one with no page, and fails at the end", async () => {
    const files = [
      saved("empty.s16", ""),
      saved("quiet.s16", Buffer.alloc(50000)),
      saved("good.s16", audio([alpha(8, "found")])),
    ];
    const { status, stdout, stderr } = await pagewave(["decode", ...files]);
    expect([status, stdout]).toEqual([1, expect.stringMatching(/^[^\n]*found\n$/)]);
    expect(stderr).toMatch(
      /empty.s16 is empty[^]*quiet.s16: no pages.*\n {2}the input is silence[^]*in all: 1 page\n$/,
    );
  });

  it.each([
    ["", /--rate/],
    ["--rate 48k --channel 439.9875M", /--center/],
    ["--rate 48k --mode morse", /unknown mode/],
  ])("exits 2 with one line for %j", async (flags, reason) => {
    const { status, stdout, stderr } = await pagewave([
      "decode",
      saved("x.cu8", Buffer.alloc(99)),
      ...flags.split(" ").filter(Boolean),
    ]);
    expect([status, stdout, stderr.split("\n")]).toEqual([2, "", [expect.stringMatching(reason), ""]]);
  });
});

it.each([
  [true, "\r1\x1b[K\r6\x1b[K\r\x1b[K"],
  [false, "6\n"],
])("shows progress only once a job has run for a while (terminal: %s)", (isTTY, expected) => {
  const clock = new FakeClock();
  let written = "";
  const progress = new Progress({ isTTY, write: (text) => (written += text) }, clock);
  for (const seconds of [0.1, 1, 1.1, 6]) {
    clock.advance(1000 * seconds - clock.monotonicMs());
    progress.update(() => `${seconds}`);
  }
  progress.clear();
  expect(written).toBe(expected);
});
