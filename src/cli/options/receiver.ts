// The options that say what to listen for and how to read it.
import { type Command, Option } from "commander";
import {
  ANALOG_MODES,
  type Mode,
  parseMode,
  PROTOCOL_NAMES,
  STANDARD_MODES,
  standardModesOf,
} from "../../codec/modes.js";
import type { TextOptions } from "../../codec/page.js";
import { alphaCharset, CHARSET_NAMES } from "../../codec/pocsag/charsets.js";
import { UsageError } from "../../common/errors.js";
import { parseFrequency } from "../../common/units.js";
import type { ReceiverOptions } from "../../modem/receiver-types.js";
import { parseCapcodeRanges } from "../../outputs/capcode-filter.js";
import type { AnalogOptions } from "../../modem/protocols/analog/receiver-types.js";
import { repeatable } from "./repeatable.js";
import { analogSettings, type SpeechFlags } from "./speech.js";
import { parseWhole } from "./whole-number.js";

const MAX_THREADS = 32;

export interface ReceiverFlags extends SpeechFlags {
  channel?: string[];
  mode?: string[];
  threads?: string;
  charset?: string;
  characterBits?: "7" | "8";
  skyper?: boolean;
  type?: string[];
}

export type ReceiverSettings = Pick<ReceiverOptions, "channelsHz" | "modes" | "text" | "threads"> & AnalogOptions;

export function addReceiverOptions(command: Command): void {
  command
    .option("--channel <frequency>", "a channel to decode; repeat for more (default: all in the span)", repeatable)
    .option(
      "--mode <mode>",
      `${STANDARD_MODES.join(", ")}; or pocsag or flex; repeat for more (default: all). Only when named: ${ANALOG_MODES.join(", ")}`,
      repeatable,
    )
    .option("--charset <name>", `POCSAG character set: ${CHARSET_NAMES.join(", ")} (default: us)`)
    .addOption(new Option("--character-bits <bits>", "POCSAG: 8 reads text as whole Latin-1 bytes").choices(["7", "8"]))
    .option("--skyper", "undo the Skyper shift on its rubric capcodes")
    .option("--type <type>", "read POCSAG as alpha or numeric, or only some capcodes, as numeric:2000-2999", repeatable)
    .option("--threads <count>", "the most worker threads to use (default: one for each core)");
}

const items = (values: string[]): string[] => values.flatMap((value) => value.split(","));

function parseModes(text: string): readonly Mode[] {
  const protocol = PROTOCOL_NAMES.find((name) => name === text.trim().toUpperCase());
  return protocol ? standardModesOf(protocol) : [parseMode(text)];
}

function parseTypes(values: string[]): Pick<TextOptions, "type" | "typeByCapcode"> {
  const options: TextOptions = {};
  for (const value of values.filter((each) => each !== "auto")) {
    const match = /^(alpha|numeric)(?::(.*))?$/.exec(value.toLowerCase());
    if (!match)
      throw new UsageError(`--type takes alpha, numeric or auto, or a form such as numeric:2000-2999; got "${value}"`);
    const type = match[1] as "alpha" | "numeric";
    if (match[2] === undefined) options.type = type;
    else
      (options.typeByCapcode ??= []).push(
        ...parseCapcodeRanges(match[2], "--type").map((range) => ({ ...range, type })),
      );
  }
  return options;
}

export function receiverSettings(flags: ReceiverFlags, mayBeOffsets = true): ReceiverSettings {
  const { channel, mode, threads, charset, characterBits, skyper, type = [] } = flags;
  const modes = mode && [...new Set(items(mode).flatMap(parseModes))];
  // Refused here, a bad name is a usage error rather than the failure of a worker.
  alphaCharset(charset);
  return {
    // Not split at commas: 439,9875M is one frequency written the European way, and is refused.
    channelsHz: channel && [...new Set(channel.map((text) => parseFrequency(text, "--channel", mayBeOffsets)))],
    modes,
    text: { charset, characterBits: characterBits === "8" ? 8 : undefined, skyper, ...parseTypes(type) },
    threads: threads === undefined ? undefined : parseWhole(threads, "--threads", 1, MAX_THREADS),
    ...analogSettings(flags),
  };
}
