/** One station of a hot-standby pair: it takes and gives up the antenna as the arbiter says. */
import { randomUUID } from "node:crypto";
import type { EventEmitter } from "node:events";
import { isDeepStrictEqual } from "node:util";
import type { Clock } from "../../common/clock.js";
import { Timer } from "../../common/timer.js";
import type { StandbyPort, StandbyStatus } from "../../hosts/standby-port.js";
import type { StationSpeech } from "../calls/station-speech.js";
import type { ChannelControl } from "../control/channel-control.js";
import type { AirGate } from "../control/keying.js";
import { type Faults, isStanding } from "../faults.js";
import type { Queue } from "../queue.js";
import type { Settings } from "../settings.js";
import type { Store } from "../store/store.js";
import type { Fault, StationEvents } from "../types.js";
import { Arbiter } from "./arbiter.js";
import type { StandbyConfig } from "./config.js";
import { Heartbeat, type Stance } from "./heartbeat.js";
import type { PeerLink } from "./link.js";
import { SharedQueue } from "./shared-queue.js";
import { BEAT_MS, PERMIT_MS, SILENCE_MS } from "./timing.js";

/** A radio can open and then fail each time it is keyed. The secondary gets this long to send before the next try. */
const RECOVERY_MS = 10_000;
/** The longest that a host waits for the other station to store its page. */
const MAX_COPY_WAIT_MS = 2000;

export interface StandbyParts {
  settings: Settings;
  faults: Faults;
  queue: Queue;
  store: Store;
  speech: StationSpeech;
  events: EventEmitter<StationEvents>;
  clock: Clock;
  control(): ChannelControl | undefined;
  isInputOn(number: number): boolean;
  report(line: string): void;
}

export class Standby implements StandbyPort, AirGate {
  readonly pages: SharedQueue;
  /** `leaving` holds the antenna only until the page on air is through. */
  private state: "standby" | "active" | "leaving" = "standby";
  private readonly run = randomUUID();
  private readonly peerRole;
  private readonly arbiter: Arbiter;
  private readonly timers;
  private link?: PeerLink;
  private heartbeat?: Heartbeat;
  private trouble?: string;
  private connectedMs = 0;
  private isCatchingUp = false;
  /** When the last beat was sent, or would have been with a connection. The permit runs from then. */
  private tick = { monotonicMs: 0, unixMs: 0 };
  private switchedAtMs = 0;
  private faultedMs = -Infinity;
  private isPeerFound = false;
  private isAllowed = true;
  private isStopping = false;
  private shown?: StandbyStatus;

  constructor(
    private readonly config: StandbyConfig,
    private readonly parts: StandbyParts,
  ) {
    const { queue, store, clock } = parts;
    this.peerRole = config.role === "primary" ? ("secondary" as const) : ("primary" as const);
    this.arbiter = new Arbiter(config.role, clock);
    this.timers = { beat: new Timer(clock), review: new Timer(clock), relay: new Timer(clock) };
    this.pages = queue.sharing = new SharedQueue({
      ...{
        queue,
        table: store.jobs,
        speech: parts.speech.sent,
        clock,
        samePageMs: 1000 * config.same_page_s,
        peerName: `the ${this.peerRole}`,
      },
      post: (item) => {
        this.heartbeat?.post(item);
        this.reviewSoon();
      },
      isActive: () => this.state !== "standby",
      isPeerFound: () => this.heartbeat?.peer !== undefined,
    });
  }

  get mayGoActive(): boolean {
    return this.isAllowed;
  }

  set mayGoActive(isAllowed: boolean) {
    this.isAllowed = isAllowed;
    this.review();
  }

  start(link: PeerLink): void {
    const { events } = this.parts;
    this.link = link;
    this.arbiter.listenAfresh();
    this.tick = this.readClocks();
    for (const name of ["status", "fault", "io"] as const) events.on(name, () => this.reviewSoon());
    link.start({ opened: () => this.onOpened(link), line: (text) => this.onLine(text), closed: () => this.onClosed() });
    this.beat();
  }

  status(): StandbyStatus {
    const { role, input } = this.config;
    const isActive = this.state !== "standby";
    return {
      ...{ role, isActive, peerFound: this.isPeerFound },
      holder: isActive ? role : this.heartbeat?.peer?.holds ? this.peerRole : undefined,
      hasTransmitFault: this.parts.faults.all().some((fault) => isStanding(fault) && this.counts(fault)),
      mayGoActive: this.isAllowed,
      inputAllows: input === undefined || this.parts.isInputOn(input),
    };
  }

