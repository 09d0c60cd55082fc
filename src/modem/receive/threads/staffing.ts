/** How many threads a receiver uses. Each costs memory, and compiles the same code again, so a light job gets few. */
import { availableParallelism } from "node:os";
import { UsageError } from "../../../common/errors.js";
import type { ReceiverOptions } from "../../receiver-types.js";

const MAX_THREADS = 32;
/** What one thread transforms, follows or searches at several times real time. Judgements. */
const SHARE = { rateHz: 5e6, tracks: 24, searches: 72 };

export interface Staffing {
  /** At work from the start. */
  minThreads: number;
  maxThreads: number;
  /** Whether the first of them is the caller's own. */
  mayBlock: boolean;
}

/** Live input gets all its threads at once, since a track stays on its thread however slow that turns out to be. */
export function planStaffing(
  { threads, sampleRateHz, mayBlock = false }: ReceiverOptions,
  namedHz?: number[],
): Staffing {
  if (threads !== undefined) {
    if (Number.isInteger(threads) && threads >= 1 && threads <= MAX_THREADS)
      return { minThreads: threads, maxThreads: threads, mayBlock };
    throw new UsageError(`the number of threads must be from 1 to ${MAX_THREADS}; got ${threads}`);
  }
  const forRate = sampleRateHz / SHARE.rateHz;
  const useful = namedHz ? namedHz.length / 4 + Math.floor(forRate) : Math.min(4 + forRate, 10 * forRate);
  const maxThreads = Math.min(Math.ceil(useful), availableParallelism(), 8);
  return { minThreads: mayBlock ? Math.min(maxThreads, Math.ceil(forRate)) : maxThreads, maxThreads, mayBlock };
}

/** The threads to share out so many jobs of a kind among. */
export function threadsFor({ minThreads, maxThreads }: Staffing, kind: "tracks" | "searches", jobs: number): number {
  return Math.max(minThreads, Math.min(maxThreads, Math.ceil(jobs / SHARE[kind])));
}
