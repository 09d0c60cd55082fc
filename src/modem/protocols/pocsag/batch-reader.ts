/**
 * Follows a POCSAG transmission batch by batch. Samples can be lost with nothing to mark the place, so words are held
 * until the next sync word shows that they were counted rightly. Without one, they must bear that out themselves.
 */
import { modeInfo } from "../../../codec/modes.js";
import { IDLE_WORD, isMessageWord, SLOTS_PER_BATCH, SYNC_WORD } from "../../../codec/pocsag/words.js";
import { LOST_WORD_DOUBT } from "../../../codec/received-word.js";
import type { Track } from "../../receive/track/track.js";
import { PACKED_WORD, packWord } from "../packed-words.js";
import {
  comesBack,
  endingOf,
  firstMisplaced,
  isPreamble,
  MISPLACED_DOUBT,
  type OddEnding,
  stopsDead,
} from "./endings.js";
import { isForced, MismatchMeter } from "./mismatch.js";
import { Presence, type WordVerdict } from "./presence.js";
import { SlipDetector } from "./slip-detector.js";
import {
  CLEAR_EVIDENCE,
  type HeardWord,
  isCodeword,
  isReadable,
  SURE_IDLE_EVIDENCE,
  SYNC_SLOT,
  syncEvidence,
  WORD_BITS,
  WordReader,
} from "./word-reader.js";

export type PocsagEvent =
  | { kind: "sync"; seconds: number }
  /** Packed words of consecutive slots in one batch, the first starting at `seconds`. */
  | { kind: "words"; seconds: number; slot: number; words: number[] }
  /** No more words come for now. `messageFollows` says that the next one is a message word. */
  | { kind: "pause"; messageFollows: boolean }
  /** The words that follow are the last, and fill their batch unless they end in an odd way. */
  | { kind: "ending"; odd?: OddEnding }
  /** The sender went off the air after the last word. */
  | { kind: "signed off" };

/**
 * In nats: a clean sync word has 22. `heard` is what a word needs to show that the signal was still there. These are
 * judgements that trade missed pages against false ones; bench/sensitivity.js and bench/trust.js measure both.
 */
const EVIDENCE = { sync: 5, misplacedSync: 12, heard: 3 };
/** After a missed sync word: more than a fade takes, and few enough not to hold the channel for long. */
const MAX_WORDS_WITHOUT_SYNC = 6;
/** The words after a missed sync word that are heard before those ahead of it are judged. */
const WITNESS_WORDS = 2;
/** How long a sender must stay off the air for an open page to be finished: one batch and a sync word at 512 bit/s. */
const SIGN_OFF = { seconds: 1.13, maxWords: 5 * (SLOTS_PER_BATCH + 1) + 1 };

/** No shift of anything that is sent reads as the idle word. */
const isSureIdle = (word: HeardWord): boolean =>
  word.slot !== SYNC_SLOT && word.value === IDLE_WORD && word.evidence > SURE_IDLE_EVIDENCE;

const isInStep = (word: HeardWord): boolean =>
  isSureIdle(word) || (word.slot === SYNC_SLOT && word.evidence > EVIDENCE.sync);

export class BatchReader {
  private readonly reader = new WordReader();
  private readonly slips = new SlipDetector();
  private readonly mismatch = new MismatchMeter();
  private readonly presence: Presence;
  private slot = 0;
  private lastBit = 0;
  private isProved: boolean;
  /** In a row. After many, what is there may be another signal, which a chance codeword must not claim. */
  private senselessWords = 0;
  /** Since a missed sync word, unless a word after it has made sense. */
  private wordsWithoutSync?: number;
  /** Words to hear before the waiting ones are judged, and whether a sync word has vouched for them. */
  private due?: { words: number; isVouched: boolean };
  /** Set while a page is open and the signal has stopped dead at the end of a batch. */
  private signOffSeconds?: number;
  /** Lost words after a missed sync word, held back because they are usually the noise after the transmission. */
  private lost?: HeardWord[];

  /** `syncOdds` are the log odds that the sync word just read was one. */
  constructor(
    private readonly track: Track<PocsagEvent>,
    syncOdds: number,
  ) {
    this.presence = new Presence(1 / (1 + Math.exp(-syncOdds)));
    this.isProved = syncOdds > 0;
    // A match with no preamble behind it must be borne out as soon as a missed sync word must.
    if (track.lock.kind === "sync") this.wordsWithoutSync = 0;
  }

  /** Words up to the next at which pages may come out. */
  get wordsToDecision(): number {
    return this.due?.words ?? SYNC_SLOT + 2 - this.slot;
  }

