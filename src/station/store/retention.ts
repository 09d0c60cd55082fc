import type { Clock } from "../../common/clock.js";
import type { Store } from "./store.js";

const DAY_MS = 86_400_000;
const CHECK_INTERVAL_MS = 600_000;
/** Small steps, so that a long backlog never holds up the hosts or the transmitter. */
const ROWS_PER_STEP = 500;
const STEP_GAP_MS = 50;

/** Removes old log entries, finished jobs and fault events, from now on. The returned function stops it. */
export function startRetention(
  store: Store,
  days: number,
  clock: Clock,
  onError: (error: unknown) => void,
): () => void {
  if (days === 0) return () => {};
  const step = (): void => {
    const beforeMs = clock.now() - days * DAY_MS;
    let isBehind = false;
    try {
      const removed = [store.log, store.jobs, store.faults].map((table) => table.prune(beforeMs, ROWS_PER_STEP));
      isBehind = removed.includes(ROWS_PER_STEP);
    } catch (error) {
      onError(error);
    }
    cancel = clock.after(isBehind ? STEP_GAP_MS : CHECK_INTERVAL_MS, step);
  };
  let cancel = clock.after(0, step);
  return () => cancel();
}
