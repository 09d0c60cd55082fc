/** Turns samples into the 20 ms spectra that a survey is made of. */
import { ClippingMeter } from "../../../../dsp/measure/clipping.js";
import { countPulses } from "../../../../dsp/measure/pulse-counter.js";
import { BYTES_PER_SAMPLE, QUANTUM, SAMPLE_LAYOUTS, type SampleFormat } from "../../../../dsp/sample-format.js";
import { BandPower } from "../../../../dsp/spectrum/band-power.js";
import { BlockSpectrum } from "../../../../dsp/spectrum/block-spectrum.js";
import { spectrumSize } from "../../../../dsp/spectrum/power-spectrum.js";
import { toFloat32 } from "../../../capture/samples.js";
import { EnvelopeMeter, MAX_FILLED_SPAN_HZ } from "../../signal/steady-signal.js";
import { SignalSorter } from "../signal-sorter.js";
import { SignalWatcher } from "../signal-watcher.js";
import type { Tuning } from "../survey-types.js";
import type { TuningState, Surveyor } from "../surveyor.js";

/** A judgement: shorter times bursts better, and gives noisier levels. */
const BLOCK_SECONDS = 0.02;
/**
 * Samples kept for classifying: 1 s, or less where memory is short, but at least the 0.2 s that classifySignal needs.
 */
const RING = { blocks: 50, minBlocks: 12, maxBytes: 48e6 };
/**
 * This and the next set the FFT's size. Judgements: finer bins leak less into the next point or channel, and cost time.
 */
const BINS_PER_POINT = 3;
const BINS_PER_CHANNEL = 20;
/** A judgement: lower would warn of stray pulses, higher would let false signals pass without a warning. */
const MAX_CLIPPED = { share: 0.001, values: 10 };
/**
 * Pulses are sought in every block for this many samples at each tuning, or once one is seen until there are
 * enough for a rate, and then in this share of them, which keeps the survey
 * fast. Steps of the golden ratio pick the blocks, so that no steady rhythm slips between them. A block that clips
 * more than sparks would make it is passed over, since clipping makes pulses of its own.
 */
const PULSE_SEARCH = {
  samples: 6e5,
  maxSamples: 6e6,
  enough: 20,
  share: 0.01,
  maxClippedShare: 0.05,
  step: (Math.sqrt(5) - 1) / 2,
};
/** Of the whole power. Cutting out a strong signal leaves traces 50 dB or more under it, which are no pulses. */
const MIN_PULSE_FLOOR = 1e-5;

export class SampleFeed {
  readonly blockSeconds: number;
  readonly blockBytes: number;
  private readonly spectrum: BlockSpectrum;
  private readonly bands: BandPower;
  private readonly ring: { bytes: Uint8Array; power: Float32Array }[];
  private readonly iq: Float32Array;
  private readonly watcher: SignalWatcher;
  private readonly sorter: SignalSorter;
  private readonly envelope?: EnvelopeMeter;
  private pulsePhase = 0;
  private readonly tuningStates = new Map<Tuning, TuningState>();
  private tuningState: TuningState | undefined;
  /** Since the last interruption: whole blocks, and bytes of the next. */
  private blocks = 0;
  private filled = 0;
  private readonly clipping: ClippingMeter;

  /** `measured` is called after each spectrum. */
  constructor(
    private readonly surveyor: Surveyor,
    private readonly format: SampleFormat,
    private readonly sampleRateHz: number,
    private readonly measured: () => void,
  ) {
    const { rasterHz, keepDc } = surveyor.settings;
    const binHz = Math.min(surveyor.trace.resolutionHz / BINS_PER_POINT, rasterHz / BINS_PER_CHANNEL);
    const size = spectrumSize(sampleRateHz, binHz);
    const frames = Math.max(2, Math.round((BLOCK_SECONDS * sampleRateHz) / (size / 2)));
    const samples = (frames * size) / 2;
    const blockSeconds = (this.blockSeconds = samples / sampleRateHz);
    this.blockBytes = samples * BYTES_PER_SAMPLE[format];
    const depth = Math.max(RING.minBlocks, Math.min(RING.blocks, Math.floor(RING.maxBytes / this.blockBytes)));
    this.spectrum = new BlockSpectrum({ format, size, frames, removeDc: !keepDc });
    this.clipping = new ClippingMeter(format);
    this.bands = new BandPower(size, sampleRateHz / size);
    this.ring = Array.from({ length: depth }, () => ({
      bytes: new Uint8Array(this.blockBytes),
      power: new Float32Array(size),
    }));
    this.iq = new Float32Array(2 * samples);
    const powerOf = (block: number): Float32Array => this.ring[block % depth].power;
    const history = { sampleRateHz, blockSeconds, depth, powerOf, iqOf: (block: number) => this.iqOf(block) };
    this.watcher = new SignalWatcher(history, rasterHz);
    this.sorter = new SignalSorter(history, rasterHz, surveyor.settings.channelsOfInterestHz);
    if (sampleRateHz <= MAX_FILLED_SPAN_HZ) this.envelope = new EnvelopeMeter(sampleRateHz);
  }

