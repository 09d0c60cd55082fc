import type { DecodedPage, Page, PageType } from "../../page.js";

/** What is known of a page apart from its content. `complete` says whether the address can be trusted. */
export type Envelope = Omit<Page, "type" | "text">;

/** Keeps the fields in the order in which JSON output shows them. */
export function decodedPage(envelope: Envelope, type: PageType, text: string, rawText: string): DecodedPage {
  const { protocol, mode, capcode, ...rest } = envelope;
  return { page: { protocol, mode, capcode, type, text, ...rest }, rawText };
}
