// What the `encryption` field of a page means to those who show it or act on it. The browser code imports this too.
import type { Page } from "../page.js";

type Judged = Pick<Page, "encryption">;

export const VERDICT_WORDS: Record<NonNullable<Page["encryption"]>, string> = {
  ok: "encrypted",
  old: "encrypted, old",
  replayed: "encrypted, replayed",
  failed: "encrypted, failed its check",
};

export const mayBeRecording = ({ encryption }: Judged): boolean => encryption === "old" || encryption === "replayed";

/** Why a reader should not take the page at its word, if there is a reason. */
export function warningOf(page: Judged & Pick<Page, "complete">): string | undefined {
  if (page.encryption && page.encryption !== "ok") return VERDICT_WORDS[page.encryption];
  return page.complete ? undefined : "incomplete";
}
