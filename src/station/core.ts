/** Wires the parts of a station to each other. It opens no port and no receiver. */
import { EventEmitter } from "node:events";
import { type Clock, watchClockSteps } from "../common/clock.js";
import { messageOf } from "../common/errors.js";
import type { RadioSettings } from "../hosts/station-port.js";
import { type Alias, AliasBook } from "../outputs/aliases/alias-book.js";
import type { BurstSink } from "../radio/sink-types.js";
import { StationSpeech } from "./calls/station-speech.js";
import { checkOwnPages } from "./check-pages.js";
import type { StationConfig } from "./config/load.js";
import { ChannelControl } from "./control/channel-control.js";
import { ChannelSense } from "./control/channel-sense.js";
import { decryption } from "./decryption.js";
import { DueTimes } from "./due-times.js";
import { ExternalBits } from "./external-bits.js";
import { Faults, isStanding } from "./faults.js";
import { Intake, type OnDuplicate } from "./intake.js";
import { StationIo } from "./io/station-io.js";
import { wiredPoints } from "./io/wires/wired-points.js";
import { LostPages } from "./lost-pages.js";
import { PageDispatcher } from "./page-dispatcher.js";
import { Queue } from "./queue.js";
import { Repeater } from "./repeater.js";
import { Settings } from "./settings.js";
import type { PeerLink } from "./standby/link.js";
import { Standby } from "./standby/standby.js";
import type { Finding } from "./store/damage.js";
import { KeptInhibit } from "./store/kept-inhibit.js";
import { type Retention, startRetention } from "./store/retention.js";
import type { Store } from "./store/store.js";
import { Streams } from "./store/streams.js";
import { Writer } from "./store/writer.js";
import { Supervision } from "./supervision.js";
import {
  type Counters,
  type Fault,
  type FaultId,
  type FaultState,
  type Job,
  type JobRequest,
  notStored,
  RefusalError,
  type StationEvents,
} from "./types.js";

function impossibleFaults({ io, standby, host }: StationConfig): FaultId[] {
  const isPossible = {
    "wire-lost": wiredPoints(io).length > 0,
    "standby-link": standby !== undefined,
    "data-idle": host.some(({ protocol }) => protocol === "bits"),
  };
  return Object.entries(isPossible).flatMap(([id, is]) => (is ? [] : [id as FaultId]));
}

export class StationCore {
  readonly events = new EventEmitter<StationEvents>().setMaxListeners(0);
  readonly counters: Counters = {
    ...{ accepted: 0, refused: 0, sent: 0, cancelled: 0, expired: 0, failed: 0, bursts: 0, airTimeSeconds: 0 },
    ...{ received: 0, damaged: 0, filtered: 0, forwarded: 0, duplicates: 0, lostSamples: 0 },
  };
  readonly settings: Settings;
  readonly faults: Faults;
  readonly writer: Writer;
  readonly aliasBook: AliasBook;
  readonly streams: Streams;
  readonly speech: StationSpeech;
  readonly queue: Queue;
  readonly intake: Intake;
  readonly sense: ChannelSense;
  readonly reception: PageDispatcher;
  readonly io: StationIo;
  /** Undefined in a station that only listens. */
  readonly control?: ChannelControl;
  readonly bits: ExternalBits;
  /** Undefined unless the station is one of a pair. */
  readonly standby?: Standby;
  private readonly lostPages = new LostPages(this);
  private readonly repeater: Repeater;
  private readonly supervision: Supervision;
  readonly keptInhibit: KeptInhibit;
  private retention?: Retention;
  private stopClockWatch?: () => void;
  private isClosing = false;

