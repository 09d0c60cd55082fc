import { PagewaveError } from "../common/errors.js";

type Range = [low: number, high: number];

/** Reads the comma-separated whole numbers of a `*NAME=value` command, one for each range. */
export function wholeNumbers(value: string, ...ranges: Range[]): number[] {
  const numbers = value.split(",").map((part) => (/^\s*[-+]?\d+\s*$/.test(part) ? Number(part) : NaN));
  const inRange = ranges.every(([low, high], index) => numbers[index] >= low && numbers[index] <= high);
  if (numbers.length === ranges.length && inRange) return numbers;
  const allowed = ranges.map(([low, high]) => (high === Infinity ? `${low} or more` : `${low} to ${high}`));
  throw new PagewaveError(`expected ${allowed.join(", then ")}`);
}

export const wholeNumber = (value: string, low: number, high: number): number => wholeNumbers(value, [low, high])[0];

/** A number with up to `decimals` digits after the point. */
export function decimal(value: string, low: number, high: number, decimals: number): number {
  if (decimals === 0) return wholeNumber(value, low, high);
  const [match, fraction = ""] = /^\s*\+?(?:\d+|\d*\.(\d+))\s*$/.exec(value) ?? [];
  if (match && fraction.length <= decimals && Number(value) >= low && Number(value) <= high) return Number(value);
  throw new PagewaveError(`expected ${low} to ${high}, in steps of ${1 / 10 ** decimals}`);
}

export function choice<Name extends string>(value: string, names: readonly Name[]): Name {
  const name = names.find((candidate) => candidate === value.trim().toUpperCase());
  if (name === undefined) throw new PagewaveError(`expected one of ${names.join(", ")}`);
  return name;
}

/** Runs a command. A PagewaveError from it, or from the station, is a refusal: the reason goes to `refused`. */
export function attempt<Result>(command: () => Result, refused: (reason: string) => Result): Result {
  try {
    return command();
  } catch (error) {
    if (!(error instanceof PagewaveError)) throw error;
    return refused(error.message);
  }
}
