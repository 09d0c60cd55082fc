/**
 * A chain of first-order filters, each (1 + jf/zero) / (1 + jf/pole), for pre-emphasis, de-emphasis and the removal of
 * DC. In: corners in Hz, and samples in any unit. Out: the same samples, changed in place, with a gain of 1 at `unityHz`.
 */

/** A zero at 0 Hz makes a high-pass filter. */
export interface Shelf {
  zeroHz: number;
  poleHz: number;
}

/** Two octaves apart, the steps of a staircase stay within 0.2 dB of its slope. */
const STAIR_ZEROS_HZ = [75, 300, 1200, 4800];
const DB_PER_OCTAVE = 20 * Math.log10(2);

/** A response that rises by up to 6 dB an octave across the band of speech. */
export function slope(dbPerOctave: number): Shelf[] {
  if (dbPerOctave === 0) return [];
  return STAIR_ZEROS_HZ.map((zeroHz) => ({ zeroHz, poleHz: zeroHz * 4 ** (dbPerOctave / DB_PER_OCTAVE) }));
}

export const inverse = (shelves: Shelf[]): Shelf[] =>
  shelves.map(({ zeroHz, poleHz }) => ({ zeroHz: poleHz, poleHz: zeroHz }));

export class Shelves {
  private readonly stages: { zero: number; pole: number; gain: number; input: number; output: number }[];

  constructor(shelves: Shelf[], sampleRateHz: number, unityHz: number) {
    const cosine = Math.cos((2 * Math.PI * unityHz) / sampleRateHz);
    const distance = (root: number): number => Math.sqrt(1 - 2 * root * cosine + root * root);
    this.stages = shelves.map(({ zeroHz, poleHz }) => {
      const [zero, pole] = [zeroHz, poleHz].map((hz) => Math.exp((-2 * Math.PI * hz) / sampleRateHz));
      return { zero, pole, gain: distance(pole) / distance(zero), input: 0, output: 0 };
    });
  }

  filter(samples: Float32Array): Float32Array {
    for (const stage of this.stages) {
      const { zero, pole, gain } = stage;
      let { input, output } = stage;
      for (let index = 0; index < samples.length; index++) {
        output = gain * (samples[index] - zero * input) + pole * output;
        input = samples[index];
        samples[index] = output;
      }
      // A decay left to run into denormal numbers would be slow.
      Object.assign(stage, { input, output: Math.abs(output) < 1e-20 ? 0 : output });
    }
    return samples;
  }
}
