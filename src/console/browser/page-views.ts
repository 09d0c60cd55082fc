// The Pages panel lists either the pages received or those sent.
import type { PageList, SentList } from "../protocol.js";
import { byId, isPressed } from "./dom.js";
import type { Live } from "./live.js";
import { pageRow } from "./page-row.js";
import { sentRow } from "./sent-row.js";

export interface Found extends Pick<PageList, "before" | "note"> {
  /** `mayChange` if a row that is already shown can be out of date. */
  entries: { id: number; mayChange: boolean; row(): HTMLElement }[];
}

/** Each key is the view's route under `api/`. */
export const VIEWS = {
  pages: {
    label: "Received pages",
    nothingYet: "No pages yet.",
    missed: "heard",
    read(answer: unknown): Found {
      const { pages, ...rest } = answer as PageList;
      const entries = pages.map((page) => ({ id: page.id, mayChange: "sites" in page, row: () => pageRow(page) }));
      return { ...rest, entries };
    },
  },
  sent: {
    label: "Sent pages",
    nothingYet: "No pages sent yet.",
    missed: "changes",
    read(answer: unknown): Found {
      const { jobs, ...rest } = answer as SentList;
      return { ...rest, entries: jobs.map((job) => ({ id: job.id, mayChange: true, row: () => sentRow(job) })) };
    },
  },
};

export type ViewName = keyof typeof VIEWS;

/** The switch between the views. Gives a function that reads it. */
export function mountViewSwitch(live: Live, onChange: () => void): () => ViewName {
  const current = (): ViewName => (isPressed(byId("view-sent")) ? "sent" : "pages");
  const names = Object.keys(VIEWS) as ViewName[];

  function show(wanted: ViewName): void {
    if (wanted === current()) return;
    for (const name of names) byId(`view-${name}`).ariaPressed = String(name === wanted);
    for (const element of byId("pages").querySelectorAll<HTMLElement>("[data-view]")) {
      element.hidden = element.dataset.view !== wanted;
      // A disabled field is left out of the query.
      if (element instanceof HTMLFieldSetElement) element.disabled = element.hidden;
    }
    byId("page-scroll").ariaLabel = `${VIEWS[wanted].label}, newest first`;
    onChange();
  }

  for (const name of names) byId(`view-${name}`).addEventListener("click", () => show(name));
  let isFirstStatus = true;
  live.on("status", ({ queue, transmitter, receivers, sites }) => {
    if (!queue) show("pages");
    else if (isFirstStatus && transmitter && receivers.length === 0 && sites.length === 0) show("sent");
    isFirstStatus = false;
  });
  return current;
}
