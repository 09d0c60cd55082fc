/**
 * What modulates an analogue FM carrier, as plain data, and the deviation that it makes:
 *
 *     speech → passband → shelves → limiter ─┐
 *     tones ─────────────────────────────────┼→ + → deviation in Hz
 *     data → FSK on a subcarrier ────────────┘
 *
 * Samples are made as they are wanted, so a long sound starts at once and takes little memory.
 */
import { FskPhase, type FskSegment } from "../fsk/fsk-phase.js";
import { limited } from "./limiter.js";
import { type Passband, Resampler } from "./resampler.js";
import { type Shelf, Shelves } from "./shelves.js";

export interface ShapedSpeech {
  samples: Int16Array;
  sampleRateHz: number;
  startSeconds: number;
  /** What a 1 kHz sine at full scale gives, before the limiter. Negative inverts it. */
  deviationHz: number;
  limitHz: number;
  passband: Passband;
  shelves: Shelf[];
}

export interface Sound {
  /** At which the deviation is worked out: several times `topHz`. */
  sampleRateHz: number;
  /** The highest frequency in it. */
  topHz: number;
  /** One after another, with no step in phase. */
  tones?: { deviationHz: number; notes: { hz: number; seconds: number }[] };
  speech?: ShapedSpeech;
  subcarrier?: { deviationHz: number; centerHz: number; data: FskSegment[] };
}

const BLOCK_SECONDS = 0.002;
const UNITY_HZ = 1000;

/** Blocks of one length, for ever: silence before and after the speech. */
function* filteredSpeech(speech: ShapedSpeech, rateHz: number, length: number): Generator<Float32Array, void> {
  const resampler = new Resampler(speech.sampleRateHz, rateHz, speech.passband);
  const shelves = new Shelves(speech.shelves, rateHz, UNITY_HZ);
  const input = new Float32Array(Math.ceil(10 * BLOCK_SECONDS * speech.sampleRateHz));
  const scale = speech.deviationHz / 32768;
  let block = new Float32Array(length);
  let filled = 0;
  for (let at = -Math.round(speech.startSeconds * speech.sampleRateHz); ; at += input.length) {
    for (let index = 0; index < input.length; index++) input[index] = scale * (speech.samples[at + index] ?? 0);
    for (let rest = shelves.filter(resampler.push(input)); rest.length > 0;) {
      const piece = rest.subarray(0, length - filled);
      block.set(piece, filled);
      rest = rest.subarray(piece.length);
      filled += piece.length;
      if (filled < length) break;
      yield block;
      [block, filled] = [new Float32Array(length), 0];
    }
  }
}

/** A sine peaks between its samples, and each sample is a mean: cos x · sin x / x of its height may be all that shows. */
function sampleLimitHz({ limitHz, passband }: ShapedSpeech, rateHz: number): number {
  const angle = (2 * Math.PI * passband.passHz) / rateHz;
  return (limitHz * Math.sin(angle)) / angle;
}

/** The cycles of a run of tones at a moment. Time must not go back between calls. */
function toneCycles(notes: { hz: number; seconds: number }[]): (seconds: number) => number {
  let [note, startSeconds, startCycles] = [0, 0, 0];
  return (seconds) => {
    for (; note < notes.length - 1 && seconds >= startSeconds + notes[note].seconds; note++) {
      startCycles += notes[note].hz * notes[note].seconds;
      startSeconds += notes[note].seconds;
    }
    return startCycles + notes[note].hz * (seconds - startSeconds);
  };
}

/** Sample n is the mean deviation in Hz from n to n + 1 sample periods. The blocks never end. */
export function* deviationBlocks({ sampleRateHz, tones, speech, subcarrier }: Sound): Generator<Float32Array, never> {
  const length = Math.round(BLOCK_SECONDS * sampleRateHz);
  const spoken = speech && limited(filteredSpeech(speech, sampleRateHz, length), sampleLimitHz(speech, sampleRateHz));
  const sines: { deviationHz: number; cyclesAt(seconds: number): number }[] = [];
  if (tones) sines.push({ deviationHz: tones.deviationHz, cyclesAt: toneCycles(tones.notes) });
  if (subcarrier) {
    const { deviationHz, centerHz, data } = subcarrier;
    const phase = new FskPhase(data);
    sines.push({ deviationHz, cyclesAt: (seconds) => centerHz * seconds + phase.cyclesAt(seconds) });
  }
  for (let first = 0; ; first += length) {
    const block = spoken?.next().value ?? new Float32Array(length);
    for (const { deviationHz, cyclesAt } of sines) {
      for (let index = 0; index < length; index++)
        block[index] += deviationHz * Math.sin(2 * Math.PI * cyclesAt((first + index + 0.5) / sampleRateHz));
    }
    yield block;
  }
}
