import type { EventEmitter } from "node:events";
import type { StreamInfo } from "../../dsp/sample-format.js";
import type { Mode } from "../codec/modes.js";
import type { OutgoingPage } from "../codec/page.js";
import { messageOf, PagewaveError } from "../common/errors.js";
import type { StandbyStatus } from "../hosts/standby-port.js";
import type {
  ChannelWidthHz,
  Outcome,
  PageRequest,
  Priority,
  Refusal,
  Refused,
  StationPort,
} from "../hosts/station-port.js";
import type { ChannelStatus, SignalTrace } from "../modem/receiver-types.js";
import type { Alias, AliasBook } from "../outputs/aliases/alias-book.js";
import type { StationSpeech } from "./calls/station-speech.js";
import type { CallParts, CallRequest, Cross210Lamps } from "./calls/types.js";
import { IO_ORIGIN, type OperatorIo } from "./io/types.js";
import type { JobQuery, JobSlice } from "./store/job-search.js";
import type { LogEntry, PageLog } from "./store/log-types.js";

export type { Alias };

/** A page to send. What is left out comes from the channel it goes out on. */
export interface JobRequest extends PageRequest, CallRequest, Pick<OutgoingPage, "members"> {
  /** POCSAG Rapid: a short preamble, and the page in frame 0 whatever its capcode. */
  rapid?: boolean;
  /** Adds a ticket to the text, which asks the far end for a reply. True is `acknowledge`. */
  acknowledge?: boolean | ReplyKind;
  /** How often a page with a ticket is sent again while no reply comes. */
  retries?: number;
}

/** In the order of WTE's modes 1 to 3: a reply from the station, that and one from its operator, or only the latter. */
export const REPLY_KINDS = ["acknowledge", "confirm", "ask"] as const;
export type ReplyKind = (typeof REPLY_KINDS)[number];
export const MAX_RETRIES = 1000;

/** What came of a page that asks for a reply. */
export interface Acknowledgement {
  ticket: string;
  asks: ReplyKind;
  /** `accepted` is by an operator. A late reply still ends `unanswered`. */
  state: "awaited" | "acknowledged" | "accepted" | "unanswered";
  retried: number;
  retriesLeft: number;
  acknowledgedAt?: string;
  /** The IDs of the units. */
  acceptedBy?: string[];
}

/** Where jobs come from, besides the hosts. */
export const STATION_ORIGINS = ["console", "forward", "periodic", "link-fail", IO_ORIGIN];

export type JobState = "queued" | "sending" | Outcome;

/** What names a job at both stations of a hot-standby pair. */
export interface Pairing {
  /** The same for pages that read the same. */
  key: string;
  /** Random marks: ours if this station was given the page, and the other station's if that was. */
  own?: string;
  other?: string;
}

/** One transmission of an accepted page. Times are ISO 8601, UTC. */
export interface Job extends CallParts {
  id: number;
  state: JobState;
  page: OutgoingPage;
  /** The text as it was given, where the page carries it in other characters. */
  originalText?: string;
  channel: string;
  frequency: number;
  channelWidthHz?: ChannelWidthHz;
  rapid?: boolean;
  /** `page` is the plain page. It is encrypted anew for each transmission. */
  encrypted?: true;
  priority: Priority;
  /** The name of a host, or one of STATION_ORIGINS. */
  origin: string;
  /** Seconds on air if it were sent alone. */
  airTime: number;
  acceptedAt: string;
  /** It is held until then. */
  notBefore: string;
  startedAt?: string;
  finishedAt?: string;
  /** Times that it was keyed up. */
  attempts: number;
  /** Transmissions that follow this one, each as a job of its own. */
  repeatsLeft: number;
  repeatIntervalMs: number;
  /** The job of the first transmission, if this is a repeat. */
  repeatOf?: number;
  /** Why it failed, expired or went back to the queue. */
  reason?: string;
  /** On the first transmission of a page with a ticket. It can change after the job has finished. */
  acknowledgement?: Acknowledgement;
  pairing?: Pairing;
}

/** The station did not accept a page, and has kept nothing of it. */
export class RefusalError extends PagewaveError {
  override name = "RefusalError";

  constructor(
    readonly refusal: Refusal,
    message: string,
  ) {
    super(message);
  }
}

export function toRefused(error: unknown): Refused {
  const refusal = error instanceof RefusalError ? error.refusal : "unavailable";
  return { accepted: false, refusal, message: messageOf(error) };
}

/** For what is in force, but would be undone by a restart. */
export function notStored(what: string): RefusalError {
  return new RefusalError(
    "unavailable",
    `${what} for now, but the disk of data_dir cannot be written, and a restart before it can would undo that`,
  );
}

export const FAULT_IDS = [
  "transmitter-lost",
  "receiver-lost",
  "samples-lost",
  "underrun",
  "transmit-timeout",
  "link-fail",
  "disk-full",
  "store-damaged",
  "wire-lost",
  "standby-link",
  "data-idle",
] as const;
export type FaultId = (typeof FAULT_IDS)[number];
export type FaultState = "inactive" | "fleeting" | "active" | "latched";

