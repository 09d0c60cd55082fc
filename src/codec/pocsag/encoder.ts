/** Lays pages out in POCSAG batches under one preamble. */
import { UsageError } from "../../common/errors.js";
import type { OutgoingPage } from "../page.js";
import { pageWords } from "./page-words.js";
import { FRAMES_PER_BATCH, IDLE_WORD, SLOTS_PER_BATCH, SYNC_WORD } from "./words.js";

export const WORD_BITS = 32;
const STANDARD_PREAMBLE_BITS = 576;
const RAPID_PREAMBLE_BITS = 64;
const MAX_PREAMBLE_BITS = 65_536;

export interface PocsagOptions {
  /** An even number; by default 576, or 64 with `rapid`. */
  preambleBits?: number;
  /** POCSAG Rapid: every page starts in frame 0, so it arrives on its capcode rounded down to a multiple of 8. */
  rapid?: boolean;
  /** Send the pages in the order given, even where another order is shorter. */
  keepOrder?: boolean;
  /** A national character set, such as `de`. */
  charset?: string;
}

export interface PocsagTransmission {
  preambleBits: number;
  /** Whole batches, sync words included. */
  words: number[];
  /** For each page, in the order given: the bits from the start of the preamble to the end of its closing idle word. */
  pageEndBits: number[];
  /** Likewise, to the start of its address word. */
  pageStartBits: number[];
}

interface Entry {
  index: number;
  frame: number;
  /** Address, message and the closing idle word. */
  words: number[];
}

/** The first slot, from `slot` on, that lies in `frame`. */
function nextSlotIn(frame: number, slot: number): number {
  const ahead = (frame * 2 - slot) & (SLOTS_PER_BATCH - 1);
  return ahead === SLOTS_PER_BATCH - 1 ? slot : slot + ahead;
}

function countBatches(entries: Entry[]): number {
  const slots = entries.reduce((slot, { frame, words }) => nextSlotIn(frame, slot) + words.length, 0);
  return Math.ceil(slots / SLOTS_PER_BATCH);
}

/** Always takes a page whose frame comes next. Pages in one frame, and so those to one pager, keep their order. */
function orderByFrame(entries: Entry[]): Entry[] {
  const waiting = Array.from({ length: FRAMES_PER_BATCH }, (_, frame) =>
    entries.filter((entry) => entry.frame === frame).reverse(),
  );
  const ordered: Entry[] = [];
  for (let slot = 0; ordered.length < entries.length;) {
    const entry = waiting[(slot % SLOTS_PER_BATCH) >> 1].pop();
    if (entry) ordered.push(entry);
    slot += entry?.words.length ?? 1;
  }
  return ordered;
}

/** Throws a UsageError for a page or an option that POCSAG cannot carry. */
export function encodePocsag(pages: readonly OutgoingPage[], options: PocsagOptions = {}): PocsagTransmission {
  const { rapid, keepOrder, charset, preambleBits = rapid ? RAPID_PREAMBLE_BITS : STANDARD_PREAMBLE_BITS } = options;
  if (!(preambleBits >= 0 && preambleBits <= MAX_PREAMBLE_BITS && preambleBits % 2 === 0)) {
    throw new UsageError(`the preamble must be an even number of bits up to ${MAX_PREAMBLE_BITS}; got ${preambleBits}`);
  }
  const given = pages.map((page, index) => ({
    index,
    frame: rapid ? 0 : page.capcode % FRAMES_PER_BATCH,
    words: [...pageWords(page, charset), IDLE_WORD],
  }));
  const byFrame = keepOrder ? given : orderByFrame(given);
  const entries = countBatches(byFrame) < countBatches(given) ? byFrame : given;

  const words: number[] = [];
  const pageEndBits = new Array<number>(pages.length);
  const pageStartBits = new Array<number>(pages.length);
  let slot = 0;
  const put = (word: number): void => {
    if (slot++ % SLOTS_PER_BATCH === 0) words.push(SYNC_WORD);
    words.push(word);
  };
  for (const entry of entries) {
    while (slot < nextSlotIn(entry.frame, slot)) put(IDLE_WORD);
    pageStartBits[entry.index] = preambleBits + (words.length + Number(slot % SLOTS_PER_BATCH === 0)) * WORD_BITS;
    entry.words.forEach(put);
    pageEndBits[entry.index] = preambleBits + words.length * WORD_BITS;
  }
  while (slot % SLOTS_PER_BATCH !== 0) put(IDLE_WORD);
  return { preambleBits, words, pageEndBits, pageStartBits };
}

/** The bits of a transmission in the order that they go on air. */
export function transmissionBits({ preambleBits, words }: PocsagTransmission): Uint8Array {
  const bits = new Uint8Array(preambleBits + words.length * WORD_BITS);
  for (let bit = 0; bit < preambleBits; bit += 2) bits[bit] = 1;
  words.forEach((word, index) => {
    for (let bit = 0; bit < WORD_BITS; bit++) bits[preambleBits + index * WORD_BITS + bit] = (word >>> (31 - bit)) & 1;
  });
  return bits;
}
