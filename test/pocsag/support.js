import { PocsagDecoder } from "../../src/codec/pocsag/decoder.js";
import { encodePocsag } from "../../src/codec/pocsag/encoder.js";

export const IDLE = 0x7a89c197;

export const page = (capcode, type, text = "", more = {}) => ({ mode: "pocsag1200", capcode, type, text, ...more });

/** Reads words written as `7CD215D8 IDLE*14 4B5A1A25`. */
export const parseWords = (text) =>
  text
    .split(" ")
    .flatMap((word) => (word.startsWith("IDLE*") ? Array(Number(word.slice(5))).fill(IDLE) : [parseInt(word, 16)]));

export const withoutSync = (words) => words.filter((_, index) => index % 17 !== 0);
export const slotsFor = (pages, options) => withoutSync(encodePocsag(pages, options).words);

/** Feeds words from slot 0 on, then ends. `doubts` gives the doubt of some words by their index. */
export function receive(slots, { doubts = {}, signedOff, ...textOptions } = {}) {
  const pages = [];
  const decoder = new PocsagDecoder("pocsag1200", textOptions, ({ page, rawText }) => pages.push({ ...page, rawText }));
  slots.forEach((value, index) =>
    decoder.push({ value, doubt: doubts[index] ?? 0, correctedBits: index in doubts ? 1 : 0 }, index % 16, () => ({
      position: index,
      inverted: false,
    })),
  );
  decoder.end(signedOff);
  return pages;
}