  isTransmitFault(id: string): boolean {
    return this.parts.faults.all().some((fault) => fault.id === id && this.counts(fault));
  }

  mayKeyUp(): boolean {
    return this.state === "active" && this.permittedMs() > 0 && this.parts.clock.monotonicMs() >= this.switchedAtMs;
  }

  permittedMs(): number {
    return this.state === "standby" ? 0 : Math.max(0, PERMIT_MS - this.sinceTickMs());
  }

  /** Resolves once the other station has all the pages accepted so far, or has been waited for long enough. */
  async copied(): Promise<void> {
    const { heartbeat } = this;
    if (!heartbeat || this.arbiter.isPeerSilent) return;
    const timer = new Timer(this.parts.clock);
    const delivered = heartbeat.delivered();
    this.review();
    await Promise.race([delivered, new Promise<void>((resolve) => timer.set(MAX_COPY_WAIT_MS, resolve))]);
    timer.clear();
  }

  /** Call once the transmitter is unkeyed for good. The other station then need not wait for our silence. */
  async handOver(): Promise<void> {
    this.isStopping = true;
    this.review();
    await this.copied();
  }

  close(): void {
    for (const timer of Object.values(this.timers)) timer.clear();
    this.pages.close();
    this.link?.close();
    this.link = undefined;
    this.onClosed();
  }

  /** Both stations have the fault of a broken link, and it is no sign that the other could do better. */
  private counts({ id, inhibitsTransmit }: Fault): boolean {
    if (id === "standby-link") return false;
    const isListed = inhibitsTransmit || this.config.transmit_faults.includes(id);
    return this.parts.settings.current.transmitFaults[id] ?? isListed;
  }

  private readClocks(): typeof this.tick {
    return { monotonicMs: this.parts.clock.monotonicMs(), unixMs: this.parts.clock.now() };
  }

  /** The monotonic clock stands still while a machine is suspended. */
  private sinceTickMs(): number {
    const { clock } = this.parts;
    return Math.max(clock.monotonicMs() - this.tick.monotonicMs, clock.now() - this.tick.unixMs);
  }

  private stance(): Stance {
    const { role, hasTransmitFault, mayGoActive, inputAllows } = this.status();
    const nowMs = this.parts.clock.monotonicMs();
    if (hasTransmitFault) this.faultedMs = nowMs;
    const isRecovering = this.isPeerFound && this.state === "standby" && nowMs - this.faultedMs < RECOVERY_MS;
    // With nobody to hand over to, a fault that leaves it able to send is no reason to stay silent.
    const isUnfit = hasTransmitFault && (!this.arbiter.isPeerSilent || this.parts.faults.inhibitTransmit());
    const isFit = !isUnfit && !isRecovering && mayGoActive && inputAllows && !this.isStopping;
    const holds = this.state !== "standby" || this.parts.control()?.isKeyed === true;
    return { run: this.run, claims: role === "primary" && isFit, holds };
  }

  private onOpened(link: PeerLink): void {
    const { clock } = this.parts;
    this.onClosed();
    this.noticeStall();
    this.arbiter.noteApproach();
    this.connectedMs = clock.monotonicMs();
    const heartbeat: Heartbeat = (this.heartbeat = new Heartbeat({
      clock,
      stance: () => this.stance(),
      send: (line) => link.send(line),
      onNews: (items) => {
        const wereBothActive = this.state !== "standby" && heartbeat.peer?.holds === true;
        this.pages.take(items, wereBothActive && this.config.role === "primary");
      },
    }));
    this.pages.listAll();
    this.review();
  }

  private onClosed(): void {
    this.heartbeat?.close();
    this.heartbeat = undefined;
  }

  private onLine(text: string): void {
    this.noticeStall();
    const { heartbeat } = this;
    try {
      heartbeat?.receive(text);
    } catch {
      this.trouble = "what it sends makes no sense; run the same version of pagewave on both";
      return this.link?.drop();
    }
    if (heartbeat) this.arbiter.noteSignOfLife();
    if (heartbeat?.peer) {
      this.arbiter.heard(heartbeat.peer);
      this.isPeerFound = true;
      this.trouble = undefined;
    }
    this.review();
  }

