/**
 * Continuous-phase FSK, and the analogue FM of a segment with a sound, at any sample rate: as IQ,
 * a(t) exp(j 2 pi phase(t)), or as what a discriminator makes of it.
 * Sample n lies at n / rate seconds, and the output is the same however it is cut into chunks.
 *
 * In: a waveform in Hz and seconds. Out: floats with full scale 1.
 */
import { SoundPhase } from "../analog/sound-phase.js";
import { FskPhase, segmentsSeconds, type FskSegment } from "./fsk-phase.js";

/** One keying of a transmitter, as plain data. */
export interface FskWaveform {
  segments: FskSegment[];
  carrierOffsetHz: number;
  /** Silence before the first segment. It need not be a whole number of samples. */
  delaySeconds: number;
  /** The amplitude rises as a raised cosine over this much of the start, and falls likewise at the end. */
  rampSeconds: number;
}

export interface Modulator {
  readonly sampleCount: number;
  /** Fills `out` as far as the waveform lasts, and returns the number of samples written: 0 once it is over. */
  read(out: Float32Array): number;
}

/** Phase is computed at least this often and joined by straight lines, whose images stay under -70 dBc. */
const KNOT_RATE_HZ = 250_000;
/** Or this many times for each hertz of deviation, which is more only in wideband FM. */
const KNOTS_PER_DEVIATION = 8;

abstract class FskModulator implements Modulator {
  readonly sampleCount: number;
  protected position = 0;
  private readonly phase: FskPhase;
  private readonly sounds?: SoundPhase;
  private readonly keyedSeconds: number;

  constructor(
    private readonly waveform: FskWaveform,
    protected readonly sampleRateHz: number,
  ) {
    if (!(sampleRateHz > 0 && sampleRateHz < Infinity)) throw new RangeError("the sample rate must be above 0 Hz");
    this.phase = new FskPhase(waveform.segments);
    if (waveform.segments.some(({ sound }) => sound)) this.sounds = new SoundPhase(waveform.segments);
    this.keyedSeconds = segmentsSeconds(waveform.segments);
    this.sampleCount = Math.ceil((waveform.delaySeconds + this.keyedSeconds) * sampleRateHz);
  }

  abstract read(out: Float32Array): number;

  protected cyclesAt(sample: number): number {
    const seconds = sample / this.sampleRateHz - this.waveform.delaySeconds;
    const cycles = this.phase.cyclesAt(seconds) + this.waveform.carrierOffsetHz * seconds;
    return this.sounds ? cycles + this.sounds.cyclesAt(seconds) : cycles;
  }

  protected envelopeAt(sample: number): number {
    const { delaySeconds, rampSeconds } = this.waveform;
    const seconds = sample / this.sampleRateHz - delaySeconds;
    const insideSeconds = Math.min(seconds, this.keyedSeconds - seconds);
    if (insideSeconds >= rampSeconds) return 1;
    return insideSeconds <= 0 ? 0 : (1 - Math.cos((Math.PI * insideSeconds) / rampSeconds)) / 2;
  }
}

export interface IqOptions {
  /** Where the channel lies, from the centre of the output. */
  shiftHz?: number;
  /** Of full scale; by default 0.9. */
  amplitude?: number;
}

/** Writes I then Q. */
export class IqModulator extends FskModulator {
  private readonly samplesPerKnot: number;
  private readonly shiftPerSample: number;
  private readonly amplitude: number;
  private knotCycles: number;
  /** A unit phasor and a gain, each with its change per sample until the next knot. */
  private readonly state = { re: 1, im: 0, turnRe: 1, turnIm: 0, gain: 0, gainStep: 0 };

  constructor(waveform: FskWaveform, sampleRateHz: number, { shiftHz = 0, amplitude = 0.9 }: IqOptions = {}) {
    super(waveform, sampleRateHz);
    const knotRateHz = waveform.segments.reduce(
      (rateHz, { deviationHz }) => Math.max(rateHz, KNOTS_PER_DEVIATION * deviationHz),
      KNOT_RATE_HZ,
    );
    this.samplesPerKnot = Math.max(1, Math.floor(sampleRateHz / knotRateHz));
    this.shiftPerSample = shiftHz / sampleRateHz;
    this.amplitude = amplitude;
    this.knotCycles = this.cyclesAt(0);
  }

  read(out: Float32Array): number {
    const count = Math.min(out.length >> 1, this.sampleCount - this.position);
    const { state, samplesPerKnot } = this;
    let sinceKnot = this.position % samplesPerKnot;
    for (let done = 0; done < count; sinceKnot = 0) {
      if (sinceKnot === 0) this.startKnot(this.position + done);
      const end = Math.min(count, done + samplesPerKnot - sinceKnot);
      const { turnRe, turnIm, gainStep } = state;
      let { re, im, gain } = state;
      for (; done < end; done++) {
        out[2 * done] = gain * re;
        out[2 * done + 1] = gain * im;
        const nextRe = re * turnRe - im * turnIm;
        im = re * turnIm + im * turnRe;
        re = nextRe;
        gain += gainStep;
      }
      state.re = re;
      state.im = im;
      state.gain = gain;
    }
    this.position += count;
    return count;
  }

  private startKnot(sample: number): void {
    const { state, samplesPerKnot } = this;
    const nextCycles = this.cyclesAt(sample + samplesPerKnot);
    const turn = 2 * Math.PI * ((nextCycles - this.knotCycles) / samplesPerKnot + this.shiftPerSample);
    if (sample === 0) {
      state.re = Math.cos(2 * Math.PI * this.knotCycles);
      state.im = Math.sin(2 * Math.PI * this.knotCycles);
    }
    // The phasor runs on from knot to knot: in double precision its drift is far below one output step.
    state.turnRe = Math.cos(turn);
    state.turnIm = Math.sin(turn);
    state.gain = this.amplitude * this.envelopeAt(sample);
    state.gainStep = (this.amplitude * this.envelopeAt(sample + samplesPerKnot) - state.gain) / samplesPerKnot;
    this.knotCycles = nextCycles;
  }
}

/** Writes the mean frequency over each sample, with `fullScaleHz` above the channel as +1. */
export class AudioModulator extends FskModulator {
  private lastCycles = this.cyclesAt(-0.5);

  constructor(
    waveform: FskWaveform,
    sampleRateHz: number,
    private readonly fullScaleHz: number,
  ) {
    super(waveform, sampleRateHz);
  }

  read(out: Float32Array): number {
    const count = Math.min(out.length, this.sampleCount - this.position);
    const scale = this.sampleRateHz / this.fullScaleHz;
    for (let index = 0; index < count; index++, this.position++) {
      const cycles = this.cyclesAt(this.position + 0.5);
      out[index] = (cycles - this.lastCycles) * scale * this.envelopeAt(this.position);
      this.lastCycles = cycles;
    }
    return count;
  }
}
