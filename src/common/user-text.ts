/** Reads text files as editors and spreadsheets save them. */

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

function decode(bytes: Uint8Array): string {
  const order = utf16Order(bytes);
  if (order) return new TextDecoder(order).decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    const latin1 = Buffer.from(bytes).toString("latin1");
    return latin1.replace(/[\x80-\x9f]/g, (character) => WINDOWS_1252[character.charCodeAt(0) - 0x80]);
  }
}

/** Takes UTF-8, UTF-16 or Windows-1252. The result has no byte-order mark, and its lines end in LF. */
export function decodeUserText(bytes: Uint8Array): string {
  return decode(bytes)
    .replace(/\r+\n|\r/g, "\n")
    .replace(/^\uFEFF+/gm, "");
}
