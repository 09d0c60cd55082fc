/**
 * One channel of an FM receiver, which the detectors of all protocols in its band share:
 *
 *     history → band reader → discriminator → composite → low-pass → DC block → tape
 *                                  └→ carrier meter
 *
 * Audio input is already a composite, and has no carrier to meter. Times are seconds on the history's clock.
 */
import { BandReader } from "../../../../dsp/analog/band-reader.js";
import { carrierOf, FmDemodulator, type Moments } from "../../../../dsp/analog/fm-demodulator.js";
import { type Passband, Resampler } from "../../../../dsp/analog/resampler.js";
import { type Shelf, Shelves } from "../../../../dsp/analog/shelves.js";
import { Tape } from "../../../../dsp/analog/tape.js";
import type { SpectrumHistory } from "../../../../dsp/channelize/channelizer.js";
import { isAudio } from "../../../../dsp/sample-format.js";
import type { AnalogOptions } from "./receiver-types.js";

export interface FmBand {
  /** What is cut out of IQ on each side of the channel, and out of audio. */
  halfWidthHz: number;
  compositeTopHz: number;
  /** The least that an input must have. */
  minRateHz: { iq: number; audio: number };
  /** How its signals are found in a span, when no channel is named. */
  search: {
    width: "narrow" | "wide";
    /** A carrier this near to an open channel is heard well by it. */
    sameChannelHz: number;
    /** A page from further off than this is left to another channel. */
    maxErrorHz?: number;
    /** Bounds the work. The strongest carriers are taken first. */
    maxChannels: number;
    /** Whether the centre is always listened to as well, as by a receiver that is tuned there. */
    holdsCenter?: boolean;
  };
  audioRateHz: number;
  passband: Passband;
  /** The deviation that the tape shows as 1, and the filter that the audio goes through. */
  audioPath(options: AnalogOptions): { fullScaleHz: number; shelves: Shelf[] };
}

export interface CarrierMeasures {
  /** From the centre of the span. */
  carrierHz: number;
  power: number;
  /** The carrier over the noise in 12.5 kHz, as a ratio. */
  carrierToNoise: number;
}

/** Longer than the longest tones, and than any detector takes to make up its mind. */
const KEPT_SECONDS = { moments: 45, audio: 4 };
const DC_BLOCK: Shelf = { zeroHz: 0, poleHz: 10 };
const NOISE_WIDTH_HZ = 12_500;
/** The channel filter gives a clean signal a ripple that reads as noise, so more than 60 dB means nothing. */
const MAX_CARRIER_TO_NOISE = 1e6;
/** E|z|⁴ / (E|z|²)² is 2 for noise, to within 0.08 in 50 ms, and 1.7 for a carrier 1 dB over its noise. */
const MAX_CARRIER_KURTOSIS = 1.7;

export class FmChannel {
  readonly isAudio: boolean;
  readonly tape: Tape;
  readonly compositeRateHz: number;
  /** What the last `advance` added, in Hz or as the audio came. */
  composite = new Float32Array(0);
  private readonly reader: BandReader;
  private readonly demodulator: FmDemodulator;
  private readonly resampler: Resampler;
  private readonly shelves: Shelves;
  private readonly scale: number;
  private readonly blockSeconds: number;
  /** Of each block before `nextBlock`. */
  private moments: Moments[] = [];

  constructor(
    buffer: ArrayBufferLike,
    history: SpectrumHistory,
    band: FmBand,
    options: AnalogOptions,
    offsetHz: number,
    private nextBlock: number,
  ) {
    const { fullScaleHz, shelves } = band.audioPath(options);
    this.isAudio = isAudio(history.format);
    this.blockSeconds = history.blockSeconds;
    this.reader = new BandReader(buffer, history, offsetHz, this.isAudio ? band.compositeTopHz : band.halfWidthHz);
    this.compositeRateHz = this.reader.rateHz;
    this.demodulator = new FmDemodulator(this.compositeRateHz);
    this.resampler = new Resampler(this.compositeRateHz, band.audioRateHz, band.passband);
    this.shelves = new Shelves([DC_BLOCK, ...shelves], band.audioRateHz, 1000);
    this.scale = this.isAudio ? 1 : 1 / fullScaleHz;
    this.tape = new Tape(band.audioRateHz, nextBlock * this.blockSeconds, KEPT_SECONDS.audio);
  }

  advance(endBlock: number): void {
    const { reader, scale } = this;
    this.composite = new Float32Array(Math.max(0, endBlock - this.nextBlock) * reader.blockSamples);
    for (let at = 0; this.nextBlock < endBlock; this.nextBlock++, at += reader.blockSamples) {
      const { re, im } = reader.read(this.nextBlock);
      if (this.isAudio) this.composite.set(re, at);
      else this.moments.push(this.demodulator.demodulate(re, im, this.composite.subarray(at)));
    }
    const kept = Math.ceil(KEPT_SECONDS.moments / this.blockSeconds);
    if (this.moments.length > 2 * kept) this.moments = this.moments.slice(-kept);
    const audio = this.shelves.filter(this.resampler.push(this.composite));
    for (let index = 0; index < audio.length; index++) audio[index] *= scale;
    this.tape.append(audio);
  }

  /** Undefined for audio. */
  measure(fromSeconds: number, toSeconds: number): CarrierMeasures | undefined {
    const blocks = this.momentsOf(fromSeconds, toSeconds);
    if (blocks.length === 0) return undefined;
    // Block by block, since a fade would otherwise read as noise.
    const parts = blocks.map(carrierOf);
    const carrier = parts.reduce((total, part) => total + part.carrier, 0);
    const noise = (parts.reduce((total, part) => total + part.noise, 0) * NOISE_WIDTH_HZ) / this.reader.widthHz;
    return {
      carrierHz: this.reader.centerHz + blocks.reduce((total, { hz }) => total + hz, 0) / blocks.length,
      power: carrier / blocks.length,
      carrierToNoise: noise > 0 ? Math.min(MAX_CARRIER_TO_NOISE, carrier / noise) : MAX_CARRIER_TO_NOISE,
    };
  }

  /** Whether a signal with a steady envelope and at least this power was there. Never for audio. */
  hasCarrier(fromSeconds: number, toSeconds: number, minPower = 1e-14): boolean {
    const blocks = this.momentsOf(fromSeconds, toSeconds);
    let [power, kurtosis] = [0, 0];
    for (const block of blocks) {
      power += block.power / blocks.length;
      kurtosis += block.powerSquared / block.power ** 2 / blocks.length;
    }
    return power > minPower && kurtosis < MAX_CARRIER_KURTOSIS;
  }

  private momentsOf(fromSeconds: number, toSeconds: number): Moments[] {
    const indexAt = (seconds: number): number =>
      Math.max(0, Math.round(seconds / this.blockSeconds) - this.nextBlock + this.moments.length);
    return this.moments.slice(indexAt(fromSeconds), indexAt(toSeconds));
  }
}
