/** What senders put between the end of a message and the end of its last word. */
import { type Characters, LOST } from "./words.js";

export type MessageType = "alpha" | "numeric";

export const NUMERIC_FILL = 0xc;
/** NUL, ETX and EOT. */
const TERMINATORS = [0x00, 0x03, 0x04];
const LAYOUT_CODES = [0x09, 0x0a, 0x0d];
const MAX_BITS_AFTER_TEXT = 19;
/** Text of any codes goes on past this many bits of seeming fill less than once in 10,000 times. */
const MIN_TELLING_FILL_BITS = 17;

/** A message's characters, parted into its text and what follows that. */
export interface Ending {
  text: number[];
  /** The NUL, ETX and EOT after the text, or a numeric message's spaces. */
  terminators: number[];
  /** The bits after those: none but zeros, the start of one more terminator, a repeating pattern, or anything. */
  padding: "zeros" | "terminator" | "pattern" | "other";
  paddingBits: number;
}

const bitsOf = (code: number, count: number): string =>
  Array.from({ length: count }, (_, bit) => (code === LOST ? "?" : (code >> bit) & 1)).join("");
const repeats = (bits: string, unit: string): boolean => "".padEnd(bits.length, unit) === bits;
const isPlainText = (codes: number[]): boolean =>
  codes.every((code) => code >= 0x20 || code === LOST || LAYOUT_CODES.includes(code));

function paddingOf(bits: string, width: number): Ending["padding"] {
  if (repeats(bits, "0")) return "zeros";
  if (TERMINATORS.some((code) => repeats(bits, bitsOf(code, width)))) return "terminator";
  // Ones, alternating bits, and the spaces of either type.
  const units = ["1", "01", "10", bitsOf(NUMERIC_FILL, 4), bitsOf(0x20, width)];
  return units.some((unit) => repeats(bits, unit)) ? "pattern" : "other";
}

function numericEnding({ codes }: Characters): Ending {
  const length = codes.findLastIndex((code) => code !== NUMERIC_FILL) + 1;
  return { text: codes.slice(0, length), terminators: codes.slice(length), padding: "zeros", paddingBits: 0 };
}

/**
 * Whole characters count as padding only after a terminator, and only where they cannot well be text: a cipher or a
 * checksum may follow a control code too.
 */
function alphaEnding({ codes, spare, spareBits }: Characters, width: number, closed: boolean): Ending {
  const paddedFrom = (end: number): Ending => {
    const length = codes.slice(0, end).findLastIndex((code) => !TERMINATORS.includes(code)) + 1;
    const whole = codes.slice(end).map((code) => bitsOf(code, width));
    const bits = whole.join("") + bitsOf(spare, spareBits);
    const [text, terminators] = [codes.slice(0, length), codes.slice(length, end)];
    return { text, terminators, padding: paddingOf(bits, width), paddingBits: bits.length };
  };
  const last = paddedFrom(codes.findLastIndex((code) => TERMINATORS.includes(code)) + 1);
  if (last.terminators.length > 0 && last.padding !== "other") return last;
  // The first terminator after plain text, in a last word that zeros do not end, may be followed by anything.
  const first = paddedFrom(codes.findIndex((code) => TERMINATORS.includes(code)) + 1);
  const isLeftOver = closed && spare > 0 && first.terminators.length > 0 && first.paddingBits <= MAX_BITS_AFTER_TEXT;
  return isLeftOver && first.text.length > 0 && isPlainText(first.text) ? first : paddedFrom(codes.length);
}

/** `width` is the bits in a character. `closed` says that the characters reach the end of the message. */
export function findEnding(characters: Characters, type: MessageType, width: number, closed: boolean): Ending {
  return type === "numeric" ? numericEnding(characters) : alphaEnding(characters, width, closed);
}

/**
 * What its last bits say about a message that no idle or address word closed. A few zero bits or one space prove
 * nothing, since text that goes on has them too; in plain text, six zero bits can only be the start of NUL or `@`.
 */
export function judgeEnding(ending: Ending, type: MessageType, width: number): "ended" | "unknown" | "cut" {
  const { text, terminators, padding, paddingBits } = ending;
  if (type === "numeric") return terminators.length >= 2 ? "ended" : "unknown";
  if (terminators.length === 0 && (padding === "pattern" || padding === "other")) return "cut";
  if (padding === "other") return "unknown";
  if (!isPlainText(text))
    return terminators.length * width + paddingBits >= MIN_TELLING_FILL_BITS ? "ended" : "unknown";
  return terminators.length > 0 || (padding === "zeros" && paddingBits >= 6) ? "ended" : "unknown";
}
