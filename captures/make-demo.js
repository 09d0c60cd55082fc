// Makes the demo capture from demo.pages.json: four transmitters on the air at once, each a little off its channel,
// in noise. After a build: node captures/make-demo.js
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { Random } from "../bench/simulator/random.js";
import { CaptureWriter } from "../dist/src/capture/writer.js";
import { modulateIq, planBurst } from "../dist/src/modem/transmit/transmitter.js";

const RATE_HZ = 100_000;
const CENTER_HZ = 439_975_000;
const SECONDS = 2.6;
const NOISE = 0.03;

const beside = (name) => fileURLToPath(new URL(name, import.meta.url));
const band = new Float32Array(2 * RATE_HZ * SECONDS);
const writer = await CaptureWriter.create(beside("demo.sigmf-data"), {
  format: "cu8",
  sampleRateHz: RATE_HZ,
  centerHz: CENTER_HZ,
  description: "Made-up pages on four channels, from pagewave's own transmitter, with added noise",
});

for (const { frequency, startSeconds, amplitude, errorHz, pages } of JSON.parse(
  readFileSync(beside("demo.pages.json")),
)) {
  const modulator = modulateIq(planBurst(pages), RATE_HZ, { shiftHz: frequency - CENTER_HZ + errorHz, amplitude });
  const { sampleCount } = modulator;
  const startSample = Math.round(startSeconds * RATE_HZ);
  if (2 * (startSample + sampleCount) > band.length) throw new Error(`the burst on ${frequency} Hz does not fit`);
  const burst = new Float32Array(2 * sampleCount);
  modulator.read(burst);
  burst.forEach((value, index) => (band[2 * startSample + index] += value));
  writer.annotate({
    startSample,
    sampleCount,
    lowHz: frequency - 6250,
    highHz: frequency + 6250,
    label: pages[0].mode,
  });
}

new Random(1).addNoise(band, NOISE);
await writer.writeFloat32(band);
await writer.close();
