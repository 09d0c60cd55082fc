import type { Mode } from "../codec/modes.js";
import type { OutgoingPage, Page } from "../codec/page.js";
import type { BitPort } from "./bit-port.js";
import type { IoPage, IoPort } from "./io-port.js";
import type { ManagementPort } from "./management-port.js";
import type { StandbyPort } from "./standby-port.js";
import type { Tally } from "./tally.js";

export interface SerialLine {
  baud: number;
  /** Such as `8N1`. */
  framing: string;
}

export type ChannelWidthHz = 25000 | 12500 | 6250;
export type Priority = "low" | "normal" | "high";

/** A page as a host asks for it. What is left out comes from the station's configuration. */
export interface PageRequest extends Pick<OutgoingPage, "capcode" | "type" | "text" | "function" | "characterBits"> {
  mode?: Mode;
  channelWidthHz?: ChannelWidthHz;
  priority?: Priority;
  /** The name of an entry in the channel table. */
  channel?: string;
  /** Unix milliseconds before which the page must not go out. */
  notBefore?: number;
  /** Transmissions after the first. */
  repeats?: number;
}

export type Refusal =
  /** Out of range or reserved. */
  | "bad-capcode"
  /** A character that the page type cannot carry. */
  | "bad-text"
  | "too-long"
  /** A mode, width, channel or hold time that this station cannot give. */
  | "unsupported"
  | "duplicate"
  | "queue-full"
  /** No transmitter is configured, or the page could not be stored. */
  | "unavailable";

export type Refused = { accepted: false; refusal: Refusal; message: string };
export type Submission = { accepted: true; ids: number[] } | Refused;

/** `sent` means radiated in full, for the first time if the page repeats. */
export type Outcome = "sent" | "expired" | "cancelled" | "failed";

/** A page that a host has submitted, with its text as the host gave it. */
export type Call = Pick<PageRequest, "text" | "function">;

export interface RepeatRule {
  enabled: boolean;
  capcode: number;
  intervalMs: number;
  count: number;
}

export const MODULATIONS = ["pocsag", "flex-2", "flex-4", "custom"] as const;

/** What is null is as the channel's configuration has it. */
export interface Profile {
  modulation: (typeof MODULATIONS)[number] | null;
  offsetHz: number | null;
}

export interface FaultRule {
  min_duration_ms: number;
  latch: boolean;
  inhibit: boolean;
}

/** `combined` is whether the fault raises the combined alarm, as all do until that is changed. */
export type FaultChange = Partial<FaultRule & { combined: boolean }>;

/** What a host can read and change while the station runs. Levels are dBm if the station is calibrated, else dBFS. */
export interface RadioSettings {
  /** Must be a configured channel. */
  txFrequencyHz: number;
  channelWidthHz: ChannelWidthHz;
  inverted: boolean;
  delayUs: number;
  preambleBits: number;
  leadInMs: number;
  leadOutMs: number;
  /** 0 for no limit. */
  maxOnAirMs: number;
  minOffAirMs: number;
  /** For a repeater elsewhere. `source` sends one page a burst and pauses for it; `simplex` changes nothing here. */
  repeaterMode: "off" | "source" | "simplex";
  /** The periodic page goes out only when it has an interval above 0 and a capcode other than 0. */
  periodicIntervalMs: number;
  periodicPage: IoPage | null;
  /** 0 when the station has no receiver. */
  rxFrequencyHz: number;
  rxEnabled: boolean;
  /** The modes that the receiver tries. */
  rxModes: Mode[];
  /** How the receiver reads POCSAG text; `auto` judges by content. */
  rxText: "auto" | "alpha" | "numeric" | "8-bit";
  /** Inclusive. Empty passes every capcode; 0 to 0 is an unused slot. */
  rxRanges: { low: number; high: number }[];
  /** Whether each configured keyword list is in force. */
  keywordLists: { include: boolean; exclude: boolean; alert: boolean };
  /** Null when the level does not make the channel busy. */
  busyThresholdDb: number | null;
  /** Null when store and forward is off. */
  forwardDelayMs: number | null;
  /** For how long a page is not forwarded a second time. */
  forwardWindowMs: number;
  /** For how long a repeated submission is not sent again; 0 for never. */
  duplicateWindowMs: number;
  /** How long pages are collected to share one preamble. */
  purgeMs: number;
  /** How long each page is held. */
  transmitDelayMs: number;
  transmitTimeoutEnabled: boolean;
  transmitTimeoutMs: number;
  /** The first that is enabled and has the page's capcode, or 0, applies. */
  repeatRules: RepeatRule[];
  /** The function bits of every POCSAG page, whatever its host asked for. */
  functionOverride: number | null;
  /** What the channel numbers of an STI unit stand for. Each is the frequency of a configured channel. */
  channelTableHz: number[];
  /** From 1. It tells apart entries of the table that have the same frequency. */
  channelNumber: number;
  /** The table's frequencies must be multiples of this when they are written. */
  rasterHz: number;
  /** Which of `profiles` the default channel uses. */
  activeProfile: number;
  profiles: Profile[];
  customDeviationHz: number;
  customLevels: 2 | 4;
  /** In 4-level modes, the two bits of a symbol are exchanged. */
  legacyMapping: boolean;
  /** Only what a host has changed, so that the file still decides the rest. */
  faultRules: Record<string, FaultChange | undefined>;
  /** Configuration keys that a host has changed, for every host of a protocol. */
  hostKeys: Record<string, Record<string, unknown> | undefined>;
  /** The only one of STI's sources that may send. With null, or one that has no host, all may. */
  pageSource: string | null;
  /** By the path of the port: what a host has changed. */
  serialLines: Record<string, Partial<SerialLine> | undefined>;
  /** Asked of each TCP or UDP client of an AT port. */
  devicePasswordHash: string | null;
  /** Whether external bits key the transmitter. Without it they are dropped. */
  bitsAutoKey: boolean;
  /** External bits that have not changed for this long end the burst. */
  bitsHoldMs: number;
  bitsIdleFault: boolean;
  /** External bits that have not changed for this long raise the fault; 0 for never. */
  bitsIdleMs: number;
  /** By fault: whether it makes a primary hand over. Only what a host has changed. */
  transmitFaults: Record<string, boolean | undefined>;
}

