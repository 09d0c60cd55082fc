/** Follows a POCSAG transmission from its preamble or a sync word to its end, and reports its words. */
import type { SignalQuality } from "../../../../dsp/fsk/demodulator.js";
import { dotting } from "../../../codec/air-bits.js";
import { isSteady } from "../../../codec/bch.js";
import { modeInfo, type PocsagMode } from "../../../codec/modes.js";
import { IDLE_WORD, isMessageWord, SLOTS_PER_BATCH } from "../../../codec/pocsag/words.js";
import { LOST_WORD_DOUBT, type ReceivedWord } from "../../../codec/received-word.js";
import { decodeSoftWord, evidenceFor } from "../../../codec/soft-bch.js";
import type { Suspendable, Track } from "../../receive/track/track.js";
import { PACKED_WORD, packWord } from "../packed-words.js";
import { Presence } from "./presence.js";
import { SlipDetector } from "./slip-detector.js";
import { pocsagPattern, SYNC_BITS } from "./sync.js";

const WORD_BITS = 32;
/** Short reads let the tracking settle sooner; longer ones cost less. */
const READ_SYMBOLS = { first: 32, firstReads: 4, later: 64 };
const INVERTED_SYNC_BITS = SYNC_BITS.map((bit) => 1 - bit);
/**
 * What a sync word must show in each place, in nats: without errors it has 32·ln 2 = 22. The thresholds in this file
 * are judgements that trade missed pages against false ones; bench/sensitivity.js and bench/trust.js measure both.
 */
const SYNC_EVIDENCE = { afterPreamble: 9, blind: 6, blindFourLevel: 15, expected: 5, slipped: 14, least: -5 };
/** The log odds, before its evidence, that a match with no preamble behind it is a sync word. */
const BLIND_SYNC_PRIOR = -17;
/** From here up a search is sure to find a sync word with no preamble. */
const BLIND_SYNC_SNR = 12;
/** A word without errors has at most 11·ln 2 = 7.6 nats. */
const CLEAR_WORD_EVIDENCE = 4;
/** Room for the sync word and a short fade. */
const MAX_SYMBOLS_WITHOUT_PREAMBLE = 128;
/** After a missed sync word: more than a fade takes, and few enough not to hold the channel for long. */
const MAX_WORDS_WITHOUT_SYNC = 6;
/** How often a word is the idle word, roughly: a message runs for about ten words, and most other slots are idle. */
const IDLE = {
  inMessage: { word: IDLE_WORD, probability: 0.1 },
  elsewhere: { word: IDLE_WORD, probability: 0.7 },
};

export type PocsagEvent =
  | { kind: "sync"; seconds: number }
  /** Packed words of consecutive slots in one batch, the first starting at `seconds`. */
  | { kind: "words"; seconds: number; slot: number; words: number[] };

