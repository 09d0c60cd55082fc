import { isUtf8 } from "node:buffer";
import { decodeUserText } from "../common/user-text.js";

export const NUL = "\x00";
export const SOH = "\x01";
export const STX = "\x02";
export const ETX = "\x03";
export const EOT = "\x04";
export const ENQ = "\x05";
export const ACK = "\x06";
export const LF = "\n";
export const CR = "\r";
export const XON = "\x11";
export const XOFF = "\x13";
export const NAK = "\x15";
export const ETB = "\x17";
export const CAN = "\x18";
export const SUB = "\x1a";
export const ESC = "\x1b";
export const RS = "\x1e";
export const US = "\x1f";

export const bytesOf = (text: string): Buffer => Buffer.from(text, "latin1");
export const isControl = (character: string): boolean => character < " " || character === "\x7f";
export const zeroPadded = (value: number, digits: number): string => String(value).padStart(digits, "0");

/** UTF-8 for accented letters, Greek and the common symbols. As Windows-1252 these bytes spell no real text. */
const PLAINLY_UTF8 = /[\xc2-\xc5\xce][\x80-\xbf]|\xe2[\x80-\xbf]{2}/;
const UTF8_OR_BYTE = new RegExp(`${PLAINLY_UTF8.source}|[\\x80-\\xff]`, "g");

/** The first bytes of a UTF-8 character, where they end these bytes. */
export function unfinishedCharacter(bytes: string): string {
  return /(?:[\xc2-\xdf]|[\xe0-\xef][\x80-\xbf]?|[\xf0-\xf4][\x80-\xbf]{0,2})$/.exec(bytes.slice(-3))?.[0] ?? "";
}

function fromUtf8(bytes: string): string | undefined {
  const buffer = bytesOf(bytes);
  const text = isUtf8(buffer) ? buffer.toString("utf8") : undefined;
  // The Latin-1 bytes of ×½ are also valid UTF-8, for a character that does not exist.
  return text === undefined || /(?=\p{Cn})[\x80-\u07ff]/u.test(text) ? undefined : text;
}

/** Page text from a host's bytes: UTF-8, Windows-1252 (and so Latin-1), or the two pasted together. */
export function textFromHost(bytes: string): string {
  const whole = fromUtf8(bytes);
  if (whole !== undefined) return whole;
  // A host that cuts its text to a length can cut a character in two.
  const stub = unfinishedCharacter(bytes);
  const head = stub ? fromUtf8(bytes.slice(0, -stub.length)) : undefined;
  if (head !== undefined && (/[^\0-~]/.test(head) || /^(\xc2|\xe2.)$/.test(stub))) return `${head}\ufffd`;
  return bytes.replace(UTF8_OR_BYTE, (part) => decodeUserText(bytesOf(part)));
}

/** Bytes for one line to a host. Controls become spaces, or a page off the air could end the line and forge the next. */
export function textToHost(text: string, encoding: "utf8" | "latin1" = "utf8"): string {
  const line = text.replace(encoding === "utf8" ? /[\p{Cc}\u2028\u2029]/gu : /[^ -~\x80-\xff]/g, " ");
  return Buffer.from(line, encoding).toString("latin1");
}

/** Undoes the transparency of TAP and TNPP, where SUB and then a byte plus 0x40 stands for that byte. */
export function unescapeControls(bytes: string): string {
  return bytes.replace(new RegExp(`${SUB}(.)`, "gs"), (_, escaped: string) =>
    String.fromCharCode((escaped.charCodeAt(0) - 0x40) & 0xff),
  );
}
