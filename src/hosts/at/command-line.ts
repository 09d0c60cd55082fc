// A line of STI's Hayes commands.
//
//   ATS54P90N30      reads, which can be chained        ATI165[55:58]   a slice, with both ends
//   ATP92[1]=-200    a write                            ATI165[:]       the count of entries
import { PagewaveError } from "../../common/errors.js";

const MAX_CHAIN = 32;
const ITEM = /^ *(&W|&T9|O|\?|[A-Z%]\d{1,3}) *(?:\[([^\]]*)\] *)?/i;

export type Selection = "count" | { first: number; last: number; isSlice: boolean };

export interface Item {
  register: string;
  selection?: Selection;
}

export interface CommandLine {
  items: Item[];
  /** With it, there is one item and no slice. */
  value?: string;
}

function parseSelection(text: string): Selection {
  if (text.trim() === ":") return "count";
  const [, first, last] = /^ *(\d{1,5}) *(?:: *(\d{1,5}) *)?$/.exec(text) ?? [];
  if (first === undefined) throw new PagewaveError("an index must be like [2], [2:5] or [:]");
  const selection = { first: Number(first), last: Number(last ?? first), isSlice: last !== undefined };
  if (selection.last < selection.first) throw new PagewaveError("a slice must have its low end first");
  return selection;
}

/** A terminal sends each Backspace or Delete, where a person means to take back the character before. */
export function withoutErasures(line: string): string {
  const kept: string[] = [];
  for (const character of line) {
    if (character === "\b" || character === "\x7f") kept.pop();
    else kept.push(character);
  }
  return kept.join("");
}

/** Its complaints never quote the line, which may be a password. */
export function parseCommandLine(line: string): CommandLine {
  const [, commands, value] = /^ *AT([^=]*)(?:=(.*))?$/is.exec(line) ?? [];
  if (commands === undefined) throw new PagewaveError("a command must start with AT");
  const items: Item[] = [];
  for (let rest = commands; /[^ ]/.test(rest);) {
    const match = ITEM.exec(rest);
    if (!match) throw new PagewaveError("expected a register, such as S54 or P92[0]");
    const [whole, register, index] = match;
    if (register === "?" && items.length > 0) throw new PagewaveError("to read a register, leave out the ?");
    items.push({ register: register.toUpperCase(), ...(index !== undefined && { selection: parseSelection(index) }) });
    if (items.length > MAX_CHAIN) throw new PagewaveError(`a chain can have at most ${MAX_CHAIN} registers`);
    rest = rest.slice(whole.length);
  }
  if (value === undefined) return { items };
  if (items.length !== 1) throw new PagewaveError("a write takes one register");
  const [{ selection }] = items;
  if (selection === "count" || selection?.isSlice) throw new PagewaveError("a write takes one entry");
  return { items, value };
}
