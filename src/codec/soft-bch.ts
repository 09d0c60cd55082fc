/**
 * Soft decoding of one 32-bit word from the log-likelihood ratios of its bits (positive means 1). A Chase search finds
 * the likeliest codeword. The likelihoods of all 2^21 codewords are then summed exactly, through the 2^11 words of the
 * dual code, which says how far that one can be trusted and whether the bits look like a codeword at all.
 */
import { countOnes, syndrome } from "./bch.js";
import type { ReceivedWord } from "./received-word.js";

/** No bit is surer than this (1 in 8000), so that a glitch in a strong signal can still be corrected. */
export const MAX_RATIO = 9;
const MIN_ODDS = Math.exp(-MAX_RATIO);
/** Where the bits' odds of being wrong add up to this, hundreds of codewords fit and none is worth finding. */
const HOPELESS_ODDS = 13;
/** The weakest bits to try both ways. With two more errors corrected by table, this is past the distance of 6. */
const CHASE_BITS = 6;
const COSETS = 2048;
/** How the evidence for a codeword is made up (see `hardErrorShare`): judgements, held by bench/trust.js. */
const SHARES = { asRatiosSay: 0.3, oneError: 0.1, twoErrors: 0.6, least: 0.01 };
/** The words at distance 6 from a codeword, as a share of all patterns of six errors, over 6!. */
const NEAREST_RIVALS = 27_776 / 906_192 / 720;

/** Evidence, in nats, that only sure bits far from any codeword give. A faded word gives about -1. */
export const CONTRADICTION = -3;

export interface SoftWord extends ReceivedWord {
  /** The log of how much likelier the bits are to be a codeword than to be random. */
  evidence: number;
}

/** A codeword that is sent far more often than the others. */
export interface Favourite {
  word: number;
  probability: number;
}

const BIT_SYNDROMES = Array.from({ length: 32 }, (_, bit) => syndrome(1 << bit));
/** The pattern of up to two errors with each syndrome; -1 where there is none. */
const TWO_ERRORS = new Int32Array(COSETS).fill(-1);
for (let first = 0; first < 32; first++) {
  TWO_ERRORS[BIT_SYNDROMES[first]] = 1 << first;
  for (let second = 0; second < first; second++)
    TWO_ERRORS[BIT_SYNDROMES[first] ^ BIT_SYNDROMES[second]] = (1 << first) | (1 << second);
}
TWO_ERRORS[0] = 0;

const DUAL_WORDS = new Int32Array(COSETS);
for (let check = 0; check < 11; check++) {
  const row = BIT_SYNDROMES.reduce((word, bitSyndrome, bit) => word | (((bitSyndrome >> check) & 1) << bit), 0);
  for (let index = 0; index < 1 << check; index++) DUAL_WORDS[(1 << check) + index] = DUAL_WORDS[index] ^ row;
}

// Scratch for one word, by bit number.
const sureness = new Float64Array(32);
const odds = new Float64Array(32);
const weakest = new Int32Array(CHASE_BITS);
const products = new Float64Array(4 * 256);

function costOf(errors: number): number {
  let cost = 0;
  for (let rest = errors; rest !== 0; rest &= rest - 1) cost += sureness[31 - Math.clz32(rest & -rest)];
  return cost;
}

/** The cheapest errors that leave a codeword, or -1 if the search meets none. */
function likeliestErrors(hardSyndrome: number): number {
  for (let rank = 0, taken = 0; rank < CHASE_BITS; rank++) {
    let pick = -1;
    for (let bit = 0; bit < 32; bit++)
      if (!((taken >>> bit) & 1) && (pick < 0 || sureness[bit] < sureness[pick])) pick = bit;
    weakest[rank] = pick;
    taken |= 1 << pick;
  }
  let best = -1;
  let bestCost = Infinity;
  for (let trial = 1, flips = 0, remainder = hardSyndrome; ; trial++) {
    const errors = TWO_ERRORS[remainder];
    const cost = errors === -1 ? Infinity : costOf(errors ^ flips);
    if (cost < bestCost) {
      bestCost = cost;
      best = errors ^ flips;
    }
    if (trial === 1 << CHASE_BITS) return best;
    const bit = weakest[31 - Math.clz32(trial & -trial)];
    flips ^= 1 << bit;
    remainder ^= BIT_SYNDROMES[bit];
  }
}

