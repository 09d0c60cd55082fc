/** What the modem needs to know of a paging protocol. `M` is its modes, and `Event` what its framer reports. */
import type { Tolerances } from "../../../dsp/fsk/correlator/tone-demodulator.js";
import type { TonePattern } from "../../../dsp/fsk/correlator/tone-search.js";
import type { Match, Pattern } from "../../../dsp/fsk/demodulator.js";
import type { Mode } from "../../codec/modes.js";
import type { DecodedPage, NetworkTime, OutgoingPage, Page, Reception, TextOptions } from "../../codec/page.js";
import { RunCounter } from "../receive/report/run-counter.js";
import type { LockKind } from "../receive/threads/messages.js";
import { TrackRecord } from "../receive/track/track-record.js";
import { type Suspendable, Track } from "../receive/track/track.js";
import type { EncodingOptions, Symbols } from "../transmit/symbols.js";

/** Known symbols by which a search finds a mode. */
export interface SyncTarget<M extends Mode = Mode> {
  mode: M;
  sync: TonePattern;
  preamble?: TonePattern;
  /** What a level signal must reach with `sync`, as Pearson's correlation. */
  minCorrelation: number;
}

/** Where a page decoder sends what it finds. Times are seconds on the history's clock. */
export interface PageSink {
  modes: readonly Mode[];
  text: TextOptions;
  reception(track: TrackRecord, seconds: number): Reception;
  page(decoded: DecodedPage, track: TrackRecord): void;
  networkTime?(time: NetworkTime, track: TrackRecord): void;
  runs: RunCounter;
}

/** Turns the events of one channel's tracks into pages, on the main thread. */
export interface PageDecoder<Event> {
  /** Whether it holds anything for a later transmission, such as parts of a page. */
  readonly isWaiting: boolean;
  take(track: TrackRecord, event: Event): void;
  endTrack(track: TrackRecord): void;
  /** Gives up on whatever is overdue at this position in the input. */
  advance?(positionSeconds: number): void;
  end?(): void;
}

/** The fields of a page to send that only some protocols have. */
export type ProtocolField = Exclude<keyof OutgoingPage, "mode" | "capcode" | "type" | "text">;

/** What every protocol has, digital or analogue. */
export interface PageProtocol<M extends Mode = Mode> {
  fields: readonly ProtocolField[];
  /** Capcodes are conventionally padded to this many digits. */
  capcodeDigits: number;
  /** About how long a received page was on the air. */
  airSeconds(page: Page, characters: number): number;
  /** Modes of one family share transmissions: one burst can carry them all, and one track reads them all. */
  familyOf(mode: M): string;
  /** Throws a UsageError that says why, if the protocol cannot carry the page. */
  checkPage(page: OutgoingPage, options: EncodingOptions): void;
}

/** A protocol that sends symbols by FSK. */
export interface PagingProtocol<M extends Mode = Mode, Event = unknown> extends PageProtocol<M> {
  // Receiving
  targets(modes: M[]): SyncTarget<M>[];
  /** The mode that a match really starts, or undefined if its symbols do not bear it out. */
  verify(mode: M, kind: LockKind, pattern: Pattern, match: Match): M | undefined;
  /** Whether a sync is too long to be matched by chance, so that it proves a transmission with no word after it. */
  isSyncConclusive: boolean;
  /** The symbols that a lock starts with, and their number of levels. */
  opening(mode: M, kind: LockKind): { pattern: Pattern; levels: 2 | 4 };
  tolerances: Tolerances;
  /** Reads a transmission from its lock to its end, on a worker thread. */
  framer(track: Track<Event>, mode: M): Suspendable;
  pageDecoder(sink: PageSink): PageDecoder<Event>;

  // Sending
  /** The pages are of one family. `isFollowed` says that others come after them in the same burst. */
  symbols(pages: OutgoingPage[], options: EncodingOptions, isFollowed: boolean): Symbols;
  /** By channel width: the outer deviation, and the bandwidth of the Gaussian filter. */
  shape: Record<number, { deviationHz: number; filterHz: number }>;
}
