// The CUSTOM protocol of the WTE TReX: lines whose fields lie at fixed positions, named by `*CUST_FIELD` rules.
import { PagewaveError } from "../../common/errors.js";
import { CR, isControl, textToHost, zeroPadded } from "../ascii.js";
import { MAX_TEXT_LENGTH } from "../line-reader.js";
import { functionOf } from "../pagers.js";
import { rateCodeFor } from "../rate-codes.js";
import type { Link, Step } from "../session.js";
import { wholeNumber } from "../setting-values.js";
import type { PageRequest } from "../station-port.js";
import { type CustomField, defaultPage, type TrexUnit } from "../trex/unit.js";
import { WT_ERROR } from "./wt.js";

function upToUnused<Item extends { type: string }>(items: Item[]): Item[] {
  const end = items.findIndex(({ type }) => type === "UNUSED");
  return end < 0 ? items : items.slice(0, end);
}

function slice(line: string, { start, length }: CustomField): string {
  const rest = line.slice(start);
  const end = length || [...rest].findIndex(isControl);
  return end < 0 ? rest : rest.slice(0, end);
}

function matches(line: string, field: CustomField): boolean {
  const value = slice(line, field);
  return field.ignoreCase ? value.toLowerCase() === field.match.toLowerCase() : value === field.match;
}

export function takeCustomLine(line: string, unit: TrexUnit, link: Link): Step {
  const fields = upToUnused(unit.port.fields);
  if (fields.some((field) => field.type === "MATCH" && !matches(line, field))) return undefined;
  const overrides: Parameters<typeof defaultPage>[2] = {};
  let message = line;
  for (const field of fields) {
    const { type } = field;
    if (type === "CAP") overrides.capcode = wholeNumber(slice(line, field), 1, 2 ** 33);
    else if (type === "LEVEL") overrides.level = wholeNumber(slice(line, field), 0, 3);
    else if (type === "MSG") message = slice(line, field);
    else if (type === "MATCH" || !matches(line, field)) continue;
    else if (type === "MODE_A" || type === "MODE_N") overrides.encoding = type === "MODE_A" ? "POCSAG_A" : "POCSAG_N";
    else {
      const widthHz = unit.port.rate?.channelWidthHz ?? unit.station.settings().channelWidthHz;
      overrides.rate = rateCodeFor(type === "BAUD_512" ? "pocsag512" : "pocsag1200", widthHz);
    }
  }
  const page = defaultPage(unit, message, overrides);
  if (page.text.length > MAX_TEXT_LENGTH) throw new PagewaveError(`the text is over ${MAX_TEXT_LENGTH} characters`);
  const values: Record<string, string | undefined> = {
    CAP: zeroPadded(page.capcode, fields.find(({ type }) => type === "CAP")?.length || 7),
    LEVEL: String(functionOf(page)),
    MSG: message,
  };
  const reply = upToUnused(unit.port.responseParts).map(({ text, type }) => values[type] ?? text);
  return link.submit([page]).then(({ accepted }) => link.send(accepted ? reply.join("") + CR : WT_ERROR));
}

/** Undefined if the capcode does not fit its field: cut short, it would name another pager. */
export function formatCustomLine(page: PageRequest, { port }: TrexUnit): string | undefined {
  const text = textToHost(page.text, page.characterBits === 8 ? "latin1" : "utf8");
  const fields = upToUnused(port.fields).filter(({ type }) => type === "CAP" || type === "LEVEL" || type === "MSG");
  if (fields.length === 0) return port.outputTemplate + text;
  let line = port.outputTemplate;
  for (const { type, start, length } of fields.sort((a, b) => a.start - b.start)) {
    const head = line.slice(0, start).padEnd(start);
    if (type === "MSG")
      line = length ? head + text.slice(0, length).padEnd(length) + line.slice(start + length) : head + text;
    else {
      const digits = type === "CAP" ? zeroPadded(page.capcode, length || 7) : zeroPadded(functionOf(page), length);
      if (length && digits.length > length) return undefined;
      line = head + digits + line.slice(start + digits.length);
    }
  }
  return line;
}
