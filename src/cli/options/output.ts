// The options that say which pages to print and how, and the output that obeys them.
import { type Command, Option } from "commander";
import type { DecodedPage, NetworkTime } from "../../codec/page.js";
import { counted } from "../../common/counted.js";
import { type PageSelection, parseCapcodeRanges, selectPage } from "../../outputs/capcode-filter.js";
import { CoverageCounter } from "../../outputs/coverage.js";
import { OUTPUT_FORMATS, type OutputFormat, PagePrinter } from "../../outputs/page-printer.js";
import { addQuietOption, type QuietFlags } from "./quiet.js";
import { repeatable } from "./repeatable.js";

export interface OutputFlags extends QuietFlags {
  output: OutputFormat;
  capcode?: string[];
  excludeCapcode?: string[];
  completeOnly?: boolean;
  redact?: boolean;
  networkTime?: boolean;
  coverage?: boolean;
}

export function addOutputOptions(command: Command): void {
  command
    .addOption(new Option("--output <format>", "how to print pages").choices(OUTPUT_FORMATS).default("text"))
    .option("--capcode <list>", "only these capcodes, such as 1234567,2000-2999; matches group members too", repeatable)
    .option("--exclude-capcode <list>", "leave out these capcodes", repeatable)
    .option("--complete-only", "leave out damaged pages")
    .option("--redact", "leave out the text of pages")
    .option("--network-time", "also print the date and time that FLEX networks announce")
    .option("--coverage", "at the end, say which numbered pages of a coverage walk arrived");
  addQuietOption(command);
}

/** Filters, prints and counts pages. */
export class PageOutput {
  readonly printer: PagePrinter;
  /** Left out unless asked for, so that it can be given to a receiver as its listener. */
  readonly networkTime?: (time: NetworkTime) => void;
  readonly counts = { printed: 0, incomplete: 0, filtered: 0 };
  readonly #selection: PageSelection;
  readonly #coverage?: CoverageCounter;

  constructor(private readonly flags: OutputFlags) {
    const ranges = (lists: string[] = [], what: string) => lists.flatMap((list) => parseCapcodeRanges(list, what));
    this.#selection = {
      include: ranges(flags.capcode, "--capcode"),
      exclude: ranges(flags.excludeCapcode, "--exclude-capcode"),
      completeOnly: flags.completeOnly,
      redact: flags.redact,
    };
    this.printer = new PagePrinter(flags.output);
    if (flags.networkTime) this.networkTime = (time) => this.printer.networkTime(time);
    if (flags.coverage) this.#coverage = new CoverageCounter();
  }

  /** Returns the page as printed, for feeds and recordings, or nothing if a filter dropped it. */
  page(decoded: DecodedPage): DecodedPage | undefined {
    const selected = selectPage(decoded, this.#selection);
    this.counts[selected ? "printed" : "filtered"]++;
    if (!selected) return undefined;
    if (!decoded.page.complete) this.counts.incomplete++;
    this.#coverage?.add(decoded.page);
    this.printer.page(selected);
    return selected;
  }

  /** Such as `12 pages (1 incomplete; 3 more left out by filters)`. */
  summary(): string {
    const { printed, incomplete, filtered } = this.counts;
    const notes = [
      incomplete > 0 && `${incomplete} incomplete${this.flags.output === "multimon" ? " and so not printed" : ""}`,
      filtered > 0 && `${filtered} more left out by filters`,
    ].filter(Boolean);
    return counted(printed, "page") + (notes.length > 0 ? ` (${notes.join("; ")})` : "");
  }

  /** Finishes the output, and reports on a coverage walk. Rejects if the output failed, other than by a closed pipe. */
  async end(): Promise<void> {
    await this.printer.end();
    for (const line of this.#coverage?.report() ?? []) console.error(line);
  }
}
