import { spawn } from "node:child_process";
import { mkdtempSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const BIN = fileURLToPath(new URL("../../bin/pagewave.js", import.meta.url));

/** Starts a program. `stdout` and `stderr` grow as it runs; `done` resolves when it has ended. */
export function start(program, args, { input, env, cwd } = {}) {
  const child = spawn(program, args.map(String), { cwd, env: { ...process.env, ...env } });
  const running = { child, stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].setEncoding("utf8").on("data", (text) => (running[stream] += text));
  }
  // A program may rightly exit without reading all of its input.
  child.stdin.on("error", () => {});
  if (input !== undefined) child.stdin.end(input);
  running.done = new Promise((resolve, reject) => {
    child.on("error", reject);
    child.on("close", (status, signal) => resolve({ status, signal, stdout: running.stdout, stderr: running.stderr }));
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  return running;
}

export const startPagewave = (args, options) => start(process.execPath, [BIN, ...args], options);
export const run = (program, args, options) => start(program, args, { input: "", ...options }).done;
/** Runs the built command to its end. */
export const pagewave = (args, options) => run(process.execPath, [BIN, ...args], options);

export const jsonLines = (text) =>
  text
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));

/** A folder that is removed when the current test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "pagewave-"));
  // A radio's process outlives its killed parent for a moment, and logs here as it closes the radio.
  onTestFinished(() => rm(folder, { recursive: true, force: true, maxRetries: 10 }));
  return folder;
}
