/** The usual slips in a `send` command, each answered with its cure. */
import { type Command, Option } from "commander";
import { isAnalogMode, type Mode, modeInfo, MODES } from "../../codec/modes.js";
import { UsageError } from "../../common/errors.js";
import { printable } from "../../common/printable.js";
import { quoted } from "../options/page-fields.js";

function modeCure(baud: string | undefined): string {
  const fitting = MODES.find((mode) => String(modeInfo(mode).bitRate) === baud);
  return `the mode sets the speed: use --mode ${fitting ?? "pocsag512, pocsag1200 or pocsag2400"}`;
}

/** Options that other commands or programs have. Each cure takes the value that came with it, if any. */
const CURES: Record<string, (value?: string) => string> = {
  channel: (value = "439.9875M") => `give the channel as --freq ${printable(value)}`,
  baud: modeCure,
  json: () =>
    "to send pages that are written as JSON, one a line, use --pages FILE. It prints no JSON; decode and listen do, with --output json",
};

export function addSlipOptions(command: Command): void {
  command.allowExcessArguments();
  for (const [name, cure] of Object.entries(CURES)) {
    command.addOption(new Option(`--${name} [value]`).hideHelp());
    command.on(`option:${name}`, (value: string | null) => {
      throw new UsageError(`send has no --${name}; ${cure(value ?? undefined)}`);
    });
  }
}

/** The text is one argument. An analogue page has none, so there further numbers after --to are further addresses. */
export function readWords(words: string[], mode: Mode, to?: string[]): { text?: string; to?: string[] } {
  if (isAnalogMode(mode) && to && words.every((word) => /^\d+$/.test(word))) return { to: [...to, ...words] };
  if (words.length <= 1 || isAnalogMode(mode)) return { text: words.at(0), to };
  throw new UsageError(`the text came as ${words.length} separate words; put it in quotes: ${quoted(words.join(" "))}`);
}
