// The options that say how to print pages, and the output that obeys them and the rules.
import { type Command, Option } from "commander";
import { PageOpener } from "../../codec/encryption/page-opener.js";
import type { DecodedPage, NetworkTime } from "../../codec/page.js";
import { type Clock, systemClock } from "../../common/clock.js";
import { counted } from "../../common/counted.js";
import { printable } from "../../common/printable.js";
import { AliasBook } from "../../outputs/aliases/alias-book.js";
import { withWantedMembers } from "../../outputs/capcode-filter.js";
import { CoverageCounter } from "../../outputs/coverage.js";
import {
  ALIAS_COLUMNS,
  ANALOG_COLUMNS,
  type CsvColumns,
  ENCRYPTION_COLUMNS,
  MEMBER_COLUMNS,
} from "../../outputs/csv.js";
import { OUTPUT_FORMATS, type OutputFormat, PagePrinter } from "../../outputs/page-printer.js";
import type { RuledPage } from "../../outputs/ruled-page.js";
import { PageRules } from "../../outputs/rules/page-rules.js";
import { redacted } from "../../outputs/rules/screen.js";
import { addAliasOption, type AliasFlags, readAliases } from "./aliases.js";
import { addKeyOption, type KeyFlags, keyFromFlags } from "./key.js";
import { addQuietOption, type QuietFlags } from "./quiet.js";
import { addRuleOptions, type RuleFlags, ruleSettings } from "./rules.js";
import { addSpeechOptions, namesAnalogMode, type SpeechFlags, SpeechOutput } from "./speech.js";

export interface OutputFlags extends RuleFlags, AliasFlags, QuietFlags, SpeechFlags, KeyFlags {
  output: OutputFormat;
  redact?: boolean;
  localTime?: boolean;
  networkTime?: boolean;
  coverage?: boolean;
}

export interface OutputFollower {
  /** Clears whatever shares the terminal. */
  beforePrint(): void;
  /** The page as it was printed, and how many characters it had on air. */
  shown?(page: RuledPage, rawLength: number): void;
}

export function addOutputOptions(command: Command): void {
  command.addOption(new Option("--output <format>", "how to print pages").choices(OUTPUT_FORMATS).default("text"));
  addRuleOptions(command);
  addAliasOption(command);
  command
    .option("--redact", "leave out the text of pages")
    .option("--local-time", "in text output, give local time in place of UTC")
    .option("--network-time", "also print the date and time that FLEX networks announce")
    .option("--coverage", "at the end, say which numbered pages of a coverage walk arrived");
  addKeyOption(command);
  addSpeechOptions(command);
  addQuietOption(command);
}

/** A column is there only with an option that can fill it. */
function moreColumns(flags: OutputFlags, hasKey: boolean): CsvColumns[] {
  const isNamed = flags.aliases !== undefined;
  return [
    ...(namesAnalogMode(flags) ? [ANALOG_COLUMNS] : []),
    ...(isNamed || flags.alert || flags.alertCapcode ? [ALIAS_COLUMNS] : []),
    ...(isNamed || flags.callOut ? [MEMBER_COLUMNS] : []),
    ...(hasKey ? [ENCRYPTION_COLUMNS] : []),
  ];
}

/** Decrypts pages and passes them through the rules, then names, prints and counts them. */
export class PageOutput {
  readonly printer: PagePrinter;
  readonly aliasBook: AliasBook;
  readonly speech: SpeechOutput;
  /** Left out unless asked for, so that it can be given to a receiver as its listener. */
  readonly networkTime?: (time: NetworkTime) => void;
  readonly counts = { printed: 0, incomplete: 0, filtered: 0, repeats: 0 };
  /** A file is read at any speed, so there no rule goes by the clock. */
  isLive = true;
  readonly #opener?: PageOpener;
  readonly #rules: PageRules;
  readonly #coverage?: CoverageCounter;
  #follower?: OutputFollower;

  constructor(private readonly flags: OutputFlags) {
    const key = keyFromFlags(flags);
    this.#opener = key && new PageOpener(key);
    const after: Clock["after"] = (delayMs, action) => (this.isLive ? systemClock.after(delayMs, action) : () => {});
    this.#rules = new PageRules(
      ruleSettings(flags),
      { after },
      {
        passed: (decoded) => this.#show(decoded),
        dropped: (reason) => void this.counts[reason]++,
      },
    );
    this.aliasBook = new AliasBook();
    this.aliasBook.add(readAliases(flags, (line) => console.error(`pagewave: warning: ${printable(line)}`)));
    this.printer = new PagePrinter(flags.output, process.stdout, systemClock, {
      localTime: flags.localTime,
      moreColumns: moreColumns(flags, key !== undefined),
    });
    this.speech = new SpeechOutput(flags);
    if (flags.networkTime) this.networkTime = (time) => this.printer.networkTime(time);
    if (flags.coverage) this.#coverage = new CoverageCounter();
  }

  /** Takes the place of any earlier follower. */
  follow(follower: OutputFollower): void {
    this.#follower = follower;
  }

  /** Every page of `decode` and `listen` comes in here. It may be shown later, or never. */
  take(decoded: DecodedPage): void {
    this.#rules.take(this.#opener?.openDecoded(decoded, systemClock.now()) ?? decoded);
  }

  /** Shows the pages that are held back. */
  endInput(): void {
    this.#rules.endInput();
  }

  /** Such as `12 pages (1 incomplete; 3 more left out by filters)`. */
  summary(): string {
    const { printed, incomplete, filtered, repeats } = this.counts;
    const notes = [
      incomplete > 0 && `${incomplete} incomplete${this.flags.output === "multimon" ? " and so not printed" : ""}`,
      filtered > 0 && `${filtered} more left out by filters`,
      repeats > 0 && `${counted(repeats, "repeat")} left out`,
    ].filter(Boolean);
    return counted(printed, "page") + (notes.length > 0 ? ` (${notes.join("; ")})` : "");
  }

  /** Finishes the output, and reports on a coverage walk. Rejects if the output failed, other than by a closed pipe. */
  async end(): Promise<void> {
    await this.printer.end();
    await this.speech.end();
    for (const line of this.#coverage?.report() ?? []) console.error(line);
  }

  #show(decoded: DecodedPage): void {
    this.counts.printed++;
    if (!decoded.page.complete) this.counts.incomplete++;
    this.#coverage?.add(decoded.page);
    const allowed = this.speech.save(this.flags.redact ? { page: redacted(decoded.page), rawText: "" } : decoded);
    const page: RuledPage = this.aliasBook.name(allowed.page);
    this.#follower?.beforePrint();
    // multimon's format gives each member of a call-out a line, which must pass the rules as a page of its own would.
    const hasLineEach = this.flags.output === "multimon" && page.memberFunctions;
    this.printer.page({ ...allowed, page: (hasLineEach && withWantedMembers(page, [this.#rules.capcodes()])) || page });
    this.#follower?.shown?.(page, decoded.rawText.length);
  }
}
