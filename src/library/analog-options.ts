// The options that a sender and a receiver of tones and speech must agree on.
import type { Cross210Format } from "../codec/cross210/format.js";
import type { ToneLengths } from "../codec/tones/two-tone.js";
import { UsageError } from "../common/errors.js";
import type { AnalogOptions } from "../modem/protocols/analog/receiver-types.js";
import { checked, type Kind, NUMBER, TEXT } from "./arguments.js";

export type AnalogFormats = Pick<AnalogOptions, "toneLengths" | "cross210">;

const SETTINGS: Kind = { wanted: "an object", fits: (value) => typeof value === "object" && !Array.isArray(value) };

export const ANALOG_FORMAT_KINDS = { toneLengths: SETTINGS, cross210: SETTINGS };

const LENGTH_KINDS = { aSeconds: NUMBER, bSeconds: NUMBER, allCallSeconds: NUMBER } satisfies Record<
  keyof ToneLengths,
  Kind
>;
const CROSS210_KINDS = {
  ...{ markHz: NUMBER, spaceHz: NUMBER, deviationHz: NUMBER, subcarrierPercent: NUMBER, preEmphasisUs: NUMBER },
  ...{ header: TEXT, bitOrder: TEXT, checksum: TEXT, holdSeconds: NUMBER, setting97: TEXT },
} satisfies Record<keyof Cross210Format, Kind>;

/** A misspelt setting would leave its default on the air, where no pager answers to it. */
function checkedSettings<Given extends object>(given: Given, what: string, kinds: Record<keyof Given, Kind>): Given {
  const unknown = Object.keys(given).find((key) => !Object.hasOwn(kinds, key));
  if (unknown === undefined) return checked(given, what, kinds, { prefix: `${what}.` });
  throw new UsageError(`${what} has no ${unknown}; it takes ${Object.keys(kinds).join(", ")}`);
}

/** For options that have passed `ANALOG_FORMAT_KINDS`. */
export const checkedFormats = ({ toneLengths, cross210 }: AnalogFormats): AnalogFormats => ({
  toneLengths: toneLengths && checkedSettings(toneLengths, "toneLengths", LENGTH_KINDS),
  cross210: cross210 && checkedSettings(cross210, "cross210", CROSS210_KINDS),
});
