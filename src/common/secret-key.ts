/** 256-bit keys. A KeyObject prints and serialises as nothing, and no message here quotes what it read. */
import { createSecretKey, type KeyObject } from "node:crypto";
import { closeSync, openSync, readSync } from "node:fs";
import { messageOf, UsageError } from "./errors.js";
import { decodeUserText } from "./user-text.js";

export const KEY_VARIABLE = "PAGEWAVE_KEY";
const KEY_DIGITS = 64;
const MAX_KEY_FILE_BYTES = 4096;

/** `source` says where the text came from. */
export function parseKey(text: string, source: string): KeyObject {
  const digits = text.replace(/\s/g, "");
  if (digits.length === KEY_DIGITS && /^[\da-f]+$/i.test(digits)) return createSecretKey(digits, "hex");
  const fault = /^[\da-f]*$/i.test(digits) ? `it has ${digits.length}` : "it has other characters";
  throw new UsageError(`${source} must hold ${KEY_DIGITS} hex digits, but ${fault}; \`pagewave key\` makes a key`);
}

/** Reads in order and only so much, since the file may be a pipe or, by mistake, a capture. */
function readStart(path: string): Buffer {
  const bytes = Buffer.alloc(MAX_KEY_FILE_BYTES);
  const file = openSync(path, "r");
  try {
    let length = 0;
    for (let more = 1; more > 0 && length < bytes.length; length += more) {
      more = readSync(file, bytes, length, bytes.length - length, null);
    }
    return bytes.subarray(0, length);
  } finally {
    closeSync(file);
  }
}

/** `setting` is the flag or key that named the file. The path is not quoted: it may be the key, in the wrong place. */
function readKeyFile(path: string, setting: string): KeyObject {
  let text: string;
  try {
    text = decodeUserText(readStart(path));
  } catch (error) {
    const cause = /^\w+: ([^,]+)/.exec(messageOf(error))?.[1] ?? "it cannot be read";
    throw new UsageError(`${setting} must name a file that holds the key: ${cause}`);
  }
  return parseKey(text.replace(/#.*/g, ""), `the file of ${setting}`);
}

/** From the file if one is named, else from the environment, if it is there. */
export function findKey(path: string | undefined, setting: string, variable = KEY_VARIABLE): KeyObject | undefined {
  if (path !== undefined) return readKeyFile(path, setting);
  const text = process.env[variable];
  return text ? parseKey(text, variable) : undefined;
}
