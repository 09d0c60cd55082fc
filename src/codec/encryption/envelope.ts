/**
 * The encrypted form of a page, version 1: AES-256-GCM, as 7-bit text.
 *
 *     "PWE1:" Base64( nonce 12 | ciphertext | tag 16 )
 *     plaintext        Unix seconds 4, big-endian | type 1 | function 1 (255 for none) | text in UTF-8
 *     associated data  "PWE1:" and the capcode, or the members of a group call in ascending order between commas
 */
import { createCipheriv, createDecipheriv, createSecretKey, hkdfSync, type KeyObject, randomBytes } from "node:crypto";
import type { OutgoingPage, PageType } from "../page.js";

const PREFIX = "PWE1:";
const CIPHER = "aes-256-gcm";
const KEY_BYTES = 32;
const NONCE_BYTES = 12;
const TAG_BYTES = 16;
const HEADER_BYTES = 6;
const NO_FUNCTION = 255;
/** A type's code is its place here. */
const TYPES: readonly PageType[] = ["alpha", "numeric", "tone", "binary", "secure"];

export type Recipient = Pick<OutgoingPage, "capcode" | "members">;

export interface Content extends Pick<OutgoingPage, "type" | "text" | "function"> {
  sentMs: number;
}

/** Of any version, so that a later one shows as unreadable and not as text. */
export const isEnvelope = (text: string): boolean => /^PWE\d:[A-Za-z\d+/\uFFFD]{8}/.test(text);

export function capcodeKey(key: KeyObject, capcode: number): KeyObject {
  return createSecretKey(Buffer.from(hkdfSync("sha256", key, "", `${PREFIX}${capcode}`, KEY_BYTES)));
}

function associatedData({ capcode, members }: Recipient): Buffer {
  const capcodes = members ? [...new Set(members)].sort((a, b) => a - b) : [capcode];
  return Buffer.from(`${PREFIX}${capcodes.join(",")}`);
}

export function seal(content: Content, to: Recipient, key: KeyObject, nonce = randomBytes(NONCE_BYTES)): string {
  const header = Buffer.from([0, 0, 0, 0, TYPES.indexOf(content.type), content.function ?? NO_FUNCTION]);
  header.writeUInt32BE(Math.floor(content.sentMs / 1000));
  const cipher = createCipheriv(CIPHER, key, nonce).setAAD(associatedData(to));
  const parts = [nonce, cipher.update(header), cipher.update(content.text), cipher.final(), cipher.getAuthTag()];
  return PREFIX + Buffer.concat(parts).toString("base64").replace(/=+$/, "");
}

/** Undefined unless it was sealed with this key for this recipient, and is unchanged. */
export function unseal(text: string, to: Recipient, key: KeyObject): (Content & { nonce: string }) | undefined {
  if (!text.startsWith(PREFIX)) return undefined;
  const bytes = Buffer.from(text.slice(PREFIX.length), "base64");
  if (bytes.length < NONCE_BYTES + HEADER_BYTES + TAG_BYTES) return undefined;
  const nonce = bytes.subarray(0, NONCE_BYTES);
  const decipher = createDecipheriv(CIPHER, key, nonce, { authTagLength: TAG_BYTES });
  decipher.setAAD(associatedData(to)).setAuthTag(bytes.subarray(-TAG_BYTES));
  const plain = decipher.update(bytes.subarray(NONCE_BYTES, -TAG_BYTES));
  try {
    decipher.final();
  } catch {
    return undefined;
  }
  const type = TYPES.at(plain[4]);
  if (!type) return undefined;
  return {
    type,
    text: plain.toString("utf8", HEADER_BYTES),
    function: plain[5] === NO_FUNCTION ? undefined : plain[5],
    sentMs: 1000 * plain.readUInt32BE(),
    nonce: nonce.toString("base64"),
  };
}