  /** The samples that follow are from this tuning, and do not follow on from those before. */
  tune(tuning: Tuning): void {
    this.interrupt();
    const span = { lowHz: tuning.centerHz - this.sampleRateHz / 2, highHz: tuning.centerHz + this.sampleRateHz / 2 };
    this.tuningState = this.tuningStates.get(tuning) ?? this.surveyor.newTuningState(tuning, span);
    this.tuningStates.set(tuning, this.tuningState);
    this.bands.firstHz = span.lowHz;
  }

  push(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length && this.tuningState;) {
      const part = bytes.subarray(at, at + this.blockBytes - this.filled);
      this.ring[this.blocks % this.ring.length].bytes.set(part, this.filled);
      this.filled += part.length;
      at += part.length;
      if (this.filled === this.blockBytes) this.addBlock(this.tuningState);
    }
  }

  /** Samples were lost, or there are no more for now. Those short of a block are not counted as observed. */
  interrupt(): void {
    if (!this.tuningState) return;
    this.watcher.finish(this.tuningState, this.blocks);
    this.sorter.finish(this.tuningState, this.blocks);
    for (const meter of this.tuningState.meters) meter.interrupt();
    this.spectrum.reset();
    this.blocks = this.filled = 0;
  }

  private addBlock(tuningState: TuningState): void {
    const { bytes, power } = this.ring[this.blocks % this.ring.length];
    this.filled = 0;
    power.set(this.spectrum.measure(bytes));
    const clippedShare = SAMPLE_LAYOUTS[this.format].isFloat ? 0 : this.checkClipping(bytes);
    this.bands.set(power);
    this.readSamples(tuningState, clippedShare);
    this.surveyor.add(tuningState, this.bands, this.blockSeconds, power);
    this.sorter.update(tuningState, this.blocks, this.bands);
    this.watcher.update(tuningState, this.blocks++);
    this.measured();
  }

  /** What a spectrum cannot show. */
  private readSamples(tuningState: TuningState, clippedShare: number): void {
    const { pulses } = tuningState;
    const { envelope } = this;
    this.pulsePhase = (this.pulsePhase + PULSE_SEARCH.step) % 1;
    const wantedSamples =
      pulses.count > 0 && pulses.count < PULSE_SEARCH.enough ? PULSE_SEARCH.maxSamples : PULSE_SEARCH.samples;
    const isDue = pulses.seconds * this.sampleRateHz < wantedSamples || this.pulsePhase < PULSE_SEARCH.share;
    const seeksPulses = isDue && clippedShare < PULSE_SEARCH.maxClippedShare;
    if (!seeksPulses && !envelope) return;
    const iq = this.iqOf(this.blocks);
    envelope?.push(iq);
    tuningState.ceiling = envelope?.takeCeiling() ?? tuningState.ceiling;
    if (!seeksPulses) return;
    const { count, seconds } = countPulses(
      iq,
      this.sampleRateHz,
      Math.max(MIN_PULSE_FLOOR * this.bands.total, QUANTUM[this.format] ** 2),
    );
    pulses.count += count;
    pulses.seconds += seconds;
  }

  /** Gives the share of the values that clip. */
  private checkClipping(bytes: Uint8Array): number {
    const { clipped, clippedShare } = this.clipping.add(bytes);
    if (clipped > MAX_CLIPPED.values && clippedShare > MAX_CLIPPED.share) {
      this.surveyor.warnings.add("the samples clip, which makes false signals and wrong levels; lower the gain");
    }
    return clippedShare;
  }

  private iqOf(block: number): Float32Array {
    const iq = toFloat32(this.ring[block % this.ring.length].bytes, this.format, this.iq);
    const { re, im } = this.spectrum.dc;
    for (let index = 0; index < iq.length; index += 2) {
      iq[index] -= re;
      iq[index + 1] -= im;
    }
    return iq;
  }
}
