// JavaScript callers have no compiler to check their arguments, and know our options by other names than the flags.
import { inspect } from "node:util";
import { PagewaveError, UsageError } from "../common/errors.js";

export interface Kind {
  /** Reads on from "must be". */
  wanted: string;
  fits(value: unknown): boolean;
}

export const NUMBER: Kind = { wanted: "a finite number", fits: Number.isFinite };
export const INTEGER: Kind = { wanted: "a whole number", fits: Number.isInteger };
export const TEXT: Kind = { wanted: "a string", fits: (value) => typeof value === "string" };
export const BOOLEAN: Kind = { wanted: "true or false", fits: (value) => typeof value === "boolean" };
export const FUNCTION: Kind = { wanted: "a function", fits: (value) => typeof value === "function" };

export const choiceOf = (values: readonly unknown[]): Kind => ({
  wanted: `one of ${values.join(", ")}`,
  fits: (value) => values.includes(value),
});

export const within = ({ wanted, fits }: Kind, low: number, high: number): Kind => ({
  wanted: `${wanted} from ${low} to ${high}`,
  fits: (value) => fits(value) && Number(value) >= low && Number(value) <= high,
});

export const arrayOf = ({ wanted, fits }: Kind): Kind => ({
  wanted: `an array, each item ${wanted}`,
  fits: (value) => Array.isArray(value) && Array.from(value).every((item) => fits(item)),
});

export const shown = (value: unknown): string =>
  inspect(value, { depth: 0, maxArrayLength: 5, maxStringLength: 40, breakLength: Infinity });

/**
 * Gives a copy without the fields that are null or undefined. Fields with no kind pass, since callers spread other
 * objects into their options. `prefix` goes before a field's name in errors.
 */
export function checked<Given extends object>(
  given: Given,
  what: string,
  kinds: { [Key in keyof Given]?: Kind },
  { required = [], prefix = "" }: { required?: (keyof Given)[]; prefix?: string } = {},
): Given {
  if (typeof given !== "object" || given === null || Array.isArray(given)) {
    throw new UsageError(`${what} must be an object; got ${shown(given)}`);
  }
  const copy = { ...given };
  for (const key of Object.keys(kinds) as (keyof Given & string)[]) {
    const [value, { wanted, fits }] = [given[key] ?? undefined, kinds[key] as Kind];
    if (value === undefined && required.includes(key)) {
      throw new UsageError(`${prefix}${key} is missing; it must be ${wanted}`);
    }
    if (value === undefined) Reflect.deleteProperty(copy, key);
    else if (fits(value)) copy[key] = value;
    else throw new UsageError(`${prefix}${key} must be ${wanted}; got ${shown(value)}`);
  }
  return copy;
}

const OPTION_OF_FLAG: Record<string, string | undefined> = {
  format: "format",
  rate: "sampleRateHz",
  center: "centerHz",
  "start-time": "startTimeMs",
  stereo: "stereo",
  "swap-iq": "swapIq",
  channel: "channelsHz",
  mode: "modes",
  charset: "charset",
  threads: "threads",
  device: "device",
  gain: "gainDb",
  ppm: "ppm",
  tones: "tones",
  audio: "speech",
};

const EXPONENTS: Record<string, number> = { k: 3, M: 6 };

/** A message from a lower layer, with each flag as the option that it is here. */
export function inLibraryTerms(message: string): string {
  return message
    .replace(/(?<=^|[\s(])--([a-z-]+)(?![\w/]|\.\w)/g, (flag, name: string) => OPTION_OF_FLAG[name] ?? flag)
    .replace(/(?<=sampleRateHz, such as |for megahertz write ).*/, (examples) =>
      examples.replace(
        /([\d.]+)([kM])\b/g,
        (_, digits: string, unit: string) => `${Number(`${digits}e${EXPONENTS[unit]}`)}`,
      ),
    );
}

export function rethrowInLibraryTerms(error: unknown): never {
  if (error instanceof PagewaveError) {
    const [before, after] = [error.message, inLibraryTerms(error.message)];
    Object.assign(error, { message: after, stack: error.stack?.replace(before, () => after) });
  }
  throw error;
}
