// Builds captures with known contents. The modulator here is separate from the product's, and its edges, levels and
// clock can be made wrong.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fromFloat32 } from "../../src/capture/samples.js";
import { modeInfo } from "../../src/codec/modes.js";
import { planBurst } from "../../src/modem/transmit/transmitter.js";
import { scratchFolder } from "../support/command.js";

export function randomSource(seed) {
  let state = Math.imul(seed + Number(process.env.PAGEWAVE_TEST_SEED ?? 1) * 7919, 0x9e3779b1) | 1;
  const uniform = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return ((state >>> 0) + 0.5) / 2 ** 32;
  };
  return { uniform };
}

/** The error function, to 0.001. */
const erf = (x) => (Math.abs(x) > 3 ? Math.sign(x) : Math.tanh(x * (1.129 + 0.1 * x * x)));

/** Level against time for symbols whose edges are Gaussian with this standard deviation. */
function shaped(levels, baud, edgeSeconds) {
  const levelAt = (index) => levels[Math.max(0, Math.min(levels.length - 1, index))];
  const width = Math.max(1e-3, Math.SQRT2 * edgeSeconds * baud);
  return (seconds) => {
    const position = seconds * baud;
    const nearest = Math.round(position);
    let level = levelAt(nearest - 3);
    for (let edge = nearest - 2; edge <= nearest + 2; edge++) {
      const step = levelAt(edge) - levelAt(edge - 1);
      if (step !== 0) level += (step * (1 + erf((position - edge) / width))) / 2;
    }
    return level;
  };
}

/** A signal is its length and its instantaneous frequency. `inner` is the inner level as a share of the outer. */
export function paging(mode, { texts = ["Pump 3 low, valve 12 open, call north gate"], ...how } = {}) {
  const { protocol, baud } = modeInfo(mode);
  const { deviationHz = protocol === "FLEX" ? 4800 : 4500, ppm = 0, bt, inner = 1 / 3, preambleBits } = how;
  const pages = texts.map((text, index) => ({ mode, capcode: 1_200_000 + 16 * index, type: "alpha", text }));
  const { segments } = planBurst(pages, { preambleBits, leadInMs: 0, leadOutMs: 0 });
  const levels = segments
    .filter((segment) => segment.deviationHz > 0)
    .flatMap((segment) => Array.from(segment.levels).flatMap((level) => Array(baud / segment.baud).fill(level)))
    .map((level) => Math.sign(level) * (Math.abs(level) === 3 ? 1 : inner));
  const symbolRate = baud * (1 + ppm * 1e-6);
  const level = shaped(levels, symbolRate, bt ? 0.1325 / bt / baud : 39e-6);
  return { seconds: levels.length / symbolRate, symbolRate, levels, hzAt: (seconds) => deviationHz * level(seconds) };
}

export function randomFsk(seconds, baud, deviationHz, levelCount = 2) {
  const { uniform } = randomSource(baud);
  const pick = () => (2 * Math.floor(uniform() * levelCount)) / (levelCount - 1) - 1;
  const level = shaped(Array.from({ length: Math.ceil(seconds * baud) }, pick), baud, 39e-6);
  return { seconds, hzAt: (time) => deviationHz * level(time) };
}

export const carrier = (seconds) => ({ seconds, hzAt: () => 0 });

/** Harmonics of a gliding pitch, in syllables. */
export function voice(seconds) {
  return {
    seconds,
    hzAt(time) {
      const pitchTurns = 140 * time + 3 * Math.sin(2 * Math.PI * 1.3 * time);
      const sound = [3, 4, 5, 8, 11].reduce((sum, k) => sum + Math.sin(2 * Math.PI * k * pitchTurns + k * k), 0);
      return 700 * sound * Math.abs(Math.sin(2 * Math.PI * 1.7 * time));
    },
  };
}

export class Scene {
  /** `noiseDbfs` is over the whole span. */
  constructor(seconds, sampleRateHz = 48_000, { noiseDbfs = -35, seed = 1 } = {}) {
    this.sampleRateHz = sampleRateHz;
    this.noiseDensity = 10 ** (noiseDbfs / 10) / sampleRateHz;
    this.random = randomSource(seed);
    this.iq = new Float32Array(2 * Math.round(seconds * sampleRateHz));
    const noisePower = 10 ** (noiseDbfs / 10);
    for (let n = 0; n < this.iq.length; n += 2) {
      const size = Math.sqrt(-noisePower * Math.log(this.random.uniform()));
      const angle = 2 * Math.PI * this.random.uniform();
      this.iq[n] = size * Math.cos(angle);
      this.iq[n + 1] = size * Math.sin(angle);
    }
  }

  /** `snrDb` is over the noise in `bandwidthHz`: give the bit rate to set Eb/N0. */
  add({ seconds, hzAt }, { at, offsetHz = 0, snrDb = 25, bandwidthHz = 12_500, amplitude }) {
    const { iq, sampleRateHz } = this;
    amplitude ??= Math.sqrt(10 ** (snrDb / 10) * this.noiseDensity * bandwidthHz);
    const first = Math.round(at * sampleRateHz);
    // The frequency is taken about 100,000 times a second or more, whatever the sample rate.
    const slices = Math.ceil(96_000 / sampleRateHz);
    const stride = Math.max(1, Math.floor(sampleRateHz / 192_000));
    let turns = this.random.uniform();
    let hz = 0;
    for (let n = 0; n < seconds * sampleRateHz && 2 * (first + n) < iq.length; n++) {
      iq[2 * (first + n)] += amplitude * Math.cos(2 * Math.PI * turns);
      iq[2 * (first + n) + 1] += amplitude * Math.sin(2 * Math.PI * turns);
      if (n % stride === 0) {
        hz = offsetHz;
        for (let slice = 0; slice < slices; slice++) hz += hzAt((n + (slice + 0.5) / slices) / sampleRateHz) / slices;
      }
      turns = (turns + hz / sampleRateHz) % 1;
    }
    return this;
  }

  /** FM by noise: a flat-topped hump about `widthHz` wide. */
  addWideband({ seconds, widthHz, ...where }) {
    const { uniform } = this.random;
    const hops = Array.from({ length: Math.ceil((seconds * widthHz) / 8) + 1 }, () => (uniform() - 0.5) * widthHz);
    return this.add(
      { seconds, hzAt: (time) => hops[Math.floor((time * widthHz) / 8)] },
      { ...where, bandwidthHz: widthHz },
    );
  }

  addImpulses({ at, count, everySeconds, amplitude = 0.8 }) {
    for (let pulse = 0; pulse < count; pulse++) {
      this.iq[2 * Math.round((at + pulse * everySeconds) * this.sampleRateHz) + (pulse % 2)] += amplitude;
    }
    return this;
  }

  /** Applies a fault of the radio to every sample. */
  distort(change) {
    for (let n = 0; n < this.iq.length; n += 2) this.iq.set(change(this.iq[n], this.iq[n + 1]), n);
    return this;
  }

  bytes(format = "cs16") {
    return fromFloat32(this.iq, format);
  }

  /** Saves it for the length of the test, and gives the arguments that read it. */
  save(format = "cs16", name = "scene") {
    const path = join(scratchFolder(), `${name}.${format}`);
    writeFileSync(path, this.bytes(format));
    return [path, "--rate", this.sampleRateHz];
  }
}
