import { readyMs } from "../due-times.js";
import type { Queue, QueueEntry } from "../queue.js";

/** Drops the pages that are too old, and gives the time until the next one is. */
export function expireOld(queue: Queue, maxAgeSeconds: number, nowMs: number): number {
  if (maxAgeSeconds === 0) return Infinity;
  const leftMs = (entry: QueueEntry): number => Math.max(entry.dueMs + 1000 * maxAgeSeconds, readyMs(entry)) - nowMs;
  queue.finish(
    queue.waiting().filter((entry) => leftMs(entry) <= 0),
    "expired",
    `not sent within ${maxAgeSeconds} s`,
  );
  return queue.waiting().reduce((least, entry) => Math.min(least, leftMs(entry)), Infinity);
}
