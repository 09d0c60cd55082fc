// What crosses the wire between the server and a browser or script. Types only: the browser code imports this too.
import type { Mode } from "../codec/modes.js";
import type { ChannelStatus } from "../modem/receiver-types.js";
import type { StoredSpeech } from "../station/calls/types.js";
import type { IoEvent, IoReport } from "../station/io/types.js";
import type { LogEntry } from "../station/store/log-types.js";
import type { Alias, Counters, Fault, FaultEvent, Job, StationStatus } from "../station/types.js";

export type { Alias, Fault, FaultEvent, IoEvent, IoReport, Job };

/** A station's status. `listen --web` has no queue, and counts only what it receives. */
export interface Status extends Omit<StationStatus, "queue" | "counters" | "channels"> {
  channels: (Pick<StationStatus["channels"][number], "frequency"> & Partial<StationStatus["channels"][number]>)[];
  queue?: StationStatus["queue"];
  counters: Pick<Counters, "received" | "damaged" | "lostSamples"> & Partial<Counters>;
}

export interface RecipientNames {
  alias?: Alias;
  /** The names of those members of a group call that have one, by capcode. */
  memberAliases?: Record<string, string>;
}

export type NamedPage = LogEntry & RecipientNames;
export type NamedJob = Job & RecipientNames;

export interface PageList {
  pages: NamedPage[];
  /** Pass it as `before` to get the next older pages. Left out at the end of the log. */
  before?: number;
  /** What the search had to leave out. */
  note?: string;
}

export interface SentList extends Omit<PageList, "pages"> {
  jobs: NamedJob[];
}

/** A channel now. The figures of decoding are those of its latest transmission, and outlast it. */
export interface ChannelReading extends Omit<ChannelStatus, "position" | "levelDbfs"> {
  receiver: string;
  busy: boolean;
  /** Left out while the channel is not being measured. */
  levelDbfs?: number;
}

export interface SpectrumRow {
  receiver: string;
  centerHz: number;
  sampleRateHz: number;
  /** The row is of sound, from 0 Hz up: `centerHz` is its middle and `sampleRateHz` its width. */
  isAudio?: boolean;
  /** Base64, a byte for each bin from the lowest frequency up: the level is -byte / 2 dBFS. */
  levels: string;
}

export interface Trace {
  frequency: number;
  mode: Mode;
  levels: 2 | 4;
  sampleRateHz: number;
  deviationHz: number[];
  /** The middle of each symbol, as a fractional index into `deviationHz`. */
  symbolCenters: number[];
}

export interface UploadedSpeech extends StoredSpeech {
  /** What was odd about the file. */
  warning?: string;
}

export interface FaultReport {
  faults: Fault[];
  history: FaultEvent[];
}

export interface AliasImport {
  imported: number;
  total: number;
  /** Rows that were left out, each with its line and the reason. */
  skipped: string[];
  warning?: string;
}

/** The WebSocket's messages are `{"type": topic, "data": LiveTopics[topic]}`. */
export interface LiveTopics {
  status: Status;
  page: NamedPage;
  job: Job;
  fault: Fault;
  io: IoReport;
  aliases: { total: number };
  channels: ChannelReading[];
  spectrum: SpectrumRow;
  trace: Trace;
}
