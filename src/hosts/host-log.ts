import type { Clock } from "../common/clock.js";

const LINES_PER_WINDOW = 20;
const WINDOW_MS = 10_000;

/** A host's log. Peers decide how often it is written and part of what it says, so both are bounded. */
export function hostLog(name: string, clock: Clock, write: (line: string) => void): (line: string) => void {
  let windowStartMs = -Infinity;
  let count = 0;
  return (line) => {
    if (clock.monotonicMs() - windowStartMs >= WINDOW_MS) [windowStartMs, count] = [clock.monotonicMs(), 0];
    if (++count <= LINES_PER_WINDOW) write(`${name}: ${line.slice(0, 300).replace(/\p{Cc}/gu, " ")}`);
    else if (count === LINES_PER_WINDOW + 1) write(`${name}: more messages are left out for a few seconds`);
  };
}
