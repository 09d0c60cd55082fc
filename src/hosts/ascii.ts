import { isUtf8 } from "node:buffer";

export const NUL = "\x00";
export const SOH = "\x01";
export const STX = "\x02";
export const ETX = "\x03";
export const EOT = "\x04";
export const ENQ = "\x05";
export const ACK = "\x06";
export const LF = "\n";
export const CR = "\r";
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

/** Page text from a host's bytes: UTF-8 if they are valid as that, else Latin-1. */
export function textFromHost(bytes: string): string {
  const buffer = bytesOf(bytes);
  return isUtf8(buffer) ? buffer.toString("utf8") : bytes;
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