interface SlotWord extends ReceivedWord {
  slot: number;
  seconds: number;
}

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
  /** Lost words after a missed sync word, held back because they are usually the noise after the transmission. */
  private held: SlotWord[] | undefined;

  constructor(
    private readonly track: Track<PocsagEvent>,
    private readonly mode: PocsagMode,
  ) {
    this.bitsPerSymbol = modeInfo(mode).levels / 2;
  }

  *run(): Suspendable {
    const { track } = this;
    let syncOdds = 5;
    if (track.lock.kind === "sync") {
      this.append(yield* track.train(pocsagPattern(this.mode, "sync").levels));
      const evidence = evidenceFor(SYNC_BITS, this.bits);
      if (evidence < (this.bitsPerSymbol === 1 ? SYNC_EVIDENCE.blind : SYNC_EVIDENCE.blindFourLevel)) return;
      syncOdds = BLIND_SYNC_PRIOR + evidence;
    } else if (!(yield* this.awaitSync())) return;
    track.state.syncSeconds = this.seconds;
    track.events.push({ kind: "sync", seconds: this.seconds });
    this.bits.splice(0, WORD_BITS);

    const presence = new Presence<SlotWord | undefined>(1 / (1 + Math.exp(-syncOdds)), (word, absent) =>
      this.report(word, absent),
    );
    try {
      yield* this.readBatches(presence, syncOdds > 0);
    } finally {
      presence.release();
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
      if (
        Math.abs(along) < 16 ||
        evidenceFor(inverted ? SYNC_BITS : INVERTED_SYNC_BITS, bits, start) < SYNC_EVIDENCE.afterPreamble
      )
        continue;
      track.state.inverted = inverted;
      this.bits = [];
      this.append(bits.slice(start));
      track.judge(true, this.seconds + WORD_BITS * track.demodulator.symbolSeconds);
      return true;
    }
    return false;
  }

  private *readBatches(presence: Presence<SlotWord | undefined>, isProved: boolean): Suspendable {
    const { track } = this;
    const slips = new SlipDetector();
    let lastBit = 0;
    let inMessage = false;
    // A match with no preamble behind it must be borne out as soon as a missed sync word must.
    let wordsWithoutSync = track.lock.kind === "sync" ? 0 : undefined;
    for (let slot = 0; ; slot = (slot + 1) % (SLOTS_PER_BATCH + 1)) {
      const isSync = slot === SLOTS_PER_BATCH;
      while (this.bits.length < WORD_BITS + 2) this.append(yield* track.read(this.nextReadSymbols()));
      let madeSense: boolean;
      if (isSync) {
        const evidence = evidenceFor(SYNC_BITS, this.bits);
        madeSense = evidence > SYNC_EVIDENCE.expected;
        if (!madeSense && this.isSyncShifted()) return this.giveUp(presence);
        presence.push(undefined, Math.max(evidence, SYNC_EVIDENCE.least), true);
        wordsWithoutSync = madeSense ? undefined : 0;
        isProved = madeSense;
      } else {
        const word = decodeSoftWord(this.bits, 0, 1, inMessage ? IDLE.inMessage : IDLE.elsewhere);
        if (slips.hasSlipped(lastBit, this.bits, word)) return this.giveUp(presence);
        // A carrier resting on one tone reads as a codeword, and says nothing either way.
        const steady = isSteady(word.value);
        // Another signal's repeating pattern can lie near a codeword every time, so only a clear word makes up for a weak sync.
        isProved ||= !steady && word.evidence > CLEAR_WORD_EVIDENCE;
        const evidence = steady ? 0 : isProved ? word.evidence : Math.min(0, word.evidence);
        const present = presence.push(
          { value: word.value, doubt: word.doubt, correctedBits: word.correctedBits, slot, seconds: this.seconds },
          evidence,
          false,
        );
        madeSense = !steady && word.doubt < LOST_WORD_DOUBT && word.evidence > 0 && present > 0.9;
        if (word.doubt < LOST_WORD_DOUBT)
          inMessage = word.value !== IDLE_WORD && (inMessage || !isMessageWord(word.value));
        if (madeSense) wordsWithoutSync = undefined;
        else if (wordsWithoutSync !== undefined && ++wordsWithoutSync >= MAX_WORDS_WITHOUT_SYNC) return;
      }
      lastBit = this.bits.splice(0, WORD_BITS)[WORD_BITS - 1];
      track.judge(madeSense, this.seconds);
    }
  }

  private isSyncShifted(): boolean {
    return [1, 2].some(
      (shift) =>
        evidenceFor(SYNC_BITS, this.bits, shift) > SYNC_EVIDENCE.slipped ||
        evidenceFor(SYNC_BITS.slice(shift), this.bits) > SYNC_EVIDENCE.slipped,
    );
  }

  /** After a slip, the words not yet judged cannot be trusted. */
  private giveUp(presence: Presence<SlotWord | undefined>): void {
    presence.discard();
    this.track.judge(false);
  }

  /** `word` is undefined for a sync word. */
  private report(word: SlotWord | undefined, absent: number): void {
    if (!word) {
      this.held = absent > 0.01 ? (this.held ?? []) : undefined;
      return;
    }
    word.doubt = 1 - (1 - word.doubt) * (1 - absent);
    if (this.held && (word.doubt > LOST_WORD_DOUBT || isSteady(word.value))) {
      this.held.push(word);
      return;
    }
    for (const lost of this.held ?? []) this.emit(lost);
    this.held = undefined;
    this.emit(word);
  }

  private emit(word: SlotWord): void {
    const { events } = this.track;
    let event = events.at(-1);
    if (event?.kind !== "words" || event.slot + event.words.length / PACKED_WORD !== word.slot) {
      events.push((event = { kind: "words", seconds: word.seconds, slot: word.slot, words: [] }));
    }
    packWord(event.words, word);
  }
}

export function framePocsag(track: Track<PocsagEvent>, mode: PocsagMode): Suspendable {
  return new PocsagFramer(track, mode).run();
}
