import type { FaultEvent } from "../types.js";
import type { Damage } from "./damage.js";
import type { Database } from "./database.js";
import type { TimeSpan } from "./log-types.js";

export class FaultHistory {
  private readonly statements;

  constructor(
    database: Database,
    private readonly damage: Damage,
  ) {
    this.statements = {
      insert: database.prepare("INSERT INTO fault_history (time_ms, event) VALUES (?, ?)"),
      newest: database.prepare<[number], { event: string }>("SELECT event FROM fault_history ORDER BY id DESC LIMIT ?"),
      prune: database.prepare(
        "DELETE FROM fault_history WHERE id IN (SELECT id FROM fault_history WHERE time_ms > ? AND time_ms < ? LIMIT ?)",
      ),
    };
  }

  add(event: FaultEvent): void {
    this.statements.insert.run(Date.parse(event.time), JSON.stringify(event));
  }

  newest(limit: number): FaultEvent[] {
    return this.damage
      .rowsOf(() => this.statements.newest.all(limit))
      .flatMap(({ event }) => this.damage.parse<FaultEvent>(event, "a fault event") ?? []);
  }

  /** Removes up to `limit` events from within the span, and gives the count. */
  prune({ afterMs, beforeMs }: TimeSpan, limit: number): number {
    return this.statements.prune.run(afterMs, beforeMs, limit).changes;
  }
}