  /** Throws a UsageError if the configuration names a page that cannot be sent. */
  constructor(
    readonly config: StationConfig,
    readonly store: Store,
    sink: BurstSink | undefined,
    readonly clock: Clock,
    readonly report: (line: string) => void,
  ) {
    checkOwnPages(config, clock);
    const { events, counters } = this;
    const settings = (this.settings = new Settings(config));
    const latched = store.kept.get<Fault[]>("latched-faults") ?? [];
    const impossible = impossibleFaults(config);
    const faults = (this.faults = new Faults(config.faults, latched, clock, this.onFault.bind(this), impossible));
    const writer = (this.writer = new Writer(store, clock, (trouble) =>
      trouble ? faults.raise("disk-full", trouble) : faults.resolve("disk-full"),
    ));
    this.aliasBook = new AliasBook(store.kept.get<Alias[]>("aliases"), (all) =>
      writer.now(() => store.kept.set("aliases", all)),
    );
    const onChange = (job: Job, before: Job | undefined): void => this.onJob(job, before);
    const rules = {
      get transmitDelayMs() {
        return settings.current.transmitDelayMs;
      },
      maxAgeMs: 1000 * config.queue.max_age_s,
    };
    const keeping = { table: store.jobs, notes: store.notes, writer, times: new DueTimes(rules, clock) };
    const queue = (this.queue = new Queue({ ...keeping, clock, limit: config.queue.limit, onChange }));
    const speech = (this.speech = new StationSpeech(config, store.jobs, clock, report));
    const intake = (this.intake = new Intake(config, settings, queue, clock, speech.sent));
    const sense = (this.sense = new ChannelSense(config.busy, settings, clock));
    const parts = { speech, config, settings, faults, writer, queue, intake, sense, events, counters, clock, report };
    const repeater = (this.repeater = new Repeater(parts));
    const io = (this.io = new StationIo({
      ...{ ...parts, store },
      setHeld: (jobId, isHeld) => this.control?.setHeld(jobId, isHeld),
      runWatchdog: () => this.supervision.runWatchdog(),
      linkLeftMs: () => this.supervision.linkLeftMs,
      lastPageDb: () => this.reception.lastPageDb,
    }));
    const supervision = (this.supervision = new Supervision({ ...parts, io }));
    const open = decryption(config.encryption, store, writer, clock);
    this.reception = new PageDispatcher({ ...parts, log: store.log, repeater, supervision, io, open });
    const onBurst = (airSeconds: number): void => {
      counters.bursts++;
      counters.airTimeSeconds += airSeconds;
    };
    const isInputOn = (number: number): boolean => io.isInputOn(number);
    const gate = (this.standby =
      config.standby && new Standby(config.standby, { ...parts, store, control: () => this.control, isInputOn }));
    this.control = sink && new ChannelControl({ ...parts, sink, gate, onState: () => events.emit("status"), onBurst });
    this.bits = new ExternalBits({ ...parts, control: this.control });

    for (const { job } of queue.unfinished()) repeater.noteJob(job, undefined);
    settings.current = this.savedSettings();
    this.keptInhibit = new KeptInhibit(store, writer);
    if (this.control) this.control.isInhibited = this.keptInhibit.isOn;
    this.streams = new Streams(config.data_dir, store, writer, clock);
    events.on("page", () => this.streams.mark());
  }

  /** Nothing is sent, and no timer runs, until this is called. One of a pair needs its `link` to the other. */
  start(link?: PeerLink): void {
    const { config, store, clock, control, faults, report } = this;
    const saved = Object.keys(this.settings.changes());
    if (saved.length > 0) report(`settings saved by a host override the file: ${saved.join(", ")}`);
    if (control?.isInhibited) report("warning: transmit is inhibited; allow it in the console");
    for (const { id } of faults.all().filter(({ state }) => state === "latched")) {
      report(`warning: fault ${id} is still latched; clear it in the console`);
    }
    if (this.queue.depth > 0) report(`${this.queue.depth} unsent from the last run`);
    store.damage.watch((finding) => this.onDamage(finding));
    this.queue.resume();
    // A disk that is full already shows as a fault now, and not at the first page.
    this.writer.check();
    this.retention = startRetention(store, config.retention_days, clock, report, this.speech.shelves);
    this.stopClockWatch = watchClockSteps(clock, (stepMs) => {
      report(`the system clock was set ${stepMs > 0 ? "forward" : "back"} by ${Math.round(Math.abs(stepMs) / 1000)} s`);
      this.queue.followClock();
      control?.wake();
      this.retention?.followClock();
    });
    this.supervision.start();
    this.io.start();
    this.bits.start();
    control?.start();
    if (link) this.standby?.start(link);
  }

