/** Decrypts received pages, and judges whether they are new. */
import type { KeyObject } from "node:crypto";
import type { DecodedPage, Page } from "../page.js";
import { capcodeKey, isEnvelope, unseal } from "./envelope.js";

export const DEFAULT_MAX_AGE_SECONDS = 300;
/** Only pages that pass their tag are remembered, so a stranger cannot fill this. */
const MAX_NONCES = 100_000;

/** A nonce, and the time in its page. */
export type SeenNonce = [nonce: string, sentMs: number];

export class PageOpener {
  /** In the order of hearing. */
  private readonly seen: Map<string, number>;

  constructor(
    private readonly key: KeyObject,
    private readonly maxAgeMs = 1000 * DEFAULT_MAX_AGE_SECONDS,
    seen: SeenNonce[] = [],
  ) {
    this.seen = new Map(seen);
  }

  /** What a later opener must be given to know a replay. */
  remembered(): SeenNonce[] {
    return [...this.seen];
  }

  /** Gives any other page back as it is. `nowMs` stands in where the page has no time of its own. */
  open(page: Page, nowMs: number): Page {
    const { text } = page;
    if (!isEnvelope(text)) return page;
    const content = unseal(text, page, this.key) ?? unseal(text, page, capcodeKey(this.key, page.capcode));
    if (!content) return { ...page, text: "\uFFFD", complete: false, encryption: "failed" };
    const { nonce, sentMs, function: functionBits, ...message } = content;
    return {
      ...page,
      ...message,
      ...(page.function !== undefined && { function: functionBits }),
      // The tag proves more than the receiver could.
      complete: true,
      encryption: this.judge(nonce, sentMs, page.time ? Date.parse(page.time) : nowMs),
      sentAt: new Date(sentMs).toISOString(),
    };
  }

  openDecoded(decoded: DecodedPage, nowMs: number): DecodedPage {
    const page = this.open(decoded.page, nowMs);
    return page === decoded.page ? decoded : { ...decoded, page, rawText: page.text };
  }

  private judge(nonce: string, sentMs: number, heardMs: number): Page["encryption"] {
    if (this.seen.has(nonce)) return "replayed";
    for (const [oldest, oldestMs] of this.seen) {
      if (heardMs - oldestMs <= this.maxAgeMs && this.seen.size < MAX_NONCES) break;
      this.seen.delete(oldest);
    }
    this.seen.set(nonce, sentMs);
    return Math.abs(heardMs - sentMs) > this.maxAgeMs ? "old" : "ok";
  }
}
