/** Pages that call for attention until somebody acknowledges them. They outlast a restart. */
import type { Page } from "../../codec/page.js";
import { Timer } from "../../common/timer.js";
import type { Outputs } from "./outputs.js";
import type { IoParts } from "./parts.js";
import type { Alert } from "./types.js";

/** Past this the oldest gives way; it is still in the page log. */
const MAX_ALERTS = 100;
const KEPT_NAME = "io-alerts";

export class Alerts {
  standing: Alert[];
  reminders = 0;
  private lastId: number;
  private readonly reminder: Timer;

  constructor(
    private readonly parts: IoParts,
    private readonly outputs: Outputs,
  ) {
    const kept = parts.store.kept.get<{ lastId: number; standing: Alert[] }>(KEPT_NAME);
    this.standing = kept?.standing ?? [];
    this.lastId = kept?.lastId ?? 0;
    this.reminder = new Timer(parts.clock);
  }

  /** Call at start, and when the interval has changed. */
  follow(): void {
    const { alertRepeatMs } = this.parts.current();
    this.outputs.setSignal("alert", this.standing.length > 0);
    this.reminder.clear();
    if (this.standing.length === 0 || alertRepeatMs === 0) return;
    this.reminder.set(alertRepeatMs, () => {
      this.reminders++;
      this.outputs.pulse("alert", "the alert is not yet acknowledged");
      this.parts.events.emit("io");
      this.follow();
    });
  }

  /** With no alert rules in force every page is an alert, but only where something is set up to signal one. */
  heard({ capcode, text }: Page, meetsRule: boolean): void {
    const { current, settings, config, clock, log } = this.parts;
    const { alertRepeatMs, outputs } = current();
    const { alert: keywords, alert_match, alert_ranges } = config.filter;
    const hasRules = [settings.current.keywordLists.alert ? keywords : [], alert_match, alert_ranges].flat().length > 0;
    const isSignalled = alertRepeatMs > 0 || outputs.some(({ follows }) => follows.includes("alert"));
    if (!meetsRule && (hasRules || !isSignalled)) return;
    if (!this.standing.some((alert) => alert.capcode === capcode && alert.text === text)) {
      const alert = { id: ++this.lastId, time: new Date(clock.now()).toISOString(), capcode, text };
      log.add({ kind: "alert", number: alert.id, value: "raised", cause: `a page to ${capcode}` });
      this.replace([...this.standing, alert].slice(-MAX_ALERTS));
    }
    this.outputs.pulse("alert", "alert");
  }

  acknowledge(cause: string, id?: number): boolean {
    const meant = this.standing.filter((alert) => (id ?? alert.id) === alert.id);
    for (const alert of meant) this.parts.log.add({ kind: "alert", number: alert.id, value: "acknowledged", cause });
    if (meant.length > 0) this.replace(this.standing.filter((alert) => !meant.includes(alert)));
    return meant.length > 0;
  }

  close(): void {
    this.reminder.clear();
  }

  private replace(standing: Alert[]): void {
    const { writer, store } = this.parts;
    this.standing = standing;
    this.follow();
    writer.eventually(() => void store.kept.set(KEPT_NAME, { lastId: this.lastId, standing: this.standing }));
  }
}