  async submit(requests: JobRequest[], origin: string, onDuplicate: OnDuplicate = "refuse"): Promise<Job[]> {
    try {
      if (this.isClosing) throw new RefusalError("unavailable", "the station is stopping");
      const shutOut = this.settings.whyShutOut(origin);
      if (shutOut) throw new RefusalError("unavailable", shutOut);
      const { jobs, skipped } = await this.intake.submit(requests, origin, onDuplicate);
      this.streams.markJobs(jobs);
      this.counters.duplicates += skipped;
      if (this.standby) await this.standby.copied();
      return jobs;
    } catch (error) {
      this.counters.refused += requests.length;
      if (error instanceof RefusalError && error.refusal === "duplicate") this.counters.duplicates++;
      throw error;
    }
  }

  recordLost(requests: JobRequest[], origin: string, reason: string): void {
    this.lostPages.record(requests, origin, reason);
  }

  savedSettings(): RadioSettings {
    const saved = this.store.kept.get<Partial<RadioSettings>>("settings") ?? {};
    try {
      return this.settings.with(saved, this.settings.defaults);
    } catch (error) {
      this.report(`warning: the settings that a host saved no longer fit, and are ignored: ${messageOf(error)}`);
      // Else an edit of the file could leave the AT ports open to anyone.
      return { ...this.settings.defaults, devicePasswordHash: saved.devicePasswordHash ?? null };
    }
  }

  applySettings(next: RadioSettings): void {
    this.settings.current = next;
    this.sense.resetDetectors();
    this.supervision.followSettings();
    this.bits.followSettings();
    this.control?.wake();
    this.events.emit("status");
  }

  /** Unless it `isKept`, a restart undoes it. */
  setInhibit(isInhibited: boolean, { isKept = true, by = "" } = {}): void {
    const { control } = this;
    if (!control) return;
    const line = isInhibited ? "transmit inhibited" : "transmit allowed";
    if (control.isInhibited !== isInhibited) {
      control.isInhibited = isInhibited;
      control.wake();
      this.report(by ? `${line} by ${by}` : line);
      this.events.emit("status");
    }
    if (isKept && !this.keptInhibit.set(isInhibited)) throw notStored(line);
  }

  /** Takes no more pages, and lets the burst on air finish for up to `graceMs`. */
  async stopSending(graceMs: number): Promise<void> {
    this.isClosing = true;
    // An antenna relay must not drop under the last burst.
    if (!this.standby) this.io.stop();
    this.queue.storeArrivals();
    await this.control?.close(graceMs);
    await this.standby?.handOver();
    this.io.stop();
  }

  /** Call last, once nothing can be heard or submitted. */
  close(): void {
    this.reception.rules.endInput();
    this.io.stop();
    this.supervision.close();
    this.bits.close();
    this.standby?.close();
    this.stopClockWatch?.();
    this.retention?.stop();
    this.queue.storeArrivals();
    this.writer.close();
    this.faults.close();
  }

  private onDamage({ message, lasts, mend }: Finding): void {
    if (mend) this.writer.eventually(() => void mend());
    const part = lasts ? "lasting" : "past";
    this.faults.raise("store-damaged", message, part);
    if (!lasts) this.faults.resolve("store-damaged", part);
  }

  private onJob(job: Job, before: Job | undefined): void {
    const { state, id, page, reason } = job;
    this.standby?.pages.noteJob(job, before);
    // A host has given us a page that the other station has sent already.
    if (before?.finishedAt) return void this.events.emit("job", job);
    this.repeater.noteJob(job, before);
    if (!before) this.counters.accepted++;
    if (state !== "queued" && state !== "sending") this.counters[state]++;
    if (state === "expired" || state === "failed")
      this.report(`warning: page ${id} to ${page.capcode} ${state}: ${reason}`);
    if (!before || state === "cancelled") this.control?.wake();
    this.events.emit("job", job);
  }

  private onFault(fault: Fault, before: FaultState): void {
    const { id, state, detail, since: time = "" } = fault;
    this.control?.wake();
    if (state !== "fleeting" && (isStanding(fault) || isStanding({ state: before }))) {
      this.report(state === "inactive" ? `fault ${id} cleared` : `fault ${id} ${state}: ${detail}`);
      const latching = this.faults.latching();
      this.writer.eventually(() => {
        this.store.faults.add({ time, id, state, detail });
        return void this.store.kept.set("latched-faults", latching);
      });
    }
    this.events.emit("fault", fault);
  }
}