  /** `bits` holds the ratios of the next word and of one more bit. Returns false when the transmission is over. */
  take(bits: number[], seconds: number, endSeconds: number): boolean {
    const word = this.reader.read(bits.slice(0, WORD_BITS), this.slot, seconds);
    const isSync = this.slot === SYNC_SLOT;
    // After a missed sync word, what follows is mostly noise, and every shift is tried anyway.
    const hasSlipped =
      !isSync &&
      this.signOffSeconds === undefined &&
      this.due?.isVouched !== false &&
      this.slips.hasSlipped(this.lastBit, bits, word);
    this.slot = isSync ? 0 : this.slot + 1;
    this.lastBit = bits[WORD_BITS - 1];

    if ((isSync || this.wordsWithoutSync !== undefined) && isPreamble(word)) {
      if (isSync) this.takeSync(word);
      return false;
    }
    if (!isSync && word.value === SYNC_WORD && syncEvidence(bits) > EVIDENCE.misplacedSync) {
      this.doubtFrom(firstMisplaced(this.presence.words));
      return this.giveUp();
    }
    const madeSense = isSync ? this.takeSync(word) : this.takeWord(word);
    if (hasSlipped) this.release(this.judge(true));
    if (hasSlipped || (this.due?.words === 0 && !this.decide(this.due.isVouched))) return this.giveUp();
    this.track.judge(madeSense, endSeconds);
    if (madeSense || this.wordsWithoutSync === undefined) return true;
    if (this.signOffSeconds === undefined) return this.wordsWithoutSync < MAX_WORDS_WITHOUT_SYNC;
    return endSeconds < this.signOffSeconds + SIGN_OFF.seconds && this.wordsWithoutSync < SIGN_OFF.maxWords;
  }

  /** Reports what is still held, however the track came to its end. */
  end(): void {
    if (this.due) this.decide(this.due.isVouched);
    if (this.signOffSeconds === undefined) return this.release(this.judge());
    if (!comesBack(this.presence.words)) this.track.events.push({ kind: "signed off" });
  }

  private takeSync(word: HeardWord): boolean {
    const isThere = word.evidence > EVIDENCE.sync;
    const { words } = this.presence;
    const last = words.at(-1);
    this.presence.push(word);
    this.isProved = isThere;
    if (isThere) {
      this.senselessWords = 0;
      this.wordsWithoutSync = this.signOffSeconds = undefined;
      this.due = { words: 1, isVouched: true };
    } else if (this.signOffSeconds === undefined) {
      this.wordsWithoutSync = 0;
      // Any other codeword in its place suggests that the sync word is still to come.
      const wait = isCodeword(word) ? SLOTS_PER_BATCH : last && isSureIdle(last) ? 0 : WITNESS_WORDS;
      this.due = { words: wait, isVouched: false };
    }
    return isThere;
  }

  private takeWord(word: HeardWord): boolean {
    // Another signal's pattern can lie near one codeword after another, so only a clear word makes up for a weak sync.
    this.isProved ||= word.evidence > CLEAR_EVIDENCE;
    const present = this.presence.push(this.isProved ? word : { ...word, evidence: Math.min(0, word.evidence) });
    const needed = this.senselessWords < MAX_WORDS_WITHOUT_SYNC ? 0 : CLEAR_EVIDENCE;
    const madeSense = isReadable(word) && word.evidence > needed && present > 0.9;
    this.senselessWords = madeSense ? 0 : this.senselessWords + 1;
    if (madeSense) this.wordsWithoutSync = this.signOffSeconds = undefined;
    else if (this.wordsWithoutSync !== undefined) this.wordsWithoutSync++;
    if (this.due) this.due.words--;
    return madeSense;
  }

  /** Reports the batch before the last sync word, or before its place. Returns false if the words have slipped. */
  private decide(isVouched: boolean): boolean {
    const { words } = this.presence;
    const sync = words.findLastIndex(({ slot }) => slot === SYNC_SLOT);
    this.due = undefined;
    if (!isVouched && this.mayBeSigningOff(sync)) return this.beginSignOff(sync);
    const verdicts = isVouched ? this.presence.judge() : this.judge();
    const hasSlipped = verdicts[words.length - 1].slipped > 0.5;
    const next = words.at(sync + 1);
    const messageFollows = !!next && isReadable(next) && isMessageWord(next.value) && verdicts[sync + 1].present > 0.9;
    this.release(hasSlipped ? verdicts : verdicts.slice(0, sync + 1), messageFollows);
    return !hasSlipped;
  }

