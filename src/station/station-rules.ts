/** The rules of `[filter]`, with the ranges and keyword lists as hosts have left them. */
import type { Clock } from "../common/clock.js";
import { PageRules } from "../outputs/rules/page-rules.js";
import { keyword, type Pattern } from "../outputs/rules/pattern.js";
import type { PageSelection } from "../outputs/rules/screen.js";
import type { FilterConfig } from "./config/filter.js";
import type { Settings } from "./settings.js";
import type { LogRecord } from "./store/log-types.js";
import type { Counters } from "./types.js";

interface Parts {
  config: { filter: FilterConfig };
  settings: Settings;
  counters: Counters;
  clock: Clock;
}

function selectionOf(filter: FilterConfig, { rxRanges, keywordLists }: Settings["current"]): PageSelection {
  const keywords = (list: keyof typeof keywordLists): Pattern[] =>
    keywordLists[list] ? filter[list].map(keyword) : [];
  return {
    // A host marks an unused range with zeros.
    include: [...rxRanges.filter(({ low }) => low > 0), ...filter.ranges.filter(({ tones }) => tones)],
    exclude: filter.exclude_ranges,
    completeOnly: filter.complete_only,
    match: [...keywords("include"), ...filter.match],
    ignore: [...keywords("exclude"), ...filter.ignore],
    alert: [...keywords("alert"), ...filter.alert_match],
    alertRanges: filter.alert_ranges,
  };
}

/** `keep` is given what belongs in the log. Give each page its time first, as repeats go by it. */
export function stationRules(
  { config, settings, counters, clock }: Parts,
  keep: (record: LogRecord) => void,
): PageRules {
  const { filter } = config;
  const rules = {
    selection: () => selectionOf(filter, settings.current),
    repeatWindowMs: 1000 * filter.dedupe_s,
    callOutRanges: filter.call_out,
  };
  return new PageRules(rules, clock, {
    passed({ page }) {
      counters.received++;
      if (!page.complete) counters.damaged++;
      keep({ ...page, time: page.time ?? new Date(clock.now()).toISOString() });
    },
    dropped: () => void counters.filtered++,
  });
}
