import { isAudio, type StreamInfo } from "../../dsp/sample-format.js";
import { PowerSpectrum, powerToDb, spectrumSize } from "../../dsp/spectrum/power-spectrum.js";
import { toFloat32 } from "../capture/samples.js";
import type { SpectrumRow } from "./protocol.js";

const ROWS_PER_SECOND = 15;
const BIN_HZ = 250;
const AUDIO_BIN_HZ = 50;
const MAX_BINS = 8192;
/** Bounds the work for one row, so that the cost does not grow with the sample rate. */
const SAMPLES_PER_ROW = 32_768;
const MAX_AVERAGES = 12;

/** Doubled, since half of a real tone's amplitude lies at its negative frequency. */
function asComplex(audio: Float32Array): Float32Array {
  const iq = new Float32Array(2 * audio.length);
  audio.forEach((value, index) => (iq[2 * index] = 2 * value));
  return iq;
}

/** Makes waterfall rows from the samples of any number of receivers. A tone reads as its level in dBFS. */
export class SpectrumRows {
  private readonly receivers = new Map<string, { tuning: string; spectrum: PowerSpectrum }>();
  private iq: Float32Array = new Float32Array(0);

  constructor(private readonly report: (row: SpectrumRow) => void) {}

  push(bytes: Uint8Array, { format, sampleRateHz, centerHz = 0 }: StreamInfo, receiver: string): void {
    const tuning = `${centerHz} ${sampleRateHz}`;
    let state = this.receivers.get(receiver);
    if (state?.tuning !== tuning) {
      const heading = isAudio(format)
        ? { receiver, centerHz: sampleRateHz / 4, sampleRateHz: sampleRateHz / 2, isAudio: true }
        : { receiver, centerHz, sampleRateHz };
      state = { tuning, spectrum: this.createSpectrum(heading, sampleRateHz) };
      this.receivers.set(receiver, state);
    }
    const iq = toFloat32(bytes, format, this.iq);
    if (iq.length > this.iq.length) this.iq = iq;
    state.spectrum.push(isAudio(format) ? asComplex(iq) : iq);
  }

  private createSpectrum(heading: Omit<SpectrumRow, "levels">, sampleRateHz: number): PowerSpectrum {
    const size = Math.min(MAX_BINS, spectrumSize(sampleRateHz, heading.isAudio ? AUDIO_BIN_HZ : BIN_HZ));
    const averages = Math.min(MAX_AVERAGES, SAMPLES_PER_ROW / size);
    const hop = Math.round(sampleRateHz / ROWS_PER_SECOND / averages);
    const levels = new Uint8ClampedArray(size);
    const spectrum = new PowerSpectrum({ sampleRateHz, size, averages, hop }, (power) => {
      for (let bin = 0; bin < size; bin++) levels[bin] = -2 * powerToDb(power[bin] * spectrum.noiseBandwidthBins);
      // The negative frequencies of sound only mirror the positive ones.
      this.report({
        ...heading,
        levels: Buffer.from(levels.buffer, heading.isAudio ? size / 2 : 0).toString("base64"),
      });
    });
    return spectrum;
  }
}
