/** Reads text files as editors and spreadsheets save them. */
import { isUtf8 } from "node:buffer";

/** Bytes 80 to 9F of Windows-1252, which some versions of Node's TextDecoder read as Latin-1 controls. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

/** Judges by the first four bytes of a file. Gives nothing unless it is UTF-16. */
export function utf16Order(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  // With no byte-order mark, a file that starts in ASCII still shows it: every other byte is zero.
  if (bytes[0] !== 0 && bytes[1] === 0 && bytes[3] === 0) return "utf-16le";
  return bytes[0] === 0 && bytes[1] !== 0 && bytes[2] === 0 ? "utf-16be" : undefined;
}

/** In bytes read as Latin-1: a UTF-8 character that is not ASCII, or else a byte that is part of none. */
const NOT_ASCII = new RegExp(
  "[\\xc2-\\xdf][\\x80-\\xbf]" +
    "|(?:\\xe0[\\xa0-\\xbf]|\\xed[\\x80-\\x9f]|[\\xe1-\\xec\\xee\\xef][\\x80-\\xbf])[\\x80-\\xbf]" +
    "|(?:\\xf0[\\x90-\\xbf]|\\xf4[\\x80-\\x8f]|[\\xf1-\\xf3][\\x80-\\xbf])[\\x80-\\xbf]{2}" +
    "|[\\x80-\\xff]",
  "g",
);
/** UTF-8 for a Western accent, a curly quote or the byte-order mark, which is nonsense in Windows-1252. */
const SURELY_UTF8 = /[\xc2\xc3][\x80-\xbf]|\xe2\x80[\x80-\xbf]|\xef\xbb\xbf/;

export interface UserText {
  text: string;
  encoding: "utf-8" | "utf-16" | "windows-1252";
  /** The lines of a UTF-8 file, from 1, that hold bytes which are not UTF-8. Those were read as Windows-1252. */
  strayLines: number[];
}

const withLf = (text: string): string => text.replace(/\r+\n|\r/g, "\n");
const fromWindows1252 = (byte: string): string => WINDOWS_1252[byte.charCodeAt(0) - 0x80] ?? byte;

/** Windows-1252 can spell a UTF-8 character by chance, as the end of „groß“ does, so one alone proves nothing. */
function isMostlyUtf8(latin1: string): boolean {
  let lead = 0;
  for (const [bytes] of latin1.matchAll(NOT_ASCII)) lead += bytes.length > 1 ? 1 : -1;
  return lead > 0 || SURELY_UTF8.test(latin1);
}

function decode(bytes: Uint8Array): UserText {
  const order = utf16Order(bytes);
  if (order) return { text: withLf(new TextDecoder(order).decode(bytes)), encoding: "utf-16", strayLines: [] };
  if (isUtf8(bytes)) return { text: withLf(new TextDecoder().decode(bytes)), encoding: "utf-8", strayLines: [] };
  const latin1 = withLf(Buffer.from(bytes).toString("latin1"));
  if (!isMostlyUtf8(latin1)) {
    return { text: latin1.replace(/[\x80-\x9f]/g, fromWindows1252), encoding: "windows-1252", strayLines: [] };
  }
  const strayLines = new Set<number>();
  const lines = latin1.split("\n").map((line, index) =>
    line.replace(NOT_ASCII, (character) => {
      if (character.length > 1) return Buffer.from(character, "latin1").toString();
      strayLines.add(index + 1);
      return fromWindows1252(character);
    }),
  );
  return { text: lines.join("\n"), encoding: "utf-8", strayLines: [...strayLines] };
}

/** Takes UTF-8, UTF-16 or Windows-1252. The text has no byte-order mark, and its lines end in LF. */
export function readUserText(bytes: Uint8Array): UserText {
  const read = decode(bytes);
  return { ...read, text: read.text.replace(/^\uFEFF+/gm, "") };
}

export const decodeUserText = (bytes: Uint8Array): string => readUserText(bytes).text;
