import type { LineOutput } from "../modem/protocols/analog/receiver-types.js";

/** The indications of a 210-01 receiver. */
export interface Cross210Lamps {
  frequency: number;
  carrier: boolean;
  data: boolean;
  /** Whether it is addressed, and so plays the page. */
  paging: boolean;
}

/** The latest indications of each channel's 210-01 receiver. */
export class LampBoard {
  private readonly byFrequency = new Map<number, Cross210Lamps>();

  constructor(private readonly changed: () => void) {}

  take({ frequency, carrier, data, paging }: LineOutput): void {
    const before = this.byFrequency.get(frequency);
    if (before?.carrier === carrier && before.data === data && before.paging === paging) return;
    this.byFrequency.set(frequency, { frequency, carrier, data, paging });
    this.changed();
  }

  /** For a radio that is lost or retuned. */
  clear(): void {
    this.byFrequency.clear();
  }

  /** Its part of a receiver's status: nothing, unless that mode is being received. */
  status(): { cross210?: Cross210Lamps[] } {
    return this.byFrequency.size > 0 ? { cross210: [...this.byFrequency.values()] } : {};
  }
}
