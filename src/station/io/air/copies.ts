/**
 * Tells a control page from its copy, which a repeater has sent on. The formats have no sequence, so only a ticket, or
 * knowing how many repeaters are heard, parts a copy from the same command given again.
 */
import type { Page } from "../../../codec/page.js";
import type { Clock } from "../../../common/clock.js";
import { RecentKeys } from "../../../common/recent-keys.js";
import { pageKey } from "../../page-rules.js";
import type { IoConfig } from "../config.js";
import type { Commanded } from "../outputs.js";
import { replyRequestIn } from "./wte-strings.js";

/** How long a page may take to come through a repeater, whose delay can be 24 s. */
export const REPEATED_WITHIN_MS = 30_000;

export class Copies {
  private readonly requests: RecentKeys<Commanded>;
  private readonly awaited: RecentKeys<{ count: number }>;

  constructor(
    private readonly repeater: IoConfig["repeater"],
    clock: Clock,
  ) {
    this.requests = new RecentKeys(clock);
    this.awaited = new RecentKeys(clock);
  }

  /** Call with a page that has been carried out and is to be answered. */
  noteRequest(page: Page, commanded: Commanded): void {
    const forMs = Math.max(REPEATED_WITHIN_MS, 1000 * (this.repeater?.within_s ?? 0));
    if (replyRequestIn(page.text)) this.requests.remember(pageKey(page), forMs, commanded);
  }

  /** What this page commanded when it came before, with the same ticket. */
  earlierRequest(page: Page): Commanded | undefined {
    return this.requests.get(pageKey(page));
  }

  /** Counts the page. Each that is obeyed accounts for one copy from each repeater, so no more than those are lost. */
  isCopy(page: Page): boolean {
    // Its nonce shows that an encrypted page is new.
    if (!this.repeater || page.encryption === "ok") return false;
    const { count, within_s } = this.repeater;
    const awaited = this.awaited.get(pageKey(page));
    if (awaited && awaited.count-- > 0) return true;
    this.awaited.remember(pageKey(page), 1000 * within_s, { count });
    return false;
  }
}
