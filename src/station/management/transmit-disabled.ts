/** STI lists the action "disable transmit" as a fault of its own. Here it only mirrors the faults that have that action. */
import type { ManagedFault } from "../../hosts/management-port.js";
import { type Faults, isStanding } from "../faults.js";

export const TRANSMIT_DISABLED = { id: "transmit-disabled", index: 73 } as const;
/** Its causes are in the combined alarm, or are left out of it on purpose. */
const RULE = { min_duration_ms: 0, latch: false, inhibit: true, combined: false };

export class TransmitDisabled {
  count = 0;
  private wasStanding = false;

  constructor(private readonly faults: Faults) {}

  /** Call after each change of a fault, too, so that the count is right. */
  read(): ManagedFault {
    const causes = this.faults.all().filter((fault) => fault.inhibitsTransmit && isStanding(fault));
    if (causes.length > 0 && !this.wasStanding) this.count++;
    this.wasStanding = causes.length > 0;
    return {
      ...{ ...TRANSMIT_DISABLED, count: this.count, configured: RULE, fixed: RULE, isDerived: true },
      state: causes.some(({ state }) => state === "active") ? "active" : (causes.at(0)?.state ?? "inactive"),
      standingMs: Math.max(0, ...causes.map(({ id }) => this.faults.standingForMs(id))),
    };
  }
}
