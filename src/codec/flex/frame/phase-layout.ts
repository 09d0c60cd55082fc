/**
 * Each phase of a frame is 88 words:
 *
 *     block information (1 to 4) | addresses | a vector word for each address word | messages | idle fill
 *
 * The first word holds: check (0-3) | priority addresses (4-7) | extra words (8-9) | first vector (10-15) |
 * carry-on (16-17) | collapse (18-20).
 */
import { longCapcode, shortCapcode } from "./address.js";
import { pointerOf } from "./vector.js";
import { field, isIdle, isLost, passesCheck, withCheck, type Word } from "./words.js";

export interface PhaseLayout {
  firstAddress: number;
  firstVector: number;
}

export interface Address {
  /** Undefined if the word is lost or is no address. */
  capcode?: number;
  words: Word[];
  vectorIndex: number;
}

export type WordAt = (index: number) => Word;

export function layoutWord({ firstAddress, firstVector }: PhaseLayout, collapse: number): number {
  return withCheck(((firstAddress - 1) << 8) | (firstVector << 10) | (collapse << 18));
}

export function readLayout(word: Word): PhaseLayout | undefined {
  const layout = { firstAddress: field(word.data, 8, 2) + 1, firstVector: field(word.data, 10, 6) };
  return !isLost(word) && passesCheck(word.data) && layout.firstVector >= layout.firstAddress ? layout : undefined;
}

export function vectorFieldEnd({ firstAddress, firstVector }: PhaseLayout): number {
  return 2 * firstVector - firstAddress;
}

/** No address starts with a word that can follow the end of another, so a lost word never shifts the rest. */
export function readAddresses({ firstAddress, firstVector }: PhaseLayout, wordAt: WordAt): Address[] {
  const addresses: Address[] = [];
  for (let index = firstAddress; index < firstVector;) {
    const words = [wordAt(index)];
    let capcode = isLost(words[0]) ? undefined : shortCapcode(words[0].data);
    if (capcode === undefined && !isLost(words[0]) && index + 1 < firstVector) {
      const second = wordAt(index + 1);
      capcode = isLost(second) ? undefined : longCapcode(words[0].data, second.data);
      if (capcode !== undefined) words.push(second);
    }
    addresses.push({ capcode, words, vectorIndex: firstVector + index - firstAddress });
    index += words.length;
  }
  return addresses;
}

/** Where the message field starts, if this vector has words there. */
export function messageStart(address: Address, vector: number): number | undefined {
  const pointer = pointerOf(vector);
  return pointer && pointer.count >= address.words.length ? pointer.start : undefined;
}

function explainsEveryWord(layout: PhaseLayout, wordAt: WordAt): boolean {
  for (let index = 1; index < layout.firstAddress; index++) if (!passesCheck(wordAt(index).data)) return false;
  const addresses = readAddresses(layout, wordAt);
  if (!addresses.every(({ capcode, vectorIndex }) => capcode !== undefined && passesCheck(wordAt(vectorIndex).data)))
    return false;
  const start = addresses
    .map((address) => messageStart(address, wordAt(address.vectorIndex).data))
    .find((index) => index !== undefined);
  const end = vectorFieldEnd(layout);
  return start === undefined ? isIdle(wordAt(end).data) : start === end;
}

/**
 * Works out a layout whose own word was lost. It has to be the only one in which every address is valid, every vector
 * passes its check and the first message follows the last vector. Undefined means that more words may yet tell.
 */
export function inferLayout(wordAt: WordAt, wordCount: number): PhaseLayout | "unknowable" | undefined {
  for (let end = 1; end < wordCount; end++) {
    if (isLost(wordAt(end))) return "unknowable";
    if (end === 1 && isIdle(wordAt(end).data)) return { firstAddress: 1, firstVector: 1 };
    const fitting = [1, 2, 3, 4]
      .map((firstAddress) => ({ firstAddress, firstVector: (end + firstAddress) / 2 }))
      .filter(({ firstAddress, firstVector }) => Number.isInteger(firstVector) && firstVector > firstAddress)
      .filter((layout) => explainsEveryWord(layout, wordAt));
    if (fitting.length > 0) return fitting.length === 1 ? fitting[0] : "unknowable";
  }
  return undefined;
}
