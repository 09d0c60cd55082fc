/**
 * Removes what is older than the retention. Deleting cannot be undone, so it goes by a time of its own, which follows
 * the system clock only where that is believable and otherwise moves on by the time that the station runs.
 */
import type { Clock } from "../../common/clock.js";
import { messageOf } from "../../common/errors.js";
import { isDamage } from "./damage.js";
import type { TimeSpan } from "./log-types.js";
import type { Store } from "./store.js";

const DAY_MS = 86_400_000;
const CHECK_INTERVAL_MS = 600_000;
/** Small steps, so that a long backlog never holds up the hosts or the transmitter. */
const ROWS_PER_STEP = 500;
const STEP_GAP_MS = 50;
const MAX_BELIEVED_JUMP_MS = 2 * DAY_MS;

export interface Retention {
  /** Call when the system clock has been set. */
  followClock(): void;
  stop(): void;
}

interface Reckoning {
  timeMs: number;
  /** How long the station has run with a clock that disagrees. */
  doubtedMs: number;
  /** What bears a time up to `upToMs` may have been stored by a clock that was far behind, as late as `atMs`. */
  backdated?: { upToMs: number; atMs: number };
}

function reckon(before: Reckoning, ranMs: number, nowMs: number, keepMs: number): Reckoning {
  const timeMs = before.timeMs + ranMs;
  const doubtedMs = before.doubtedMs + ranMs;
  const backdated = before.backdated && timeMs - before.backdated.atMs < keepMs ? before.backdated : undefined;
  if (Math.abs(nowMs - timeMs) <= MAX_BELIEVED_JUMP_MS) return { timeMs: nowMs, doubtedMs: 0, backdated };
  // By now all from before the jump is too old, whichever time is right.
  if (doubtedMs > keepMs) return { timeMs: nowMs, doubtedMs: 0 };
  if (nowMs > timeMs - keepMs) return { timeMs, doubtedMs, backdated };
  const upToMs = Math.max(nowMs + CHECK_INTERVAL_MS, backdated?.upToMs ?? -Infinity);
  return { timeMs, doubtedMs, backdated: { upToMs, atMs: timeMs } };
}

/** For a store that has no reckoning yet: the last time that it knows of. */
function firstReckoning({ log, jobs }: Store, nowMs: number): Reckoning {
  const times = [log.after(log.lastId() - 1, 1).at(0)?.time, jobs.get(jobs.lastId())?.acceptedAt];
  const knownMs = times.flatMap((time) => (time ? [Date.parse(time)] : []));
  return { timeMs: knownMs.length > 0 ? Math.max(...knownMs) : nowMs, doubtedMs: 0 };
}

/** Removes old log entries, finished jobs, fault events, changes of points and what is in `others`, from now on. */
export function startRetention(
  store: Store,
  days: number,
  clock: Clock,
  report: (line: string) => void,
  others: { prune(span: TimeSpan, limit: number): number }[] = [],
): Retention {
  if (days === 0) return { followClock() {}, stop() {} };
  const keepMs = days * DAY_MS;
  let reckoning = store.kept.get<Reckoning>("retention-time") ?? firstReckoning(store, clock.now());
  let reckonedAtMs = clock.monotonicMs();
  let wasAhead = false;
  const attempt = <Result>(write: () => Result): Result | undefined => {
    try {
      return write();
    } catch (error) {
      if (isDamage(error)) store.damage.found(error);
      else report(`warning: old entries could not be checked or removed: ${messageOf(error)}`);
    }
  };
  const step = (): void => {
    const nowMs = clock.now();
    reckoning = reckon(reckoning, clock.monotonicMs() - reckonedAtMs, nowMs, keepMs);
    reckonedAtMs = clock.monotonicMs();
    const { timeMs, backdated } = reckoning;
    if (nowMs > timeMs && !wasAhead) {
      const aheadDays = Math.round((nowMs - timeMs) / DAY_MS);
      report(`the clock is ${aheadDays} days past the time last known; in case it is wrong, the history is kept`);
    }
    wasAhead = nowMs > timeMs;
    const span = { afterMs: backdated?.upToMs ?? -Infinity, beforeMs: Math.min(nowMs, timeMs) - keepMs };
    const removed = [store.log, store.jobs, store.faults, store.ioChanges, ...others].map((table) =>
      attempt(() => table.prune(span, ROWS_PER_STEP)),
    );
    const isBehind = removed.includes(ROWS_PER_STEP);
    if (!isBehind) attempt(() => store.kept.set("retention-time", reckoning));
    cancel = clock.after(isBehind ? STEP_GAP_MS : CHECK_INTERVAL_MS, step);
  };
  let cancel = clock.after(0, step);
  return {
    followClock() {
      cancel();
      step();
    },
    stop: () => cancel(),
  };
}
