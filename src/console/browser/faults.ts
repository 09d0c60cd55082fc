import type { Fault, FaultReport } from "../protocol.js";
import { call, showFailure } from "./api.js";
import { button, byId, coalesced, create, lamp, setLamp, type Mood, writing } from "./dom.js";
import { clockTime } from "./format.js";
import type { Live } from "./live.js";

const STATES: Record<Fault["state"], [Mood, string]> = {
  inactive: ["off", "Clear"],
  fleeting: ["warn", "Fleeting"],
  active: ["bad", "Active"],
  latched: ["bad", "Latched"],
};

const titleOf = (id: Fault["id"]): string => id[0].toUpperCase() + id.slice(1).replace("-", " ");
const isStanding = ({ state }: Fault): boolean => state === "active" || state === "latched";

export function mountFaults(live: Live): void {
  const load = coalesced(100, () => void call<FaultReport>("GET", "faults").then(show, showFailure));
  let isLoaded = false;
  live.on("open", () => (isLoaded = false));
  live.on("fault", load);
  live.on("status", ({ queue }) => {
    if (queue && !isLoaded) load();
    isLoaded = true;
  });
}

function show({ faults, history }: FaultReport): void {
  const standing = faults.filter(isStanding);
  if (standing.length === 0) setLamp(byId("fault-lamp"), "off", "No faults");
  else setLamp(byId("fault-lamp"), "bad", standing.length === 1 ? "1 fault" : `${standing.length} faults`);
  byId("fault-banners").replaceChildren(...standing.map(banner));
  byId("fault-list").replaceChildren(
    ...faults.map((fault) => {
      const since = fault.since && `since ${clockTime(fault.since)}`;
      return fact(fault, [since, fault.count > 0 && `raised ${fault.count}×`]);
    }),
  );
  const events = history.map((event) => fact(event, [clockTime(event.time), event.detail]));
  byId("fault-history").replaceChildren(
    ...(events.length > 0 ? events : [create("li", "detail", "No faults so far.")]),
  );
}

function fact({ id, state }: Pick<Fault, "id" | "state">, details: (string | false | undefined)[]): HTMLElement {
  const detail = create("span", "detail", details.filter(Boolean).join(" · "));
  return create("li", "", lamp(...STATES[state]), create("span", "", titleOf(id)), detail);
}

function banner({ id, state, detail = "" }: Fault): HTMLElement {
  return create(
    "p",
    "banner",
    create("strong", "", titleOf(id)),
    lamp(...STATES[state]),
    create("span", "detail", detail),
    writing(button("Clear", `Clear ${titleOf(id)}`, () => void call("DELETE", `faults/${id}`).catch(showFailure))),
  );
}
