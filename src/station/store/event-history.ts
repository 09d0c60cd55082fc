import type { Damage } from "./damage.js";
import type { Database } from "./database.js";
import type { TimeSpan } from "./log-types.js";

/** What each table holds, for a message about a damaged row. */
const TABLES = { fault_history: "a fault event", io_history: "a change of an input or output" };

/** Events in the order that they happened. */
export class EventHistory<Event extends { time: string }> {
  private readonly statements;

  constructor(
    database: Database,
    private readonly damage: Damage,
    private readonly table: keyof typeof TABLES,
  ) {
    this.statements = {
      insert: database.prepare(`INSERT INTO ${table} (time_ms, event) VALUES (?, ?)`),
      newest: database.prepare<[number], { event: string }>(`SELECT event FROM ${table} ORDER BY id DESC LIMIT ?`),
      prune: database.prepare(
        `DELETE FROM ${table} WHERE id IN (SELECT id FROM ${table} WHERE time_ms > ? AND time_ms < ? LIMIT ?)`,
      ),
    };
  }

  add(event: Event): void {
    this.statements.insert.run(Date.parse(event.time), JSON.stringify(event));
  }

  newest(limit: number): Event[] {
    return this.damage
      .rowsOf(() => this.statements.newest.all(limit))
      .flatMap(({ event }) => this.damage.parse<Event>(event, TABLES[this.table]) ?? []);
  }

  /** Removes up to `limit` events from within the span, and gives the count. */
  prune({ afterMs, beforeMs }: TimeSpan, limit: number): number {
    return this.statements.prune.run(afterMs, beforeMs, limit).changes;
  }
}
