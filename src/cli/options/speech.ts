// The options of `decode` and `listen` for tones and speech, and the output that obeys them.
import { accessSync, constants } from "node:fs";
import type { Command } from "commander";
import { fileError } from "../../capture/file-errors.js";
import { SpeechFolder } from "../../capture/speech-folder.js";
import { MAX_SWITCH_SETTING } from "../../codec/cross210/format.js";
import { ANALOG_MODES, type Mode } from "../../codec/modes.js";
import type { DecodedPage } from "../../codec/page.js";
import { alternatives } from "../../common/alternatives.js";
import { PagewaveError, UsageError } from "../../common/errors.js";
import { printable } from "../../common/printable.js";
import { MAX_RECORDING_SECONDS } from "../../modem/protocols/analog/analog-path.js";
import type { AnalogListeners, AnalogOptions } from "../../modem/protocols/analog/receiver-types.js";
import { checkCaptureDestination } from "../destination.js";
import { Lamps, LineOut } from "../line-out.js";
import { addAnalogFormatOptions, type AnalogFormatFlags, analogFormats } from "./analog-formats.js";
import { checkNeeds, type Need } from "./needs.js";
import { parseWhole } from "./whole-number.js";

export interface SpeechFlags extends AnalogFormatFlags {
  mode?: string[];
  channel?: string[];
  quiet?: boolean;
  redact?: boolean;
  web?: string | true;
  audioDir?: string;
  audioSeconds?: string;
  deEmphasis?: boolean;
  address?: string;
  lineOut?: string;
  localAudio?: string;
}

const DEFAULT_RECORDING_SECONDS = 120;

export function addSpeechOptions(command: Command): void {
  command
    .option("--audio-dir <folder>", "save the speech after each tone or voice page there, as a WAV file")
    .option("--audio-seconds <seconds>", `the most to save of one page (default: ${DEFAULT_RECORDING_SECONDS})`)
    .option("--de-emphasis", "make saved speech fall by 6 dB an octave, for a sender with pre-emphasis")
    .option("--address <00-99>", "cross210: the receiver's switch (default: 00, every page)")
    .option("--line-out <file>", "cross210: write the receiver's continuous output, as .wav or .s16")
    .option("--local-audio <file>", "cross210: what --line-out plays between pages (default: silence)");
  addAnalogFormatOptions(command);
  // The files that are being decoded are known only to the command.
  command.hook("preAction", () => checkLineOut(command.opts(), command.args));
}

function analogModesOf({ mode = [] }: SpeechFlags): Mode[] {
  const names = mode.flatMap((list) => list.toLowerCase().split(",")).map((name) => name.trim());
  return ANALOG_MODES.filter((each) => names.includes(each));
}

export const namesAnalogMode = (flags: SpeechFlags): boolean => analogModesOf(flags).length > 0;

/** The console of `listen` plays speech from memory. */
const keepsSpeech = (flags: SpeechFlags): boolean =>
  flags.audioDir !== undefined || (flags.web !== undefined && !flags.redact && namesAnalogMode(flags));

function checkLineOut({ lineOut, localAudio, channel = [] }: SpeechFlags, inputs: string[]): void {
  if (lineOut === undefined) return;
  if (channel.length > 1) throw new UsageError("--line-out carries one channel; name only one with --channel");
  if (!/\.(wav|s16)$/i.test(lineOut)) throw new UsageError("--line-out writes audio; end its name in .wav or .s16");
  checkCaptureDestination("--line-out", lineOut, "s16", [...inputs, localAudio]);
  try {
    if (localAudio !== undefined) accessSync(localAudio, constants.R_OK);
  } catch (error) {
    throw fileError("read", printable(localAudio ?? ""), error);
  }
}

function speechNeeds(flags: SpeechFlags): Need[] {
  const modes = analogModesOf(flags);
  const mode = (...wanted: Mode[]): [string, boolean] => [
    `--mode ${alternatives(wanted)}`,
    wanted.some((each) => modes.includes(each)),
  ];
  return [
    ["--audio-dir", flags.audioDir, ...mode(...ANALOG_MODES)],
    ["--audio-seconds", flags.audioSeconds, "--audio-dir", keepsSpeech(flags)],
    ["--de-emphasis", flags.deEmphasis, "--audio-dir", keepsSpeech(flags)],
    ["--tone-lengths", flags.toneLengths, ...mode("two-tone")],
    ["--cross210", flags.cross210, ...mode("cross210")],
    ["--address", flags.address, ...mode("cross210")],
    ["--line-out", flags.lineOut, ...mode("cross210")],
    ["--local-audio", flags.localAudio, "--line-out", flags.lineOut !== undefined],
  ];
}

export function analogSettings(flags: SpeechFlags): AnalogOptions {
  checkNeeds(speechNeeds(flags));
  if (flags.redact && (flags.audioDir ?? flags.lineOut) !== undefined) {
    throw new UsageError("--redact leaves out what pages say, so no speech can be saved; leave out one or the other");
  }
  const { audioSeconds = `${DEFAULT_RECORDING_SECONDS}`, deEmphasis, address } = flags;
  const maxSeconds = parseWhole(audioSeconds, "--audio-seconds", 1, MAX_RECORDING_SECONDS);
  return {
    ...(keepsSpeech(flags) && { speech: { maxSeconds, deEmphasis } }),
    ...(address !== undefined && { addressSwitch: parseWhole(address, "--address", 0, MAX_SWITCH_SETTING) }),
    ...analogFormats(flags),
  };
}

export class SpeechOutput {
  /** Left out unless asked for, so that it can be given to a receiver as its listener. */
  readonly lineOutput?: AnalogListeners["lineOutput"];
  readonly #folder?: SpeechFolder;
  readonly #line?: LineOut;
  #hasFailed = false;

  /** Makes the folder, so the flags must have passed `analogSettings`. */
  constructor(flags: SpeechFlags) {
    const { audioDir, lineOut, localAudio, quiet } = flags;
    // Pages matter more than their speech, so a full disk stops nothing.
    const failed = ({ message }: Error): void => {
      this.#hasFailed = true;
      console.error(`pagewave: warning: ${message}`);
    };
    if (audioDir !== undefined) this.#folder = new SpeechFolder(audioDir, failed);
    if (lineOut !== undefined) this.#line = new LineOut(lineOut, localAudio, failed);
    if (!analogModesOf(flags).includes("cross210")) return;
    const lamps = quiet ? undefined : new Lamps();
    this.lineOutput = (piece) => {
      lamps?.show(piece);
      this.#line?.write(piece);
    };
  }

  /** The page, with the name of the file that its speech will be saved in. */
  save(decoded: DecodedPage): DecodedPage {
    this.#line?.check(decoded.page);
    return this.#folder?.save(decoded) ?? decoded;
  }

  /** Rejects if a file could not be written. */
  async end(): Promise<void> {
    await this.#folder?.end();
    await this.#line?.end();
    if (this.#hasFailed) throw new PagewaveError("some audio was not saved; see the warnings above");
  }
}
