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
  `CREATE TABLE io_history (id INTEGER PRIMARY KEY, time_ms INTEGER NOT NULL, event TEXT NOT NULL) STRICT;
   CREATE INDEX io_history_by_time ON io_history (time_ms);`,
];

export async function loadSqlite(): Promise<typeof Sqlite> {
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

export function explain(error: unknown, folder: string): PagewaveError {
  if (error instanceof PagewaveError) return error;
  if ((error as { code?: string }).code === "SQLITE_BUSY") {
    return new PagewaveError(`another station is using ${folder}. Stop it, or give this one its own data_dir.`);
  }
  const cure = "Check that data_dir is a folder that this user may write, on a disk with room.";
  return new PagewaveError(`cannot open the store in ${folder}: ${messageOf(error)}. ${cure}`);
}

/** Closes the database if `setUp` throws. */
function open(sqlite: typeof Sqlite, path: string, setUp: (database: Database) => void): Database {
  const database = new sqlite(path, { timeout: 1000 });
  try {
    setUp(database);
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}

/**
 * Two stations on one queue would send every page twice. The system drops this lock even after kill -9, and holding
 * it on a file of its own leaves station.db open to backups. Closing the result gives the folder up.
 */
export function lockFolder(sqlite: typeof Sqlite, folder: string): Database {
  // Page text is often private.
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  return open(sqlite, join(folder, "station.lock"), (lock) =>
    lock.exec("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE"),
  );
}

/** Opens a database, and brings its schema up to date. */
export function openDatabase(sqlite: typeof Sqlite, path: string): Database {
  try {
    return open(sqlite, path, migrate);
  } catch (error) {
    if (!/^SQLITE_(FULL|IOERR|CANTOPEN)/.test(String((error as { code?: string }).code))) throw error;
    // Sharing the journal with other processes takes a file, for which a full disk has no room.
    return open(sqlite, path, (database) => {
      database.pragma("locking_mode = EXCLUSIVE");
      migrate(database);
    });
  }
}

/** Lets backups in again, after a start on a full disk. SQLite allows that only outside WAL mode. */
export function shareAgain(database: Database): void {
  if (database.pragma("main.locking_mode", { simple: true }) === "exclusive") {
    database.pragma("journal_mode = DELETE");
    database.pragma("locking_mode = NORMAL");
  }
  database.pragma("journal_mode = WAL");
  // The shared file is made by the next read, which would fail if the disk had filled again by then.
  database.pragma("user_version");
}
