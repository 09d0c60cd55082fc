import type { RuledPage } from "../ruled-page.js";

export const URL_FEED_TYPES = ["mqtt", "webhook", "pagermon"] as const;
export const FEED_TYPES = [...URL_FEED_TYPES, "exec"] as const;
export type UrlFeedType = (typeof URL_FEED_TYPES)[number];
export type FeedType = (typeof FEED_TYPES)[number];

/** Ids rise by one with each page. One with no `stream` is of its origin's. */
export type NumberedPage = RuledPage & { id: number; stream?: number };

/** Where feeds read from: the station's page log, or the latest pages in memory. */
export interface FeedLog {
  /** The pages that follow `id` and are still kept, oldest first. */
  after(id: number, limit: number): NumberedPage[];
  lastId(): number;
  cursor(reader: string): number | undefined;
  setCursor(reader: string, id: number): void;
}

/** Who is sending. `site`, `stream` and a page's id name that page for good. */
export interface Origin {
  site: string;
  /** Changes whenever ids may be given a second time: the Unix time in milliseconds from which they may. */
  stream: number;
}

export interface FeedStatus {
  name: string;
  connected: boolean;
  pending: number;
  delivered: number;
  dropped: number;
  error?: string;
}

/** A refusal that may be this page's fault, so that it is given up after `attempts`. Other errors are retried for ever. */
export class PageRefused extends Error {
  constructor(
    message: string,
    readonly attempts: number,
  ) {
    super(message);
  }
}

export type Delivery = (signal: AbortSignal) => Promise<void>;

/** The far end of a feed. */
export interface Destination {
  /** One for each request that the page needs, each retried on its own; none if the page cannot be carried. */
  deliveriesFor(page: NumberedPage): Delivery[];
  /** For a destination that holds a connection open: what is wrong with it now. */
  problem?(): string | undefined;
  close?(): Promise<void>;
}
