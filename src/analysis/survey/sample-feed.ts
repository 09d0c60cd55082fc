/** Turns samples into the 20 ms spectra that a survey is made of. */
import { PowerSpectrum, spectrumSize } from "../../../dsp/spectrum.js";
import { toFloat32 } from "../../capture/samples.js";
import { BYTES_PER_SAMPLE, type SampleFormat } from "../../modem/receiver-types.js";
import { BandPower } from "./band-power.js";
import { SignalWatcher, type Block } from "./signal-watcher.js";
import type { Tuning } from "./survey-types.js";
import type { Stop, Surveyor } from "./surveyor.js";

const BLOCK_SECONDS = 0.02;
const RING_BLOCKS = 50;
const LEAST_RING_BLOCKS = 12;
const MOST_RING_SAMPLES = 6e6;
const BINS_PER_POINT = 3;
const BINS_PER_CHANNEL = 20;
/** The DC offset is the mean of about a second, so the notch that removes it is under a hertz wide. */
const DC_BLOCKS = 50;
const CLIPPING_LEVEL = 0.99;
const CLIPPED_SHARE = 0.001;

export class SampleFeed {
  readonly blockSeconds: number;
  private readonly spectrum: PowerSpectrum;
  private readonly bands: BandPower;
  private readonly ring: Block[];
  private readonly watcher: SignalWatcher;
  private readonly stops = new Map<Tuning, Stop>();
  private stop: Stop | undefined;
  /** Since the last interruption: blocks of samples filled, values in the next, and spectra made. */
  private blocks = 0;
  private filled = 0;
  private spectra = 0;
  private dc = { re: 0, im: 0 };
  private clipping = { seen: 0, clipped: 0 };

  /** `measured` is called after each spectrum. */
  constructor(
    private readonly surveyor: Surveyor,
    private readonly format: SampleFormat,
    private readonly sampleRateHz: number,
    private readonly measured: () => void,
  ) {
    const { rasterHz } = surveyor.settings;
    const size = spectrumSize(
      sampleRateHz,
      Math.min(surveyor.trace.resolutionHz / BINS_PER_POINT, rasterHz / BINS_PER_CHANNEL),
    );
    const averages = Math.max(1, Math.round((BLOCK_SECONDS * sampleRateHz) / (size / 2)));
    const blockSamples = (averages * size) / 2;
    const ringBlocks = Math.max(LEAST_RING_BLOCKS, Math.min(RING_BLOCKS, Math.floor(MOST_RING_SAMPLES / blockSamples)));
    this.blockSeconds = blockSamples / sampleRateHz;
    this.spectrum = new PowerSpectrum({ sampleRateHz, size, averages }, (power) => this.addSpectrum(power));
    this.bands = new BandPower(size, this.spectrum.binHz);
    this.ring = Array.from({ length: ringBlocks }, () => ({
      iq: new Float32Array(2 * blockSamples),
      power: new Float32Array(size),
    }));
    this.watcher = new SignalWatcher(this.ring, sampleRateHz, rasterHz);
  }

  /** The samples that follow are from this tuning, and do not follow on from those before. */
  tune(tuning: Tuning): void {
    this.interrupt();
    const span = { lowHz: tuning.centerHz - this.sampleRateHz / 2, highHz: tuning.centerHz + this.sampleRateHz / 2 };
    this.stop = this.stops.get(tuning) ?? this.surveyor.stopAt(tuning, span);
    this.stops.set(tuning, this.stop);
    this.bands.firstHz = span.lowHz;
  }

  /** Takes whole samples. */
  push(bytes: Uint8Array): void {
    const bytesPerValue = BYTES_PER_SAMPLE[this.format] / 2;
    for (let at = 0; at < bytes.length;) {
      const { iq } = this.ring[this.blocks % this.ring.length];
      const part = bytes.subarray(at, at + (iq.length - this.filled) * bytesPerValue);
      this.filled += toFloat32(part, this.format, iq.subarray(this.filled)).length;
      at += part.length;
      if (this.filled === iq.length) this.addBlock(iq);
    }
  }

  /** Samples were lost, or there are no more for now. */
  interrupt(): void {
    if (!this.stop) return;
    if (this.filled > 0) this.addBlock(this.ring[this.blocks % this.ring.length].iq.subarray(0, this.filled));
    this.watcher.finish(this.stop, this.spectra);
    for (const meter of this.stop.meters) meter.interrupt();
    this.spectrum.reset();
    this.blocks = this.spectra = 0;
  }

  private addBlock(iq: Float32Array): void {
    this.blocks++;
    this.filled = 0;
    this.checkClipping(iq);
    if (!this.surveyor.settings.keepDc) this.removeDc(iq);
    this.spectrum.push(iq);
  }

  private checkClipping(iq: Float32Array): void {
    const { clipping, format } = this;
    if (format === "cf32") return;
    for (let index = 0; index < iq.length; index += 61, clipping.seen++) {
      if (Math.abs(iq[index]) > CLIPPING_LEVEL) clipping.clipped++;
    }
    if (clipping.clipped > 10 && clipping.clipped > CLIPPED_SHARE * clipping.seen) {
      this.surveyor.warnings.add("the samples clip, which makes false signals and wrong levels; lower the gain");
    }
  }

  private removeDc(iq: Float32Array): void {
    const { dc } = this;
    const count = iq.length / 2;
    let [re, im] = [0, 0];
    // Weights that fall to zero at the ends keep strong signals out of the mean.
    for (let n = 0; n < count; n++) {
      const weight = (n + 1) * (count - n);
      re += weight * iq[2 * n];
      im += weight * iq[2 * n + 1];
    }
    const weights = (count * (count + 1) * (count + 2)) / 6;
    const gain = 1 / Math.min(this.blocks, DC_BLOCKS);
    const dcRe = (dc.re += gain * (re / weights - dc.re));
    const dcIm = (dc.im += gain * (im / weights - dc.im));
    for (let n = 0; n < count; n++) {
      iq[2 * n] -= dcRe;
      iq[2 * n + 1] -= dcIm;
    }
  }

  private addSpectrum(power: Float32Array): void {
    if (!this.stop) return;
    this.ring[this.spectra % this.ring.length].power.set(power);
    this.surveyor.add(this.stop, this.bands.set(power), this.blockSeconds, power);
    this.watcher.update(this.stop, this.spectra++);
    this.measured();
  }
}
