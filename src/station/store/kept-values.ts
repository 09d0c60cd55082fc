import type { Database } from "./database.js";

/** Small named values that outlast a restart, stored as JSON. */
export class KeptValues {
  private readonly select;
  private readonly upsert;

  constructor(database: Database) {
    this.select = database.prepare<[string], { value: string }>("SELECT value FROM kept WHERE name = ?");
    this.upsert = database.prepare("INSERT OR REPLACE INTO kept (name, value) VALUES (?, ?)");
  }

  get<Value>(name: string): Value | undefined {
    const row = this.select.get(name);
    return row && (JSON.parse(row.value) as Value);
  }

  set(name: string, value: unknown): void {
    this.upsert.run(name, JSON.stringify(value));
  }
}
