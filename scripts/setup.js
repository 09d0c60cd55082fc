// Makes a fresh clone ready to run: installs the dependencies if they are missing, then builds.
// Where SQLite has no ready-made binary it is compiled, which takes minutes. The demo needs none, so it puts that off
// until the tests, the benchmarks or `pagewave serve` (which runs this with --sqlite) do.
import { spawnSync } from "node:child_process";
import { existsSync, rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const sqliteFolder = `${root}node_modules/better-sqlite3`;
/** src/cli/deferred-sqlite.ts looks for this too. */
const deferredMark = `${sqliteFolder}/.build-deferred`;
const isDemo = process.env.npm_lifecycle_event === "demo";
const build = `npm run --silent build${isDemo ? " -- --no-check" : ""}`;

function run(command) {
  const env = { JOBS: "max", ...process.env };
  return spawnSync(command, { cwd: root, env, shell: true, stdio: ["ignore", 2, 2] }).status ?? 1;
}

/** It is optional, so a failure stops nothing else, and it is tried again next time. */
function finishSqlite() {
  if (!existsSync(deferredMark)) return;
  console.error("Setting up SQLite, once. If it must be compiled, allow a few minutes.");
  if (run("npm rebuild better-sqlite3") === 0) rmSync(deferredMark, { force: true });
}

function installAndBuild() {
  if (existsSync(`${root}node_modules/typescript`)) return run(build);
  console.error("Installing the dependencies.");
  // The other native packages come with their binaries, and need no script.
  const status = run("npm ci --include=dev --ignore-scripts --no-audit --no-fund");
  if (status !== 0) return status;
  if (existsSync(sqliteFolder)) writeFileSync(deferredMark, "");
  return run(build);
}

if (!process.argv.includes("--sqlite")) process.exitCode = installAndBuild();
if (!process.exitCode && (!isDemo || process.argv.includes("--sqlite"))) finishSqlite();
