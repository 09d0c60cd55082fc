/** The options of `send` for pages of tones and speech. */
import { isatty } from "node:tty";
import type { Command } from "commander";
import { readSpeech } from "../../capture/speech-file.js";
import { ALL_MODES, isAnalogMode, type Mode } from "../../codec/modes.js";
import { alternatives } from "../../common/alternatives.js";
import { UsageError } from "../../common/errors.js";
import { parseHz } from "../../common/units.js";
import { MAX_SPEECH_SECONDS, MAX_STACKED_CALLS } from "../../modem/protocols/analog/composing.js";
import { analogProtocolOf, hasField } from "../../modem/protocols/index.js";
import type { BurstPage } from "../../modem/transmit/transmitter.js";
import { addAnalogFormatOptions } from "./analog-formats.js";
import { quoted } from "./page-fields.js";
import { flagOf } from "./pages.js";
import { repeatable } from "./repeatable.js";

export interface AnalogPageFlags {
  to?: string[];
  type?: string;
  tones?: string[];
  audio?: string;
}

const isDigital = (mode: Mode): boolean => !isAnalogMode(mode);
/** The 210-01 has its own deviation and pre-emphasis, and no channel width. */
const isVoiceChannel = (mode: Mode): boolean => isAnalogMode(mode) && mode !== "cross210";
const isNarrow = (mode: Mode): boolean => isDigital(mode) || isVoiceChannel(mode);

const DIGITAL_FLAGS = [
  ...["pages", "count", "function", "characterBits", "rubric", "rubricItem", "numericKind", "messageNumber", "encrypt"],
  ...["charset", "preamble", "rapid", "collapse", "frame", "cycle", "resync", "sendTime", "time", "bt"],
];

/** The flags that only some modes have a use for. */
const TAKES_FLAG: Record<string, (mode: Mode) => boolean> = {
  ...Object.fromEntries(DIGITAL_FLAGS.map((flag) => [flag, isDigital])),
  to: (mode) => isDigital(mode) || hasField(mode, "digits") || hasField(mode, "members"),
  group: (mode) => isDigital(mode) || hasField(mode, "members"),
  tones: (mode) => hasField(mode, "tones"),
  toneLengths: (mode) => hasField(mode, "tones"),
  audio: isAnalogMode,
  audioGain: isAnalogMode,
  limiter: isVoiceChannel,
  preEmphasis: isVoiceChannel,
  deviation: isNarrow,
  width: isNarrow,
  cross210: (mode) => !isNarrow(mode),
};

const CURES: Record<string, string | undefined> = {
  deviation: "use --cross210 deviation=HZ",
  preEmphasis: "use --cross210 pre-emphasis=MICROSECONDS",
};

export function addAnalogPageOptions(command: Command): void {
  command
    .optionsGroup("Tones and speech:")
    .option("--audio <file>", `what to say, up to ${MAX_SPEECH_SECONDS} s: WAV, FLAC, MP3, Ogg, M4A or .s16`)
    .option("--tones <A[,B]>", "two-tone: the tones in Hz, or one for an all-call; repeat to stack pages", repeatable)
    .option("--audio-gain <dB>", "make the speech louder or softer, before the limiter")
    .option("--limiter <hz>", "the most that speech may deviate (default: 5000, or 2500 with --width 12.5k)")
    .option("--pre-emphasis <dB>", "how much speech rises in an octave, such as 6 or 3.3 (default: 0)");
  addAnalogFormatOptions(command);
}

/** Refuses a flag that the mode would ignore. */
export function checkAnalogFlags(mode: Mode, flags: object): void {
  for (const [name, value] of Object.entries(flags)) {
    if (value === undefined || (TAKES_FLAG[name]?.(mode) ?? true)) continue;
    const flag = flagOf(name);
    const takers = ALL_MODES.filter(TAKES_FLAG[name]);
    if (isDigital(mode)) throw new UsageError(`${flag} needs --mode ${alternatives(takers)}`);
    throw new UsageError(`--mode ${mode} has no use for ${flag}; ${CURES[name] ?? "leave it out"}`);
  }
}

/** What makes each page its own, by the field that the mode addresses with. */
function addressees(mode: Mode, { to, tones }: AnalogPageFlags): Partial<BurstPage>[] {
  const needed = <Value>(given: Value[] | undefined, cure: string): Value[] => {
    if (given) return given;
    throw new UsageError(`say whom to page, with ${cure}`);
  };
  const items = to?.flatMap((list) => list.split(",")).map((item) => item.trim());
  if (hasField(mode, "tones")) {
    const pairs = needed(tones, "--tones A,B such as 600.9,788.5, or one tone for an all-call");
    return pairs.map((pair) => ({ tones: pair.split(/[,+]/).map((hz) => parseHz(hz, "each of --tones")) }));
  }
  if (hasField(mode, "digits")) {
    return needed(items, "--to and five digits, such as --to 21334").map((digits) => ({
      digits,
      capcode: Number(digits),
    }));
  }
  if (!hasField(mode, "members")) return [{}];
  const members = needed(items, "--to and an address from 1 to 96").map((address) => {
    if (/^\d+$/.test(address)) return Number(address);
    throw new UsageError(`--to takes an address from 1 to 96; got ${quoted(address)}`);
  });
  return [{ members, capcode: members[0] }];
}

export async function analogPagesFromFlags(
  mode: Mode,
  flags: AnalogPageFlags,
  text: string | undefined,
): Promise<BurstPage[]> {
  const { audio, type = "tone" } = flags;
  if (flags.tones && /^[\d.]+$/.test(text ?? "")) {
    throw new UsageError("--tones takes both tones as one word, with a comma between them, such as 600.9,788.5");
  }
  if (text !== undefined || type !== "tone") {
    throw new UsageError(`a ${mode} page carries no text; record what is to be said, and give it with --audio FILE`);
  }
  const pages = addressees(mode, flags);
  if (pages.length > MAX_STACKED_CALLS) {
    throw new UsageError(`at most ${MAX_STACKED_CALLS} pages can be stacked; send the others separately`);
  }
  if (audio === undefined && analogProtocolOf(mode).needsSpeech) {
    throw new UsageError(`--mode ${mode} needs --audio FILE, with what is to be said`);
  }
  if (audio === "-" && isatty(0)) throw new UsageError("standard input is a terminal; pipe a WAV file in");
  const warn = (warning: string): void => console.error(`warning: ${warning}`);
  const speech = audio === undefined ? undefined : await readSpeech(audio, MAX_SPEECH_SECONDS, warn);
  return pages.map((page) => ({ mode, capcode: 0, type, text: "", speech, ...page }));
}
