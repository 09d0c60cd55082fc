// The Match input of the Salcom 12-62: a line that starts or ends in a set way sends a preset page. There are no replies.
import { stripVTControlCharacters } from "node:util";
import { z } from "zod";
import { quantity, table, text } from "../../common/config-values.js";
import { isControl, textFromHost } from "../ascii.js";
import { type ConfigWith, functionBits, mode, PAGER_KEYS } from "../host-keys.js";
import { lineSession, MAX_TEXT_LENGTH } from "../line-reader.js";
import { pageTo } from "../pagers.js";
import { protocolRow } from "../protocol-row.js";
import type { Link, Session } from "../session.js";
import type { PageRequest, StationPort } from "../station-port.js";
import { submitUnanswered } from "../unanswered.js";
import { withMacros } from "./wt-macros.js";

const MAX_RULES = 100;
const RULES = `must be a list of 1 to ${MAX_RULES} rules, such as [{ starts = "FIRE", capcode = 1200345, text = "Fire" }]`;
const part = text(/^[^\r\n]{1,240}$/, "1 to 240 characters with no line ending").optional();
const rule = table({
  starts: part,
  ends: part,
  text: text(/^.{0,240}$/s, "at most 240 characters, in quotes").optional(),
  ...PAGER_KEYS,
});
const KEYS = {
  rules: z.array(rule, { error: RULES }).min(1, { error: RULES }).max(MAX_RULES, { error: RULES }),
  gap_ms: quantity(10, 60_000, "milliseconds").default(50),
  mode,
  function: functionBits,
};
type MatchConfig = ConfigWith<typeof KEYS>;

const pageOf = (config: MatchConfig, { text, ...pager }: z.output<typeof rule>, line: string): PageRequest =>
  pageTo(pager, text ?? line, { ...config, pagers: [] });

function open(config: MatchConfig, station: StationPort, link: Link): Session {
  return lineSession(config.gap_ms / 1000, {
    takesUnterminated: true,
    refuse: (reason) => void link.warn(reason),
    async line(bytes) {
      const line = textFromHost(bytes);
      const shown = [...stripVTControlCharacters(line)]
        .map((character) => (isControl(character) ? " " : character))
        .join("")
        .trim();
      for (const each of config.rules) {
        // A printer's lines come padded, and with codes for the printer, which whoever wrote the rule could not see.
        if (![line, shown].some((form) => form.startsWith(each.starts ?? "") && form.endsWith(each.ends ?? "")))
          continue;
        // A stray control character, as from a cable being plugged in, is no line to match on.
        if (shown === "" && each.starts === undefined && each.ends === undefined) continue;
        const page = pageOf(config, each, shown.slice(0, MAX_TEXT_LENGTH));
        // One at a time, so that a pager that cannot show the line does not hold up the others.
        await submitUnanswered(link, [each.text ? withMacros(page, undefined, station) : page]);
      }
    },
  });
}

export const match = protocolRow({
  keys: KEYS,
  ownPages: (config) => config.rules.map((each) => ["rules", pageOf(config, each, "")]),
  create: (config, { station }) => ({ open: (link) => open(config, station, link), refusal: "" }),
});
