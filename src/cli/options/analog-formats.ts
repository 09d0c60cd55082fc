/** The options that a sender and a receiver of the analogue modes must agree on. */
import type { Command } from "commander";
import { type Cross210Format, cross210FormatOf } from "../../codec/cross210/format.js";
import { toneLengthsOf } from "../../codec/tones/two-tone.js";
import { UsageError } from "../../common/errors.js";
import { printable } from "../../common/printable.js";
import { parseHz } from "../../common/units.js";
import type { AnalogOptions } from "../../modem/protocols/analog/receiver-types.js";
import { repeatable } from "./repeatable.js";

export interface AnalogFormatFlags {
  toneLengths?: string;
  cross210?: string[];
}

const DECIMAL = /^(\d+\.?\d*|\.\d+)$/;

function decimal(text: string, what: string): number {
  if (DECIMAL.test(text)) return Number(text);
  throw new UsageError(`${what} must be a number; got "${printable(text)}"`);
}

const word = (text: string): string => text.toLowerCase();

const CROSS210_SETTINGS = new Map<string, [keyof Cross210Format, (text: string, what: string) => number | string]>([
  ["mark", ["markHz", parseHz]],
  ["space", ["spaceHz", parseHz]],
  ["deviation", ["deviationHz", parseHz]],
  ["subcarrier", ["subcarrierPercent", decimal]],
  ["pre-emphasis", ["preEmphasisUs", decimal]],
  ["header", ["header", word]],
  ["bit-order", ["bitOrder", word]],
  ["checksum", ["checksum", word]],
  ["hold", ["holdSeconds", decimal]],
  ["97", ["setting97", word]],
]);
const SETTING_NAMES = [...CROSS210_SETTINGS.keys()].join(", ");

export function addAnalogFormatOptions(command: Command): void {
  command
    .option("--tone-lengths <A,B[,ALL]>", "two-tone: seconds of each tone, and of an all-call (default: 1,3,8)")
    .option("--cross210 <name=value>", `change what the 210-01's manual leaves open: ${SETTING_NAMES}`, repeatable);
}

function parseToneLengths(text: string): AnalogOptions["toneLengths"] {
  const parts = text.split(",").map((part) => part.trim());
  if (parts.length < 2 || parts.length > 3 || !parts.every((part) => DECIMAL.test(part))) {
    throw new UsageError(
      `--tone-lengths takes the seconds of tones A and B, and then of an all-call, such as 1,3 or 0.4,0.8,6; got "${printable(text)}"`,
    );
  }
  const [aSeconds, bSeconds, allCallSeconds] = parts.map(Number);
  return toneLengthsOf({ aSeconds, bSeconds, allCallSeconds });
}

function parseCross210(lists: string[]): Cross210Format {
  const entries = lists
    .flatMap((list) => list.split(","))
    .map((item) => {
      const [name, value, ...rest] = item.split("=").map((part) => part.trim());
      const setting = CROSS210_SETTINGS.get(name.toLowerCase());
      if (setting && value && rest.length === 0) return [setting[0], setting[1](value, `--cross210 ${name}`)];
      throw new UsageError(
        `--cross210 takes NAME=VALUE, such as mark=28.4k, where NAME is one of ${SETTING_NAMES}; got "${printable(item)}"`,
      );
    });
  return cross210FormatOf(Object.fromEntries(entries));
}

export function analogFormats({
  toneLengths,
  cross210,
}: AnalogFormatFlags): Pick<AnalogOptions, "toneLengths" | "cross210"> {
  return {
    ...(toneLengths !== undefined && { toneLengths: parseToneLengths(toneLengths) }),
    ...(cross210 && { cross210: parseCross210(cross210) }),
  };
}