export interface Fault {
  id: FaultId;
  state: FaultState;
  /** When it entered this state; left out if it has never appeared. */
  since?: string;
  detail?: string;
  /** Times that it has become active since the station started. */
  count: number;
  /** Whether nothing is sent while it is active or latched. */
  inhibitsTransmit: boolean;
}

export interface FaultEvent {
  time: string;
  id: FaultId;
  state: Exclude<FaultState, "fleeting">;
  detail?: string;
}

/** `collecting` waits for more pages or for a held page, `waiting` for a busy channel; `resting` is the off-air time. */
export type TransmitterState = "idle" | "collecting" | "waiting" | "sending" | "resting" | "inhibited";

export interface ChannelSummary {
  name: string;
  frequency: number;
  widthHz: ChannelWidthHz;
  /** For pages that name no mode. */
  mode: Mode;
  transmit: boolean;
  receive: boolean;
  /** Whether pages that name no channel go here. */
  isDefault: boolean;
}

/** Since the station started. */
export interface Counters {
  accepted: number;
  refused: number;
  sent: number;
  cancelled: number;
  expired: number;
  failed: number;
  bursts: number;
  airTimeSeconds: number;
  /** Pages heard that passed the ranges and keywords; `damaged` of them were not complete. */
  received: number;
  damaged: number;
  filtered: number;
  forwarded: number;
  duplicates: number;
  lostSamples: number;
}

export interface StationStatus {
  name: string;
  startedAt: string;
  /** Left out in a station that only listens. `inhibited` is the operator's switch; a fault shows in `state`. */
  transmitter?: { device: string; state: TransmitterState; inhibited: boolean };
  /** In one of a hot-standby pair. While it is not active, its transmitter's state is `inhibited`. */
  standby?: StandbyStatus;
  channels: ChannelSummary[];
  /** With `isAudio`, `centerHz` is where the other radio is said to be tuned, or 0. */
  receivers: {
    name: string;
    centerHz: number;
    sampleRateHz: number;
    ok: boolean;
    isAudio?: boolean;
    cross210?: Cross210Lamps[];
  }[];
  hosts: { name: string; protocol: string; address: string; clients: number }[];
  feeds: { name: string; connected: boolean; pending: number; delivered: number; dropped: number; error?: string }[];
  sites: { site: string; online: boolean; lastHeard?: string }[];
  /** Jobs not yet finished, and the most that there may be. */
  queue: { depth: number; limit: number };
  counters: Counters;
}

export interface StationEvents {
  /** A received page was logged. The same id comes again when another site's copy changes the entry. */
  page: [entry: LogEntry];
  /** A job was accepted or changed its state, or its acknowledgement changed. */
  job: [job: Job];
  fault: [fault: Fault];
  /** The transmitter's state, the inhibit, a receiver or the settings changed: read `status()` again. */
  status: [];
  standby: [status: StandbyStatus];
  /** `cancelled` is a key-down in mid-burst. `plannedMs` is the burst's length, where that is known at key-up. */
  keying: [change: "on" | "off" | "cancelled", plannedMs?: number];
  /** An input, output, alert or prompt changed: read `io.report()` again. */
  io: [];
  /** The channels of one receiver, about 20 times a second. */
  channels: [channels: (ChannelStatus & { busy: boolean })[], receiver: string];
  trace: [trace: SignalTrace];
  /** Raw samples as they arrive. Copy what you keep. */
  samples: [bytes: Uint8Array, stream: StreamInfo, receiver: string];
}

/** A running station. */
export interface Station {
  readonly events: EventEmitter<StationEvents>;
  readonly log: PageLog;
  readonly aliasBook: AliasBook;
  readonly io: OperatorIo;
  readonly speech: StationSpeech;
  /** The station as hosts, SNMP and the console's settings see it. */
  readonly port: StationPort;
  /** Stores all of the pages or none, and resolves once they are on disk. Rejects with a RefusalError. */
  submit(requests: JobRequest[], origin: string): Promise<Job[]>;
  /** How this page would go out. Throws the RefusalError that `submit` would give for the page itself. */
  preview(request: JobRequest): Pick<Job, "airTime" | "page" | "originalText">;
  job(id: number): Job | undefined;
  /** Up to `limit` unfinished jobs, oldest first, then up to `limit` finished ones, newest first. */
  jobs(limit: number): Job[];
  /** Newest first, a slice at a time. */
  searchJobs(query: JobQuery): AsyncIterable<JobSlice>;
  /** Withdraws a queued job and its repeats. False if it is on air, finished or unknown. Throws if that cannot be stored. */
  cancel(id: number): boolean;
  /** Keys down at once and keeps the queue. The switch outlasts a restart, or else this throws. */
  setInhibit(inhibited: boolean): void;
  faults(): Fault[];
  /** Newest first. */
  faultHistory(limit: number): FaultEvent[];
  /** Clears a latched fault, or all of them. A fault whose cause is still there stays. */
  clearFault(id?: FaultId): void;
  aliases(): Alias[];
  replaceAliases(aliases: Alias[]): void;
  status(): StationStatus;
  close(): Promise<void>;
}
