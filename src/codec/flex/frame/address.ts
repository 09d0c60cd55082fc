/** Capcodes and address words. Long capcodes pass 2^32, so no 32-bit operator may touch a capcode. */
import { UsageError } from "../../../common/errors.js";
import type { FlexMode } from "../../modes.js";
import type { FlexPhase } from "../../page.js";
import { FRAMES_PER_CYCLE, phasesOf } from "./frame-layout.js";

const SHORT_OFFSET = 0x8000;
const LONG_SET_SIZE = 0x8000;
const FIRST_GROUP_CAPCODE = 2_029_568;
export const GROUP_SLOTS = 16;

type Range = readonly [low: number, high: number];
const within = (value: number, [low, high]: Range): boolean => value >= low && value <= high;

const ONE_WORD: Range[] = [
  [0x008001, 0x1e0000],
  [0x1f0001, 0x1f7ffe],
];
const SHORT_CAPCODES: Range = [1, 1_933_312];
const INFORMATION_CAPCODES: Range = [2_009_088, 2_025_471];
const LONG_CAPCODES: Range = [2_101_249, 4_297_068_542];

/** capcode = base + 32768 q + r, where the first word is first[0] + r and the second is zero + step q. */
const LONG_SETS: { lastCapcode: number; base: number; first: Range; second: Range; zero: number; step: number }[] = [
  {
    lastCapcode: 1_075_843_072,
    base: 2_068_481,
    first: [1, 0x8000],
    second: [0x1f7fff, 0x1ffffe],
    zero: 2_097_151,
    step: -1,
  },
  {
    lastCapcode: 3_223_326_720,
    base: 2_068_481,
    first: [1, 0x8000],
    second: [0x1e0001, 0x1f0000],
    zero: 1_933_312,
    step: 1,
  },
  {
    lastCapcode: LONG_CAPCODES[1],
    base: 2_068_479,
    first: [0x1f7fff, 0x1ffffe],
    second: [0x1e0001, 0x1e8000],
    zero: 1_867_776,
    step: 1,
  },
];

/** Refuses a capcode that no pager can have. */
export function checkFlexCapcode(capcode: number): void {
  const ranges = [SHORT_CAPCODES, INFORMATION_CAPCODES, LONG_CAPCODES];
  if (Number.isInteger(capcode) && ranges.some((range) => within(capcode, range))) return;
  if (groupSlotOf(capcode) !== undefined) {
    throw new UsageError(`FLEX capcode ${capcode} is a temporary group address; name the group's members instead`);
  }
  const allowed = ranges.map(([low, high]) => `${low} to ${high}`).join(", ");
  throw new UsageError(`FLEX capcode ${capcode} is reserved or out of range; use ${allowed}`);
}

export function addressWords(capcode: number): number[] {
  const set = capcode >= LONG_CAPCODES[0] && LONG_SETS.find(({ lastCapcode }) => capcode <= lastCapcode);
  if (!set) return [capcode + SHORT_OFFSET];
  const rest = capcode - set.base;
  return [set.first[0] + (rest % LONG_SET_SIZE), set.zero + set.step * Math.floor(rest / LONG_SET_SIZE)];
}

export function shortCapcode(data: number): number | undefined {
  return ONE_WORD.some((range) => within(data, range)) ? data - SHORT_OFFSET : undefined;
}

export function longCapcode(first: number, second: number): number | undefined {
  const set = LONG_SETS.find((candidate) => within(first, candidate.first) && within(second, candidate.second));
  return set && set.base + (second - set.zero) * set.step * LONG_SET_SIZE + first - set.first[0];
}

export function groupCapcode(slot: number): number {
  return FIRST_GROUP_CAPCODE + slot;
}

export function groupSlotOf(capcode: number): number | undefined {
  const slot = capcode - FIRST_GROUP_CAPCODE;
  return within(slot, [0, GROUP_SLOTS - 1]) ? slot : undefined;
}

/** A pager wakes in every frame that equals this one modulo 2^collapse. */
export function homeFrame(capcode: number): number {
  return Math.floor(capcode / 16) % FRAMES_PER_CYCLE;
}

/** With two phases on air, the pagers of A and B listen to A and those of C and D to C. */
export function homePhase(capcode: number, mode: FlexMode): FlexPhase {
  const phases = phasesOf(mode);
  return phases[Math.floor(((Math.floor(capcode / 4) % 4) * phases.length) / 4)];
}
