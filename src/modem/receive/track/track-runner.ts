/** The tracks of one worker: gives each lock the right demodulator and framer, and runs them as samples arrive. */
import type { MatchedFilters } from "../../../../dsp/fsk/correlator/matched-filters.js";
import { createClock } from "../../../../dsp/fsk/correlator/symbol-clock.js";
import { ToneDemodulator } from "../../../../dsp/fsk/correlator/tone-demodulator.js";
import { fitTones } from "../../../../dsp/fsk/correlator/tone-fit.js";
import type { Demodulator } from "../../../../dsp/fsk/demodulator.js";
import type { LevelSignal } from "../../../../dsp/fsk/discriminator/level-signal.js";
import { type Opening, PathBank } from "../../../../dsp/fsk/discriminator/path-bank.js";
import { discriminatorCutoffHz, FallbackDemodulator } from "../../../../dsp/fsk/fallback-demodulator.js";
import { isStandardMode } from "../../../codec/modes.js";
import { protocolOf } from "../../protocols/index.js";
import { CORRELATION } from "../../../../dsp/fsk/discriminator/level-search.js";
import { audioCutoffHz, extendedCutoffHz } from "../channel-filters.js";
import type { Lock, Round, TrackReport } from "../threads/messages.js";
import { type Suspendable, Track } from "./track.js";

const TRACE = { symbols: 64, samplesPerSymbol: 8, audioDeviationHz: 4500 };

/** Sag makes a sync word's deviation look smaller than its peaks are. A judgement. */
const PEAK_OVER_MATCHED_DEVIATION = 1.25;

function openingOf({ reading, contrast }: Lock): Opening {
  if (reading === "filtered") return reading;
  return contrast >= CORRELATION.clear && contrast < CORRELATION.square ? "distorted" : "usual";
}

export class TrackRunner {
  private readonly running = new Map<number, { track: Track; framer: Suspendable }>();

  constructor(
    private readonly filters: MatchedFilters,
    private readonly signal: LevelSignal,
    private readonly traces: boolean,
  ) {}

  advance({ start, stop, finish, inputEndSeconds = Infinity }: NonNullable<Round["tracks"]>): TrackReport[] {
    for (const { id, lock } of start) {
      const track = new Track(lock, this.demodulatorFor(lock));
      this.running.set(id, { track, framer: protocolOf(lock.mode).framer(track, lock.mode) });
    }
    const reports: TrackReport[] = [];
    for (const [id, { track, framer }] of this.running) {
      const before = track.state.claimedSeconds;
      // Half a second of silence is enough for any framer to give up what it holds.
      track.availableSeconds = this.signal.tuner.endSeconds + (finish ? 0.5 : 0);
      track.inputEndSeconds = inputEndSeconds;
      const ended = stop.includes(id) || framer.next().done === true || finish;
      if (ended) {
        framer.return();
        this.running.delete(id);
      }
      const { mode, inverted, healthy, claimedSeconds, quality, syncSeconds } = track.state;
      const { events } = track;
      const report: TrackReport = {
        id,
        ended,
        events,
        mode,
        inverted,
        healthy,
        claimedSeconds,
        syncSeconds,
        quality: { ...quality },
      };
      if (this.traces && !ended && track.state.healthy && track.state.claimedSeconds > before)
        report.trace = this.trace(track);
      track.events = [];
      reports.push(report);
    }
    return reports;
  }

  private demodulatorFor(lock: Lock): Demodulator {
    const { signal, filters } = this;
    const { mode, carrier, deviation } = lock;
    const protocol = protocolOf(mode);
    const { pattern, levels } = protocol.opening(mode, lock.kind);
    const { baud } = pattern;
    const { tolerances } = protocol;
    if (lock.reading === "tones") {
      return new FallbackDemodulator(
        new ToneDemodulator(filters, fitTones(filters, lock, pattern), baud, tolerances),
        signal,
      );
    }
    const iqCutoffHz = isStandardMode(mode)
      ? discriminatorCutoffHz(PEAK_OVER_MATCHED_DEVIATION * deviation, baud)
      : extendedCutoffHz(mode);
    const start = {
      format: { baud, levels },
      clock: createClock(
        { middleSeconds: lock.middleSeconds, symbolSeconds: 1 / baud, symbols: pattern.levels.length },
        tolerances.clock,
      ),
      centerHz: lock.carrierHz,
      cutoffHz: signal.isAudio ? audioCutoffHz(mode) : iqCutoffHz,
      carrier,
      deviation,
    };
    return new PathBank(signal, start, openingOf(lock));
  }

  /** The last symbols that made sense. The tuner is still on its channel. */
  private trace({ demodulator, lock, state }: Track): TrackReport["trace"] {
    const { signal } = this;
    const { symbols, samplesPerSymbol } = TRACE;
    const { symbolSeconds } = demodulator;
    const { claimedSeconds: seconds, quality } = state;
    const position = seconds - symbols * symbolSeconds;
    const middle = quality.carrierHz ?? lock.carrier;
    const scale = signal.isAudio ? TRACE.audioDeviationHz / lock.deviation : 1;
    signal.load(position - symbolSeconds, seconds + symbolSeconds);
    const levelAt = (sample: number): number =>
      signal.mean(position + (sample * symbolSeconds) / samplesPerSymbol, symbolSeconds / 2);
    return {
      position,
      sampleRateHz: samplesPerSymbol / symbolSeconds,
      deviationHz: Float32Array.from(
        { length: symbols * samplesPerSymbol },
        (_, sample) => scale * (levelAt(sample) - middle),
      ),
      symbolCenters: Float32Array.from({ length: symbols }, (_, symbol) => (symbol + 0.5) * samplesPerSymbol),
    };
  }
}
