/** Assembles POCSAG pages from received words, and decides which of them can be promised complete. */
import { isSteady } from "../bch.js";
import type { PocsagMode } from "../modes.js";
import type { DecodedPage, Page, Reception, TextOptions } from "../page.js";
import { LOST_WORD_DOUBT, type ReceivedWord, UNCHECKED_PAGE_DOUBT } from "../received-word.js";
import { alphaCharset } from "./charsets.js";
import { type PocsagMessage, readMessage, type Stop } from "./message.js";
import {
  IDLE_WORD,
  isMessageWord,
  LOST,
  PAYLOAD_BITS,
  payloadOf,
  readAddress,
  SLOTS_PER_BATCH,
  SYNC_WORD,
} from "./words.js";

/** About 2900 characters. POCSAG sets no limit, but a stuck transmitter must not grow memory. */
const MAX_MESSAGE_WORDS = 1024;
/** A carrier resting on one tone reads as a valid codeword: all zeros, or all ones with this payload. */
const DEAD_CARRIER_PAYLOAD = 0xfffff;

/** About three miscorrected words in four put one of these in the text, and one real word in fifteen or so has one. */
const RARE_CHARACTER = /[^A-Za-z0-9 .,:/\r\n-]/g;
const RARE_CHARACTER_ODDS = 10;

interface OpenPage extends PocsagMessage {
  reception: Reception;
  /** Of all its words, and of each message word. */
  doubt: number;
  doubts: number[];
  correctedBits: number;
}

/** What the doubt gains from the words that hold rare characters, which are that much likelier to be wrong. */
function doubtOfRarities({ doubts }: OpenPage, text: string, characterBits: number): number {
  const words = new Set<number>();
  for (const { index } of text.matchAll(RARE_CHARACTER)) {
    words.add(Math.floor((index * characterBits) / PAYLOAD_BITS));
    words.add(Math.floor(((index + 1) * characterBits - 1) / PAYLOAD_BITS));
  }
  return (RARE_CHARACTER_ODDS - 1) * [...words].reduce((total, word) => total + (doubts[word] ?? 0), 0);
}

export class PocsagDecoder {
  private open?: OpenPage;
  /** The doubt of the idle word that closed it. It is held, since a message word after idle ones would have been its. */
  private closingDoubt?: number;
  /** A word of zeros: the address of capcodes 0 to 7 on function 0 if a good word follows, and else a dead carrier. */
  private zeros?: OpenPage;
  private wasLost = false;
  private lastSlot = 0;

  /** Throws a UsageError for an unknown character set. */
  constructor(
    private readonly mode: PocsagMode,
    private readonly text: TextOptions,
    private readonly emit: (decoded: DecodedPage) => void,
  ) {
    alphaCharset(text.charset);
  }

  /** Takes every word but the sync words, with its slot in the batch (0 to 15). */
  push(word: ReceivedWord, slot: number, reception: () => Reception): void {
    const { value, doubt, correctedBits } = word;
    const isLost = !(doubt <= LOST_WORD_DOUBT) || value === SYNC_WORD;
    const addressed = (): OpenPage => {
      const { capcode, function: bits } = readAddress(value, slot);
      return { capcode, function: bits, payloads: [], doubts: [], reception: reception(), doubt, correctedBits };
    };
    this.settleZeros(!isLost && !isSteady(value));
    this.lastSlot = slot;
    // Noise all but never lands on the idle word, so even a doubtful one is taken as the end of the message.
    if (value === IDLE_WORD) this.closingDoubt ??= this.open && doubt;
    else {
      this.pause(!isLost && isMessageWord(value) && !isSteady(value));
      if (isLost || (value === 0 && (this.wasLost || this.isInMidMessage))) this.loseWord();
      else if (value === 0) this.zeros = addressed();
      else if (isSteady(value) && this.isInMidMessage) this.loseWord();
      else if (isMessageWord(value)) this.append(payloadOf(value), word);
      else this.begin(addressed());
    }
    this.wasLost = isLost || isSteady(value);
  }

  /** No more words come for now: reports a page that idle words have closed, unless the next word belies them. */
  pause(messageFollows: boolean): void {
    if (this.closingDoubt !== undefined) this.finish(messageFollows ? "broken" : "closed", this.closingDoubt);
  }

  /**
   * The carrier or the sync is gone: reports the page in progress. `signedOff` says that the sender is known to have
   * stopped, and not to have faded. The decoder can then be used again.
   */
  end(signedOff = false): void {
    this.settleZeros(false);
    this.pause(false);
    this.finish(this.lastSlot !== SLOTS_PER_BATCH - 1 ? "broken" : signedOff ? "signed off" : "batch end");
    this.wasLost = false;
  }

  /** There a steady word is likelier to be a stuck carrier than an address or text. */
  private get isInMidMessage(): boolean {
    return this.open !== undefined && !readMessage(this.open, "broken", this.text).ended;
  }

  private begin(page: OpenPage): void {
    this.finish("closed", page.doubt);
    this.open = page;
  }

  private settleZeros(isAddress: boolean): void {
    const { zeros } = this;
    this.zeros = undefined;
    if (zeros && isAddress) this.begin(zeros);
    else if (zeros) this.loseWord();
  }

  private append(payload: number, { doubt, correctedBits }: ReceivedWord): void {
    if (!this.open) return;
    this.open.payloads.push(payload);
    this.open.doubt += doubt;
    this.open.doubts.push(doubt);
    this.open.correctedBits += correctedBits;
    if (this.open.payloads.length >= MAX_MESSAGE_WORDS) this.finish("broken");
  }

  /** The word may have been an address. After fill it surely was one, or idle, and what follows is another page. */
  private loseWord(): void {
    if (!this.open) return;
    const isOver = this.open.payloads.at(-1) === LOST || !this.isInMidMessage;
    if (isOver) this.finish("broken");
    else this.append(LOST, { value: 0, doubt: 0, correctedBits: 0 });
  }

  private finish(cause: Stop, closingDoubt = 0): void {
    const { open } = this;
    if (!open) return;
    this.open = this.closingDoubt = undefined;

    const isDebris = (payload: number): boolean =>
      payload === LOST || (cause !== "closed" && payload === DEAD_CARRIER_PAYLOAD);
    const payloads = open.payloads.slice(0, open.payloads.findLastIndex((payload) => !isDebris(payload)) + 1);
    const stop = payloads.length < open.payloads.length ? "broken" : cause;
    const doubt = open.doubt + closingDoubt;
    const isSure = doubt < UNCHECKED_PAGE_DOUBT;
    // A doubtful address with nothing readable after it is what noise looks like.
    if (payloads.length === 0 && stop !== "closed" && !isSure) return;

    const { type, text, rawText, extras, ended } = readMessage({ ...open, payloads }, stop, this.text);
    const alpha = type === "alpha" ? rawText.slice(0, text.length) : "";
    const isPlausible = doubt + doubtOfRarities(open, alpha, this.text.characterBits ?? 7) < UNCHECKED_PAGE_DOUBT;
    const page: Page = {
      protocol: "POCSAG",
      mode: this.mode,
      capcode: open.capcode,
      function: open.function,
      type,
      text,
      complete: isPlausible && ended && stop !== "broken" && !payloads.includes(LOST),
      correctedBits: open.correctedBits,
      ...extras,
      ...open.reception,
    };
    this.emit({ page, rawText });
  }
}