  private mayBeSigningOff(sync: number): boolean {
    const { words } = this.presence;
    if (sync < 1 || this.lastHeard(this.presence.judge()) !== sync - 1 || !this.wasOnAir(words[sync])) return false;
    // Nothing after the last word can show whether it is spliced, so it must be clear by itself.
    const { value, evidence } = words[sync - 1];
    return value !== IDLE_WORD && evidence > CLEAR_EVIDENCE && !isCodeword(words[sync]) && stopsDead(words, sync - 1);
  }

  /** The batch is reported, but its open page only when the sender has stayed off the air. */
  private beginSignOff(sync: number): true {
    const { presence } = this;
    this.signOffSeconds = presence.words[sync].seconds;
    const firstUnsure = presence.words.findLastIndex(isInStep) + 1;
    this.doubtForcedTail(firstUnsure);
    this.release(presence.judge({ count: sync, firstUnsure }));
    presence.assumeAbsent();
    return true;
  }

  /** Judges the waiting words with no sync word to vouch for them. */
  private judge(hasSlipped = false): WordVerdict[] {
    const { presence } = this;
    const { words } = presence;
    const firstUnsure = words.findLastIndex(isInStep) + 1;
    let verdicts = presence.judge();
    // Trying every shift is costly, and needless for words that are lost anyway.
    const isAtStake = (word: HeardWord, index: number): boolean =>
      index >= firstUnsure && word.doubt < LOST_WORD_DOUBT && verdicts[index].present > 0.5;
    if (hasSlipped || words.some(isAtStake)) verdicts = presence.judge({ firstUnsure, hasSlipped });
    this.doubtForcedTail(firstUnsure);

    const last = this.lastHeard(verdicts);
    const ending = last >= 0 && last + 1 < words.length && this.wasOnAir(words[last + 1]) && endingOf(words, last);
    if (ending === "out of place") this.doubtFrom(firstMisplaced(words.slice(0, last + 1)));
    else if (ending) this.track.events.push({ kind: "ending", odd: ending === "filled" ? undefined : ending });
    const slip = verdicts.findIndex(({ slipped }) => slipped > 0.5);
    if (slip >= 0 && verdicts[words.length - 1].slipped > 0.5) this.track.retract(words[slip].seconds);
    return verdicts;
  }

  /** The last waiting word that speaks for the transmission. Silence after it says nothing, and can leave it "present". */
  private lastHeard(verdicts: WordVerdict[]): number {
    const { words } = this.presence;
    return verdicts.findLastIndex(({ present }, index) => present > 0.5 && words[index].evidence > EVIDENCE.heard);
  }

  /** Whether all of a word lies in the input, so that its absence is the sender's doing. */
  private wasOnAir({ seconds }: HeardWord): boolean {
    return seconds + WORD_BITS / modeInfo(this.track.lock.mode).bitRate < this.track.inputEndSeconds;
  }

  private doubtFrom(first: number): void {
    for (const word of this.presence.words.slice(first)) word.doubt = Math.max(word.doubt, MISPLACED_DOUBT);
  }

  /** A slip in a transmission's last words leaves too few after it to show the shift. */
  private doubtForcedTail(firstUnsure: number): void {
    const forced = this.presence.words.findIndex((word, index) => index >= firstUnsure && isForced(word));
    if (forced >= 0) this.doubtFrom(forced);
  }

  private giveUp(): false {
    this.signOffSeconds = this.due = undefined;
    this.track.judge(false);
    return false;
  }

  /** Reports as many of the waiting words as there are verdicts. */
  private release(verdicts: WordVerdict[], messageFollows = false): void {
    const heard = this.lastHeard(verdicts) + 1;
    const batch = this.presence.take(verdicts.length);
    this.mismatch.weigh(batch, batch.slice(0, heard));
    batch.forEach((word, index) => {
      const { present } = verdicts[index];
      if (word.slot === SYNC_SLOT) {
        this.lost = present < 0.99 ? (this.lost ?? []) : undefined;
        return;
      }
      // In audio, the noise just after a transmission is read with the sureness of the signal before it.
      const isNoise = index >= heard && word.evidence < 0;
      word.doubt = isNoise ? 1 : 1 - (1 - word.doubt) * present;
      if (this.lost && !isReadable(word)) return void this.lost.push(word);
      for (const each of [...(this.lost ?? []), word]) this.emit(each);
      this.lost = undefined;
    });
    this.track.events.push({ kind: "pause", messageFollows });
  }

  private emit(word: HeardWord): void {
    const { events } = this.track;
    let event = events.at(-1);
    if (event?.kind !== "words" || event.slot + event.words.length / PACKED_WORD !== word.slot) {
      events.push((event = { kind: "words", seconds: word.seconds, slot: word.slot, words: [] }));
    }
    packWord(event.words, word);
  }
}
