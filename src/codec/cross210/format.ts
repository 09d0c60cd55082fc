/** What the manual of the Cross Technologies 210-01 leaves open. The defaults are our own choice. */
import { UsageError } from "../../common/errors.js";

export const BIT_ORDERS = ["lsb", "msb"] as const;
export const CHECKSUMS = ["sum", "negated-sum", "xor"] as const;
export const SETTINGS_97 = ["local", "paging"] as const;

export interface Cross210Format {
  markHz: number;
  spaceHz: number;
  /** Of voice and subcarrier together. */
  deviationHz: number;
  subcarrierPercent: number;
  /** The time constant of the pre-emphasis; 0 for none. */
  preEmphasisUs: number;
  /** Eight hexadecimal digits. */
  header: string;
  /** Which end of each address byte holds its lowest address. */
  bitOrder: (typeof BIT_ORDERS)[number];
  /** Of the twelve address bytes. */
  checksum: (typeof CHECKSUMS)[number];
  /** How long a receiver keeps its state with no valid packet. */
  holdSeconds: number;
  /** What a receiver plays with its switch at 97. */
  setting97: (typeof SETTINGS_97)[number];
}

export const CROSS210_BAUD = 9600;
export const MAX_SWITCH_SETTING = 99;

const DEFAULT_FORMAT: Cross210Format = {
  markHz: 28_400,
  spaceHz: 23_600,
  deviationHz: 75_000,
  subcarrierPercent: 10,
  preEmphasisUs: 0,
  header: "AA55A55A",
  bitOrder: "lsb",
  checksum: "sum",
  holdSeconds: 1,
  setting97: "local",
};

const MIN_SHIFT_HZ = 3000;

/** The tones must pass the unit's band-pass filter. */
const RANGES = [
  ["markHz", "mark tone", 21_000, 31_000, "Hz"],
  ["spaceHz", "space tone", 21_000, 31_000, "Hz"],
  ["deviationHz", "deviation", 10_000, 100_000, "Hz"],
  ["subcarrierPercent", "subcarrier", 2, 50, "%"],
  ["preEmphasisUs", "pre-emphasis", 0, 100, "µs"],
  ["holdSeconds", "hold", 0.05, 60, "s"],
] as const;

const CHOICES = [
  ["bitOrder", "bit order", BIT_ORDERS],
  ["checksum", "checksum", CHECKSUMS],
  ["setting97", "setting 97", SETTINGS_97],
] as const;

/** Fills in the defaults. Throws a UsageError that names a setting and its range. */
export function cross210FormatOf(given: Partial<Cross210Format> = {}): Cross210Format {
  const format = { ...DEFAULT_FORMAT, ...given };
  for (const [key, name, low, high, unit] of RANGES) {
    if (format[key] >= low && format[key] <= high) continue;
    throw new UsageError(`the 210-01's ${name} must be from ${low} to ${high} ${unit}; got ${format[key]}`);
  }
  for (const [key, name, choices] of CHOICES) {
    if (choices.some((choice) => choice === format[key])) continue;
    throw new UsageError(`the 210-01's ${name} must be one of ${choices.join(", ")}`);
  }
  if (!/^[\da-f]{8}$/i.test(format.header)) {
    throw new UsageError(`the 210-01's header must be eight hexadecimal digits, such as ${DEFAULT_FORMAT.header}`);
  }
  if (Math.abs(format.markHz - format.spaceHz) < MIN_SHIFT_HZ) {
    throw new UsageError(`the 210-01's mark and space tones must be at least ${MIN_SHIFT_HZ} Hz apart`);
  }
  return format;
}
