import { FlexDecoder } from "../../src/codec/flex/decoder.js";
import { encodeFlex } from "../../src/codec/flex/encoder.js";
import { toCodeword } from "../../src/codec/flex/frame/words.js";

export const alpha = (capcode, text, more) => ({ mode: "flex1600", capcode, type: "alpha", text, ...more });
export const framesOf = (pages, options) => encodeFlex(pages, options).frames;
export const summary = ({ capcode, text, complete }) => [capcode, text, complete];

/** A phase of these words followed by idle fill. */
export const filled = (words) => Array.from({ length: 88 }, (_, index) => words[index] ?? (index % 2 ? 0x1fffff : 0));

/** What the soft decoder makes of a word that was wiped out. */
export const LOST = { data: 0x0b5a17, doubt: 1 };

/** A copy of a frame with some words of one phase replaced by data, or by `{ data?, doubt }`. */
export function damaged(frame, changes, phaseIndex = 0) {
  const words = frame.phases[phaseIndex].map((data, index) =>
    typeof changes[index] === "object" ? { data, ...changes[index] } : (changes[index] ?? data),
  );
  return { ...frame, phases: frame.phases.with(phaseIndex, words) };
}

/** A decoder with what it has emitted, and the indexes of the words that it has asked for. */
export function listener() {
  const heard = { pages: [], rawTexts: [], times: [], wordsRead: [] };
  const decoder = new FlexDecoder(
    ({ page, rawText }) => heard.pages.push(page) && heard.rawTexts.push(rawText),
    (time) => heard.times.push(time),
    { now: () => Date.UTC(2027, 0, 1) },
  );
  const received = (word, index) => () => {
    const { data, doubt = 0, correctedBits = 0 } = typeof word === "object" ? word : { data: word };
    heard.wordsRead.push(index);
    return { value: toCodeword(data), doubt, correctedBits };
  };
  function feed({ mode, cycle, frame, offset = 0, phases }, blocks = 11) {
    decoder.beginFrame({ mode, cycle, frame, reception: () => ({ position: offset * 1.875, inverted: false }) });
    const sources = phases.map((words) => words.map(received));
    for (let block = 0; block < blocks; block++)
      decoder.pushBlock(sources.map((words) => words.slice(8 * block, 8 * block + 8)));
  }
  return { ...heard, decoder, feed };
}

export function decode(frames) {
  const heard = listener();
  for (const frame of frames) heard.feed(frame);
  heard.decoder.end();
  return heard.pages;
}
