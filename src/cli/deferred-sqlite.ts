import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { packagePath } from "../common/package-path.js";

/** In a clone, `npm run demo` leaves SQLite unbuilt, with a mark that says so. */
export function buildDeferredSqlite(): void {
  if (!existsSync(packagePath("node_modules/better-sqlite3/.build-deferred"))) return;
  spawnSync(process.execPath, [packagePath("scripts/setup.js"), "--sqlite"], { stdio: ["ignore", 2, 2] });
}