  private beat(): void {
    this.noticeStall();
    this.arbiter.noteOwnDelay(Math.max(0, this.sinceTickMs() - BEAT_MS));
    this.timers.beat.set(BEAT_MS, () => this.beat());
    // The beat goes before the permit is renewed, and before anything that may wait for the disk.
    const tick = this.readClocks();
    this.heartbeat?.speak(true);
    if (!this.noticeStall()) this.tick = tick;
    this.pages.storeCopies();
    if (this.status().holder === this.peerRole) this.parts.queue.withdraw(({ origin }) => origin === "periodic");
    this.review();
  }

  /**
   * After a stall the other station may be on air, and all that we know of it is old. So we give up the antenna, but
   * keep the connection: a machine that stalls is slow to make another, and meanwhile each would seem silent.
   */
  private noticeStall(): boolean {
    const { report } = this.parts;
    const stalledMs = this.sinceTickMs();
    if (stalledMs < PERMIT_MS) return false;
    this.tick = this.readClocks();
    report(
      `warning: this station stood still for ${Math.round(stalledMs / 1000)} s, and asks the ${this.peerRole} again`,
    );
    this.state = "standby";
    this.parts.control()?.wake();
    this.arbiter.noteStall(stalledMs);
    this.heartbeat?.doubt();
    return true;
  }

  private watchForSilence(link: PeerLink): void {
    const { arbiter } = this;
    const nowMs = this.parts.clock.monotonicMs();
    if (link.isApproached) arbiter.noteApproach();
    if (arbiter.isPeerSilent) {
      this.isPeerFound = false;
      if (this.heartbeat && nowMs - this.connectedMs >= SILENCE_MS) link.drop();
    } else if (arbiter.isPeerOverdue && !this.isCatchingUp) {
      this.isCatchingUp = true;
      link.catchUp(() => {
        this.isCatchingUp = false;
        if (link.isApproached) arbiter.noteApproach();
        arbiter.noteReadUntil(nowMs);
        this.review();
      });
    }
  }

  private reviewSoon(): void {
    if (this.link) this.timers.review.set(0, () => this.review());
  }

  private review(): void {
    if (!this.link) return;
    this.noticeStall();
    this.watchForSilence(this.link);
    const { arbiter, heartbeat } = this;
    const stance = { ...this.stance(), holds: this.state === "active" };
    const isAgreed = heartbeat?.isAgreedOn(stance.claims) ?? false;
    if (!this.isStopping && arbiter.shouldHold(stance, heartbeat?.peer, isAgreed)) this.take();
    else if (this.state !== "standby") this.leave();
    heartbeat?.speak();
    // Only a clean burst ends an underrun, and a station in standby sends none.
    if (this.state === "standby") this.parts.faults.resolve("underrun");
    this.timers.review.set(Math.min(BEAT_MS, Math.ceil(arbiter.nextChangeInMs)), () => this.review());
    this.show();
  }

  private take(): void {
    if (this.state === "active") return;
    const { clock, control } = this.parts;
    const switchMs = this.state === "standby" ? this.config.switch_ms : 0;
    this.state = "active";
    this.switchedAtMs = clock.monotonicMs() + switchMs;
    this.timers.relay.set(switchMs, () => {
      this.switchedAtMs = -Infinity;
      control()?.wake();
    });
  }

  private leave(): void {
    const control = this.parts.control();
    const isUrgent = this.config.role === "primary" ? this.status().hasTransmitFault : this.heartbeat?.peer?.holds;
    if (isUrgent) control?.cutOff(`the ${this.peerRole} took over in mid-burst`);
    else if (this.state === "active") control?.windUp();
    this.state = control?.isKeyed ? "leaving" : "standby";
    if (this.state === "standby") control?.wake();
  }

  private show(): void {
    const { faults, events, report } = this.parts;
    if (this.arbiter.isPeerSilent && !this.isStopping) {
      const cause = this.trouble ?? this.link?.trouble;
      const detail = `no heartbeat from the ${this.peerRole}${cause ? ` (${cause})` : ""}`;
      faults.raise("standby-link", `${detail}; if it is running, both stations may transmit`);
    } else if (this.isPeerFound) faults.resolve("standby-link");
    const [before, status] = [this.shown, this.status()];
    if (isDeepStrictEqual(before, status)) return;
    this.shown = status;
    if (before?.isActive !== status.isActive)
      report(`this ${status.role} is ${status.isActive ? "active" : "in standby"}`);
    events.emit("standby", status);
    events.emit("status");
  }
}
