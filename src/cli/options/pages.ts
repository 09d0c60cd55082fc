/** The options of `send` that say which pages to send. */
import { type Command, Option } from "commander";
import { fitText } from "../../codec/fit-text.js";
import { ANALOG_MODES, isAnalogMode, parseMode, PROTOCOL_NAMES, STANDARD_MODES } from "../../codec/modes.js";
import { counted } from "../../common/counted.js";
import { UsageError } from "../../common/errors.js";
import { printable } from "../../common/printable.js";
import { hasField, protocolOf, PROTOCOLS } from "../../modem/protocols/index.js";
import { type BurstPage, validatePage } from "../../modem/transmit/transmitter.js";
import {
  DEFAULT_MODE,
  functionOfBeep,
  modeAtBaud,
  NUMERIC_KINDS,
  PAGE_TYPES,
  type PageFields,
  pageFromFields,
  quoted,
} from "./page-fields.js";
import { type PageRecord, readPageFile } from "./page-file.js";
import { repeatable } from "./repeatable.js";

const MAX_ERRORS_SHOWN = 10;
const MAX_NAMES_SHOWN = 40;
const MAX_WARNINGS_SHOWN = 10;

export interface PageFlags extends Omit<PageFields, "capcode" | "text" | "members"> {
  to?: string[];
  pages?: string;
  group?: boolean;
  charset?: string;
  transliterate?: boolean;
}

export function addPageOptions(command: Command): void {
  command
    .argument("[text]", "what the page says; leave it out for a tone page")
    .optionsGroup("Pages:")
    .option("--to <capcode>", "the pager to call, or its five-tone digits or 210-01 address; repeatable", repeatable)
    .option("--pages <file>", "send the pages in a CSV or JSON Lines file (- is standard input)")
    .option("--mode <mode>", `${[...STANDARD_MODES, ...ANALOG_MODES].join(", ")} (default: ${DEFAULT_MODE})`)
    .addOption(new Option("--type <type>", "by default alpha, or tone with no text").choices(PAGE_TYPES))
    .option("--no-transliterate", "refuse characters that the pager lacks, where otherwise é is sent as e")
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

interface CheckedPage {
  page: BurstPage;
  /** Says how its text was changed. */
  change?: string;
}

function checkedPage(fields: PageFields, flags: PageFlags): CheckedPage {
  const mode = parseMode(printable(fields.mode ?? DEFAULT_MODE));
  if (isAnalogMode(mode)) throw new UsageError(`a ${mode} page cannot come from a file; send it with --mode ${mode}`);
  const given = pageFromFields(fields);
  const text = fitText(given, {
    check: (trial) => protocolOf(trial.mode).checkPage(trial, flags),
    transliterate: flags.transliterate ?? true,
    isFromHost: false,
  });
  const page = { ...given, text };
  validatePage(page, flags);
  return { page, change: text === given.text ? undefined : `the text is sent as "${printable(text)}"` };
}

/** A coverage walk asks for its pages again for each burst, and is warned only for the first. */
const warned = new WeakSet<PageFlags>();

function warn(warnings: string[], flags: PageFlags): void {
  if (warned.has(flags)) return;
  warned.add(flags);
  for (const warning of warnings.slice(0, MAX_WARNINGS_SHOWN)) console.error(`warning: ${warning}`);
  const more = warnings.length - MAX_WARNINGS_SHOWN;
  if (more > 0) console.error(`warning: the text of ${counted(more, "more page")} is changed too`);
}

function pagesFromArguments(flags: PageFlags, text: string | undefined): BurstPage[] {
  if (flags.to?.some((capcode) => !/^\d+$/.test(capcode))) {
    throw new UsageError(
      "--to takes one capcode in plain digits; repeat it for several, and give a function such as /3 as --function 3",
    );
  }
  const fields = { ...givenFields(flags, text), members: flags.group ? flags.to?.join(" ") : undefined };
  const mode = parseMode(flags.mode ?? DEFAULT_MODE);
  for (const protocol of PROTOCOL_NAMES) {
    const misplaced = PROTOCOLS[protocol].fields.find(
      (field) => !hasField(mode, field) && (fields as Partial<Record<string, string>>)[field] !== undefined,
    );
    if (misplaced) throw new UsageError(`${flagOf(misplaced)} needs a ${protocol} --mode`);
  }
  const capcodes = flags.to && !flags.group ? flags.to : [undefined];
  const checked = capcodes.map((capcode) => checkedPage({ ...fields, capcode }, flags));
  const { change } = checked[0];
  warn(change ? [change] : [], flags);
  return checked.map(({ page }) => page);
}

export function flagOf(field: string): string {
  return field === "members" ? "--group" : `--${field.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
}

/** Sent again, a page that was received in part would pass for a whole one: "Give 1" for "Give 10 mg". */
function checkWhole({ complete = "true", redacted, membersMissing }: PageRecord["fields"]): void {
  // Spreadsheets write these in their own language.
  const isFalse = (mark = "false"): boolean => /^(0|no|fals(e|o|ch|k|kt)|faux|onwaar)$/i.test(mark);
  if (isFalse(complete)) {
    throw new UsageError('the page is marked incomplete; remove it, or correct its text and set "complete" to true');
  }
  if (!isFalse(redacted)) throw new UsageError("the page is marked as redacted, so its text is missing; remove it");
  if (!isFalse(membersMissing))
    throw new UsageError('the group call lacks members; list them and drop "membersMissing"');
}

function pageFromRecord(record: PageRecord, flags: PageFlags, text: string | undefined): CheckedPage {
  const { fields, ignored, hasTextColumn } = record;
  checkWhole(fields);
  const merged = { ...givenFields(flags, fields.type?.toLowerCase() === "tone" ? undefined : text), ...fields };
  if (fields.baud) merged.mode = modeAtBaud(fields.baud, fields.mode, flags.mode);
  if (fields.beep && fields.function) throw new UsageError("the function is given twice, once as the beep; remove one");
  if (fields.beep) merged.function = functionOfBeep(fields.beep);
  if (merged.text === undefined && merged.type === undefined && !hasTextColumn && ignored.length > 0) {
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
  const ignored = [...new Set(records.flatMap((record) => record.ignored))];
  const warnings =
    ignored.length > 0
      ? [`${name}: these columns are ignored: ${ignored.slice(0, MAX_NAMES_SHOWN).map(quoted).join(", ")}`]
      : [];
  for (const record of records) {
    try {
      const { page, change } = pageFromRecord(record, flags, text);
      pages.push(page);
      if (change) warnings.push(`${name}: ${record.place}: ${change}`);
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      if (errors.push(`${name}: ${record.place}: ${error.message}`) === MAX_ERRORS_SHOWN) break;
    }
  }
  if (errors.length > 0) throw new UsageError(`nothing was sent\n${errors.join("\n")}`);
  warn(warnings, flags);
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
