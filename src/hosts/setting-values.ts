import { readFileSync } from "node:fs";
import { PagewaveError } from "../common/errors.js";
import { packagePath } from "../common/package-path.js";

type Range = [low: number, high: number];

/** Reads the comma-separated whole numbers of a `*NAME=value` command, one for each range. */
export function wholeNumbers(value: string, ...ranges: Range[]): number[] {
  const numbers = value.split(",").map((part) => (/^\s*-?\d+\s*$/.test(part) ? Number(part) : NaN));
  const inRange = ranges.every(([low, high], index) => numbers[index] >= low && numbers[index] <= high);
  if (numbers.length === ranges.length && inRange) return numbers;
  throw new PagewaveError(`expected ${ranges.map(([low, high]) => `${low} to ${high}`).join(", then ")}`);
}

export const wholeNumber = (value: string, low: number, high: number): number => wholeNumbers(value, [low, high])[0];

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

/** This program's version in the shape that the units print: 0.1.0 is `V0.01`. */
export function firmwareVersion(): string {
  const { version } = JSON.parse(readFileSync(packagePath("package.json"), "utf8")) as { version: string };
  const [major, minor] = version.split(".");
  return `V${major}.${minor.padStart(2, "0")}`;
}
