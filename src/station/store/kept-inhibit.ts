import type { Store } from "./store.js";
import type { Writer } from "./writer.js";

/** The operator's inhibit on disk: in the database, and in the notes for when that cannot be written. */
export class KeptInhibit {
  /** As a restart would find it. */
  isOn: boolean;
  private changes: number;

  constructor(
    private readonly store: Store,
    private readonly writer: Writer,
  ) {
    const { kept, notes } = store;
    const stored = { isOn: kept.get<boolean>("inhibited") ?? false, changes: kept.get<number>("inhibit-changes") ?? 0 };
    const { inhibit: noted = stored } = notes.noted;
    const later = noted.changes > stored.changes ? noted : stored;
    this.isOn = later.isOn;
    this.changes = later.changes;
    if (later !== stored) this.set(later.isOn);
  }

  /** Whether a restart will know of it. */
  set(isOn: boolean): boolean {
    const { kept, notes } = this.store;
    const changes = ++this.changes;
    this.isOn = isOn;
    let isWritten = false;
    const write = (): (() => void) => {
      kept.set("inhibited", isOn);
      kept.set("inhibit-changes", changes);
      return () => void (isWritten = true);
    };
    this.writer.eventually(write, { isVital: true });
    return notes.update({ inhibit: { isOn, changes } }) || isWritten;
  }
}
