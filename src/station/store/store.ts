import { rmSync, statSync } from "node:fs";
import { join } from "node:path";
import type Sqlite from "better-sqlite3";
import { messageOf, PagewaveError } from "../../common/errors.js";
import type { IoEvent } from "../io/types.js";
import type { FaultEvent } from "../types.js";
import { Damage, isDamage } from "./damage.js";
import { type Database, explain, loadSqlite, lockFolder, openDatabase, shareAgain } from "./database.js";
import { EventHistory } from "./event-history.js";
import { JobSearch } from "./job-search.js";
import { JobTable } from "./job-table.js";
import { KeptValues } from "./kept-values.js";
import { Notes } from "./notes.js";
import { SqlitePageLog } from "./page-log.js";
import { finishRebuild, rebuild, setAside } from "./rebuild.js";

/** All that a station keeps on disk. */
export interface Store {
  log: SqlitePageLog;
  jobs: JobTable;
  jobSearch: JobSearch;
  faults: EventHistory<FaultEvent>;
  ioChanges: EventHistory<IoEvent>;
  kept: KeptValues;
  notes: Notes;
  damage: Damage;
  /** Makes all of the writes in `action` or none, with one wait for the disk. */
  atomically<Result>(action: () => Result): Result;
  /** Makes up for what a start on a full disk had to leave. */
  useRoom(): void;
  close(): void;
}

/** Throws if the blocks that the queue depends on are damaged. It writes nothing, so a full disk passes. */
function openTried(sqlite: typeof Sqlite, path: string): Database {
  const database = openDatabase(sqlite, path);
  try {
    database.exec(
      `SELECT job FROM jobs WHERE finished_ms IS NULL; SELECT value FROM kept; SELECT seq FROM sqlite_sequence;
       SELECT value FROM kept WHERE name > ''; SELECT rowid FROM log_terms WHERE rowid = 0;
       BEGIN; INSERT INTO jobs (job) VALUES (''); ROLLBACK`,
    );
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}

/** A station with a damaged file must still page, so that file is rebuilt and not refused. */
function openSound(sqlite: typeof Sqlite, notes: Notes, damage: Damage, report: (line: string) => void): Database {
  const { path } = damage;
  const cure = "Check the disk. To go back to a backup, stop the station and copy it over station.db";
  finishRebuild(path);
  const size = statSync(path, { throwIfNoEntry: false })?.size;
  if (size === 0) {
    setAside(path);
    damage.add({ message: `${path} was empty, so the queue and the history start anew. ${cure}`, lasts: false });
  }
  if (!size) notes.update({ needsRebuild: undefined });
  let database: Database | undefined;
  try {
    database = openTried(sqlite, path);
    if (notes.noted.needsRebuild) database.close();
    else return database;
  } catch (error) {
    // What a failed first start leaves would be taken for a file that had been emptied.
    if (!size) rmSync(path, { force: true });
    if (!size || !isDamage(error)) throw error;
  }
  report(`${path} is damaged; rebuilding it`);
  try {
    const aside = rebuild(sqlite, path);
    const message = `${path} was damaged, and is rebuilt from all that could be read: pages may be missing. The old file is ${aside}. ${cure}`;
    damage.add({ message, lasts: false });
  } catch (error) {
    const message = `${path} is damaged, and cannot be rebuilt: ${messageOf(error)}. Free room for a copy of it, or restore a backup, and start the station again`;
    if (!database) throw new PagewaveError(message);
    damage.add({ message, lasts: true });
    return openTried(sqlite, path);
  }
  notes.update({ needsRebuild: undefined });
  return openTried(sqlite, path);
}

/** Opens the store in `folder`, for this process alone. */
export async function openStore(folder: string, report: (line: string) => void = () => {}): Promise<Store> {
  const sqlite = await loadSqlite();
  const opened: Database[] = [];
  const close = (): void => opened.toReversed().forEach((each) => each.close());
  try {
    opened.push(lockFolder(sqlite, folder));
    const notes = new Notes(folder);
    const damage = new Damage(join(folder, "station.db"), () => notes.update({ needsRebuild: true }));
    const database = openSound(sqlite, notes, damage, report);
    opened.push(database);
    const kept = new KeptValues(database, damage);
    return {
      log: new SqlitePageLog(database, kept, damage),
      jobs: new JobTable(database, kept, damage),
      jobSearch: new JobSearch(database, damage),
      faults: new EventHistory(database, damage, "fault_history"),
      ioChanges: new EventHistory(database, damage, "io_history"),
      kept,
      notes,
      damage,
      atomically: (action) => database.transaction(action)(),
      useRoom() {
        notes.takeRoom();
        shareAgain(database);
      },
      close,
    };
  } catch (error) {
    close();
    throw explain(error, folder);
  }
}
