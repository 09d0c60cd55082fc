/** The pages that inputs send: on an edge, at start and with the watchdog. */
import { ALL_INPUTS, type EdgeSettings } from "../../hosts/io-port.js";
import type { Inputs } from "./inputs.js";
import type { OwnPage, PageSender } from "./page-sender.js";
import type { IoParts } from "./parts.js";

/** Of a chattering input, only the latest edges wait for the transmitter. */
const MAX_WAITING_EDGES = 8;

const slotOf = (number: number, turn: number): string => `input ${number} (${1 + (turn % MAX_WAITING_EDGES)})`;
const watchdogSlotOf = (number: number): string => `input ${number} (watchdog)`;

export class InputPages {
  private readonly turns = new Array<number>(ALL_INPUTS + 1).fill(0);
  private readonly rapidSlots = new Set<string>();

  constructor(
    private readonly parts: IoParts,
    private readonly inputs: Inputs,
    private readonly sender: PageSender,
    private readonly expand: (text: string) => string,
  ) {
    inputs.on("edge", (number, on) => this.sendEdge(number, on, true));
    inputs.on("found", (number, on) => this.edgeOf(number, on).atStart && this.sendEdge(number, on, true));
  }

  /** `mayHold` is false where no release will follow. */
  sendEdge(number: number, on: boolean, mayHold = false): void {
    const { sender, turns, rapidSlots } = this;
    const edge = this.edgeOf(number, on);
    const page = this.pageOf(edge);
    for (let turn = 0; turn < MAX_WAITING_EDGES; turn++) {
      const slot = slotOf(number, turn);
      // A Rapid page would overtake it, and the far end would be left with the older state.
      if (page?.rapid && !rapidSlots.has(slot)) sender.withdraw(slot);
      else sender.stop(slot);
    }
    sender.withdraw(watchdogSlotOf(number));
    if (!page) return;
    const slot = slotOf(number, turns[number]++);
    if (page.rapid) rapidSlots.add(slot);
    else rapidSlots.delete(slot);
    sender.send(slot, page, { sends: edge.sends, gapMs: edge.gapMs, isHeld: mayHold && edge.whileHeld });
  }

  /** Call when an input can no longer be read, so that its release would go unseen. */
  releaseHeld(number: number): void {
    const on = this.inputs.isOn(number);
    if (on !== undefined && this.edgeOf(number, on).whileHeld) this.stopRepeats(number);
  }

  stopRepeats(number: number): void {
    for (let turn = 0; turn < MAX_WAITING_EDGES; turn++) this.sender.stop(slotOf(number, turn));
  }

  sendWithWatchdog(): void {
    for (let number = 1; number <= ALL_INPUTS; number++) {
      const on = this.inputs.knownState(number);
      const edge = on !== undefined && this.edgeOf(number, on);
      if (!edge || !edge.withWatchdog || this.sender.isInUse(watchdogSlotOf(number))) continue;
      const page = this.pageOf(edge);
      // The next watchdog is its retry.
      if (page) this.sender.send(watchdogSlotOf(number), { ...page, acknowledge: false, retries: 0 });
    }
  }

  private edgeOf(number: number, on: boolean): EdgeSettings {
    return this.parts.current().inputs[number - 1][on ? "on" : "off"];
  }

  private pageOf({ enabled, page, sends, rapid, whileHeld }: EdgeSettings): OwnPage | undefined {
    if (!enabled || !page || sends === 0 || this.parts.current().telemetry.role === "mirror") return undefined;
    return { ...page, text: this.expand(page.text), rapid: rapid || whileHeld || undefined };
  }
}
