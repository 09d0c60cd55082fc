// What people type out of habit from other programs, each answered with its cure.
import { type Command, Option } from "commander";
import { type Mode, modeInfo, STANDARD_MODES } from "../codec/modes.js";
import { UsageError } from "../common/errors.js";
import { printable } from "../common/printable.js";

interface Slip {
  flags: string;
  /** The cure is offered only by a command that has this option. */
  needs: string;
  cure(value?: string): string;
}

const modeAt = (baud?: string): Mode | undefined =>
  STANDARD_MODES.find((mode) => String(modeInfo(mode).bitRate) === baud);

/** The first row that fits a command is its cure. Only `send` has --to. */
const SLIPS: Slip[] = [
  {
    flags: "--json",
    needs: "--to",
    cure: () =>
      "to send pages that are written as JSON, one a line, use --pages FILE. It prints no JSON; decode and listen do, with --output json",
  },
  { flags: "--json", needs: "--output", cure: () => "write --output json" },
  {
    flags: "--baud [rate]",
    needs: "--to",
    cure: (baud) => `the mode sets the speed, so use --mode ${modeAt(baud) ?? "pocsag512, pocsag1200 or pocsag2400"}`,
  },
  {
    flags: "--baud [rate]",
    needs: "--mode",
    cure: (baud) => `every speed is tried; to take only one, write --mode ${modeAt(baud) ?? "pocsag1200"}`,
  },
  { flags: "--channel [frequency]", needs: "--to", cure: (hz = "439.9875M") => `give the channel as --freq ${hz}` },
  {
    flags: "-f, --freq [frequency]",
    needs: "--center",
    cure: (hz = "439.9875M") => `write --channel ${hz} for that channel, or --center ${hz} for every channel around it`,
  },
];

const LISTEN_WORDS: [form: RegExp, cure: (word: string) => string][] = [
  [/^\d[\d.]*[kMG](Hz)?$/i, (word) => `write --channel ${word}`],
  [/^(-|rtlsdr|hackrf|sound)$|^(rtlsdr|hackrf|sound|soapy|rtl_tcp|udp|tcp):/i, (word) => `write --device ${word}`],
  [/\.(wav|s16|c[usf]\d+|sigmf-\w+)$/i, (word) => `to read a recording, run pagewave decode ${word}`],
];

/** By command, for a word that follows no option. */
const STRAY_WORD_CURES: Record<string, ((word: string) => string) | undefined> = {
  listen: (word) =>
    LISTEN_WORDS.find(([form]) => form.test(word))?.[1](word) ??
    "put a pattern or a command that has spaces in quotes, and repeat an option for each of its values",
  serve: (word) => `name the station's file as --config ${word}`,
};

/** Call before parsing, since an error about the arguments would quote the key. */
export function refuseKeyArgument(args: string[]): void {
  if (!/(^|\0)--(key|encrypt)[=\0][\da-f]{32}/i.test(args.join("\0"))) return;
  throw new UsageError("others can read a command line, so no option takes a key: use PAGEWAVE_KEY or --key-file");
}

/** Call once the command has all its options. */
export function addSlipCures(command: Command): void {
  const refuse = (problem: string): never => {
    throw new UsageError(printable(`${command.name()} ${problem}`));
  };
  const has = (flag?: string): boolean => command.options.some(({ long }) => long === flag);
  for (const { flags, needs, cure } of SLIPS) {
    const option = new Option(flags).hideHelp();
    if (has(option.long) || !has(needs)) continue;
    const names = [option.long, option.short].filter(Boolean).join(" or ");
    command.addOption(option).on(`option:${option.name()}`, (value?: string | null) => {
      refuse(`has no ${names}: ${cure(value ?? undefined)}`);
    });
  }
  const strayWordCure = STRAY_WORD_CURES[command.name()];
  if (!strayWordCure) return;
  command.allowExcessArguments().hook("preAction", ({ args }) => {
    if (args.length > 0) refuse(`cannot use "${args[0]}" on its own: ${strayWordCure(args[0])}`);
  });
}
