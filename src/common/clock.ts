import { existsSync, readFileSync } from "node:fs";
import { uptime } from "node:os";

/** The present run of the machine, which lets an interval be timed across a restart of the process. */
export interface Boot {
  id: string;
  uptimeMs: number;
  /** False where the machine has no clock of its own and the network is not known to have set the time. */
  isClockSet: boolean;
}

/** Time as logic sees it, so that tests can drive it without sleeping. */
export interface Clock {
  /** Unix time in milliseconds. It can jump when the system clock is set. */
  now(): number;
  /** Milliseconds from an arbitrary start. It never jumps: use it for intervals. */
  monotonicMs(): number;
  /** Calls `action` once after `delayMs`; the returned function cancels it. */
  after(delayMs: number, action: () => void): () => void;
  /** Undefined where the system does not say. */
  boot?(): Boot | undefined;
}

const BOOT_ID_FILE = "/proc/sys/kernel/random/boot_id";
const SIGNS_OF_A_SET_CLOCK = ["/sys/class/rtc/rtc0", "/run/systemd/timesync/synchronized"];
const STEP_CHECK_MS = 1000;
const MIN_STEP_MS = 1000;
const MAX_UPTIME_AGE_MS = 250;

let lastUptime: { id: string; uptimeMs: number; readMs: number } | undefined;

/** Every stored page asks, so the files are read only now and then. */
function systemBoot(): Boot | undefined {
  const nowMs = performance.now();
  try {
    if (!lastUptime || nowMs - lastUptime.readMs > MAX_UPTIME_AGE_MS) {
      lastUptime = { id: readFileSync(BOOT_ID_FILE, "latin1").trim(), uptimeMs: 1000 * uptime(), readMs: nowMs };
    }
  } catch {
    return undefined;
  }
  return {
    id: lastUptime.id,
    uptimeMs: lastUptime.uptimeMs + Math.round(nowMs - lastUptime.readMs),
    get isClockSet() {
      return SIGNS_OF_A_SET_CLOCK.some((path) => existsSync(path));
    },
  };
}

export const systemClock: Clock = {
  now: () => Date.now(),
  monotonicMs: () => performance.now(),
  after(delayMs, action) {
    const timer = setTimeout(action, delayMs);
    return () => clearTimeout(timer);
  },
  boot: systemBoot,
};

/** Calls `onStep` within a second of the system clock being set. The returned function looks once more, and stops. */
export function watchClockSteps(clock: Clock, onStep: (stepMs: number) => void): () => void {
  let offsetMs = clock.now() - clock.monotonicMs();
  const look = (): void => {
    const beforeMs = clock.monotonicMs();
    const stepMs = clock.now() - beforeMs - offsetMs;
    // A pause of the process between the two readings would look like a step.
    if (Math.abs(stepMs) < MIN_STEP_MS + clock.monotonicMs() - beforeMs) return;
    offsetMs += stepMs;
    onStep(stepMs);
  };
  const tick = (): void => {
    cancel = clock.after(STEP_CHECK_MS, tick);
    look();
  };
  let cancel = clock.after(STEP_CHECK_MS, tick);
  return () => {
    cancel();
    look();
  };
}
