/** Finds where discriminator audio holds something other than silence or the hiss of an empty channel. */
import { sum } from "../../../../dsp/math/statistics.js";
import type { SpectrumShape } from "./detector.js";
import type { Emission } from "./emissions.js";

/** −60 dBFS. A judgement: over the noise of a sound card, under any usable volume. */
const SILENT_POWER = 1e-6;
/**
 * Hiss grows with frequency, while data and speech keep nearly all their power under this. It is about the top of the
 * telephone band.
 */
const SIGNAL_BAND_HZ = 3300;
/** Of the power, in that band. A judgement: lower finds noisier signals, and takes muffled hiss for one. */
const SIGNAL_SHARE = 0.75;
/** A judgement: longer bridges the pauses of speech, and joins separate bursts. */
const HOLD_SECONDS = 0.12;
/** A judgement: anything shorter is more likely a click of the squelch. */
const MIN_SECONDS = 0.15;

export class AudioActivity {
  private row = 0;
  private open?: { firstRow: number; lastRow: number; energy: number };

  constructor(
    private readonly shape: SpectrumShape,
    private readonly found: (emission: Emission) => void,
  ) {}

  /** Takes the two-sided spectrum of real samples. */
  add(power: Float32Array): void {
    const { size, binHz, rowSeconds } = this.shape;
    const upper = power.subarray(size / 2);
    const total = 2 * sum(upper) - upper[0];
    const inBand = 2 * sum(upper.subarray(0, Math.ceil(SIGNAL_BAND_HZ / binHz))) - upper[0];
    // The first two bins hold any DC, which alone is no signal.
    if (sum(upper.subarray(2)) > SILENT_POWER && inBand > SIGNAL_SHARE * total) {
      this.open ??= { firstRow: this.row, lastRow: this.row, energy: 0 };
      this.open.lastRow = this.row;
      this.open.energy += total;
    } else if (this.open && (this.row - this.open.lastRow) * rowSeconds > HOLD_SECONDS) this.end();
    this.row++;
  }

  end(): void {
    if (!this.open) return;
    const { firstRow, lastRow, energy } = this.open;
    this.open = undefined;
    const [startSeconds, endSeconds] = [firstRow, lastRow + 1].map((row) => row * this.shape.rowSeconds);
    if (endSeconds - startSeconds < MIN_SECONDS) return;
    const band = { lowHz: -SIGNAL_BAND_HZ, highHz: SIGNAL_BAND_HZ, centerHz: 0, widthHz: 2 * SIGNAL_BAND_HZ };
    this.found({
      startSeconds,
      endSeconds,
      ...band,
      power: energy / (lastRow + 1 - firstRow),
      noiseDensity: 0,
      contrast: 1,
    });
  }
}
