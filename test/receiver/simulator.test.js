// Every sensitivity figure rests on the simulator's calibration.
import { expect, it } from "vitest";
import { discriminate } from "../../bench/simulator/audio.js";
import { bandScene } from "../../bench/simulator/band.js";
import { addNoise, fading } from "../../bench/simulator/channel.js";
import { carrier } from "../../bench/simulator/interference.js";
import { amplitudeFor, levelTrack, modulate } from "../../bench/simulator/modulation.js";
import { Random } from "../../bench/simulator/random.js";
import { score } from "../../bench/simulator/traffic.js";

const powerOf = (iq) => (2 * iq.reduce((sum, value) => sum + value * value, 0)) / iq.length;

/** The complex sum of `count` samples from `start`, after tuning to `hz`. */
function tuned(iq, start, count, hz, rateHz) {
  let [re, im] = [0, 0];
  for (let index = start; index < start + count; index++) {
    const angle = (2 * Math.PI * hz * index) / rateHz;
    re += iq[2 * index] * Math.cos(angle) + iq[2 * index + 1] * Math.sin(angle);
    im += iq[2 * index + 1] * Math.cos(angle) - iq[2 * index] * Math.sin(angle);
  }
  return re * re + im * im;
}

it("gives the textbook error rate of non-coherent FSK at a stated Eb/N0", () => {
  const random = new Random("calibration");
  const levels = Array.from({ length: 30_000 }, () => random.pick([-1, 1]));
  const track = levelTrack([{ baud: 1200, levels }], 19_200, 1e-9);
  const iq = addNoise(modulate(track, 19_200, { amplitude: amplitudeFor(6, 1200), deviationHz: 4800 }), 19_200, random);
  const errors = levels.filter(
    (level, bit) => tuned(iq, 16 * bit, 16, -4800 * level, 19_200) > tuned(iq, 16 * bit, 16, 4800 * level, 19_200),
  );
  // A tenth of a decibel moves this ratio by 5 %.
  expect(errors.length / levels.length / (0.5 * Math.exp(-(10 ** 0.6) / 2))).toBeCloseTo(1, 1);
});

it("keeps that Eb/N0, and the frequency, in an 8-bit span", () => {
  const channel = {
    offsetHz: -61_234,
    offsetSpreadHz: 0,
    deviationHz: 0,
    modes: ["pocsag1200"],
    ebn0Db: 20,
    gapSeconds: [0, 0],
  };
  const { blocks } = bandScene({ seed: 1, seconds: 1.8, rateHz: 250_000, channels: [channel], imbalance: 0 });
  const iq = Float32Array.from(Buffer.concat([...blocks]), (byte) => byte - 127.5);
  const noiseDensity =
    Array.from({ length: 2000 }, (_, index) => tuned(iq, 200 * index, 200, 62_500, 250_000)).reduce((a, b) => a + b) /
    2000 /
    200 /
    250_000;
  const power = tuned(iq, 2000, 100_000, -61_234, 250_000) / 100_000 ** 2;
  expect(Math.abs(10 * Math.log10(power / 1200 / noiseDensity) - 20)).toBeLessThan(0.25);
});

it("fades with unit mean power, and a tenth of the time by 10 dB or more", () => {
  const iq = carrier(undefined, 100, 2000, { amplitude: 1 });
  fading(20)(iq, 2000, new Random(1));
  const deep = iq.filter((value, index) => index % 2 === 0 && value ** 2 + iq[index + 1] ** 2 < 0.1);
  expect(powerOf(iq)).toBeCloseTo(1, 1);
  expect(deep.length / (iq.length / 2)).toBeCloseTo(0.095, 1);
});

it("discriminates to hertz", () => {
  expect(discriminate(carrier(undefined, 0.1, 44_100, { amplitude: 3, offsetHz: -4500 }), 44_100)[99]).toBeCloseTo(
    -4500,
    -1,
  );
});

it("scores a repeated, garbled or invented page as wrong, unless it is flagged", () => {
  const [one, two] = [
    { capcode: 1, text: "a" },
    { capcode: 2, text: "b" },
  ];
  const received = [one, one, { capcode: 2, text: "x" }].map((page) => ({ ...page, complete: true }));
  expect(score([one, two], [...received, { ...two, complete: false }])).toEqual({
    exact: 1,
    missed: [two],
    wrong: received.slice(1),
  });
});