/** The probability that independent bits with these odds of being wrong make a codeword, times 2^11. */
function codewordShare(hard: number): number {
  for (let bit = 0; bit < 32; bit++) {
    const bias = (((hard >>> bit) & 1 ? -1 : 1) * (1 - odds[bit])) / (1 + odds[bit]);
    const table = 256 * (bit >> 3);
    const filled = 1 << (bit & 7);
    products[table] = 1;
    for (let index = table; index < table + filled; index++) products[index + filled] = products[index] * bias;
  }
  let sum = 0;
  for (let index = 0; index < COSETS; index++) {
    const word = DUAL_WORDS[index];
    sum +=
      products[word & 255] *
      products[256 + ((word >> 8) & 255)] *
      products[512 + ((word >> 16) & 255)] *
      products[768 + (word >>> 24)];
  }
  return sum;
}

/** The signs of 32 ratios, as a word. */
export function hardWord(ratios: ArrayLike<number>, first = 0, stride = 1): number {
  let hard = 0;
  for (let bit = 0; bit < 32; bit++) hard = (hard << 1) | Number(ratios[first + bit * stride] > 0);
  return hard >>> 0;
}

/** Decodes the bits at `ratios[first]`, `ratios[first + stride]` and so on, in the order in which they were sent. */
export function decodeSoftWord(
  ratios: ArrayLike<number>,
  first: number,
  stride: number,
  favourite?: Favourite,
): SoftWord {
  let hard = 0;
  let oddsSum = 0;
  // Likelihoods are relative to that of the hard decisions. This is their sum over all 2^32 words.
  let everyWord = 1;
  for (let bit = 31, at = first; bit >= 0; bit--, at += stride) {
    hard = (hard << 1) | Number(ratios[at] > 0);
    const size = Math.abs(ratios[at]) || 0;
    sureness[bit] = Math.min(size, MAX_RATIO);
    odds[bit] = size < MAX_RATIO ? Math.exp(-size) : MIN_ODDS;
    oddsSum += odds[bit];
    everyWord *= 1 + odds[bit];
  }
  const share = favourite?.probability ?? 0;
  const favoured = favourite ? (2 ** 21 * share * Math.exp(-costOf(hard ^ favourite.word))) / (1 - share) : 0;
  const hardSyndrome = syndrome(hard);

  let errors = 0;
  let best = 1;
  const oddsCubed = oddsSum * oddsSum * oddsSum;
  let codewords = 1 + NEAREST_RIVALS * oddsCubed * oddsCubed;
  if (oddsSum > HOPELESS_ODDS) [best, codewords] = [0, everyWord / COSETS];
  else if (favoured < 1e5 * everyWord && (hardSyndrome !== 0 || oddsSum > 0.5)) {
    errors = hardSyndrome === 0 ? 0 : likeliestErrors(hardSyndrome);
    best = errors === -1 ? 0 : Math.exp(-costOf(errors));
    codewords = Math.max(best, (everyWord * codewordShare(hard)) / COSETS);
  }
  const total = codewords + favoured;
  if (favourite && (favoured > best || (hard ^ errors) >>> 0 === favourite.word)) {
    errors = hard ^ favourite.word;
    best = favoured + Math.exp(-costOf(errors));
  }
  const correctedBits = countOnes(errors);
  const softShare = ((1 - share) * total * COSETS) / everyWord;
  return {
    value: (hard ^ errors) >>> 0,
    doubt: total > 0 ? Math.max(0, 1 - best / total) : 1,
    correctedBits,
    evidence: Math.log(SHARES.asRatiosSay * softShare + hardErrorShare(TWO_ERRORS[hardSyndrome])),
  };
}

/**
 * Ratios understate errors that come from glitches. So one or two errors, however sure their bits, still count a little
 * for a codeword, and no single word can rule one out.
 */
function hardErrorShare(errors: number): number {
  if (errors === -1) return SHARES.least;
  return countOnes(errors) === 1 ? (SHARES.oneError * COSETS) / 32 : (SHARES.twoErrors * COSETS) / 496;
}

/** The log of how much likelier the bits from `ratios[first]` on are to be `bits` than to be random. */
export function evidenceFor(
  bits: ArrayLike<number>,
  ratios: ArrayLike<number>,
  first = 0,
  count = bits.length,
): number {
  let cost = 0;
  let everyWord = 1;
  for (let index = 0; index < count; index++) {
    const ratio = ratios[first + index];
    const size = Math.abs(ratio);
    if (size < MAX_RATIO) everyWord *= 1 + Math.exp(-size);
    if (ratio > 0 !== bits[index] > 0) cost += Math.min(size, MAX_RATIO);
  }
  return count * Math.LN2 - Math.log(everyWord) - cost;
}
