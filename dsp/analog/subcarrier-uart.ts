/**
 * Reads asynchronous bytes (8N1, lowest bit first) from FSK on a subcarrier: mixes it down, filters it, sums its phase
 * steps over one bit, and times each byte from the edge of its start bit.
 *
 * In: composite audio. Out: bytes, each with the time of its end in seconds from the first sample.
 */
import { Resampler } from "./resampler.js";

export interface Subcarrier {
  markHz: number;
  spaceHz: number;
  baud: number;
}

const SAMPLES_PER_BIT = 5;
const BITS_PER_BYTE = 10;

/** The half width that holds nearly all of its power. */
export const subcarrierHalfWidthHz = ({ markHz, spaceHz, baud }: Subcarrier): number =>
  Math.abs(markHz - spaceHz) / 2 + 0.35 * baud;

export class SubcarrierUart {
  private readonly filters: Resampler[];
  private readonly turn: number;
  private readonly sign: number;
  private readonly bitRateHz: number;
  private angle = 0;
  private last = { re: 0, im: 0 };
  private readonly steps = new Float64Array(SAMPLES_PER_BIT);
  /** Positive for mark. `levels[0]` is sample `levelsFrom`. */
  private levels: number[] = [];
  private levelsFrom = 0;

  /** Everything further than `clearHz` from the middle of the two tones is filtered out. */
  constructor(
    subcarrier: Subcarrier,
    rateHz: number,
    clearHz: number,
    private readonly onByte: (byte: number, seconds: number) => void,
  ) {
    const { markHz, spaceHz, baud } = subcarrier;
    this.bitRateHz = SAMPLES_PER_BIT * baud;
    const passHz = subcarrierHalfWidthHz(subcarrier);
    const passband = { passHz, stopHz: Math.min(clearHz, passHz + baud) };
    this.filters = [0, 1].map(() => new Resampler(rateHz, this.bitRateHz, passband));
    this.turn = (-Math.PI * (markHz + spaceHz)) / rateHz;
    this.sign = Math.sign(markHz - spaceHz);
  }

  push(composite: Float32Array): void {
    const [re, im] = this.mixed(composite).map((part, index) => this.filters[index].push(part));
    const { steps, levels, last } = this;
    for (let index = 0; index < re.length; index++) {
      const step = Math.atan2(im[index] * last.re - re[index] * last.im, re[index] * last.re + im[index] * last.im);
      last.re = re[index];
      last.im = im[index];
      steps[(this.levelsFrom + levels.length) % SAMPLES_PER_BIT] = step;
      let level = 0;
      for (let each = 0; each < SAMPLES_PER_BIT; each++) level += steps[each];
      levels.push(this.sign * level);
    }
    this.frame();
  }

  private mixed(composite: Float32Array): Float32Array[] {
    const [re, im] = [new Float32Array(composite.length), new Float32Array(composite.length)];
    const [turnRe, turnIm] = [Math.cos(this.turn), Math.sin(this.turn)];
    let [cosine, sine] = [Math.cos(this.angle), Math.sin(this.angle)];
    for (let index = 0; index < composite.length; index++) {
      re[index] = composite[index] * cosine;
      im[index] = composite[index] * sine;
      const next = cosine * turnRe - sine * turnIm;
      sine = cosine * turnIm + sine * turnRe;
      cosine = next;
    }
    this.angle = (this.angle + this.turn * composite.length) % (2 * Math.PI);
    return [re, im];
  }

  private frame(): void {
    const { levels } = this;
    let at = 0;
    for (; at + BITS_PER_BYTE * SAMPLES_PER_BIT < levels.length; at++) {
      if (!(levels[at] > 0 && levels[at + 1] <= 0)) continue;
      const edge = at + levels[at] / (levels[at] - levels[at + 1]);
      let word = 0;
      for (let bit = 0; bit < BITS_PER_BYTE; bit++) {
        const middle = edge + (bit + 0.5) * SAMPLES_PER_BIT;
        const whole = Math.floor(middle);
        if (levels[whole] + (middle - whole) * (levels[whole + 1] - levels[whole]) > 0) word |= 1 << bit;
      }
      // With no start bit or no stop bit, the edge lay inside a byte, and the next edge is tried.
      if ((word & 0x201) !== 0x200) continue;
      this.onByte((word >> 1) & 0xff, (this.levelsFrom + edge + 9.5 * SAMPLES_PER_BIT) / this.bitRateHz);
      at = Math.floor(edge + 9.5 * SAMPLES_PER_BIT) - 1;
    }
    this.levels = levels.slice(at);
    this.levelsFrom += at;
  }
}
