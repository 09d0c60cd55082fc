// The options that a sender and a receiver of tones and speech must agree on.
import type { AnalogOptions } from "../modem/protocols/analog/receiver-types.js";
import type { Kind } from "./arguments.js";

export type AnalogFormats = Pick<AnalogOptions, "toneLengths" | "cross210">;

const SETTINGS: Kind = { wanted: "an object", fits: (value) => typeof value === "object" && !Array.isArray(value) };

export const ANALOG_FORMAT_KINDS = { toneLengths: SETTINGS, cross210: SETTINGS };