/** All that the host protocols need from a station. Its controls refuse with a PagewaveError. */
export interface StationPort {
  readonly io: IoPort;
  readonly management: ManagementPort;
  readonly tally: Tally;
  readonly bits: BitPort;
  /** Undefined unless the station is one of a pair. */
  readonly standby?: StandbyPort;
  /**
   * Stores all of the pages or none, and resolves only then; it never rejects. `source` is the name of the host.
   * `onOutcome` is called once for each accepted page, with its index in `pages`. A duplicate is accepted, and shares
   * the id and the outcome of its original.
   */
  submit(
    pages: PageRequest[],
    source: string,
    onOutcome?: (outcome: Outcome, index: number) => void,
  ): Promise<Submission>;
  /** Records refused pages as failed jobs. */
  recordLost(pages: PageRequest[], source: string, reason: string): void;
  /** Why `submit` would refuse this page whatever the state of the queue, if it would. */
  check(page: PageRequest): Refused | undefined;
  /** The mode of a page that names none. */
  defaultMode(): Mode;
  /** Withdraws the waiting pages from `source` to `capcode` that are meant, and their repeats. Gives the count. */
  cancelWaiting(capcode: number, source: string, isMeant?: (call: Call) => boolean): number;
  /** Whether any page from `source` to `capcode` has yet to go out for the first time. */
  hasWaiting(capcode: number, source: string): boolean;
  /** `queued` while any such page has yet to go out, else the outcome of the last to end. It outlasts a restart. */
  callState(capcode: number, source: string, isMeant: (call: Call) => boolean): "queued" | Outcome | undefined;
  /** Received pages that passed the ranges and keywords, damaged ones too. The returned function unsubscribes. */
  onPage(listener: (page: Page) => void): () => void;
  /** Handles a page as though the receiver had heard it. */
  injectReceived(page: Page): void;
  /** The level on the channel now and that of the last page heard, where known. */
  levels(): { nowDb?: number; lastPageDb?: number };
  transmitFrequenciesHz(): number[];
  /** True while a fault stops the transmitter. */
  transmitterFailed(): boolean;
  /** Sends a carrier for a limited time, under the same rules as any burst; `off` ends it. */
  testSignal(kind: "off" | "carrier" | "random", durationMs: number): void;
  settings(): RadioSettings;
  /** A protocol's part of `hostKeys`. It is the same object until the settings change. */
  changedHostKeys(protocol: string): object | undefined;
  changedSerialLine(path: string): Partial<SerialLine> | undefined;
  /** Applies all of the change or none. It acts at once, and is lost at a restart unless saved. */
  changeSettings(change: Partial<RadioSettings>): void;
  /** Keeps the changed radio and I/O settings over restarts. */
  saveSettings(): void;
  /** Keeps `hostSettings`, which only the host reads. */
  saveHostSettings(source: string, hostSettings: string): void;
  savedHostSettings(source: string): string | undefined;
  /** Returns the radio and I/O settings to those of the configuration file, without saving. A password stays. */
  restoreDefaults(): void;
  /**
   * Aborts any burst, returns to the saved settings and makes every output safe. Accepted pages stay queued and hosts
   * stay connected.
   */
  restart(source: string): void;
}
