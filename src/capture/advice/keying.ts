/**
 * Finds frequency-shift keying without knowing the sample rate. The edges of a keyed signal lie a whole number of
 * symbols apart, so their times t agree in phase: |mean e^(2πit/T)| is near 1 for the symbol length T, in samples.
 * The signal is halved in rate again and again, and at one of those rates a symbol is a few samples long.
 */
import { discriminate } from "../../../dsp/measure/discriminator.js";
import { mean, quantile, sum } from "../../../dsp/math/statistics.js";

export interface Keying {
  samplesPerSymbol: number;
  /** The mean distance from the middle: for IQ, the deviation in cycles a sample. */
  swing: number;
  /** The edges that bear it out. */
  edges: number;
  /** The first sample of a stretch that holds it. */
  start: number;
}

const BLOCK_SAMPLES = 512;
const MIN_SYMBOL_SAMPLES = 3.5;
/** Random edges reach this agreement in about one block of e^(0.8² × 24), or 5 million. */
const MIN_EDGES = 24;
const MIN_AGREEMENT = 0.8;
/** Blocks agree on the symbol length to within this share. */
const SAME_LENGTH = 0.03;

/** Averages each two samples of `width` values. */
function halved(values: Float32Array, width: 1 | 2): Float32Array {
  const half = new Float32Array(width * Math.floor(values.length / width / 2));
  for (let i = 0; i < half.length; i++) {
    const at = 2 * i - (i % width);
    half[i] = (values[at] + values[at + width]) / 2;
  }
  return half;
}

function keyingOfBlock(block: Float32Array): Omit<Keying, "start"> | undefined {
  const middle = mean(block);
  const times: number[] = [];
  for (let i = 1; i < block.length; i++) {
    const [before, after] = [block[i - 1] - middle, block[i] - middle];
    if (before > 0 !== after > 0) times.push(i + before / (before - after));
  }
  if (times.length < MIN_EDGES || times.length > block.length / MIN_SYMBOL_SAMPLES) return undefined;
  const runs = times.slice(1).map((time, index) => time - times[index]);
  const shortRun = quantile(runs, 0.2);
  const rough = mean(runs.filter((run) => run < 1.5 * shortRun));
  const samplesPerSymbol = sum(runs) / sum(runs.map((run) => Math.round(run / rough)));
  const angles = times.map((time) => (2 * Math.PI * time) / samplesPerSymbol);
  const agreement = Math.hypot(mean(angles.map(Math.cos)), mean(angles.map(Math.sin)));
  if (!(agreement >= MIN_AGREEMENT && samplesPerSymbol >= MIN_SYMBOL_SAMPLES)) return undefined;
  return { samplesPerSymbol, swing: mean(block.map((value) => Math.abs(value - middle))), edges: times.length };
}

/** `step` is the samples of the input that one of `track` stands for. */
function* keyedBlocks(track: Float32Array, step: number): Generator<Keying> {
  for (; track.length >= BLOCK_SAMPLES; track = halved(track, 1), step *= 2) {
    for (let at = 0; at + BLOCK_SAMPLES <= track.length; at += BLOCK_SAMPLES) {
      const found = keyingOfBlock(track.subarray(at, at + BLOCK_SAMPLES));
      if (found) yield { ...found, samplesPerSymbol: found.samplesPerSymbol * step, start: at * step };
    }
  }
}

/** The keying that the most edges agree on. */
function consensus(blocks: Keying[]): Keying | undefined {
  let best: Keying | undefined;
  for (const { samplesPerSymbol } of blocks) {
    const alike = blocks.filter((other) => Math.abs(other.samplesPerSymbol / samplesPerSymbol - 1) < SAME_LENGTH);
    const edges = sum(alike.map((block) => block.edges));
    if (best && edges <= best.edges) continue;
    best = {
      samplesPerSymbol: sum(alike.map((block) => block.samplesPerSymbol * block.edges)) / edges,
      // Smoothing only ever makes it smaller.
      swing: quantile(
        alike.map((block) => block.swing),
        0.8,
      ),
      edges,
      start: alike[alike.length >> 1].start,
    };
  }
  return best;
}

export const findAudioKeying = (audio: Float32Array): Keying | undefined => consensus([...keyedBlocks(audio, 1)]);

/** Moves `cycles` a sample to the centre, and sums each `step` samples. */
function mixedDown(iq: Float32Array, cycles: number, step: number): Float32Array {
  const mixed = new Float32Array(2 * Math.floor(iq.length / 2 / step));
  const [turnI, turnQ] = [Math.cos(2 * Math.PI * cycles), -Math.sin(2 * Math.PI * cycles)];
  for (let at = 0, to = 0, i = 1, q = 0; to < mixed.length; to += 2) {
    for (const end = at + 2 * step; at < end; at += 2) {
      mixed[to] += iq[at] * i - iq[at + 1] * q;
      mixed[to + 1] += iq[at] * q + iq[at + 1] * i;
      const turned = i * turnI - q * turnQ;
      q = i * turnQ + q * turnI;
      i = turned;
    }
  }
  return mixed;
}

/** Looks at the signal that lies `cycles` a sample from the centre, in bands from 1 / `step` of the span down. */
export function findIqKeying(iq: Float32Array, cycles: number, step: number): Keying | undefined {
  const blocks: Keying[] = [];
  for (let band = mixedDown(iq, cycles, step); band.length >= 2 * BLOCK_SAMPLES; band = halved(band, 2), step *= 2) {
    blocks.push(...keyedBlocks(discriminate({ iq: band, sampleRateHz: 1 / step }).track(1), step));
  }
  return consensus(blocks);
}
