import { ALL_MODES } from "../../codec/modes.js";
import { STATION_ORIGINS } from "../../station/types.js";
import { byId, coalesced, field, setOptions } from "./dom.js";
import { megahertz, modeName } from "./format.js";
import { JOB_STATES } from "./job-words.js";
import type { Live } from "./live.js";
import type { ChannelChoice } from "./tuning.js";

const TYPING_PAUSE_MS = 200;
const MINUTE_MS = 60_000;

/** The search form. Gives a function that reads it as the query of the view that is shown. */
export function mountPageFilters(live: Live, tuning: ChannelChoice, onChange: () => void): () => URLSearchParams {
  const form = byId<HTMLFormElement>("page-filters");
  const offer = (name: string, options: [string, string][]): void =>
    setOptions(field<HTMLSelectElement>(form, name), [["", "Any"], ...options]);
  offer(
    "mode",
    ALL_MODES.map((mode) => [mode, modeName(mode)]),
  );
  offer(
    "type",
    ["alpha", "numeric", "tone", "binary", "secure"].map((type) => [type, type]),
  );
  setOptions(field<HTMLSelectElement>(form, "state"), [
    ["", "Any state"],
    ...Object.entries(JOB_STATES).map(([state, [, label]]) => [state, label] as const),
    ["cancelled,expired,failed", "Never sent"],
  ]);
  tuning.onChange(() =>
    offer(
      "frequency",
      tuning.channels
        .filter(({ frequency }) => frequency !== 0)
        .map(({ frequency }) => [String(frequency), megahertz(frequency)]),
    ),
  );
  live.on("status", ({ sites, hosts }) => {
    offer(
      "origin",
      [...hosts.map(({ name }) => name), ...STATION_ORIGINS].map((origin) => [origin, origin]),
    );
    offer(
      "site",
      sites.map(({ site }) => [site, site]),
    );
    (field(form, "site").parentElement as HTMLElement).hidden = sites.length === 0;
  });

  function read(): URLSearchParams {
    const query = new URLSearchParams();
    for (const [name, entry] of new FormData(form)) {
      const value = String(entry).trim();
      if (value === "") continue;
      // The fields hold local time to the minute, and the last minute counts in full.
      if (name === "since") query.set(name, new Date(value).toISOString());
      else if (name === "until") query.set(name, new Date(Date.parse(value) + MINUTE_MS - 1).toISOString());
      else query.set(name, value);
    }
    return query;
  }

  const changed = coalesced(TYPING_PAUSE_MS, onChange);
  form.addEventListener("input", changed);
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("reset", () => {
    field(form, "q").focus();
    changed();
  });
  byId("more-filters").addEventListener("click", () => {
    const fields = byId("filter-fields");
    fields.hidden = !fields.hidden;
    byId("more-filters").ariaExpanded = String(!fields.hidden);
  });
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || (event.target as Element).closest("input, select, dialog")) return;
    event.preventDefault();
    field(form, "q").focus();
  });
  return read;
}
