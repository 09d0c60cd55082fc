import { createHash, timingSafeEqual } from "node:crypto";
import type { Clock } from "../common/clock.js";
import type { Link } from "./session.js";

export const LOGIN_FORM = /^[!-9;-~]{3,32}:[!-~]{4,64}$/;
/** How a TReX says that there is no login. */
export const NO_LOGIN = "none:none";

const MAX_FAILURES = 10;
const LOCKOUT_MS = 60_000;
const MAX_ADDRESSES = 1024;

const digest = (text: string): Buffer => createHash("sha256").update(text).digest();

/** Checks secrets, and locks out an address that keeps guessing: a TAP password has only six characters. */
export class LoginGuard {
  #failures = new Map<string, { count: number; sinceMs: number }>();

  constructor(private readonly clock: Clock) {}

  admits(link: Link, given: string, secret: string): boolean {
    const nowMs = this.clock.monotonicMs();
    let failures = this.#failures.get(link.address);
    if (!failures || nowMs - failures.sinceMs >= LOCKOUT_MS) failures = { count: 0, sinceMs: nowMs };
    if (failures.count >= MAX_FAILURES) {
      link.warn(`login refused for up to a minute after ${MAX_FAILURES} wrong ones`);
      return false;
    }
    if (timingSafeEqual(digest(given), digest(secret))) return true;
    failures.count++;
    this.#failures.set(link.address, failures);
    const [oldest] = this.#failures.keys();
    if (this.#failures.size > MAX_ADDRESSES) this.#failures.delete(oldest);
    link.warn("wrong login");
    return false;
  }
}
