import type { Piece } from "../message/message.js";
import { addressWords } from "./address.js";
import { WORDS_PER_PHASE } from "./frame-layout.js";
import { layoutWord, vectorFieldEnd } from "./phase-layout.js";
import { pointerOf, withStart } from "./vector.js";
import { ALL_ONES, withCheck } from "./words.js";

export interface Placement {
  capcode: number;
  piece: Piece;
}

/** Address, vector and message words. A long address keeps one message word in its second vector word. */
export function wordsNeeded(capcode: number, messageWords: number): number {
  return addressWords(capcode).length === 1 ? 2 + messageWords : 3 + Math.max(1, messageWords);
}

/**
 * The 88 data words of a phase. A phase that picks between inner and outer levels idles with zeros only, which keeps
 * an idle frame on the outer levels.
 */
export function buildPhase(
  placements: Placement[],
  informationWords: number[],
  collapse: number,
  picksLevel: boolean,
): number[] {
  const addresses = placements.map(({ capcode }) => addressWords(capcode));
  const firstAddress = 1 + informationWords.length;
  const layout = { firstAddress, firstVector: firstAddress + addresses.flat().length };
  const vectors: number[] = [];
  const messages: number[] = [];
  placements.forEach(({ piece: { vector, words } }, index) => {
    const isLong = addresses[index].length === 2;
    const inField = isLong ? words.slice(1) : words;
    const start =
      inField.length > 0 ? vectorFieldEnd(layout) + messages.length : layout.firstVector + vectors.length + 1;
    vectors.push(pointerOf(vector) ? withStart(vector, start) : withCheck(vector));
    if (isLong) vectors.push(words[0] ?? 0);
    messages.push(...inField);
  });
  const used = [layoutWord(layout, collapse), ...informationWords, ...addresses.flat(), ...vectors, ...messages];
  return Array.from(
    { length: WORDS_PER_PHASE },
    (_, index) => used[index] ?? (index % 2 && !picksLevel ? ALL_ONES : 0),
  );
}
