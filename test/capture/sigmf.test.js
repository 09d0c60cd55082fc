import { mkdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { writeAnnotations } from "../../src/capture/formats/sigmf-writer.js";
import { openCaptures } from "../../src/capture/open-capture.js";
import { CaptureWriter } from "../../src/capture/writer.js";
import { PagewaveError } from "../../src/common/errors.js";
import { run, scratchFolder } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";
import { chunk, fmt, i16, inPieces, load, riff, saved, valuesOf } from "./files.js";

const core = (fields) => Object.fromEntries(Object.entries(fields).map(([key, value]) => [`core:${key}`, value]));
const EIGHT = [1, 2, 3, 4, 5, 6, 7, 8];

function recording(
  { global = {}, captures = [{ sample_start: 0 }], data = i16(EIGHT), stem = "x" },
  folder = scratchFolder(),
) {
  const fields = { ...core({ datatype: "ci16_le", version: "1.0.0", sample_rate: 1000, ...global }), "other:key": 1 };
  saved(global.dataset ?? `${stem}.sigmf-data`, data, folder);
  return saved(
    `${stem}.sigmf-meta`,
    JSON.stringify({ global: fields, captures: captures.map(core), annotations: [] }),
    folder,
  );
}

describe("reading SigMF", () => {
  it("opens by either file or by the stem", async () => {
    const meta = recording({
      global: { sample_rate: 48000.5 },
      captures: [{ sample_start: 0, frequency: 1e8, datetime: "2026-03-14T09:15:00.123456Z" }],
    });
    const info = {
      format: "cs16",
      sampleRateHz: 48000.5,
      centerHz: 1e8,
      startTimeMs: Date.UTC(2026, 2, 14, 9, 15, 0, 123),
    };
    for (const ending of [".sigmf-meta", ".sigmf-data", ""]) {
      expect(await load(meta.replace(".sigmf-meta", ending))).toMatchObject({ info, integers: EIGHT });
    }
  });

  it("reads big-endian and real types", async () => {
    const { info, integers } = await load(recording({ global: { datatype: "ri16_be" }, data: i16(EIGHT).swap16() }));
    expect([info.format, integers]).toEqual(["f32", EIGHT]);
  });

  it("follows retunes, and gaps shown by index or by time", async () => {
    const captures = [
      { sample_start: 100, frequency: 1e8, global_index: 0, datetime: "2026-01-01T00:00:00Z" },
      { sample_start: 101, global_index: 501 },
      { sample_start: 102, frequency: 2e8, datetime: "2026-01-01T00:00:01Z" },
      { sample_start: 103, datetime: "2026-01-01T00:01:01.001Z" },
    ];
    const { segments } = await load(recording({ global: { offset: 100 }, captures }));
    const start = Date.UTC(2026, 0, 1);
    expect(
      segments.map((each) => [each.startSample, each.centerHz, each.lostSamples, each.startTimeMs - start]),
    ).toEqual([
      [0, 1e8, 0, 0],
      [1, 1e8, 500, 501],
      [2, 2e8, 0, 1000],
      [3, 2e8, 60000, 61001],
    ]);
  });

  it("steps over the headers and trailer of a foreign data file", async () => {
    const captures = [0, 1].map((start) => ({ sample_start: start, header_bytes: 2 }));
    const meta = recording({ global: { dataset: "foreign.dat", trailing_bytes: 4 }, captures });
    expect((await load(meta)).integers).toEqual([2, 3, 5, 6]);
  });

  it("gives each channel as a recording", async () => {
    const captures = await openCaptures(recording({ global: { num_channels: 2 } }));
    expect((await valuesOf(captures[1])).map((value) => value * 32768)).toEqual([3, 4, 7, 8]);
    await captures[0].close();
  });

  it.each([
    [{ sample_rate: undefined }, /--rate/],
    [{ datatype: "cs16_le" }, /core:datatype.*"cs16_le"/],
    [{ dataset: "./x.dat" }, /same folder/],
    [{ metadata_only: true }, /metadata only/],
    [{ trailing_bytes: -1 }, /core:trailing_bytes/],
  ])("refuses %o", (global, reason) => expect(load(recording({ global }))).rejects.toThrow(reason));

  it("reads or clearly refuses any metadata", async () => {
    const folder = scratchFolder();
    const value = fc.oneof(fc.nat(5), fc.jsonValue({ maxDepth: 1 }));
    const some = (...keys) => fc.dictionary(fc.constantFrom(...keys), value, { maxKeys: 2 });
    const global = some("sample_rate", "num_channels", "offset", "trailing_bytes", "datatype");
    const captures = fc.array(some("sample_start", "frequency", "datetime", "global_index", "header_bytes"), {
      maxLength: 3,
    });
    await fc.assert(
      fc.asyncProperty(fc.record({ global, captures }), async (fields) => {
        const outcome = await load(recording(fields, folder)).catch((error) => error);
        if (outcome instanceof Error) expect(outcome).toBeInstanceOf(PagewaveError);
        else expect(outcome.values.length).toBe(2 * outcome.sampleCount);
      }),
      { numRuns: 200 },
    );
  });

  it.each(["gnu", "pax", "ustar"])("reads each recording in a %s tar archive, also from a stream", async (format) => {
    const folder = scratchFolder();
    const inner = "d".repeat(98);
    mkdirSync(join(folder, inner));
    recording({ stem: "first" }, join(folder, inner));
    recording({ stem: "second", data: i16([9, 10]) }, join(folder, inner));
    await run("tar", [`--format=${format}`, "--sort=name", "-cf", "both.sigmf", inner], { cwd: folder });
    const archive = join(folder, "both.sigmf");
    for (const input of [archive, inPieces(readFileSync(archive), [999])]) {
      const captures = await openCaptures(input);
      const values = await Promise.all(captures.map((capture) => valuesOf(capture)));
      expect(values.map((each) => each.map((value) => value * 32768))).toEqual([EIGHT, [9, 10]]);
      await captures[0].close();
    }
  });
});

describe("writing", () => {
  const values = Float32Array.of(0.5, -0.5, 0.25, -1);

  it.each(["cu8", "cs8", "cs16", "cf32", "sigmf-data", "wav", "s16"])(
    "writes .%s that reads back",
    async (extension) => {
      const path = join(scratchFolder(), `x_48k.${extension}`);
      const writer = await CaptureWriter.create(path, { sampleRateHz: 48000 });
      await writer.writeFloat32(values);
      await writer.close();
      expect(await load(path)).toMatchObject({
        info: { sampleRateHz: 48000 },
        values: [...values].map((value) => expect.closeTo(value, 2)),
      });
    },
  );

  it.skipIf(lacksProgram("sox"))("writes WAV that sox reads with no complaint", async () => {
    const path = join(scratchFolder(), "x.wav");
    const writer = await CaptureWriter.create(path, { sampleRateHz: 22050 });
    await writer.writeFloat32(values);
    await writer.close();
    const { stdout, stderr } = await run("sox", ["--i", path]);
    expect([stdout, stderr]).toEqual([expect.stringMatching(/22050[^]*= 4 samples/), ""]);
  });

  it("writes segments and sorted annotations, and leaves a readable recording before it is closed", async () => {
    const path = join(scratchFolder(), "x.sigmf-data");
    const writer = await CaptureWriter.create(path, { format: "cu8", sampleRateHz: 1000, centerHz: 1e8 });
    writer.startSegment({ globalIndex: 10 });
    await writer.write(Buffer.alloc(4));
    expect((await load(path)).sampleCount).toBe(2);
    writer.startSegment({ globalIndex: 50 });
    void writer.write(Buffer.alloc(4));
    for (const startSample of [3, 1]) writer.annotate({ startSample, sampleCount: 1, label: "page" });
    await writer.close();
    expect((await load(path)).segments).toMatchObject([{ sampleCount: 2 }, { centerHz: 1e8, lostSamples: 38 }]);
    const { annotations } = JSON.parse(readFileSync(path.replace(/data$/, "meta"), "utf8"));
    expect(annotations.map((fields) => fields["core:sample_start"])).toEqual([1, 3]);
  });

  it("annotates a recording without losing others' fields or doubling its own", async () => {
    const meta = recording({});
    for (const label of ["old", "new"])
      await writeAnnotations(await load(meta), [{ startSample: 0, sampleCount: 1, label }]);
    expect(JSON.parse(readFileSync(meta, "utf8"))).toMatchObject({
      global: { "other:key": 1 },
      annotations: [{ "core:label": "new" }],
    });
  });

  it("describes a foreign file in a sidecar that opens the same samples", async () => {
    const path = saved("x.wav", riff([fmt(), chunk("data", i16(EIGHT)), chunk("LIST", Buffer.alloc(4))]));
    const sidecar = await writeAnnotations(await load(path), []);
    expect(dirname(sidecar)).toBe(dirname(path));
    expect((await load(sidecar)).integers).toEqual(EIGHT);
  });

  it("names the cause when it cannot write", async () => {
    await expect(CaptureWriter.create("x.mp3", { sampleRateHz: 1 })).rejects.toThrow(/end its name in/);
    const full = await CaptureWriter.create("/dev/full", { format: "cu8", sampleRateHz: 1 });
    await expect(full.write(Buffer.alloc(2))).rejects.toThrow(/disk is full/);
    await expect(full.close()).rejects.toThrow(/disk is full/);
  });
});
