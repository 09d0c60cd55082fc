import { describe, expect, it } from "vitest";
import { countPulses } from "../../dsp/measure/pulse-counter.js";
import { fsk, randomSource, scene } from "./scene.js";

const RATE_HZ = 1_024_000;
const BLOCK_SAMPLES = 4096;
const BLOCKS = 100;
const paging = (offsetHz, dbfs) => ({ offsetHz, dbfs, modulation: fsk(1200, 2250) });

/** The pulses found in blocks that `spoil` has each changed at one sample. */
function pulsesAfter(signals, spoil) {
  const { iq } = scene({ rate: RATE_HZ, seconds: 0.1, noiseDbfs: -36, signals });
  const random = randomSource(5);
  const stretch = () => iq.subarray(2 * Math.floor(90_000 * random())).slice(0, 2 * BLOCK_SAMPLES);
  let count = 0;
  for (let index = 0; index < BLOCKS; index++) {
    const block = stretch();
    spoil(block, 2 * Math.floor(BLOCK_SAMPLES * (0.2 + 0.6 * random())), { random, stretch });
    count += countPulses(block, RATE_HZ, 0).count;
  }
  return count;
}

describe.each([
  ["a strong signal", [paging(-150e3, -8)]],
  ["a weaker signal", [paging(210e3, -19)]],
  ["two neighbours", [paging(150e3, -12), paging(200e3, -12)]],
  ["signals across the span", [paging(-300e3, -12), paging(40e3, -15), paging(260e3, -12)]],
])("beside %s", (_, signals) => {
  it("a gap in the samples is no pulse", () => {
    const skip = (block, at, { stretch }) => block.set(stretch().subarray(at), at);
    expect(pulsesAfter(signals, skip)).toBe(0);
  });

  it.each([1, 30])("a spark of %i samples is counted", (samples) => {
    const spark = (block, at, { random }) => {
      for (let n = 0; n < samples; n++) {
        const angle = 2 * Math.PI * random();
        block[at + 2 * n] += 0.15 * Math.cos(angle);
        block[at + 2 * n + 1] += 0.15 * Math.sin(angle);
      }
    };
    expect(pulsesAfter(signals, spark)).toBeGreaterThanOrEqual(0.9 * BLOCKS);
  });
});
