/**
 *     inactive -> fleeting -> active -> inactive, or latched until cleared
 *
 * A fault is fleeting until its cause has lasted its minimum duration. A fleeting fault is not logged and stops nothing.
 */
import { isDeepStrictEqual } from "node:util";
import type { Clock } from "../common/clock.js";
import type { FaultChange, FaultRule, RadioSettings } from "../hosts/station-port.js";
import { FAULT_IDS, type Fault, type FaultId, type FaultState } from "./types.js";

export type FaultRules = Record<Exclude<FaultId, "transmit-timeout">, FaultRule>;

/** What neither the configuration nor a host can change. */
export const FIXED_RULES: Partial<Record<FaultId, Partial<FaultRule>>> = {
  "transmit-timeout": { min_duration_ms: 0, latch: true, inhibit: true },
  "transmitter-lost": { inhibit: true },
};

interface Tracked {
  fault: Fault;
  rule: FaultRule & FaultChange;
  /** On the monotonic clock, when it last went from inactive or fleeting to active. */
  stoodAtMs: number;
  /** What is wrong now, by the part that says so. */
  causes: Map<string, string>;
  cancelTimer?: () => void;
}

export const isStanding = ({ state }: Pick<Fault, "state">): boolean => state === "active" || state === "latched";

export class Faults {
  private readonly tracked: Record<FaultId, Tracked>;

  /** `latched` are those that an earlier run left uncleared. The `impossible` ones are left out of every list. */
  constructor(
    private readonly rules: FaultRules,
    private latched: Fault[],
    private readonly clock: Clock,
    private readonly onChange: (fault: Fault, before: FaultState) => void,
    private readonly impossible: FaultId[] = [],
  ) {
    const track = (id: FaultId): [FaultId, Tracked] => {
      const rule = this.configuredRule(id);
      const fault: Fault = { id, state: "inactive", count: 0, inhibitsTransmit: rule.inhibit };
      return [id, { fault, rule, causes: new Map(), stoodAtMs: 0 }];
    };
    this.tracked = Object.fromEntries(FAULT_IDS.map(track)) as Record<FaultId, Tracked>;
    for (const id of FAULT_IDS) this.restoreLatch(id);
  }

  configuredRule(id: FaultId): FaultRule {
    return { ...(this.rules as Record<FaultId, FaultRule>)[id], ...FIXED_RULES[id] };
  }

  /** Takes all that hosts have changed, and gives the faults whose rule is now another. */
  changeRules(changes: RadioSettings["faultRules"]): Fault[] {
    const changed = FAULT_IDS.filter((id) => {
      const tracked = this.tracked[id];
      const rule = { ...this.configuredRule(id), ...changes[id], ...FIXED_RULES[id] };
      if (isDeepStrictEqual(rule, tracked.rule)) return false;
      tracked.rule = rule;
      tracked.fault.inhibitsTransmit = rule.inhibit;
      this.restoreLatch(id);
      if (!rule.latch) this.clear(id);
      return true;
    });
    // The first changes are the saved ones, which may be why the last run latched a fault.
    this.latched = [];
    return this.all().filter(({ id }) => changed.includes(id));
  }

  combinedAlarm(): boolean {
    return Object.values(this.tracked).some(({ fault, rule }) => isStanding(fault) && rule.combined !== false);
  }

  standingForMs(id: FaultId): number {
    return this.clock.monotonicMs() - this.tracked[id].stoodAtMs;
  }

  setCount(id: FaultId, count: number): void {
    this.tracked[id].fault.count = count;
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

  private restoreLatch(id: FaultId): void {
    const tracked = this.tracked[id];
    const kept = this.latched.find((each) => each.id === id);
    if (!kept || !tracked.rule.latch || tracked.fault.state !== "inactive" || this.impossible.includes(id)) return;
    Object.assign(tracked.fault, { state: "latched", since: kept.since, detail: kept.detail });
    tracked.stoodAtMs = this.clock.monotonicMs() - Math.max(0, this.clock.now() - Date.parse(kept.since ?? "") || 0);
  }

  private enter(fault: Fault, state: FaultState): void {
    const before = fault.state;
    if (!isStanding(fault)) this.tracked[fault.id].stoodAtMs = this.clock.monotonicMs();
    fault.state = state;
    fault.since = new Date(this.clock.now()).toISOString();
    if (state === "active") fault.count++;
    if (state === "inactive") delete fault.detail;
    this.onChange({ ...fault }, before);
  }
}
