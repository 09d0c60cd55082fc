/** Makes a sound station.db from all that can be read of a damaged one, which is kept beside it. */
import { existsSync, renameSync, rmSync } from "node:fs";
import type Sqlite from "better-sqlite3";
import { isDamage, parseStored, readableRows } from "./damage.js";
import { type Database, openDatabase } from "./database.js";
import type { LogRecord } from "./log-types.js";
import { indexTerms } from "./search-terms.js";

const COMPANIONS = ["", "-wal", "-shm"];

/** The columns of each table. The last holds JSON. */
const TABLES = {
  kept: ["name", "value"],
  jobs: ["id", "finished_ms", "job"],
  fault_history: ["id", "time_ms", "event"],
  io_history: ["id", "time_ms", "event"],
  log: ["id", "time_ms", "capcode", "record"],
};

type Row = { id: number } & Record<string, unknown>;

const draftOf = (path: string): string => `${path}.new`;

function unlessDamaged(action: () => void): void {
  try {
    action();
  } catch (error) {
    if (!isDamage(error) && !(error instanceof TypeError)) throw error;
  }
}

function copyTable(from: Database, to: Database, table: string, columns: string[]): void {
  const select = from.prepare<[number], Row>(
    `SELECT rowid AS id, ${columns.join()} FROM ${table} WHERE rowid >= ? ORDER BY rowid`,
  );
  const insert = to.prepare(`INSERT INTO ${table} (${columns.join()}) VALUES (${columns.map(() => "?").join()})`);
  const index = to.prepare("INSERT INTO log_terms (rowid, terms) VALUES (?, ?)");
  for (const row of readableRows(select, 0, () => {})) {
    const values = columns.map((column) => row[column]);
    const value = parseStored(String(values.at(-1)));
    // The job table reports its own bad rows, each of which may be a page that someone waits for.
    if (value === undefined && table !== "jobs") continue;
    unlessDamaged(() => {
      const terms = table === "log" && indexTerms(value as LogRecord);
      insert.run(values);
      if (terms !== false) index.run(BigInt(row.id), terms);
    });
  }
}

function copy(from: Database, to: Database): void {
  // Lets SQLite read a file that has been cut short.
  unlessDamaged(() => from.unsafeMode().pragma("writable_schema = ON"));
  for (const [table, columns] of Object.entries(TABLES)) unlessDamaged(() => copyTable(from, to, table, columns));
  unlessDamaged(() => {
    const counters = from.prepare<[], { name: string; seq: number }>("SELECT name, seq FROM sqlite_sequence").all();
    for (const { name, seq } of counters) skipIds(to, name, seq);
  });
}

/** The table's next id will be above `lastId`. */
export function skipIds(database: Database, table: string, lastId: number): void {
  const { changes } = database
    .prepare("UPDATE sqlite_sequence SET seq = max(seq, CAST(? AS INTEGER)) WHERE name = ?")
    .run(lastId, table);
  if (changes === 0) database.prepare("INSERT INTO sqlite_sequence VALUES (?, CAST(? AS INTEGER))").run(table, lastId);
}

/** Moves the file and its journal out of the way, and gives its new name. */
export function setAside(path: string): string {
  let number = 1;
  while (existsSync(`${path}.damaged-${number}`)) number++;
  const aside = `${path}.damaged-${number}`;
  for (const ending of COMPANIONS.toReversed())
    if (existsSync(path + ending)) renameSync(path + ending, aside + ending);
  return aside;
}

/** For a start after a kill between the two renames of a rebuild. */
export function finishRebuild(path: string): void {
  if (!existsSync(path) && existsSync(draftOf(path))) renameSync(draftOf(path), path);
}

/** Gives the new name of the damaged file. If it throws, that file is still in its place. */
export function rebuild(sqlite: typeof Sqlite, path: string): string {
  const draft = draftOf(path);
  const removeDraft = (): void => COMPANIONS.forEach((ending) => rmSync(draft + ending, { force: true }));
  const opened: Database[] = [];
  removeDraft();
  try {
    opened.push(openDatabase(sqlite, draft));
    // Read only, so that closing it does not fold its journal into it.
    opened.push(new sqlite(path, { readonly: true }));
    const [to, from] = opened;
    to.transaction(() => copy(from, to))();
    to.pragma("wal_checkpoint(TRUNCATE)");
  } catch (error) {
    for (const database of opened) database.close();
    removeDraft();
    throw error;
  }
  for (const database of opened) database.close();
  const aside = setAside(path);
  renameSync(draft, path);
  return aside;
}
