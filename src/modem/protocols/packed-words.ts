/** Words cross threads as plain numbers, because objects cost several times as much to pass. */
import type { ReceivedWord } from "../../codec/received-word.js";

export const PACKED_WORD = 3;

export function packWord(words: number[], { value, doubt, correctedBits }: ReceivedWord): void {
  words.push(value, doubt, correctedBits);
}

export function unpackWord(words: number[], index: number): ReceivedWord {
  const at = PACKED_WORD * index;
  return { value: words[at], doubt: words[at + 1], correctedBits: words[at + 2] };
}
