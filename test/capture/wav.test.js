import { readFileSync, symlinkSync, truncateSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { openCapture } from "../../src/capture/open-capture.js";
import { PagewaveError } from "../../src/common/errors.js";
import { run, scratchFolder } from "../support/command.js";
import { findProgram, lacksProgram } from "../support/requirements.js";
import { chunk, fmt, i16, inPieces, iqTone, load, riff, saved, u16, u32, u64 } from "./files.js";

const SOUND = Array.from({ length: 3000 }, (_, i) => 256 * Math.round(60 * Math.sin(i / 9)) + 0);
const DATA = i16(SOUND);
const PLAIN = riff([fmt(), chunk("data", DATA)]);
const TAGS = chunk("LIST", Buffer.from("INFOx"));
const stereo = (values, rate = 48000, ...others) =>
  riff([fmt({ channels: 2, rate }), ...others, chunk("data", i16(values))]);

describe("WAV headers", () => {
  it.each([
    ["odd chunks before the data", riff([chunk("JUNK", Buffer.alloc(7)), fmt(), TAGS, chunk("data", DATA)])],
    ["tags after the data", riff([fmt(), chunk("data", DATA), TAGS, chunk("id3 ", Buffer.alloc(10))])],
    ["the size that sox gives a pipe", riff([fmt(), chunk("data", DATA, 0x7ffff000)])],
    ["the size that ffmpeg gives a pipe", riff([fmt(), chunk("data", DATA, 0xffffffff)])],
    ["the size that arecord gives a pipe", riff([fmt(), chunk("data", DATA, 0x80000000)])],
    ["the size of 0 that a killed recorder leaves", riff([fmt(), chunk("data", DATA, 0)])],
    [
      "RF64",
      riff(
        [chunk("ds64", Buffer.concat([u64(0, DATA.length, 0), u32(0)])), fmt(), chunk("data", DATA, 0xffffffff), TAGS],
        "RF64",
      ),
    ],
  ])("reads %s, from a file and from a stream", async (_, bytes) => {
    for (const input of [saved("x.wav", bytes), inPieces(bytes, [7, 1, 333])]) {
      expect(await load(input)).toMatchObject({
        integers: SOUND,
        warnings: [],
        info: { format: "s16", sampleRateHz: 22050 },
      });
    }
  });

  it("reads a cut file to its end, and says so", async () => {
    const { integers, warnings } = await load(saved("x.wav", PLAIN.subarray(0, 244)));
    expect(integers).toEqual(SOUND.slice(0, 100));
    expect(warnings[0]).toMatch(/cut short: it has 200 of the 6000 bytes/);
  });

  it("reads past a size that a killed recorder had not brought up to date", async () => {
    const { integers, warnings } = await load(saved("x.wav", riff([fmt(), chunk("data", DATA, 1000)])));
    expect([integers, warnings]).toEqual([SOUND, [expect.stringMatching(/past the size/)]]);
  });

  it("sees that the size has wrapped in a file of over 4 GiB", async () => {
    const path = saved("x.wav", PLAIN);
    truncateSync(path, PLAIN.length + 2 ** 32);
    const capture = await openCapture(path);
    await capture.close();
    expect(capture.sampleCount).toBe(SOUND.length + 2 ** 31);
  });

  it("believes the header over the name and over --format", async () => {
    expect((await load(saved("x_250k.cu8", PLAIN))).integers).toEqual(SOUND);
    expect(await load(saved("x.raw", PLAIN), { format: "cu8" })).toMatchObject({
      integers: SOUND,
      warnings: [expect.stringMatching(/overrides/)],
    });
  });

  it.each([
    [riff([fmt({ tag: 7, bits: 8 }), chunk("data", DATA)]), /µ-law/],
    [riff([fmt({ tag: 0x11, bits: 4, channels: 2 }), chunk("data", DATA)]), /IMA ADPCM/],
    [riff([fmt(), chunk("data", DATA)], "RIFX"), /RIFX/],
    [riff([fmt(), chunk("data", Buffer.alloc(0)), TAGS]), /no samples/],
    [PLAIN.subarray(0, 30), /cut short/],
  ])("refuses by name what it cannot read (%#)", (bytes, reason) =>
    expect(load(saved("x.wav", bytes))).rejects.toThrow(reason),
  );

  it("reads or clearly refuses any damaged header", async () => {
    const folder = scratchFolder();
    const damage = fc.array(fc.tuple(fc.integer({ min: 12, max: 43 }), fc.constantFrom(0, 1, 3, 24, 128, 254, 255)));
    await fc.assert(
      fc.asyncProperty(damage, fc.nat(200), fc.boolean(), async (changes, length, isStream) => {
        const bytes = Buffer.from(PLAIN.subarray(0, length));
        for (const [at, value] of changes) bytes[at] = value;
        const outcome = await load(isStream ? inPieces(bytes, [50]) : saved("x.wav", bytes, folder)).catch(
          (error) => error,
        );
        if (outcome instanceof Error) expect(outcome).toBeInstanceOf(PagewaveError);
        else expect(outcome.values.length).toBeLessThan(length);
      }),
      { numRuns: 300 },
    );
  });
});

describe("two channels", () => {
  const tone = iqTone(3000);
  const auxi = chunk("auxi", Buffer.concat([u16(2025, 3, 5, 14, 9, 15, 0, 250), Buffer.alloc(16), u32(439987500)]));

  it("are I and Q when they are unrelated, with a warning if nothing else says so", async () => {
    expect(await load(saved("x.wav", stereo(tone)))).toMatchObject({
      info: { format: "cs16" },
      warnings: [expect.stringMatching(/--stereo/)],
    });
    for (const path of [saved("x_IQ.wav", stereo(tone)), saved("x.wav", stereo(tone, 250000))]) {
      expect(await load(path)).toMatchObject({ info: { format: "cs16" }, warnings: [] });
    }
  });

  it.each([
    ["identical", (value) => [value, value]],
    ["silent on the left", (value) => [0, value]],
    ["opposite", (value) => [value, -value]],
  ])("are audio when %s, also after a long silence", async (_, pair) => {
    const sound = [...new Array(10000).fill(0), ...SOUND];
    const bytes = stereo(sound.flatMap(pair));
    for (const input of [saved("x.wav", bytes), inPieces(bytes, [4000])])
      expect((await load(input)).integers).toEqual(sound);
  });

  it("are audio when the name or the user says so", async () => {
    expect((await load(saved("gqrx_20250314_091500_439987500.wav", stereo(tone)))).info).toMatchObject({
      format: "f32",
      centerHz: 439987500,
    });
    expect((await load(saved("x_IQ.wav", stereo([1, 2, 3, 4])), { stereo: "right" })).integers).toEqual([2, 4]);
  });

  it("take their centre from auxi rather than from the rounded name", async () => {
    const { info } = await load(saved("x_439987kHz.wav", stereo(tone, 48000, auxi)));
    expect(info).toEqual({
      format: "cs16",
      sampleRateHz: 48000,
      centerHz: 439987500,
      startTimeMs: Date.UTC(2025, 2, 14, 9, 15, 0, 250),
    });
  });

  it("take it from SDR Console's XML", async () => {
    const xml = Buffer.from(
      '<?xml version="1.0"?><Definition RadioCenterFreq="153350000" UTCSeconds="1700000000"/>',
      "utf16le",
    );
    const { info } = await load(saved("x.wav", stereo(tone, 48000, chunk("auxi", xml))));
    expect(info).toMatchObject({ centerHz: 153350000, startTimeMs: 1.7e12 });
  });
});

describe.skipIf(lacksProgram("sox") || lacksProgram("ffmpeg"))("files from sox and ffmpeg", () => {
  async function converted(name, ...options) {
    const path = join(scratchFolder(), name);
    await run("sox", ["-D", saved("plain.wav", PLAIN), ...options, path]);
    return path;
  }

  function keepOnPath(...programs) {
    const folder = scratchFolder();
    for (const program of programs) symlinkSync(findProgram(program), join(folder, program));
    vi.stubEnv("PATH", folder);
    onTestFinished(() => void vi.unstubAllEnvs());
  }

  it.each(["-b 8", "-b 24", "-b 32", "-e float -b 32", "-e float -b 64", "-b 24 -c 2", "-c 4"])(
    "reads WAV made with %s",
    async (options) => {
      const { integers } = await load(await converted("x.wav", ...options.split(" ")));
      expect(integers).toHaveLength(SOUND.length);
      expect(Math.max(...integers.map((value, i) => Math.abs(value - SOUND[i])))).toBeLessThanOrEqual(
        options === "-b 8" ? 200 : 0,
      );
    },
  );

  it.each(["ffmpeg", "sox"])("reads FLAC through %s, by its content, from a file or a stream", async (program) => {
    const flac = readFileSync(await converted("x.flac"));
    keepOnPath(program);
    for (const input of [saved("mislabelled.wav", flac), inPieces(flac, [1000])]) {
      expect(await load(input)).toMatchObject({ integers: SOUND, warnings: [] });
    }
    await expect(load(saved("x.flac", Buffer.alloc(600, 1)))).rejects.toThrow(/cannot be read as FLAC|no samples/);
  });

  it.each(["mp3", "ogg"])("reads %s", async (extension) => {
    const path = join(scratchFolder(), `x.${extension}`);
    await run("ffmpeg", ["-i", saved("plain.wav", PLAIN), path]);
    const { integers, info } = await load(path);
    expect(info.sampleRateHz).toBe(22050);
    expect(Math.max(...integers) / Math.max(...SOUND)).toBeCloseTo(1, 0);
  });

  it("says what to install when neither is there", async () => {
    const path = await converted("x.flac");
    keepOnPath();
    await expect(load(path)).rejects.toThrow(/needs ffmpeg or sox/);
  });
});

describe("a header whose fields disagree", () => {
  const wav = ({ channels = 1, bits = 16, frame, byteRate }, data) =>
    saved(
      "x.wav",
      riff([
        chunk("fmt ", Buffer.concat([u16(1, channels), u32(8000, byteRate), u16(frame, bits)])),
        chunk("data", data),
      ]),
    );

  it.each([0, 1, 2, 3, 4, 8, 16, 32])("is read by its bit count, with a block align of %i", async (frame) => {
    for (const byteRate of [0, 8000, 16_000, 8000 * frame]) {
      const data = i16([100, -200, 300, -400]);
      expect((await load(wav({ frame, byteRate }, data))).integers).toEqual([100, -200, 300, -400]);
      expect((await load(wav({ channels: 2, frame, byteRate }, data), { stereo: "right" })).integers).toEqual([
        -200, -400,
      ]);
    }
  });

  it("has 24 bits in 4 bytes only if the byte rate agrees", async () => {
    const [padded, packed] = [i16([0, 5, 0, 6]), Buffer.from([0, 5, 0, 0, 6, 0])];
    expect((await load(wav({ bits: 24, frame: 4, byteRate: 32_000 }, padded))).integers).toEqual([5, 6]);
    expect((await load(wav({ bits: 24, frame: 4, byteRate: 24_000 }, packed))).integers).toEqual([5, 6]);
  });
});
