import type { FaultEvent } from "../types.js";
import type { Database } from "./database.js";

export class FaultHistory {
  private readonly statements;

  constructor(database: Database) {
    this.statements = {
      insert: database.prepare("INSERT INTO fault_history (time_ms, event) VALUES (?, ?)"),
      newest: database.prepare<[number], { event: string }>("SELECT event FROM fault_history ORDER BY id DESC LIMIT ?"),
      prune: database.prepare(
        "DELETE FROM fault_history WHERE id IN (SELECT id FROM fault_history WHERE time_ms < ? LIMIT ?)",
      ),
    };
  }

  add(event: FaultEvent): void {
    this.statements.insert.run(Date.parse(event.time), JSON.stringify(event));
  }

  newest(limit: number): FaultEvent[] {
    return this.statements.newest.all(limit).map(({ event }) => JSON.parse(event) as FaultEvent);
  }

  /** Removes up to `limit` events from before `timeMs`, and gives the count. */
  prune(timeMs: number, limit: number): number {
    return this.statements.prune.run(timeMs, limit).changes;
  }
}
