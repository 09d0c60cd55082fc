// Tone pages and FM that share nothing with the product's transmitter. Audio has full scale 1.
import { execFileSync } from "node:child_process";
import { concatenate, fromDb, modulate } from "../simulator/modulation.js";

export const RATE_HZ = 48_000;
const NOISE_WIDTH_HZ = 12_500;

const ZVEI = [2400, 1060, 1160, 1270, 1400, 1530, 1670, 1830, 2000, 2200];
const CCIR = [1981, 1124, 1197, 1275, 1358, 1446, 1540, 1640, 1747, 1860];
/** Seconds a tone, the digits, and the repeat tone. */
export const SETS = {
  zvei1: [0.07, ZVEI, 2600],
  zvei2: [0.07, ZVEI, 970],
  ccir: [0.1, CCIR, 2110],
  eea: [0.04, CCIR, 2110],
  eia: [0.033, [600, 741, 882, 1023, 1164, 1305, 1446, 1587, 1728, 1869], 459],
};

/** As multimon-ng prints them, with E for the repeat tone. */
export const withRepeats = (digits) => digits.replace(/(\d)\1/g, "$1E");

/** Notes are `[hz, seconds]`, and 0 Hz is silence. */
export function fiveTones(mode, digits, { pitch = 1, stretch = 1 } = {}) {
  const [seconds, digitsHz, repeatHz] = SETS[mode];
  return [...withRepeats(digits)].map((tone) => [pitch * (digitsHz[tone] ?? repeatHz), stretch * seconds]);
}

export const randomDigits = (random) => String(random.integer(0, 99_999)).padStart(5, "0");

/** Between 288 and 3000 Hz, and at least 3 % apart. */
export function randomPair(random) {
  const pair = [0, 1].map(() => Math.round(2880 * (3000 / 288) ** random.uniform()) / 10);
  return Math.abs(Math.log(pair[0] / pair[1])) > 0.03 ? pair : randomPair(random);
}

/** With no step in phase. */
export function sines(notes, rateHz = RATE_HZ) {
  let cycles = 0;
  return concatenate(
    notes.map(([hz, seconds]) =>
      new Float32Array(Math.round(seconds * rateHz)).map(() =>
        hz ? Math.sin(2 * Math.PI * (cycles += hz / rateHz)) : 0,
      ),
    ),
  );
}

function sox(args, input) {
  const bytes = execFileSync("sox", ["-V1", "-R", ...args.map(String)], { input, maxBuffer: 2 ** 30 });
  return new Float32Array(new Uint8Array(bytes).buffer);
}

/** The same from sox, which starts each note at phase 0. */
export function soxSines(notes, rateHz = RATE_HZ) {
  const chains = notes.flatMap(([hz, seconds]) => [":", "synth", seconds, "sine", hz]);
  return sox(["-r", rateHz, "-n", "-c", 1, "-t", "f32", "-", ...chains.slice(1)]);
}

/** From espeak-ng, with its peaks at full scale. */
export function spoken(text, rateHz = RATE_HZ, voiceArgs = []) {
  const wav = execFileSync("espeak-ng", ["--stdout", ...voiceArgs.map(String), text], { maxBuffer: 2 ** 30 });
  return sox(["--ignore-length", "-t", "wav", "-", "-r", rateHz, "-t", "f32", "-", "norm", -0.1], wav);
}

/** IQ in which the noise has a density of 1. `cnrDb` is the carrier over the noise in 12.5 kHz. */
export const onCarrier = (audio, cnrDb, { deviationHz = 3000, offsetHz = 0, rateHz = RATE_HZ } = {}) =>
  modulate(audio, rateHz, { amplitude: fromDb(cnrDb) * Math.sqrt(NOISE_WIDTH_HZ), deviationHz, offsetHz });

export const withNoise = (iq, random, rateHz = RATE_HZ) => random.addNoise(iq, Math.sqrt(rateHz / 2));

/** The amplitude of the sine at `hz` that fits best, and the power of the rest, DC apart, as a share of the sine's. */
export function fitSine(samples, rateHz, hz) {
  const count = Math.round((Math.floor((samples.length * hz) / rateHz) * rateHz) / hz);
  const angleAt = (index) => (2 * Math.PI * hz * index) / rateHz;
  let [dc, cosine, sine, rest] = [0, 0, 0, 0];
  for (let index = 0; index < count; index++) {
    dc += samples[index] / count;
    cosine += (2 * samples[index] * Math.cos(angleAt(index))) / count;
    sine += (2 * samples[index] * Math.sin(angleAt(index))) / count;
  }
  for (let index = 0; index < count; index++)
    rest += (samples[index] - dc - cosine * Math.cos(angleAt(index)) - sine * Math.sin(angleAt(index))) ** 2 / count;
  const amplitude = Math.hypot(cosine, sine);
  return { amplitude, dc, restShare: rest / (amplitude ** 2 / 2) };
}
