import type { Damage } from "./damage.js";
import type { Database } from "./database.js";

/** Small named values that outlast a restart, stored as JSON. */
export class KeptValues {
  private readonly select;
  private readonly upsert;

  constructor(
    database: Database,
    private readonly damage: Damage,
  ) {
    this.select = database.prepare<[string], { value: string }>("SELECT value FROM kept WHERE name = ?");
    this.upsert = database.prepare("INSERT OR REPLACE INTO kept (name, value) VALUES (?, ?)");
  }

  get<Value>(name: string): Value | undefined {
    const row = this.damage.rowsOf(() => this.select.all(name)).at(0);
    return row && this.damage.parse<Value>(row.value, `the saved value "${name}"`);
  }

  set(name: string, value: unknown): void {
    this.upsert.run(name, JSON.stringify(value));
  }
}
