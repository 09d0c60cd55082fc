/** Time as logic sees it, so that tests can drive it without sleeping. */
export interface Clock {
  /** Unix time in milliseconds. It can jump when the system clock is set. */
  now(): number;
  /** Milliseconds from an arbitrary start. It never jumps: use it for intervals. */
  monotonicMs(): number;
  /** Calls `action` once after `delayMs`; the returned function cancels it. */
  after(delayMs: number, action: () => void): () => void;
}

export const systemClock: Clock = {
  now: () => Date.now(),
  monotonicMs: () => performance.now(),
  after(delayMs, action) {
    const timer = setTimeout(action, delayMs);
    return () => clearTimeout(timer);
  },
};
