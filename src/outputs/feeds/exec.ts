// Runs a command for each page, one at a time. The page is on stdin and in the environment, never in the command line.
import { type ChildProcess, spawn } from "node:child_process";
import type { Clock } from "../../common/clock.js";
import { printable } from "../../common/printable.js";
import { jsonLine } from "../json.js";
import { feedRecord } from "./feed-record.js";
import type { ExecSettings } from "./feed-settings.js";
import { type Destination, type NumberedPage, type Origin, PageRefused } from "./feed-types.js";
import { FIELD_NAMES, fieldOf } from "./page-fields.js";

/** Linux refuses to start a program that has a variable of over 128 KiB. */
const MAX_VARIABLE_CHARACTERS = 16_384;
/** A feed's address or body may hold a password too. */
const OWN_SECRET = /^PAGEWAVE_.*(KEY|TOKEN|PASS|SECRET|COMMUNITY|MQTT|WEBHOOK)/i;
const SHELL_CURES: Record<number, string | undefined> = { 126: "it cannot be run", 127: "it was not found" };
const HAS_PROCESS_GROUPS = process.platform !== "win32";

function environmentFor(page: NumberedPage, { site }: Origin): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(([name]) => !OWN_SECRET.test(name));
  const fields = FIELD_NAMES.map((name) => [
    `PAGEWAVE_${name.toUpperCase()}`,
    printable(fieldOf(name, { ...page, site })).slice(0, MAX_VARIABLE_CHARACTERS),
  ]);
  return Object.fromEntries([...inherited, ...fields]) as NodeJS.ProcessEnv;
}

/** The shell, and all that it has started. */
function killAll(child: ChildProcess): void {
  try {
    if (HAS_PROCESS_GROUPS && child.pid !== undefined) process.kill(-child.pid, "SIGKILL");
    else child.kill("SIGKILL");
  } catch {
    // It has just ended.
  }
}

function describeEnd(status: number | null, signal: string | null): string {
  if (status === null) return `the command was ended by ${signal}`;
  return `the command ended with status ${status}${SHELL_CURES[status] ? ` (${SHELL_CURES[status]})` : ""}`;
}

export function exec({ command, timeoutMs }: ExecSettings, origin: Origin, clock: Clock): Destination {
  function run(page: NumberedPage, signal: AbortSignal): Promise<void> {
    const child = spawn(command, {
      shell: true,
      detached: HAS_PROCESS_GROUPS,
      env: environmentFor(page, origin),
      // Our stdout carries pages, and nothing else.
      stdio: ["pipe", 2, 2],
    });
    let isLate = false;
    const kill = (): void => killAll(child);
    const cancelTimer = clock.after(timeoutMs, () => {
      isLate = true;
      kill();
    });
    signal.addEventListener("abort", kill);
    process.once("exit", kill);
    return new Promise<void>((resolve, reject) => {
      // It never ran, so it is safe to try again.
      child.on("error", (error) => reject(new PageRefused(`cannot start the command: ${error.message}`, 3)));
      child.on("exit", (status, endedBy) => {
        if (status === 0) return resolve();
        const problem = isLate ? `the command was stopped after ${timeoutMs / 1000} s` : describeEnd(status, endedBy);
        // It may have done half its work, such as sounding a siren, so it is not run again.
        reject(new PageRefused(problem, 1));
      });
      // A command need not read its input.
      child.stdin?.on("error", () => {}).end(`${jsonLine(feedRecord(page, origin))}\n`);
    }).finally(() => {
      cancelTimer();
      signal.removeEventListener("abort", kill);
      process.off("exit", kill);
      child.stdin?.destroy();
    });
  }
  return { deliveriesFor: (page) => [(signal) => run(page, signal)] };
}
