/**
 * Tells numeric messages from alpha ones. The function bits are only a convention, so they set the prior odds, and
 * each reading adds the log probability that a sender of that type would have produced these very bits.
 * The shares and odds are judgements; bench/classify.js measures what comes of them.
 */
import { findEnding, NUMERIC_FILL, type MessageType } from "./fill.js";
import { LOST, unpackCharacters } from "./words.js";

/** Numeric against alpha, by function. */
const PRIOR_ODDS = [30, 1 / 2, 1 / 2, 1 / 200];
/** The less likely reading is given too, down to these odds. */
const MIN_ALTERNATIVE_ODDS = 1e-5;

/** Characters fall into kinds that come in runs: `repeat` is the extra chance, or less if negative, of one more. */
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
  /** The share of messages of a length in which every code is as likely as any other. */
  anyCodesShare(length: number): number;
  /** The chance of each length from 0 up. Each further character multiplies the last by `longer`. */
  lengths: number[];
  longer: number;
}

function makeStyle(alphabet: string, share: number, kinds: Kind[]): Style {
  const kindOf = [...alphabet].map((character) => kinds.find(({ members }) => members.test(character)));
  const entries = kinds.map((kind) => ({ kind, weight: 1 / kindOf.filter((other) => other === kind).length }));
  return { share, entries: kindOf.map((kind) => kind && entries[kinds.indexOf(kind)]) };
}

const BYTES = String.fromCharCode(...Array.from({ length: 256 }, (_, code) => code));
const NIBBLES = "0123456789.U -][";

const ALPHA: Model = {
  styles: [
    makeStyle(BYTES, 0.8, [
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
    // Telemetry and other alphabets.
    makeStyle(BYTES, 0.1, [{ members: /[ -~]/, share: 1, repeat: 0 }]),
    // Text with the control codes of a display, a printer or a host protocol.
    makeStyle(BYTES, 0.05, [
      { members: /[a-z]/, share: 0.25, repeat: 0.5 },
      { members: /[A-Z]/, share: 0.2, repeat: 0.4 },
      { members: /[0-9]/, share: 0.15, repeat: 0.4 },
      { members: / /, share: 0.1, repeat: 0 },
      { members: /[!-~\x80-\xff]/, share: 0.05, repeat: 0 },
      { members: /[^]/, share: 0.25, repeat: 0 },
    ]),
  ],
  // A cipher sends whole blocks, or a counter and a check as well, so it is seldom short.
  anyCodesShare: (length) => (length < 8 ? 0.002 : length < 16 ? 0.02 : 0.2),
  lengths: [0.001, 0.001, 0.005, 0.005, 0.01, 0.01, 0.015],
  longer: 1,
};

const NUMERIC: Model = {
  styles: [
    makeStyle(NIBBLES, 0.7, [
      { members: /0/, share: 0.11, repeat: 0.2 },
      { members: /[1-9]/, share: 0.89, repeat: 0 },
    ]),
    // Groups of digits, as in a telephone number or a reading.
    makeStyle(NIBBLES, 0.29, [
      { members: /[0-9]/, share: 0.79, repeat: 0 },
      { members: /[ -]/, share: 0.17, repeat: -0.15 },
      { members: /[.]/, share: 0.025, repeat: 0 },
      { members: /[^]/, share: 0.015, repeat: 0 },
    ]),
  ],
  anyCodesShare: (length) => (length <= 25 ? 0.01 : 0.003),
  lengths: [0.001, 0.02, 0.03, 0.08, 0.08, 0.08, 0.06, 0.08, 0.08, 0.04, 0.08, 0.04, 0.04, 0.03],
  longer: 0.85,
};

/** The chance of each fill character beyond those that the last word needs. */
const EXTRA_FILL = 0.2;
/** The odds of each padding against zeros, with and without an ETX or EOT before it. */
const PADDING_ODDS = {
  terminated: { zeros: 1, terminator: 0.3, pattern: 0.1, other: 0.05 },
  bare: { zeros: 1, terminator: 0.02, pattern: 0.002, other: 0.0005 },
};
/** Past this, length says no more about the type. */
const MAX_SCORED_LENGTH = 80;
/** 40 digits. */
const MAX_USUAL_NUMERIC_WORDS = 8;

interface Fit {
  /** A log probability. */
  score: number;
  /** No style fits better than chance does. */
  isAnyCodes: boolean;
}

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

function textFit(codes: number[], { styles, anyCodesShare, lengths, longer }: Model, width: number): Fit {
  const anyCodes = Math.log(anyCodesShare(codes.length)) - codes.length * width * Math.LN2;
  const best = Math.max(anyCodes, ...styles.map((style) => styleScore(codes, style, width)));
  const listed = Math.min(codes.length, lengths.length - 1);
  const length = Math.log(lengths[listed]) + (Math.min(codes.length, MAX_SCORED_LENGTH) - listed) * Math.log(longer);
  return { score: best + length, isAnyCodes: best === anyCodes };
}

function alphaFit(payloads: readonly number[], width: number, closed: boolean): Fit {
  const characters = unpackCharacters(payloads, width);
  const { text, terminators, padding, paddingBits } = findEnding(characters, "alpha", width, closed);
  const unusualFill = Math.max(0, terminators.length - 2) + new Set(terminators.filter((code) => code !== 0)).size;
  const anyBits = 2 ** -paddingBits;
  const odds = terminators.some((code) => code !== 0) ? PADDING_ODDS.terminated : PADDING_ODDS.bare;
  const asFill = odds[padding] * (padding === "other" ? anyBits : 1);
  const fill = closed ? asFill : (anyBits + asFill) / 2;
  const fit = textFit(text, ALPHA, width);
  return { ...fit, score: fit.score + unusualFill * Math.log(EXTRA_FILL) + Math.log(fill) };
}

function numericScore(payloads: readonly number[]): number {
  const { text, terminators } = findEnding(unpackCharacters(payloads, 4), "numeric", 4, true);
  const unusualFill = Math.max(0, terminators.length - 4) + (text[0] === NUMERIC_FILL ? 1 : 0);
  return textFit(text, NUMERIC, 4).score + unusualFill * Math.log(EXTRA_FILL);
}

/**
 * The likelier type, then the other if that is plausible too. `closed` says that the payloads reach the end of the
 * message, so that its last bits should be fill.
 */
export function classifyMessage(
  payloads: readonly number[],
  functionBits: number,
  characterBits: number,
  closed: boolean,
): [MessageType, MessageType?] {
  const numeric = numericScore(payloads) + Math.log(PRIOR_ODDS[functionBits]);
  const alpha = alphaFit(payloads, characterBits, closed);
  const logOdds = numeric - alpha.score;
  const [likelier, other] = logOdds > 0 ? (["numeric", "alpha"] as const) : (["alpha", "numeric"] as const);
  // Any bits at all are a cipher, so that reading wins by default and cannot rule the other out.
  const isByDefault = likelier === "alpha" && alpha.isAnyCodes && payloads.length <= MAX_USUAL_NUMERIC_WORDS;
  return isByDefault || Math.exp(-Math.abs(logOdds)) >= MIN_ALTERNATIVE_ODDS ? [likelier, other] : [likelier];
}
