import type { Job, NamedPage } from "../protocol.js";
import { request, sentenceOf, showFailure } from "./api.js";
import { byId, coalesced, isPressed, onToggle, setChildren, setText } from "./dom.js";
import { download } from "./download.js";
import { count } from "./format.js";
import type { Live } from "./live.js";
import { mountPageFilters } from "./page-filters.js";
import { pageRow } from "./page-row.js";
import { type Found, mountViewSwitch, VIEWS } from "./page-views.js";
import type { ChannelChoice } from "./tuning.js";

const BATCH = 100;
/** Live pages push out the oldest rows beyond this, so that a console left open does not grow. */
const LIVE_ROWS = 300;
/** The most that the server gives at once. */
const MAX_REFRESHED_JOBS = 1000;

export function mountPages(live: Live, tuning: ChannelChoice): void {
  const [pause, older, empty] = [byId("pause"), byId("older"), byId("pages-empty")];
  const rows = new Map<number, HTMLElement>();
  let capacity = LIVE_ROWS;
  let missed = 0;
  let problem = "";
  let isLoading = true;
  let note: string | undefined;
  /** Ends when the list starts afresh, so that the server gives up an earlier search and its answer is dropped. */
  let searches = new AbortController();
  /** Searches run in order, so that an older state of a job never replaces a newer one. */
  let lastSearch = Promise.resolve();
  let oldestChangedId = Infinity;
  const view = mountViewSwitch(live, reload);
  const readFilters = mountPageFilters(live, tuning, reload);

  function render(): void {
    const ids = [...rows.keys()].sort((a, b) => b - a);
    for (const id of ids.splice(capacity)) {
      rows.delete(id);
      older.hidden = false;
    }
    setChildren(
      byId("page-list"),
      ids.map((id) => rows.get(id) as HTMLElement),
    );
    const isFiltered = readFilters().size > 0;
    byId("clear-filters").hidden = !isFiltered;
    empty.hidden = rows.size > 0 && !problem;
    setText(empty, problem || (isLoading ? "Searching…" : isFiltered ? "No page matches." : VIEWS[view()].nothingYet));
    const shown = `${older.hidden ? "" : "latest "}${count(rows.size)}${isFiltered ? " matching" : ""}`;
    const facts = [shown, missed > 0 && `${count(missed)} ${VIEWS[view()].missed} since the pause`, note];
    setText(byId("page-count"), facts.filter(Boolean).join(" · "));
  }

  /** Searches, and hands the answer to `use` unless the list has started afresh meanwhile. */
  function search(extra: Record<string, string>, use: (found: Found) => void): void {
    const { signal } = searches;
    lastSearch = lastSearch.then(async () => {
      const query = new URLSearchParams({ ...Object.fromEntries(readFilters()), limit: String(BATCH), ...extra });
      const answer = await request("GET", `${view()}?${query}`, undefined, signal)
        .then(async (response) => VIEWS[view()].read(await response.json()))
        .catch(sentenceOf);
      if (signal.aborted) return;
      isLoading = false;
      problem = typeof answer === "string" ? answer : "";
      if (typeof answer !== "string") {
        note = answer.note ?? note;
        use(answer);
      }
      render();
    });
  }

  function add({ entries }: Found): void {
    for (const { id, mayChange, row } of entries) if (mayChange || !rows.has(id)) rows.set(id, row());
  }

  function addOlder(found: Found): void {
    add(found);
    older.hidden = found.before === undefined;
  }

  function reload(): void {
    searches.abort();
    searches = new AbortController();
    lastSearch = Promise.resolve();
    isLoading = true;
    note = undefined;
    rows.clear();
    older.hidden = true;
    capacity = LIVE_ROWS;
    missed = 0;
    search({}, addOlder);
    renderSoon();
  }

  // Only the server knows what matches a search, so a new page makes the list ask again.
  const refreshMatches = coalesced(1000, () => {
    if (view() !== "pages") return;
    search({}, (found) => {
      const leavesGap = found.before !== undefined && !rows.has(found.before);
      if (leavesGap) reload();
      else add(found);
    });
  });
  // A job can also stop matching. Only those from the oldest that changed are asked for, which is quick in any table.
  const refreshJobs = coalesced(300, () => {
    const afterId = Math.max(oldestChangedId, older.hidden ? 1 : Math.min(...rows.keys())) - 1;
    oldestChangedId = Infinity;
    if (view() !== "sent") return;
    search({ after: String(afterId), limit: String(MAX_REFRESHED_JOBS) }, (found) => {
      for (const id of rows.keys()) if (id > afterId) rows.delete(id);
      add(found);
      if (found.before !== undefined || (rows.size === 0 && !older.hidden)) reload();
    });
  });
  const renderSoon = coalesced(50, render);

  function addLive(page: NamedPage): void {
    if (view() !== "pages") return;
    const isUpdate = rows.has(page.id);
    // Another site's copy of a page that is older than any shown.
    if (!older.hidden && page.id < Math.min(...rows.keys())) return;
    if (isPressed(pause) && !isUpdate) missed++;
    else if (readFilters().size > 0 && !isUpdate) refreshMatches();
    else rows.set(page.id, pageRow(page));
    renderSoon();
  }

  function noteChange({ id }: Job): void {
    if (view() !== "sent") return;
    if (isPressed(pause)) {
      missed++;
      return renderSoon();
    }
    oldestChangedId = Math.min(oldestChangedId, id);
    refreshJobs();
  }

  live.on("open", reload);
  live.on("aliases", reload);
  live.on("page", addLive);
  live.on("job", noteChange);
  onToggle(pause, () => isPressed(pause) || reload());
  older.addEventListener("click", () => {
    capacity = Math.max(capacity, rows.size + 2 * BATCH);
    search({ before: String(Math.min(...rows.keys())) }, addOlder);
  });
  for (const [id, extension] of [
    ["export", "csv"],
    ["export-json", "json"],
  ]) {
    byId(id).addEventListener("click", () => void download(`${view()}.${extension}`, readFilters()).catch(showFailure));
  }
}
