// A stretch of spectrum that exists only in memory. The real modulator writes into it and the real receiver reads it.
import type { SampleFormat } from "../../../dsp/sample-format.js";
import { fromFloat32 } from "../../capture/samples.js";
import type { Clock } from "../../common/clock.js";
import { secondsEndingAt, YieldingModulator } from "../../modem/transmit/early-end.js";
import type { Exit } from "../../modem/transmit/symbols.js";
import type { Burst } from "../../modem/transmit/transmitter.js";

export const CENTER_HZ = 439_900_000;
export const SAMPLE_RATE_HZ = 256_000;

const BLOCK_MS = 40;
const BLOCK_SAMPLES = (SAMPLE_RATE_HZ * BLOCK_MS) / 1000;
const NOISE_DBFS = -38;
const NOISE_TABLE_SAMPLES = 16 * BLOCK_SAMPLES;
/** After a longer pause, as when a laptop has slept, the band goes on from now instead of catching up. */
const MAX_LAG_MS = 5000;
/** Keeps some signal in the deepest fade. */
const FADE_DEPTH = 0.94;

export interface Path {
  frequencyHz: number;
  levelDbfs: number;
  /** Unix time of the first sample; by default at once. */
  startAtMs?: number;
  /** How often two paths cancel. */
  fadeHz?: number;
  /** Ends the burst at its next exit. */
  giveWay?: AbortSignal;
}

interface Emission {
  burst: Burst;
  modulator: YieldingModulator;
  /** Counts up through 0, where the burst starts. */
  sample: number;
  fadeHz: number;
  giveWay?: AbortSignal;
  /** The last call has `end`. */
  progress?(seconds: number, end?: { exit?: Exit }): void;
}

function gaussianNoise(samples: number): Float32Array {
  const sigma = 10 ** (NOISE_DBFS / 20) / Math.SQRT2;
  const draw = (): number => Math.sqrt(-2 * Math.log(1 - Math.random())) * Math.cos(2 * Math.PI * Math.random());
  return Float32Array.from({ length: 2 * samples }, () => sigma * draw());
}

export class SimulatedBand {
  /** Where the receiver is tuned. A change holds for the bursts that follow. */
  centerHz = CENTER_HZ;
  private readonly emissions = new Set<Emission>();
  private readonly noise = gaussianNoise(NOISE_TABLE_SAMPLES);
  private readonly mix = new Float32Array(2 * BLOCK_SAMPLES);
  private readonly part = new Float32Array(2 * BLOCK_SAMPLES);
  /** The monotonic time at which the next block starts. */
  private nextBlockMs: number;

  constructor(private readonly clock: Clock) {
    this.nextBlockMs = clock.monotonicMs();
  }

  /** Gives the band in real time, until the returned function is called. */
  start(samples: (bytes: Uint8Array, ageMs: number) => void, format: SampleFormat): () => void {
    const { clock } = this;
    const tick = (): void => {
      const nowMs = clock.monotonicMs();
      if (nowMs - this.nextBlockMs > MAX_LAG_MS) this.nextBlockMs = nowMs;
      while (this.nextBlockMs + BLOCK_MS <= nowMs) {
        this.nextBlockMs += BLOCK_MS;
        samples(fromFloat32(this.nextBlock(), format), nowMs - this.nextBlockMs);
      }
      cancel = clock.after(Math.ceil(this.nextBlockMs + BLOCK_MS - nowMs), tick);
    };
    this.nextBlockMs = clock.monotonicMs();
    let cancel = clock.after(BLOCK_MS, tick);
    return () => cancel();
  }

  /** Puts a burst on the air. The returned function cuts it off. */
  emit(burst: Burst, path: Path, progress?: Emission["progress"]): () => void {
    const { frequencyHz, levelDbfs, startAtMs = 0, fadeHz = 0, giveWay } = path;
    const options = { shiftHz: frequencyHz - this.centerHz, amplitude: 10 ** (levelDbfs / 20) };
    const modulator = new YieldingModulator(burst, SAMPLE_RATE_HZ, options);
    const waitMs = Math.max(0, startAtMs - this.clock.now()) + this.clock.monotonicMs() - this.nextBlockMs;
    const sample = -Math.round((waitMs * SAMPLE_RATE_HZ) / 1000);
    const emission = { burst, modulator, sample, fadeHz, giveWay, progress };
    this.emissions.add(emission);
    return () => void this.emissions.delete(emission);
  }

  private nextBlock(): Float32Array {
    // Fresh noise would cost more than all of the signals together, so each block takes its own stretch of a table.
    const offset = 2 * Math.floor(Math.random() * (NOISE_TABLE_SAMPLES - BLOCK_SAMPLES));
    this.mix.set(this.noise.subarray(offset, offset + this.mix.length));
    for (const emission of [...this.emissions]) this.add(emission);
    return this.mix;
  }

  private add(emission: Emission): void {
    const { mix, part } = this;
    const { burst, sample, modulator, fadeHz, giveWay } = emission;
    emission.sample += BLOCK_SAMPLES;
    if (emission.sample <= 0) return;
    const skipped = Math.max(0, -sample);
    if (giveWay?.aborted) modulator.giveWay();
    const count = modulator.read(part.subarray(2 * skipped));
    const gainAt = (at: number): number => 1 - FADE_DEPTH * Math.sin((Math.PI * fadeHz * at) / SAMPLE_RATE_HZ) ** 4;
    const [gain, slope] = [gainAt(sample), (gainAt(emission.sample) - gainAt(sample)) / mix.length];
    for (let index = 2 * skipped; index < 2 * (skipped + count); index++) {
      mix[index] += part[index] * (gain + slope * index);
    }
    const { exit } = modulator;
    const seconds = emission.sample / SAMPLE_RATE_HZ;
    const isOver =
      skipped + count < BLOCK_SAMPLES && seconds >= (exit ? secondsEndingAt(burst, exit) : burst.durationSeconds);
    if (isOver) this.emissions.delete(emission);
    emission.progress?.(modulator.reachedSeconds(seconds), isOver ? { exit } : undefined);
  }
}
