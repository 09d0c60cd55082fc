import { openDatabase } from "./database.js";
import { FaultHistory } from "./fault-history.js";
import { JobSearch } from "./job-search.js";
import { JobTable } from "./job-table.js";
import { KeptValues } from "./kept-values.js";
import { SqlitePageLog } from "./page-log.js";

/** All that a station keeps on disk. */
export interface Store {
  log: SqlitePageLog;
  jobs: JobTable;
  jobSearch: JobSearch;
  faults: FaultHistory;
  kept: KeptValues;
  /** Makes all of the writes in `action` or none, with one wait for the disk. */
  atomically<Result>(action: () => Result): Result;
  close(): void;
}

export async function openStore(folder: string): Promise<Store> {
  const { database, close } = await openDatabase(folder);
  const kept = new KeptValues(database);
  return {
    log: new SqlitePageLog(database, kept),
    jobs: new JobTable(database),
    jobSearch: new JobSearch(database),
    faults: new FaultHistory(database),
    kept,
    atomically: (action) => database.transaction(action)(),
    close,
  };
}
