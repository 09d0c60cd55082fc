/**
 * Tells numeric messages from alpha ones. The function bits are only a convention, so they set the prior odds, and
 * each reading adds the log probability that a sender of that type would have produced these very bits.
 */
import { NUMERIC_FILL, spareIsFill, withoutFill, type MessageType } from "./fill.js";
import { LOST, unpackCharacters, type Characters } from "./words.js";

/** Numeric against alpha, by function. */
const PRIOR_ODDS = [30, 1 / 2, 1 / 2, 1 / 200];

/** Characters fall into kinds that come in runs: `repeat` is the extra chance that the next is of the same kind. */
interface Kind {
  members: RegExp;
  share: number;
  repeat: number;
}

/** One way of writing, and the share of messages written so. It never holds a character that is of no kind. */
interface Style {
  share: number;
  /** By code: its kind and its share of that kind. */
  entries: ({ kind: Kind; weight: number } | undefined)[];
}

interface Model {
  styles: Style[];
  /** The chance of each length from 0 up; the last stands for all longer ones. */
  lengths: number[];
}

function makeStyle(alphabet: string, share: number, kinds: Kind[]): Style {
  const kindOf = [...alphabet].map((character) => kinds.find(({ members }) => members.test(character)));
  const entries = kindOf.map((kind) => kind && { kind, weight: 1 / kindOf.filter((other) => other === kind).length });
  return { share, entries };
}

const BYTES = String.fromCharCode(...Array.from({ length: 256 }, (_, code) => code));
const NIBBLES = "0123456789.U -][";

const ALPHA: Model = {
  styles: [
    makeStyle(BYTES, 0.9, [
      { members: /[a-z]/, share: 0.3, repeat: 0.65 },
      { members: /[A-Z]/, share: 0.3, repeat: 0.45 },
      { members: /[0-9]/, share: 0.15, repeat: 0.6 },
      { members: / /, share: 0.15, repeat: 0 },
      { members: /[.,:/()!?'+*#-]/, share: 0.06, repeat: 0.1 },
      { members: /[!-~]/, share: 0.02, repeat: 0.1 },
      { members: /[\r\n]/, share: 0.004, repeat: 0.3 },
      { members: /[\x80-\xff]/, share: 0.015, repeat: 0.3 },
      { members: /[^]/, share: 0.001, repeat: 0.05 },
    ]),
    // Telemetry, ciphers and other alphabets.
    makeStyle(BYTES, 0.1, [{ members: /[ -~]/, share: 1, repeat: 0 }]),
  ],
  lengths: [0.001, 0.001, 0.005, 0.005, 0.01, 0.01, 0.015],
};

const NUMERIC: Model = {
  styles: [
    makeStyle(NIBBLES, 0.77, [
      { members: /0/, share: 0.11, repeat: 0.2 },
      { members: /[1-9]/, share: 0.89, repeat: 0 },
    ]),
    makeStyle(NIBBLES, 0.22, [
      { members: /[0-9]/, share: 0.88, repeat: 0 },
      { members: /[ -]/, share: 0.11, repeat: 0 },
      { members: /[^]/, share: 0.01, repeat: 0 },
    ]),
    makeStyle(NIBBLES, 0.01, [{ members: /[^]/, share: 1, repeat: 0 }]),
  ],
  lengths: [0.001, 0.02, 0.03, 0.08, 0.08, 0.08, 0.06, 0.08, 0.08, 0.04, 0.08, 0.04, 0.04, 0.015],
};

/** The chance of each fill character beyond those that the last word needs. */
const EXTRA_FILL = 0.2;
/** The chance that a sender leaves something other than fill in the last bits. */
const ODD_SPARE_BITS = 0.002;

function styleScore(codes: number[], { share, entries }: Style, width: number): number {
  let score = Math.log(share);
  let previous: Kind | undefined;
  for (const code of codes) {
    if (code === LOST) {
      // As likely as any other bits, so that a gap favours neither reading.
      score -= width * Math.LN2;
      previous = undefined;
      continue;
    }
    const entry = entries[code];
    if (!entry) return -Infinity;
    const { kind, weight } = entry;
    const repeat = previous?.repeat ?? 0;
    score += Math.log(weight * ((1 - repeat) * kind.share + (kind === previous ? repeat : 0)));
    previous = kind;
  }
  return score;
}

function textScore(codes: number[], { styles, lengths }: Model, width: number): number {
  const best = Math.max(...styles.map((style) => styleScore(codes, style, width)));
  return best + Math.log(lengths[Math.min(codes.length, lengths.length - 1)]);
}

function alphaScore(characters: Characters, width: number, closed: boolean): number {
  const text = withoutFill(characters.codes, "alpha");
  const fill = characters.codes.slice(text.length);
  const unusualFill = Math.max(0, fill.length - 2) + new Set(fill.filter((code) => code !== 0)).size;
  const anySpare = 2 ** -characters.spareBits;
  const fillSpare = characters.spare === 0 ? 1 : spareIsFill(characters) ? 0.02 : ODD_SPARE_BITS * anySpare;
  const spare = closed ? fillSpare : (anySpare + fillSpare) / 2;
  return textScore(text, ALPHA, width) + unusualFill * Math.log(EXTRA_FILL) + Math.log(spare);
}

function numericScore({ codes }: Characters): number {
  const text = withoutFill(codes, "numeric");
  const unusualFill = Math.max(0, codes.length - text.length - 4) + (text[0] === NUMERIC_FILL ? 1 : 0);
  return textScore(text, NUMERIC, 4) + unusualFill * Math.log(EXTRA_FILL);
}

/** `closed` says that the payloads reach the end of the message, so that its last bits should be fill. */
export function classifyMessage(
  payloads: readonly number[],
  functionBits: number,
  characterBits: number,
  closed: boolean,
): MessageType {
  const alpha = alphaScore(unpackCharacters(payloads, characterBits), characterBits, closed);
  const numeric = numericScore(unpackCharacters(payloads, 4)) + Math.log(PRIOR_ODDS[functionBits]);
  return numeric > alpha ? "numeric" : "alpha";
}
