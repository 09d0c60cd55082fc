// Runs the built command and its peer, as a user would.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { findProgram } from "../../test/support/requirements.js";

export const BIN = fileURLToPath(new URL("../../bin/pagewave.js", import.meta.url));
export const MULTIMON_ARGS = "-q -a POCSAG512 -a POCSAG1200 -a POCSAG2400 -a FLEX -t raw -".split(" ");

/** Ends the benchmark with the cure if a program is missing. `packages` maps each program to its Debian package. */
export function requirePrograms(packages) {
  const missing = Object.keys(packages).filter((program) => !findProgram(program));
  if (missing.length === 0) return;
  console.error(
    `This benchmark needs ${missing.join(" and ")}: apt install ${missing.map((name) => packages[name]).join(" ")}`,
  );
  process.exit(1);
}

export function multimonVersion() {
  const { stdout, stderr } = spawnSync("multimon-ng", ["-h"], { encoding: "utf8" });
  return /multimon-ng +\S+/.exec(stdout + stderr)?.[0];
}

/** `input` is an iterable of byte chunks. */
export async function run(program, args, { input = [], env } = {}) {
  const child = spawn(program, args.map(String), { env: { ...process.env, ...env } });
  // If the program stops reading, its exit status says why.
  Readable.from(input, { highWaterMark: 2 })
    .pipe(child.stdin)
    .on("error", () => {});
  const [stdout, stderr, [status, signal]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, "close"),
  ]);
  if (status === 0) return { stdout, stderr };
  const error = new Error(`${program} ${args.join(" ")} ended with ${signal ?? status}: ${stderr.slice(-500)}`);
  throw Object.assign(error, { signal });
}

export const jsonPages = (stdout) =>
  stdout
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));

/** multimon-ng flags nothing as doubtful, so every line counts as a complete page. */
export function multimonPages(stdout) {
  const pocsag = stdout.matchAll(/^POCSAG\d+: Address: +(\d+) +Function: \d *(?:\w+: +(.*))?$/gm);
  const flex = stdout.matchAll(/^FLEX\|.*\|(\d{9})\|ALN\|(.*)$/gm);
  return [...pocsag, ...flex].map(([, capcode, shown = ""]) => ({
    capcode: Number(capcode),
    text: shown.replace(/(<(NUL|EOT|ETX)>)+$/, ""),
    complete: true,
  }));
}

/** The receiver is told the format and rate, and nothing of the channel, mode, offset or deviation. */
export async function decode(input, format, rateHz) {
  const args = [BIN, "decode", "-", "--format", format, "--rate", rateHz, "--output", "json"];
  return jsonPages((await run(process.execPath, args, { input })).stdout);
}
