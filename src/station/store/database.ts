import { mkdirSync } from "node:fs";
import { join } from "node:path";
import type Sqlite from "better-sqlite3";
import { messageOf, PagewaveError } from "../../common/errors.js";

export type Database = Sqlite.Database;

/** Entry n takes the schema from version n to n + 1. Add to the end, and never edit one that has been released. */
const MIGRATIONS = [
  `CREATE TABLE jobs (id INTEGER PRIMARY KEY AUTOINCREMENT, finished_ms INTEGER, job TEXT NOT NULL) STRICT;
   CREATE INDEX jobs_by_finish ON jobs (finished_ms);
   CREATE TABLE log (
     id INTEGER PRIMARY KEY AUTOINCREMENT, time_ms INTEGER NOT NULL, capcode INTEGER NOT NULL, record TEXT NOT NULL
   ) STRICT;
   CREATE INDEX log_by_time ON log (time_ms);
   CREATE INDEX log_by_capcode ON log (capcode, time_ms);
   CREATE VIRTUAL TABLE log_terms USING fts5(terms, content='', contentless_delete=1, tokenize='ascii');
   CREATE TABLE fault_history (id INTEGER PRIMARY KEY, time_ms INTEGER NOT NULL, event TEXT NOT NULL) STRICT;
   CREATE TABLE kept (name TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT;`,
];

async function loadSqlite(): Promise<typeof Sqlite> {
  try {
    const { default: sqlite } = await import("better-sqlite3");
    // The compiled half loads only with the first database.
    new sqlite(":memory:").close();
    return sqlite;
  } catch (error) {
    throw new PagewaveError(
      "the station keeps its queue in SQLite, but the optional package better-sqlite3 is missing or was built for " +
        "another Node. Install a compiler (Debian: apt install build-essential python3), then install pagewave " +
        `again without --omit=optional. (${messageOf(error).split("\n")[0]})`,
    );
  }
}

function migrate(database: Database): void {
  const version = database.pragma("user_version", { simple: true }) as number;
  if (version > MIGRATIONS.length) {
    throw new PagewaveError(
      `${database.name} was written by a newer pagewave (schema ${version}; this one reads up to ` +
        `${MIGRATIONS.length}). Upgrade pagewave, or use another data_dir.`,
    );
  }
  database.pragma("journal_mode = WAL");
  // An acknowledged page must outlast a power cut, not only a crash.
  database.pragma("synchronous = FULL");
  if (version === MIGRATIONS.length) return;
  database.transaction(() => {
    for (const migration of MIGRATIONS.slice(version)) database.exec(migration);
    database.pragma(`user_version = ${MIGRATIONS.length}`);
  })();
}

function explain(error: unknown, folder: string): PagewaveError {
  if (error instanceof PagewaveError) return error;
  const { code } = error as { code?: string };
  if (code === "SQLITE_BUSY") {
    return new PagewaveError(`another station is using ${folder}. Stop it, or give this one its own data_dir.`);
  }
  const cure =
    code === "SQLITE_NOTADB" || code === "SQLITE_CORRUPT"
      ? "Restore station.db from a backup, or move it away to start empty."
      : "Check that data_dir is a folder that this user may write, on a disk with room.";
  return new PagewaveError(`cannot open the store in ${folder}: ${messageOf(error)}. ${cure}`);
}

/** Opens the database in `folder`, for this process alone, and brings its schema up to date. */
export async function openDatabase(folder: string): Promise<{ database: Database; close(): void }> {
  const sqlite = await loadSqlite();
  const opened: Database[] = [];
  const close = (): void => opened.toReversed().forEach((each) => each.close());
  try {
    // Page text is often private.
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    // Two stations on one queue would send every page twice. The system drops this lock even after kill -9, and
    // holding it on a file of its own leaves station.db open to backups.
    const lock = new sqlite(join(folder, "station.lock"), { timeout: 1000 });
    opened.push(lock);
    lock.exec("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE");
    const database = new sqlite(join(folder, "station.db"), { timeout: 1000 });
    opened.push(database);
    migrate(database);
    return { database, close };
  } catch (error) {
    close();
    throw explain(error, folder);
  }
}
