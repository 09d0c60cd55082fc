/**
 *     inactive -> fleeting -> active -> inactive, or latched until cleared
 *
 * A fault is fleeting until its cause has lasted its minimum duration. A fleeting fault is not logged and stops nothing.
 */
import type { Clock } from "../common/clock.js";
import { FAULT_IDS, type Fault, type FaultId, type FaultState } from "./types.js";

export interface FaultRule {
  min_duration_ms: number;
  latch: boolean;
  inhibit: boolean;
}

export type FaultRules = Record<Exclude<FaultId, "transmit-timeout">, FaultRule>;

interface Tracked {
  fault: Fault;
  rule: FaultRule;
  /** What is wrong now, by the part that says so. */
  causes: Map<string, string>;
  cancelTimer?: () => void;
}

export const isStanding = ({ state }: Pick<Fault, "state">): boolean => state === "active" || state === "latched";

export class Faults {
  private readonly tracked: Record<FaultId, Tracked>;

  /** `latched` are those that an earlier run left uncleared. The `impossible` ones are left out of every list. */
  constructor(
    rules: FaultRules,
    latched: Fault[],
    private readonly clock: Clock,
    private readonly onChange: (fault: Fault, before: FaultState) => void,
    private readonly impossible: FaultId[] = [],
  ) {
    const track = (id: FaultId): [FaultId, Tracked] => {
      const rule = id === "transmit-timeout" ? { min_duration_ms: 0, latch: true, inhibit: true } : rules[id];
      const fault: Fault = {
        id,
        state: "inactive",
        count: 0,
        inhibitsTransmit: rule.inhibit || id === "transmitter-lost",
      };
      const kept = rule.latch && !impossible.includes(id) ? latched.find((each) => each.id === id) : undefined;
      if (kept) Object.assign(fault, { state: "latched", since: kept.since, detail: kept.detail });
      return [id, { fault, rule, causes: new Map() }];
    };
    this.tracked = Object.fromEntries(FAULT_IDS.map(track)) as Record<FaultId, Tracked>;
  }

  all(): Fault[] {
    return FAULT_IDS.filter((id) => !this.impossible.includes(id)).map((id) => ({ ...this.tracked[id].fault }));
  }

  /** Those that must come back as latched after a restart. */
  latching(): Fault[] {
    return this.all().filter((fault) => isStanding(fault) && this.tracked[fault.id].rule.latch);
  }

  inhibitTransmit(): boolean {
    return Object.values(this.tracked).some(({ fault }) => fault.inhibitsTransmit && isStanding(fault));
  }

  /** `part` tells causes apart where a fault can have several at once, such as two receivers. */
  raise(id: FaultId, detail: string, part = ""): void {
    const tracked = this.tracked[id];
    const { fault, rule, causes } = tracked;
    causes.set(part, detail);
    fault.detail = [...causes.values()].join("; ");
    if (fault.state === "active" || fault.state === "fleeting") return;
    if (fault.state === "latched" || rule.min_duration_ms === 0) return this.enter(fault, "active");
    tracked.cancelTimer = this.clock.after(rule.min_duration_ms, () => this.enter(fault, "active"));
    this.enter(fault, "fleeting");
  }

  /** The cause has gone. */
  resolve(id: FaultId, part = ""): void {
    const { fault, rule, causes, cancelTimer } = this.tracked[id];
    if (!causes.delete(part)) return;
    if (causes.size > 0) {
      fault.detail = [...causes.values()].join("; ");
      return;
    }
    cancelTimer?.();
    this.enter(fault, fault.state === "active" && rule.latch ? "latched" : "inactive");
  }

  clear(id?: FaultId): void {
    for (const { fault } of Object.values(this.tracked)) {
      if (fault.state === "latched" && (id ?? fault.id) === fault.id) this.enter(fault, "inactive");
    }
  }

  close(): void {
    for (const { cancelTimer } of Object.values(this.tracked)) cancelTimer?.();
  }

  private enter(fault: Fault, state: FaultState): void {
    const before = fault.state;
    fault.state = state;
    fault.since = new Date(this.clock.now()).toISOString();
    if (state === "active") fault.count++;
    if (state === "inactive") delete fault.detail;
    this.onChange({ ...fault }, before);
  }
}
