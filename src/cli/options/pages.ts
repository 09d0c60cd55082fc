/** The options of `send` that say which pages to send. */
import { type Command, Option } from "commander";
import { parseMode, PROTOCOL_NAMES, STANDARD_MODES } from "../../codec/modes.js";
import { UsageError } from "../../common/errors.js";
import { hasField, PROTOCOLS } from "../../modem/protocols/index.js";
import { type BurstPage, validatePage } from "../../modem/transmit/transmitter.js";
import {
  DEFAULT_MODE,
  NUMERIC_KINDS,
  PAGE_TYPES,
  type PageField,
  type PageFields,
  pageFromFields,
  quoted,
} from "./page-fields.js";
import { type PageRecord, readPageFile } from "./page-file.js";
import { repeatable } from "./repeatable.js";

const MAX_ERRORS_SHOWN = 10;

export interface PageFlags extends Omit<PageFields, "capcode" | "text" | "members"> {
  to?: string[];
  pages?: string;
  group?: boolean;
  charset?: string;
}

export function addPageOptions(command: Command): void {
  command
    .argument("[text]", "what the page says; leave it out for a tone page")
    .optionsGroup("Pages:")
    .option("--to <capcode>", "the pager to call; repeatable", repeatable)
    .option("--pages <file>", "send the pages in a CSV or JSON Lines file (- is standard input)")
    .option("--mode <mode>", `${STANDARD_MODES.join(", ")} (default: ${DEFAULT_MODE})`)
    .addOption(new Option("--type <type>", "by default alpha, or tone with no text").choices(PAGE_TYPES))
    .option("--function <0-3>", "POCSAG function bits (default: 0 numeric, 1 tone, 3 alpha)")
    .option("--character-bits <7|8>", "POCSAG: 8 sends whole Latin-1 bytes, which ordinary pagers cannot read")
    .option("--rubric <1-95>", "POCSAG: send Skyper news; the text is the name of this rubric, or its item")
    .option("--rubric-item <0-10>", "POCSAG: the item of the Skyper rubric")
    .option("--group", "FLEX: call all the capcodes of --to with one group call")
    .addOption(new Option("--numeric-kind <kind>", "FLEX: how a numeric page is sent").choices(NUMERIC_KINDS))
    .option("--message-number <0-63>", "FLEX: number the page, so that its pager can tell when it missed one");
}

function givenFields(flags: PageFlags, text: string | undefined): PageFields {
  const { mode, type, function: functionBits, characterBits, numericKind, messageNumber, rubric, rubricItem } = flags;
  return { text, mode, type, function: functionBits, characterBits, numericKind, messageNumber, rubric, rubricItem };
}

function checkedPage(fields: PageFields, flags: PageFlags): BurstPage {
  const page = pageFromFields(fields);
  validatePage(page, flags);
  return page;
}

function pagesFromArguments(flags: PageFlags, text: string | undefined): BurstPage[] {
  if (flags.to?.some((capcode) => !/^\d+$/.test(capcode))) {
    throw new UsageError("--to takes one capcode in plain digits; repeat it for several");
  }
  const fields = { ...givenFields(flags, text), members: flags.group ? flags.to?.join(" ") : undefined };
  const mode = parseMode(flags.mode ?? DEFAULT_MODE);
  for (const protocol of PROTOCOL_NAMES) {
    const misplaced = PROTOCOLS[protocol].fields.find(
      (field) => !hasField(mode, field) && (fields as PageFields)[field] !== undefined,
    );
    if (misplaced) throw new UsageError(`${flagOf(misplaced)} needs a ${protocol} --mode`);
  }
  const capcodes = flags.to && !flags.group ? flags.to : [undefined];
  return capcodes.map((capcode) => checkedPage({ ...fields, capcode }, flags));
}

function flagOf(field: PageField): string {
  return field === "members" ? "--group" : `--${field.replace(/[A-Z]/, (capital) => `-${capital.toLowerCase()}`)}`;
}

function pageFromRecord({ fields, ignored }: PageRecord, flags: PageFlags, text: string | undefined): BurstPage {
  const merged = { ...givenFields(flags, fields.type?.toLowerCase() === "tone" ? undefined : text), ...fields };
  if (merged.text === undefined && merged.type === undefined && ignored.length > 0) {
    throw new UsageError(`there is no text; rename ${quoted(ignored[0])} to "text", or give --type tone`);
  }
  return checkedPage(merged, flags);
}

/** One bad page stops them all: it is easier to mend a file than to work out which half of it went out. */
async function pagesFromFile(path: string, flags: PageFlags, text: string | undefined): Promise<BurstPage[]> {
  const name = path === "-" ? "standard input" : path;
  const records = await readPageFile(path).catch((error: unknown) => {
    throw error instanceof UsageError ? new UsageError(`${name}: ${error.message}`) : error;
  });
  if (records.length === 0) throw new UsageError(`${name} holds no pages`);
  const pages: BurstPage[] = [];
  const errors: string[] = [];
  for (const record of records) {
    try {
      pages.push(pageFromRecord(record, flags, text));
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      if (errors.push(`${name}: ${record.place}: ${error.message}`) === MAX_ERRORS_SHOWN) break;
    }
  }
  if (errors.length > 0) throw new UsageError(`nothing was sent\n${errors.join("\n")}`);
  return pages;
}

/** Every page has passed `validatePage`. With --pages, the text and the other flags fill in what a row leaves out. */
export async function pagesFromFlags(flags: PageFlags, text: string | undefined): Promise<BurstPage[]> {
  if (flags.pages !== undefined) {
    if (flags.to || flags.group)
      throw new UsageError("--pages takes its capcodes from the file; leave out --to and --group");
    return pagesFromFile(flags.pages, flags, text);
  }
  if (!flags.to && flags.rubric === undefined)
    throw new UsageError("say whom to page, with --to CAPCODE or --pages FILE");
  return pagesFromArguments(flags, text);
}
