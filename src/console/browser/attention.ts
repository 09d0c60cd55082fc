// The banners of alerts that are not yet acknowledged, and of pages that ask the operator to accept them.
import type { IoReport } from "../protocol.js";
import { call, showFailure } from "./api.js";
import { button, byId, create, setChildren, setLamp, writing } from "./dom.js";
import { clockTime, visibleText } from "./format.js";

/** More would push the rest of the console off the screen. The others follow as these are answered. */
const MAX_SHOWN = 3;

const action = (text: string, label: string, method: string, path: string, body?: object): HTMLElement =>
  writing(button(text, label, () => void call(method, `io/${path}`, body).catch(showFailure)));

function banner(title: string, { capcode, time, text }: IoReport["alerts"][number], ...actions: HTMLElement[]) {
  const where = create("small", "", ` · ${capcode} · ${clockTime(time)}`);
  const detail = create("span", "detail", create("bdi", "", visibleText(text) || "(tone)"), where);
  return create("p", "banner", create("strong", "", visibleText(title)), detail, ...actions);
}

/** Gives the function that shows a report. */
export function mountAttention(): (report: IoReport) => void {
  let shown = new Map<string, HTMLElement>();
  let lastReminders: number | undefined;
  return ({ alerts, prompts, reminders }) => {
    const next = new Map<string, HTMLElement>();
    const show = (key: string, make: () => HTMLElement): void => void next.set(key, shown.get(key) ?? make());
    for (const prompt of prompts.slice(0, MAX_SHOWN)) {
      const { id, time, title, ticket } = prompt;
      const answer = (text: string, accept: boolean): HTMLElement =>
        action(text, `${text} ticket ${ticket}`, "PUT", `prompts/${id}`, { accept });
      show(`prompt ${id} ${time}`, () => banner(title, prompt, answer("Accept", true), answer("Refuse", false)));
    }
    for (const alert of alerts.slice(-MAX_SHOWN).reverse()) {
      const { id } = alert;
      show(`alert ${id}`, () =>
        banner("Alert", alert, action("Acknowledge", `Acknowledge alert ${id}`, "DELETE", `alerts/${id}`)),
      );
    }
    if (alerts.length > MAX_SHOWN) {
      const more = create("span", "detail", `${alerts.length - MAX_SHOWN} more not acknowledged`);
      const all = action("Acknowledge all", "Acknowledge all alerts", "DELETE", "alerts");
      show(`more ${alerts.length}`, () => create("p", "banner", more, all));
    }
    shown = next;
    // The banners scroll away, and the masthead does not.
    byId("attention-lamp").hidden = next.size === 0;
    setLamp(byId("attention-lamp"), "warn", `${alerts.length + prompts.length} to answer`);
    setChildren(byId("attention"), [...next.values()]);
    if (reminders > (lastReminders ?? Infinity)) {
      byId("attention").animate({ opacity: [1, 0.2, 1] }, { duration: 600, iterations: 3 });
      document.dispatchEvent(new Event("alert-reminder"));
    }
    lastReminders = reminders;
  };
}
