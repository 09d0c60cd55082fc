/** Follows a POCSAG transmission from its preamble or a sync word to its end: finds its words, and hands them to a BatchReader. */
import type { SignalQuality } from "../../../../dsp/fsk/demodulator.js";
import { clamp } from "../../../../dsp/math/statistics.js";
import { dotting } from "../../../codec/air-bits.js";
import { modeInfo, type PocsagMode } from "../../../codec/modes.js";
import { evidenceFor } from "../../../codec/soft-bch.js";
import type { Suspendable, Track } from "../../receive/track/track.js";
import { BatchReader, type PocsagEvent } from "./batch-reader.js";
import { pocsagPattern, SYNC_BITS } from "./sync.js";
import { syncEvidence, WORD_BITS } from "./word-reader.js";

/** Short reads let the tracking settle sooner; longer ones cost less. */
const READ_SYMBOLS = { first: 32, firstReads: 4, later: 64, min: 16 };
/**
 * What a sync word must show in each place, in nats: without errors it has 32·ln 2 = 22. The thresholds in this file
 * are judgements that trade missed pages against false ones; bench/sensitivity.js and bench/trust.js measure both.
 */
const SYNC_EVIDENCE = { afterPreamble: 9, blind: 6, blindFourLevel: 15 };
/** The log odds, before its evidence, that a match with no preamble behind it is a sync word. */
const BLIND_SYNC_PRIOR = -17;
/** The log odds that one found straight after a preamble is. */
const SYNC_AFTER_PREAMBLE_ODDS = 5;
/** From here up a search is sure to find a sync word with no preamble. */
const BLIND_SYNC_SNR = 12;
/** Room for the sync word and a short fade. */
const MAX_SYMBOLS_WITHOUT_PREAMBLE = 128;

/** A fade lowers the signal; a wrong waveform raises what is left over as noise. */
function fitsWorse(now: SignalQuality, before: SignalQuality): boolean {
  const noiseOf = ({ power = 0, symbolSnr }: SignalQuality): number => power / symbolSnr;
  return (
    before.symbolSnr > BLIND_SYNC_SNR &&
    now.symbolSnr < 0.75 * before.symbolSnr &&
    noiseOf(now) > 1.25 * noiseOf(before)
  );
}

class PocsagFramer {
  /** Ratios read but not yet used; positive means 1 once the polarity is known. */
  private bits: number[] = [];
  private reads = 0;
  private readonly bitsPerSymbol: number;

  constructor(
    private readonly track: Track<PocsagEvent>,
    private readonly mode: PocsagMode,
  ) {
    this.bitsPerSymbol = modeInfo(mode).levels / 2;
  }

  *run(): Suspendable {
    const { track } = this;
    let syncOdds = SYNC_AFTER_PREAMBLE_ODDS;
    if (track.lock.kind === "sync") {
      this.append(yield* track.train(pocsagPattern(this.mode, "sync").levels));
      const evidence = syncEvidence(this.bits);
      if (evidence < (this.bitsPerSymbol === 1 ? SYNC_EVIDENCE.blind : SYNC_EVIDENCE.blindFourLevel)) return;
      syncOdds = BLIND_SYNC_PRIOR + evidence;
    } else if (!(yield* this.awaitSync())) return;
    track.state.syncSeconds = this.seconds;
    track.events.push({ kind: "sync", seconds: this.seconds });
    this.bits.splice(0, WORD_BITS);

    const batches = new BatchReader(track, syncOdds);
    try {
      yield* this.readBatches(batches);
    } finally {
      batches.end();
    }
  }

  /** When the first unused bit starts. */
  private get seconds(): number {
    const { seconds, symbolSeconds } = this.track.demodulator;
    return seconds - (this.bits.length / this.bitsPerSymbol) * symbolSeconds;
  }

  private nextReadSymbols(): number {
    return this.reads++ < READ_SYMBOLS.firstReads ? READ_SYMBOLS.first : READ_SYMBOLS.later;
  }

  private append(ratios: number[]): void {
    // With two levels a 1 is the low tone. Mirroring four levels changes only the first bit of each pair.
    const sign = this.track.state.inverted === (this.bitsPerSymbol === 1) ? 1 : -1;
    for (let bit = 0; bit < ratios.length; bit++)
      this.bits.push(bit % this.bitsPerSymbol ? ratios[bit] : sign * ratios[bit]);
  }

  /** Reads through the preamble. On success the unused bits start with the sync word. */
  private *awaitSync(): Suspendable<boolean> {
    const { track } = this;
    const preamble = dotting(READ_SYMBOLS.later, track.lock.inverted ? -1 : 1);
    for (let symbolsWithout = 0; symbolsWithout < MAX_SYMBOLS_WITHOUT_PREAMBLE;) {
      const count = this.nextReadSymbols();
      let isPreamble = false;
      const ratios = yield* track.read(count, (read) => {
        isPreamble = evidenceFor(preamble, read, 0, count) > 3 && evidenceFor(preamble, read, count - 16, 16) > 0;
        return isPreamble ? preamble.slice(0, count) : undefined;
      });
      this.bits = [...this.bits.slice(1 - WORD_BITS), ...ratios];
      symbolsWithout = isPreamble ? 0 : symbolsWithout + count;
      // One block that is not preamble is to be expected: it holds the start of the sync word.
      if (isPreamble || symbolsWithout > count) track.judge(isPreamble);
      if (isPreamble) continue;
      // Dotting cannot tell soft edges from a small deviation. If the data shows the fit wrong, a search fits it anew.
      if (fitsWorse(track.demodulator.quality, track.state.quality)) return false;
      if (this.findSync()) return true;
    }
    return false;
  }

  private findSync(): boolean {
    const { bits, track } = this;
    for (let start = 0; start + WORD_BITS <= bits.length; start++) {
      let along = 0;
      for (let bit = 0; bit < WORD_BITS; bit++) along += SYNC_BITS[bit] === Number(bits[start + bit] > 0) ? 1 : -1;
      const inverted = along > 0;
      if (Math.abs(along) < 16 || syncEvidence(bits, start, inverted ? 1 : -1) < SYNC_EVIDENCE.afterPreamble) continue;
      track.state.inverted = inverted;
      this.bits = [];
      this.append(bits.slice(start));
      track.judge(true, this.seconds + WORD_BITS * track.demodulator.symbolSeconds);
      return true;
    }
    return false;
  }

  private *readBatches(batches: BatchReader): Suspendable {
    for (let goesOn = true; goesOn;) {
      while (this.bits.length <= WORD_BITS) {
        // Reading past the word that lets pages out would only keep them waiting.
        const needed = Math.ceil((batches.wordsToDecision * WORD_BITS + 1 - this.bits.length) / this.bitsPerSymbol);
        this.append(yield* this.track.read(clamp(needed, READ_SYMBOLS.min, this.nextReadSymbols())));
      }
      const { seconds } = this;
      const bits = this.bits.slice(0, WORD_BITS + 1);
      this.bits.splice(0, WORD_BITS);
      goesOn = batches.take(bits, seconds, this.seconds);
    }
  }
}

export function framePocsag(track: Track<PocsagEvent>, mode: PocsagMode): Suspendable {
  return new PocsagFramer(track, mode).run();
}
