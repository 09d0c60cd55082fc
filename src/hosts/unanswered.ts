import { MAX_TEXT_LENGTH } from "./line-reader.js";
import type { Link } from "./session.js";
import type { PageRequest } from "./station-port.js";

/** For a protocol with no replies. The host believes that a refused page was sent, so the station records its loss. */
export async function submitUnanswered(link: Link, pages: PageRequest[]): Promise<void> {
  if (pages.some(({ text }) => text.length > MAX_TEXT_LENGTH)) {
    const reason = `the text is over ${MAX_TEXT_LENGTH} characters`;
    link.warn(reason);
    return link.recordLost(pages, reason);
  }
  const submission = await link.submit(pages);
  if (!submission.accepted) link.recordLost(pages, submission.message);
}
