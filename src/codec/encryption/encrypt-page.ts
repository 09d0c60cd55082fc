import type { KeyObject } from "node:crypto";
import { UsageError } from "../../common/errors.js";
import { isModeOf } from "../modes.js";
import type { OutgoingPage } from "../page.js";
import { DEFAULT_FUNCTION } from "../pocsag/page-words.js";
import { capcodeKey, seal } from "./envelope.js";

export interface Encryption {
  key: KeyObject;
  /** Each capcode has a key of its own, derived from `key`. */
  perCapcode: boolean;
}

/** The page as it goes on air: always plain alpha, with its own type and function inside. */
export function encryptPage(page: OutgoingPage, { key, perCapcode }: Encryption, nowMs: number): OutgoingPage {
  const { mode, capcode, members, type, text, messageNumber } = page;
  if (page.rubric !== undefined) throw new UsageError("Skyper news cannot be encrypted");
  if (members && perCapcode) {
    throw new UsageError("a group call cannot be encrypted with a key for each capcode; page its members one by one");
  }
  const functionBits = isModeOf("POCSAG", mode) ? (page.function ?? DEFAULT_FUNCTION[type]) : undefined;
  const content = { type, text, function: functionBits, sentMs: nowMs };
  const envelope = seal(content, page, perCapcode ? capcodeKey(key, capcode) : key);
  return { mode, capcode, members, messageNumber, type: "alpha", text: envelope };
}
