/** What senders put between the end of a message and the end of its last word. */
import type { Characters } from "./words.js";

export type MessageType = "alpha" | "numeric";

export const NUMERIC_FILL = 0xc;
/** NUL, ETX and EOT. */
const ALPHA_FILL = [0x00, 0x03, 0x04];

export function withoutFill(codes: readonly number[], type: MessageType): number[] {
  const isFill = (code: number): boolean => (type === "numeric" ? code === NUMERIC_FILL : ALPHA_FILL.includes(code));
  return codes.slice(0, codes.findLastIndex((code) => !isFill(code)) + 1);
}

/** Whether the bits after the last whole character are zeros, or the start of one more fill character. */
export function spareIsFill({ spare, spareBits }: Characters): boolean {
  return ALPHA_FILL.some((code) => (code & ((1 << spareBits) - 1)) === spare);
}

/**
 * What its last bits say about a message that no idle or address word closed. A few zero bits or one space prove
 * nothing, since text that goes on has them too; six zero bits can only be the start of NUL or `@`.
 */
export function judgeEnding(characters: Characters, type: MessageType): "ended" | "unknown" | "cut" {
  const fillCount = characters.codes.length - withoutFill(characters.codes, type).length;
  if (type === "numeric") return fillCount >= 2 ? "ended" : "unknown";
  if (fillCount > 0) return spareIsFill(characters) ? "ended" : "unknown";
  if (characters.spare !== 0) return spareIsFill(characters) ? "unknown" : "cut";
  return characters.spareBits >= 6 ? "ended" : "unknown";
}
