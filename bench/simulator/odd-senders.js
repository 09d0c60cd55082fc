// Traffic of every kind of page, from senders that break the rules and through radios that lose samples.
// `edit` changes the runs of symbols before they are sent, and `spoil` returns a changed copy of one transmission's IQ.
import { modeInfo } from "../../dist/src/codec/modes.js";
import { addNoise } from "./channel.js";
import { concatenate, silence } from "./modulation.js";
import { Random } from "./random.js";
import { symbolRuns, transmit } from "./traffic.js";

export const PREAMBLE_BITS = 576;
export const BATCH_BITS = 17 * 32;
const LETTERS = [..."eeettaaoinshrdlu   "];
const DIGITS = [..."0123456789"];

/** Half are text, of 5 to 40 characters; the others are numeric or tone pages. */
export function mixedPage(random, mode) {
  const type = random.pick(["alpha", "alpha", "numeric", "tone"]);
  const run = (characters, low, high) =>
    Array.from({ length: random.integer(low, high) }, () => random.pick(characters)).join("");
  const text = { alpha: `Bay ${run(LETTERS, 0, 35)}.`, numeric: run(DIGITS, 3, 12), tone: "" }[type];
  return { mode, capcode: random.integer(1000, 1_900_000), type, text };
}

/** `count` transmissions of up to `pagesEach` pages, taking the `modes` in turn. */
export function oddScene({ seed, modes, count = modes.length, rateHz = 32_000, ebn0Db = 26, ...how }) {
  const { pagesEach = 1, makePage = mixedPage, edit, spoil, faults = [], gapSeconds = [0.2, 0.5] } = how;
  const random = new Random(seed);
  const [pieces, pages] = [[], []];
  for (let index = 0; index < count; index++) {
    const mode = modes[index % modes.length];
    const sent = Array.from({ length: random.integer(1, pagesEach) }, () => makePage(random, mode));
    const runs = symbolRuns(sent, how);
    const iq = transmit(random, edit?.(runs, random) ?? runs, mode, { rateHz, ebn0Db, ...how });
    pieces.push(silence(random.uniform(...gapSeconds), rateHz), spoil?.(iq, rateHz, random, mode) ?? iq);
    pages.push(...sent);
  }
  const iq = concatenate([...pieces, silence(1.5, rateHz)]);
  for (const fault of [...faults, addNoise]) fault(iq, rateHz, random);
  return { iq, rateHz, pages };
}

/** Sizes of a slip, in symbols. */
export const SLIP_SIZES = {
  "a few symbols": (random) => random.integer(1, 3),
  "whole words": (random) => 32 * random.integer(1, 12),
  "about a word": (random) => random.integer(29, 35),
  "any length": (random) => random.uniform(0.3, 700),
};

/** Cuts samples out of the part of a transmission that holds pages, or with `sign` -1 puts in a hole that long. */
export const slipped =
  (size, sign = 1) =>
  (iq, rateHz, random, mode) => {
    const { protocol, baud } = modeInfo(mode);
    const [from, to] = protocol === "FLEX" ? [0.12, 1.2] : [PREAMBLE_BITS / baud, iq.length / 2 / rateHz];
    const at = 2 * Math.round(random.uniform(from, to) * rateHz);
    const hole = silence(size(random) / baud, rateHz);
    return concatenate([iq.subarray(0, at), ...(sign > 0 ? [iq.subarray(at + hole.length)] : [hole, iq.subarray(at)])]);
  };

/** An `edit` for POCSAG. `change` gets the levels after the preamble, as one array for each word, and returns them. */
export const editingWords =
  (change) =>
  ([run], random) => {
    const words = [];
    for (let at = PREAMBLE_BITS; at < run.levels.length; at += 32) words.push(run.levels.slice(at, at + 32));
    return [{ ...run, levels: [...run.levels.slice(0, PREAMBLE_BITS), ...change(words, random).flat()] }];
  };

export const flipped = (word, bits) => word.map((level, bit) => (bits.includes(bit) ? -level : level));

export const wrongSyncBits = editingWords((words, random) =>
  words.map((word, index) => (index % 17 ? word : flipped(word, [random.integer(0, 31), random.integer(-16, 31)]))),
);

export const wrongParity = editingWords((words) => words.map((word) => flipped(word, [31])));

/** Its address and text fill the first batch from any frame, so that `unclosed` leaves all of it. */
export function batchFillingPage(random, mode) {
  const capcode = random.integer(1000, 1_900_000);
  const characters = Math.floor(((15 - 2 * (capcode % 8)) * 20) / 7) - random.integer(0, 1);
  return { mode, capcode, type: "alpha", text: "Please ring the porter at the east lobby desk".slice(-characters) };
}

export const unclosed = editingWords((words) => words.slice(0, 17));
