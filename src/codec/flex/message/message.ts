/** Turns a page to send into the vector and words that carry it, refusing what FLEX cannot carry. */
import { UsageError } from "../../../common/errors.js";
import { type FlexMode, isFlexMode } from "../../modes.js";
import type { OutgoingPage } from "../../page.js";
import { addressWords, checkFlexCapcode } from "../frame/address.js";
import { SHORT_MESSAGE, VECTOR } from "../frame/vector.js";
import type { FragmentedType } from "./fragment.js";
import { encodeNumeric, encodeShortMessage } from "./numeric-message.js";
import { encodePayload } from "./payload.js";

const MAX_MEMBERS = 500;
const IN_SEQUENCE = 1;

/** A vector without its start and check, and the words that go with it. */
export interface Piece {
  vector: number;
  words: number[];
}

/** A payload that is yet to be cut into fragments. */
export interface Divisible {
  type: FragmentedType;
  payload: number[];
  messageNumber: number;
  flags: number;
}

export interface FlexMessage {
  mode: FlexMode;
  /** The one pager, or the members of a group. */
  capcodes: number[];
  isGroupCall: boolean;
  body: Piece | Divisible;
}

function bodyOf(page: OutgoingPage, longAddress: boolean): Piece | Divisible {
  const { type, text, messageNumber } = page;
  if (messageNumber !== undefined && !(Number.isInteger(messageNumber) && messageNumber >= 0 && messageNumber < 64)) {
    throw new UsageError(`a FLEX message number must be 0 to 63, not ${messageNumber}`);
  }
  if (type === "tone") {
    if (text !== "") throw new UsageError("a tone page carries no text; leave it out, or send an alpha page");
    return { vector: (VECTOR.short << 4) | (SHORT_MESSAGE.tone << 7), words: [] };
  }
  if (type === "numeric") {
    const kind = page.numericKind ?? (messageNumber === undefined ? "standard" : "numbered");
    return kind === "short" ? encodeShortMessage(text, longAddress) : encodeNumeric(text, kind, messageNumber);
  }
  const flags = type === "alpha" && messageNumber !== undefined ? IN_SEQUENCE : 0;
  return { type, payload: encodePayload(type, text), messageNumber: messageNumber ?? 0, flags };
}

export function encodeMessage(page: OutgoingPage): FlexMessage {
  const { mode, members } = page;
  if (!isFlexMode(mode)) throw new UsageError(`${mode} is not a FLEX mode`);
  if (members && (members.length === 0 || members.length > MAX_MEMBERS)) {
    throw new UsageError(`a FLEX group call needs 1 to ${MAX_MEMBERS} members, not ${members.length}`);
  }
  const capcodes = members ? [...new Set(members)] : [page.capcode];
  capcodes.forEach(checkFlexCapcode);
  const longAddress = !members && addressWords(page.capcode).length === 2;
  return { mode, capcodes, isGroupCall: members !== undefined, body: bodyOf(page, longAddress) };
}
