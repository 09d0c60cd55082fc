/** Records each change of a point, with its cause, for the operator and on disk. */
import { Timer } from "../../common/timer.js";
import type { StationParts } from "./parts.js";
import type { IoEvent } from "./types.js";

/** The wait for the disk must not come between an edge and its page, and changes that come together share one. */
const WRITE_DELAY_MS = 100;

export class ChangeLog {
  private readonly unwritten: IoEvent[] = [];
  private readonly latest = new Map<string, IoEvent>();
  private readonly timer: Timer;

  constructor(private readonly parts: StationParts) {
    this.timer = new Timer(parts.clock);
  }

  add(change: Omit<IoEvent, "time">): void {
    const { clock, events, report } = this.parts;
    const { kind, number, name, value, cause } = change;
    const event = { time: new Date(clock.now()).toISOString(), ...change };
    if (kind !== "alert" && kind !== "prompt") this.latest.set(`${kind} ${number}`, event);
    this.unwritten.push(event);
    if (!this.timer.isSet) this.timer.set(WRITE_DELAY_MS, () => this.flush());
    const shown = typeof value === "boolean" ? (value ? "on" : "off") : value;
    report(`${kind} ${number}${name ? ` (${name})` : ""} ${shown}: ${cause}`);
    events.emit("io");
  }

  lastChange(kind: IoEvent["kind"], number: number): { since?: string; cause?: string } {
    const event = this.latest.get(`${kind} ${number}`);
    return { since: event?.time, cause: event?.cause };
  }

  newest(limit: number): IoEvent[] {
    return [...this.unwritten.toReversed(), ...this.parts.store.ioChanges.newest(limit)].slice(0, limit);
  }

  flush(): void {
    const { writer, store } = this.parts;
    const events = this.unwritten.splice(0);
    this.timer.clear();
    if (events.length > 0) writer.eventually(() => void events.forEach((event) => store.ioChanges.add(event)));
  }
}
