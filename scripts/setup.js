// Makes a fresh clone ready to run: installs the dependencies if they are missing, then builds.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
// `npm ci` ends by running the build, as the package's prepare script.
const command = existsSync(`${root}node_modules/typescript`) ? "npm run --silent build" : "npm ci --include=dev";
if (command.startsWith("npm ci"))
  console.error("Installing the dependencies. If SQLite must be compiled, allow a few minutes.");
// Where SQLite has no ready-made binary it is compiled, which on one core takes minutes.
const env = { JOBS: "max", ...process.env };
process.exitCode = spawnSync(command, { cwd: root, env, shell: true, stdio: ["ignore", 2, 2] }).status ?? 1;
