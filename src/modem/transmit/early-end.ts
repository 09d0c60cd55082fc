/** Ends a burst at a page boundary while it is on air, as validly as if it had been planned to end there. */
import type { FskWaveform, IqOptions } from "../../../dsp/fsk/fsk-modulator.js";
import { type FskSegment, segmentsSeconds } from "../../../dsp/fsk/fsk-phase.js";
import type { Exit } from "./symbols.js";
import { type Burst, carrier, modulateIq, type Modulator } from "./transmitter.js";

/** Longer than the widest filter spreads a symbol, at the slowest rate. */
const SPREAD_SECONDS = 0.01;

/** The symbols between two moments of a burst, each rounded to the edge of a symbol. */
function cut({ segments, delaySeconds }: Burst, fromSeconds: number, toSeconds: number): FskSegment[] {
  let startSeconds = delaySeconds;
  return segments.flatMap((segment) => {
    const symbolAt = (seconds: number): number => Math.max(0, Math.round((seconds - startSeconds) * segment.baud));
    const levels = segment.levels.subarray(symbolAt(fromSeconds), symbolAt(toSeconds));
    startSeconds += segment.levels.length / segment.baud;
    return levels.length > 0 ? [{ ...segment, levels }] : [];
  });
}

/** What follows an exit: idle words to the end of the batch, then the lead-out. */
function closing(burst: Burst, { seconds, idleSeconds, idleCount }: Exit): FskSegment[] {
  const idle = cut(burst, seconds - idleSeconds, seconds);
  const leadOut = burst.segments.slice(-1).filter(({ deviationHz }) => deviationHz === 0);
  return [...Array.from({ length: idleCount }, () => idle).flat(), ...leadOut];
}

/** The length of a burst that ends by this exit. */
export function secondsEndingAt(burst: Burst, exit: Exit): number {
  return exit.seconds + segmentsSeconds(closing(burst, exit));
}

/** The IQ samples of a burst that can be told to give way. */
export class YieldingModulator {
  /** Set once the burst is to end early. No page that ends after it is sent. */
  exit?: Exit;
  private modulator: Modulator;
  private position = 0;
  private handOver?: { sample: number; ending: Modulator };
  /** Turns the ending's phase to meet that of the burst. */
  private turn?: { re: number; im: number };

  constructor(
    private readonly burst: Burst,
    private readonly sampleRateHz: number,
    private readonly options: IqOptions = {},
  ) {
    this.modulator = modulateIq(burst, sampleRateHz, options);
  }

  /** Takes the first exit that is still ahead of the samples that have been read, if there is one. */
  giveWay(): void {
    if (this.exit) return;
    const { burst, sampleRateHz } = this;
    const earliestSeconds = Math.max(this.position / sampleRateHz, burst.delaySeconds + burst.rampSeconds);
    const exit = burst.exits.find(({ seconds }) => seconds - 3 * SPREAD_SECONDS > earliestSeconds);
    if (!exit) return;
    this.exit = exit;
    const sample = Math.round((exit.seconds - SPREAD_SECONDS) * sampleRateHz);
    // Plain carrier stands for what has gone out, so that the ending need not work through all of its symbols.
    const last = cut(burst, exit.seconds - 3 * SPREAD_SECONDS, exit.seconds);
    const before = carrier(exit.seconds - burst.delaySeconds - segmentsSeconds(last));
    const ending: FskWaveform = {
      ...burst,
      segments: [...before, ...last, ...closing(burst, exit)],
      delaySeconds: burst.delaySeconds - sample / sampleRateHz,
    };
    this.handOver = { sample, ending: modulateIq(ending, sampleRateHz, this.options) };
  }

  /** How far into the planned burst it has got after `seconds` on air. */
  reachedSeconds(seconds: number): number {
    return Math.min(seconds, this.exit?.seconds ?? this.burst.durationSeconds);
  }

  /** As `Modulator.read`. */
  read(out: Float32Array): number {
    const { handOver, turn } = this;
    const count = this.modulator.read(handOver ? out.subarray(0, 2 * (handOver.sample - this.position)) : out);
    this.position += count;
    for (let i = 0; turn && i < 2 * count; i += 2) {
      const re = out[i];
      out[i] = re * turn.re - out[i + 1] * turn.im;
      out[i + 1] = re * turn.im + out[i + 1] * turn.re;
    }
    if (this.position !== handOver?.sample || 2 * count + 2 > out.length) return count;
    const [shared, theirs] = [out.subarray(2 * count, 2 * count + 2), new Float32Array(2)];
    this.modulator.read(shared);
    handOver.ending.read(theirs);
    const angle = Math.atan2(shared[1], shared[0]) - Math.atan2(theirs[1], theirs[0]);
    this.turn = { re: Math.cos(angle), im: Math.sin(angle) };
    this.modulator = handOver.ending;
    this.handOver = undefined;
    return count + 1 + this.read(out.subarray(2 * count + 2));
  }
}
