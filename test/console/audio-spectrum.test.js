import { expect, it } from "vitest";
import { fromFloat32 } from "../../src/capture/samples.js";
import { SpectrumRows } from "../../src/console/spectrum-rows.js";

it("shows audio from 0 Hz up, with a tone at its own frequency and level", () => {
  const rows = [];
  const tone = Float32Array.from({ length: 9600 }, (_, n) => 0.1 * Math.sin((2 * Math.PI * 3000 * n) / 48_000));
  const stream = { format: "s16", sampleRateHz: 48_000, centerHz: 153e6 };
  new SpectrumRows((row) => rows.push(row)).push(fromFloat32(tone, "s16"), stream, "sound");
  expect(rows[0]).toMatchObject({ isAudio: true, centerHz: 12_000, sampleRateHz: 24_000 });
  const levels = Buffer.from(rows[0].levels, "base64");
  const loudest = Math.min(...levels);
  expect([(24_000 * levels.indexOf(loudest)) / levels.length, -loudest / 2]).toEqual([3000, -20]);
});
