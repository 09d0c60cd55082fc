// The options that say which pages come out.
import type { Command } from "commander";
import { checkNamed } from "../../common/errors.js";
import { type CapcodeRange, type CapcodeSelection, parseAddressRanges } from "../../outputs/capcode-filter.js";
import type { RuleSettings } from "../../outputs/rules/page-rules.js";
import { compilePatterns, type Pattern } from "../../outputs/rules/pattern.js";
import { MAX_REPEAT_WINDOW_SECONDS } from "../../outputs/rules/repeats.js";
import { parseSeconds } from "./radio.js";
import { repeatable } from "./repeatable.js";

export interface RuleFlags {
  capcode?: string[];
  excludeCapcode?: string[];
  completeOnly?: boolean;
  match?: string[];
  ignore?: string[];
  alert?: string[];
  alertCapcode?: string[];
  dedupe?: string;
  callOut?: string[];
}

export function addRuleOptions(command: Command): void {
  command
    .option(
      "--capcode <list>",
      "only these capcodes, such as 1234567,1234560/3,2000-2999; matches group members too",
      repeatable,
    )
    .option("--exclude-capcode <list>", "leave out these capcodes", repeatable)
    .option("--complete-only", "leave out damaged pages")
    .option("--match <regex>", "only pages whose text fits one of these patterns, in any case", repeatable)
    .option("--ignore <regex>", "leave out pages whose text fits", repeatable)
    .option("--alert <regex>", "keep pages whose text fits, and mark them as alerts", repeatable)
    .option("--alert-capcode <list>", "the same for pages to these capcodes", repeatable)
    .option("--dedupe <seconds>", "let a page that is repeated within this time come out once")
    .option(
      "--call-out <list>",
      "join text on these capcodes with the tone pages before it (Express-Alarm)",
      repeatable,
    );
}

const ranges = (what: string, lists: string[] = []): CapcodeRange[] =>
  lists.flatMap((list) => parseAddressRanges(list, what));

const patterns = (option: string, sources: string[] = []): Pattern[] =>
  checkNamed(option, () => compilePatterns(sources), " ");

export const capcodeSelection = (flags: RuleFlags): CapcodeSelection => ({
  include: ranges("--capcode", flags.capcode),
  exclude: ranges("--exclude-capcode", flags.excludeCapcode),
});

export function ruleSettings(flags: RuleFlags): RuleSettings {
  const selection = {
    ...capcodeSelection(flags),
    completeOnly: flags.completeOnly,
    match: patterns("--match", flags.match),
    ignore: patterns("--ignore", flags.ignore),
    alert: patterns("--alert", flags.alert),
    alertRanges: ranges("--alert-capcode", flags.alertCapcode),
  };
  const { dedupe = "0" } = flags;
  return {
    selection: () => selection,
    repeatWindowMs: /^0+s?$/.test(dedupe) ? 0 : 1000 * parseSeconds(dedupe, "--dedupe", MAX_REPEAT_WINDOW_SECONDS),
    callOutRanges: ranges("--call-out", flags.callOut),
  };
}
