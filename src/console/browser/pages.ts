import type { NamedPage, PageList } from "../protocol.js";
import { call, request, sentenceOf, showFailure } from "./api.js";
import { byId, coalesced, create, isPressed, onToggle, setChildren, setText } from "./dom.js";
import { count } from "./format.js";
import type { Live } from "./live.js";
import { mountPageFilters } from "./page-filters.js";
import { pageRow } from "./page-row.js";
import type { ChannelChoice } from "./tuning.js";

const BATCH = 100;
/** Live pages push out the oldest rows beyond this, so that a console left open does not grow. */
const LIVE_ROWS = 300;

export function mountPages(live: Live, tuning: ChannelChoice): void {
  const [pause, older, empty] = [byId("pause"), byId("older"), byId("pages-empty")];
  const rows = new Map<number, HTMLElement>();
  let capacity = LIVE_ROWS;
  let missed = 0;
  let problem = "";
  let note: string | undefined;
  /** Rises when the list starts afresh, so that the answer to an earlier search is dropped. */
  let generation = 0;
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
    empty.hidden = rows.size > 0 && !problem;
    setText(empty, problem || (isFiltered ? "No page matches." : "No pages yet."));
    const shown = `${older.hidden ? "" : "latest "}${count(rows.size)}${isFiltered ? " matching" : ""}`;
    const facts = [shown, missed > 0 && `${count(missed)} heard since the pause`, note];
    setText(byId("page-count"), facts.filter(Boolean).join(" · "));
  }

  /** Searches, and hands the answer to `use` unless the list has started afresh meanwhile. */
  async function search(extra: Record<string, string>, use: (list: PageList) => void): Promise<void> {
    const asked = generation;
    const query = new URLSearchParams([...readFilters(), ...Object.entries(extra), ["limit", String(BATCH)]]);
    const answer = await call<PageList>("GET", `pages?${query}`).catch(sentenceOf);
    if (asked !== generation) return;
    problem = typeof answer === "string" ? answer : "";
    note = typeof answer === "string" ? undefined : answer.note;
    if (typeof answer !== "string") use(answer);
    render();
  }

  function addOlder({ pages, before }: PageList): void {
    for (const page of pages) rows.set(page.id, pageRow(page));
    older.hidden = before === undefined;
  }

  function reload(): void {
    generation++;
    rows.clear();
    older.hidden = true;
    capacity = LIVE_ROWS;
    missed = 0;
    void search({}, addOlder);
  }

  // Only the server knows what matches a search, so a new page makes the list ask again.
  const refreshMatches = coalesced(1000, () => {
    void search({}, ({ pages, before }) => {
      const leavesGap = before !== undefined && !rows.has(before);
      if (leavesGap) return reload();
      for (const page of pages) if (!rows.has(page.id) || page.sites) rows.set(page.id, pageRow(page));
    });
  });
  const renderSoon = coalesced(50, render);

  function addLive(page: NamedPage): void {
    const isUpdate = rows.has(page.id);
    // Another site's copy of a page that is older than any shown.
    if (!older.hidden && page.id < Math.min(...rows.keys())) return;
    if (isPressed(pause) && !isUpdate) missed++;
    else if (readFilters().size > 0 && !isUpdate) refreshMatches();
    else rows.set(page.id, pageRow(page));
    renderSoon();
  }

  live.on("open", reload);
  live.on("aliases", reload);
  live.on("page", addLive);
  onToggle(pause, () => isPressed(pause) || reload());
  older.addEventListener("click", () => {
    capacity = Math.max(capacity, rows.size + 2 * BATCH);
    void search({ before: String(Math.min(...rows.keys())) }, addOlder);
  });
  byId("export").addEventListener("click", () => void download(readFilters()).catch(showFailure));
}

/** A plain link could not carry the token. */
async function download(query: URLSearchParams): Promise<void> {
  const file = await (await request("GET", `pages.csv?${query}`)).blob();
  const link = Object.assign(create("a", ""), { href: URL.createObjectURL(file), download: "pages.csv" });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
