import { writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { crc32, gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { hintsFromName } from "../../src/capture/file-names.js";
import { openCapture } from "../../src/capture/open-capture.js";
import { fromFloat32, toFloat32 } from "../../src/capture/samples.js";
import { PagewaveError, UsageError } from "../../src/common/errors.js";
import { run, scratchFolder } from "../support/command.js";
import { bytesOf, i16, inPieces, iqTone, load, saved, u16, u32, u64, valuesOf } from "./files.js";

describe("raw sample types", () => {
  it.each([
    ["cu8 complex16u data", Buffer.from([255, 0]), "cu8", [1, -1]],
    ["cs8 complex16s C8", Buffer.from([64, 128]), "cs8", [0.5, -1]],
    ["cs16 complex32s C16", i16([16384, -32768]), "cs16", [0.5, -1]],
    ["cu16 complex32u", u16(65535, 0), "cf32", [1, -1]],
    ["cs32", u32(2 ** 30, 2 ** 31), "cf32", [0.5, -1]],
    ["cf32 cfile complex fc32", bytesOf(Float32Array.of(2.5, NaN)), "cf32", [2.5, 0]],
    ["s16", i16([16384, -32768]), "s16", [0.5, -1]],
  ])("reads %s", async (extensions, bytes, format, values) => {
    for (const extension of extensions.split(" ")) {
      expect(await load(saved(`x_250k.${extension}`, bytes))).toMatchObject({ info: { format }, values });
    }
  });

  it("converts any integer samples to floats and back unchanged", () => {
    const formats = fc.constantFrom("cu8", "cs8", "cs16", "s16");
    fc.assert(
      fc.property(formats, fc.uint16Array(), fc.nat(3), (format, words, misalignment) => {
        const bytes = Buffer.concat([Buffer.alloc(misalignment), bytesOf(words)]).subarray(misalignment);
        expect(Buffer.from(fromFloat32(toFloat32(bytes, format), format))).toEqual(bytes);
      }),
    );
  });

  it("clips rather than wraps", () => {
    expect([...fromFloat32(Float32Array.of(2, -2), "cs8")]).toEqual([127, 128]);
    expect(Buffer.from(fromFloat32(Float32Array.of(1, -2), "s16"))).toEqual(i16([32767, -32768]));
  });

  it("gives the same whole samples however a stream is cut, and warns of a part sample", async () => {
    const tone = iqTone(300);
    await fc.assert(
      fc.asyncProperty(
        fc.array(fc.integer({ min: 1, max: 700 }), { minLength: 1 }),
        fc.nat(3),
        async (sizes, extra) => {
          const bytes = Buffer.concat([i16(tone), Buffer.alloc(extra)]);
          const { integers, warnings } = await load(inPieces(bytes, sizes), { format: "cs16", sampleRateHz: 48000 });
          expect(integers).toEqual(tone.map((value) => value + 0));
          expect(warnings).toHaveLength(extra > 0 ? 1 : 0);
        },
      ),
    );
  });

  it("reads any range again, also of a stream that was made seekable", async () => {
    const bytes = i16([0, 1, 2, 3, 4, 5, 6, 7].map((value) => value * 4096));
    for (const input of [saved("x.s16", bytes), inPieces(bytes, [3])]) {
      const capture = await openCapture(input, { format: "s16", seekable: true });
      expect(await valuesOf(capture, { startSample: 6, sampleCount: 9 })).toEqual([0.75, 0.875]);
      expect(await valuesOf(capture, { startSample: 1, sampleCount: 2 })).toEqual([0.125, 0.25]);
      await capture.close();
    }
  });

  it("reads a FIFO", async () => {
    const path = `${scratchFolder()}/live.s16`;
    await run("mkfifo", [path]);
    const writing = run("sh", ["-c", 'cat > "$0"', path], { input: i16([1, 2, 3]) });
    expect(await load(path)).toMatchObject({ seekable: false, integers: [1, 2, 3], info: { sampleRateHz: 22050 } });
    await writing;
  });

  it("exchanges I and Q on request", async () => {
    expect((await load(saved("x_48k.cs16", i16([1, 2, 3, 4])), { swapIq: true })).integers).toEqual([2, 1, 4, 3]);
  });
});

describe("file names", () => {
  const utc = Date.UTC(2025, 2, 14, 9, 15);
  const local = new Date(2025, 2, 14, 9, 15).getTime();
  it.each([
    ["g007_439.988M_250k.cu8", { centerHz: 439988000, sampleRateHz: 250000, format: "cu8" }],
    ["a_1M_2M_1.024Msps_cs16.bin", { centerHz: 2e6, sampleRateHz: 1024000, format: "cs16" }],
    ["pocsag1200.250k.cu8", { sampleRateHz: 250000 }],
    [
      "gqrx_20250314_091500_439987500_1800000_fc.raw",
      { centerHz: 439987500, sampleRateHz: 1.8e6, format: "cf32", startTimeMs: utc },
    ],
    ["gqrx_20250314_091500_439987500.wav", { centerHz: 439987500, content: "audio", startTimeMs: utc }],
    ["SDRSharp_20250314_091500Z_439987500Hz_IQ.wav", { centerHz: 439987500, content: "iq", startTimeMs: utc }],
    ["SDRSharp_20250314_091500Z_439987kHz_AF.wav", { centerHz: 439987000, content: "audio" }],
    ["09-15-00_439987500Hz.wav", { centerHz: 439987500, startTimeMs: undefined }],
    ["baseband_439987500Hz_09-15-00_14-03-2025.wav", { centerHz: 439987500, content: "iq", startTimeMs: local }],
    ["audio_439987500Hz_09-15-00_14-03-2025.wav", { content: "audio" }],
    ["HDSDR_20250314_091500Z_439987kHz_RF.wav", { centerHz: 439987000, content: "iq" }],
    ["SDRuno_20250314_091500Z_439987kHz.wav", { centerHz: 439987000, content: "iq" }],
    ["HackRF_20250314_091500Z_439987kHz_IQ.wav", { centerHz: 439987000, startTimeMs: local }],
    [
      "HackRF-20250314_091500-439_988MHz-2MSps-2MHz.complex16s",
      { centerHz: 439988000, sampleRateHz: 2e6, format: "cs8" },
    ],
    ["RTL-SDR-20250314_091500-439_9MHz-1_024MSps.bin", { centerHz: 439.9e6, sampleRateHz: 1024000, format: "cf32" }],
    ["base.2025-03-14T09_15_00_250.wav", { startTimeMs: utc + 250 }],
  ])("%s", (name, hints) => expect(hintsFromName(`/at_5M_9k/${name}`)).toMatchObject(hints));

  it("takes any name without failing", () => {
    const part = fc.constantFrom(..."1 20 . _ - M k Hz Sps gqrx_ 20250314_091500 cu8 constructor".split(" "));
    fc.assert(
      fc.property(fc.array(part, { maxLength: 12 }), (parts) => {
        expect(Object.values(hintsFromName(parts.join("")))).not.toContain(NaN);
      }),
      { numRuns: 2000 },
    );
  });

  it("prefers an option to a prefix, and a prefix to the name", async () => {
    const path = saved("x_1M_250k.cu8", Buffer.alloc(8));
    expect((await load(`cs16:48k:${path}`)).info).toMatchObject({ format: "cs16", sampleRateHz: 48000, centerHz: 1e6 });
    expect((await load(`cs16:${path}`, { format: "cs8", centerHz: 5 })).info).toMatchObject({
      format: "cs8",
      centerHz: 5,
    });
  });
});

describe("PortaPack and SDRangel", () => {
  it("reads the .TXT beside a .C16, named either way", async () => {
    const data = saved("BBD_0003.C16", i16([1, 2]));
    const settings = saved(
      "BBD_0003.txt",
      "\uFEFFsample_rate=500000\r\nlatitude=0\r\ncenter_frequency = 439987500\r\n",
      dirname(data),
    );
    for (const path of [data, settings])
      expect((await load(path)).info).toMatchObject({ sampleRateHz: 5e5, centerHz: 439987500 });
    writeFileSync(settings, "sample_rate=500.000,5");
    await expect(load(data)).rejects.toThrow(/sample_rate in .* whole number/);
  });

  function sdriq(bits, start, samples) {
    const header = Buffer.concat([u32(48000), u64(5_439_987_500, start), u32(bits, 0)]);
    return Buffer.concat([header, u32(crc32(header)), samples]);
  }

  it("knows .sdriq by its CRC, with either sample size and time unit", async () => {
    const info = { sampleRateHz: 48000, centerHz: 5_439_987_500, startTimeMs: 1_600_000_000_000 };
    const expected = { info, values: [0.5, -0.5], warnings: [] };
    expect(await load(saved("x.bin", sdriq(16, 1_600_000_000_000, i16([16384, -16384]))))).toMatchObject(expected);
    expect(await load(saved("x.sdriq", sdriq(24, 1_600_000_000, u32(2 ** 22, -(2 ** 22)))))).toMatchObject(expected);
  });

  it("warns of a bad CRC, and refuses a header that makes no sense", async () => {
    const old = sdriq(16, 0, i16([1, 2])).fill(0, 28, 32);
    expect((await load(saved("x.sdriq", old))).warnings[0]).toMatch(/fails its CRC/);
    await expect(load(saved("x.sdriq", Buffer.alloc(64, 7)))).rejects.toThrow(/no valid SDRangel header/);
  });
});

describe("what cannot be read", () => {
  const samples = i16(iqTone(20000, 3000));
  it.each([
    ["x.cu8", samples, UsageError, /--rate/],
    ["x.raw", samples, UsageError, /--format.*looks like cs16/],
    ["x.wav", samples, UsageError, /no WAV header.*--format/],
    ["x.sigmf-data", samples, UsageError, /no .sigmf-meta file/],
    ["x_250k.cu8", Buffer.alloc(0), PagewaveError, /is empty/],
    ["x_250k.cf32", Buffer.alloc(7), PagewaveError, /no samples/],
    ["x_250k.cu8.gz", gzipSync(samples), PagewaveError, /compressed with gzip/],
    ["x_250k.cfile", Buffer.from("\t\x07\x02\0\x04strt...rx_rate....."), PagewaveError, /File Meta Sink/],
  ])("%s", async (name, bytes, kind, message) => {
    const error = await load(saved(name, bytes)).catch((caught) => caught);
    expect(error.constructor).toBe(kind);
    expect(error.message).toMatch(message);
  });

  it("names a missing file, and a folder", async () => {
    await expect(load("no/such.cu8")).rejects.toThrow("cannot read no/such.cu8: no such file");
    await expect(load(scratchFolder())).rejects.toThrow("it is a folder");
  });
});
