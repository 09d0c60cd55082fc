/** Reads what one vector, with the words that it points at, says to its address. */
import { type Assignment, assignmentOf, isNumericVector, SHORT_MESSAGE, VECTOR, vectorType } from "../frame/vector.js";
import { field, isLost, type MaybeData, totalDoubt, type Word } from "../frame/words.js";
import { DOUBT_LIMITS, WORD_CHECK_MISS } from "../trust.js";
import { fragmentChecksumPasses, type FragmentedType, type FragmentHeader, readFragmentHeader } from "./fragment.js";
import { numericChecksumPasses, readNumeric, readShortMessage } from "./numeric-message.js";

export interface Fragment {
  kind: "fragment";
  type: FragmentedType;
  /** Undefined if its word was lost. */
  header?: FragmentHeader;
  /** Header and payload. */
  words: MaybeData[];
  /** Whether the checksum passes. */
  trusted: boolean;
  doubt: number;
}

export type VectorContent =
  | Fragment
  | { kind: "page"; type: "numeric" | "tone"; rawText: string; trusted: boolean }
  | ({ kind: "assignment"; trusted: boolean } & Assignment)
  /** Something was sent to the address, but nothing of it can be read. */
  | { kind: "unreadable"; trusted: false }
  /** An instruction or a reserved vector: no page. */
  | { kind: "control"; trusted: boolean };

export const UNREADABLE: VectorContent = { kind: "unreadable", trusted: false };

const dataUnlessLost = (word: Word): MaybeData => (isLost(word) ? undefined : word.data);

export function tone(trusted: boolean): VectorContent {
  return { kind: "page", type: "tone", rawText: "", trusted };
}

/** For a vector that points nowhere. `secondWords` holds the second vector word of a long address. */
export function readVectorContent(vector: Word, secondWords: Word[]): VectorContent {
  if (isLost(vector)) return UNREADABLE;
  const doubt = vector.doubt * WORD_CHECK_MISS;
  const trusted = doubt < DOUBT_LIMITS.unchecked;
  if (vectorType(vector.data) === VECTOR.instruction) {
    const assignment = assignmentOf(vector.data);
    return assignment ? { kind: "assignment", ...assignment, trusted } : { kind: "control", trusted };
  }
  const kind = field(vector.data, 7, 2);
  if (kind === SHORT_MESSAGE.tone || kind === SHORT_MESSAGE.numberedTone) return tone(trusted);
  if (kind !== SHORT_MESSAGE.digits) return { kind: "control", trusted };
  const rawText = readShortMessage(vector.data, secondWords.map(dataUnlessLost));
  const allTrusted = doubt + totalDoubt(secondWords) < DOUBT_LIMITS.unchecked;
  return rawText.trim() === "" ? tone(allTrusted) : { kind: "page", type: "numeric", rawText, trusted: allTrusted };
}

/** A passing checksum vouches for doubtful words, and for the vector that led to them. */
export function readMessageContent(vector: Word, message: Word[]): VectorContent {
  const data = message.map((word) => word.data);
  const doubt = vector.doubt + totalDoubt(message);
  if (isNumericVector(vector.data)) {
    const trusted = doubt < DOUBT_LIMITS.numericChecksum && numericChecksumPasses(vector.data, data);
    if (isLost(vector)) return UNREADABLE;
    return { kind: "page", type: "numeric", rawText: readNumeric(vector.data, message.map(dataUnlessLost)), trusted };
  }
  const code = vectorType(vector.data);
  const type = code === VECTOR.alpha ? "alpha" : code === VECTOR.binary ? "binary" : "secure";
  const trusted = doubt < DOUBT_LIMITS.checksumAndSignature && fragmentChecksumPasses(type, data);
  if (isLost(vector) && !trusted) return UNREADABLE;
  const words = trusted ? data : message.map(dataUnlessLost);
  const header = words[0] === undefined ? undefined : readFragmentHeader(type, words[0]);
  return { kind: "fragment", type, header, words, trusted, doubt };
}
