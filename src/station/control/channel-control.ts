/**
 * Decides what goes on air and when. `step` works out the state afresh after every event and timer:
 *
 *     idle -> collecting -> waiting -> sending -> resting -> ...      and, from any of them, inhibited
 *             purge, hold,  channel               minimum             operator, fault,
 *             FLEX frame    busy                  off air             radio away, standby
 */
import { messageOf } from "../../common/errors.js";
import type { Burst } from "../../modem/transmit/transmitter.js";
import type { StationSpeech } from "../calls/station-speech.js";
import type { StationConfig } from "../config/load.js";
import type { Channel } from "../config/radios.js";
import { readyMs } from "../due-times.js";
import type { Queue, QueueEntry } from "../queue.js";
import type { TransmitterState } from "../types.js";
import { AirBudget } from "./air-budget.js";
import { type BitOffer, BitsOnAir } from "./bits-on-air.js";
import { BurstOnAir } from "./burst-on-air.js";
import { channelOf, type Lane, type Plan, planLane, toLanes } from "./burst-planner.js";
import type { ChannelSense } from "./channel-sense.js";
import { expireOld } from "./expiry.js";
import { planHeld } from "./held-burst.js";
import type { Keying, KeyingParts } from "./keying.js";
import { TransmitterWatch } from "./transmitter-watch.js";

/** A FLEX burst is handed to the radio this much early, so that a late timer does not cost it its frame. */
const FLEX_SLACK_MS = 400;
/** Within the range of a timer, which a page held for weeks is not. */
const MAX_SLEEP_MS = 3_600_000;
/** What a repeater elsewhere needs, beyond the air time of a page, to send it on. */
const REPEATER_SLACK_MS = 1000;

/** With less than this left of a spell on air, external bits wait out the rest first. */
const MIN_BITS_BURST_MS = 2000;
/** When it is the turn of a FLEX page, external bits wait this long for its frame. */
const MAX_FRAME_WAIT_MS = 2000;

export interface ControlParts extends KeyingParts {
  config: StationConfig;
  queue: Queue;
  sense: ChannelSense;
  speech: StationSpeech;
  onState(): void;
  onBurst(airSeconds: number): void;
}

interface Wait {
  state: TransmitterState;
  forMs: number;
}

const isAlarm = ({ job }: QueueEntry): boolean => job.priority === "high";
const carriesAlarms = ({ entries }: Lane | Plan): boolean => entries.length > 0 && isAlarm(entries[0]);

export class ChannelControl {
  state: TransmitterState = "idle";
  /** The operator's switch. */
  isInhibited = false;
  readonly watch: TransmitterWatch;
  private readonly budget: AirBudget;
  private readonly busySinceMs = new Map<Channel, number>();
  private keying?: Keying;
  private lastCarried?: Keying["carries"];
  private readonly bitOffers = new Set<BitOffer>();
  /** The alarms that were due at key-up, which the burst on air has allowed for. */
  private allowedFor = new Set<QueueEntry>();
  /** The Rapid jobs whose inputs are still held. */
  private readonly held = new Set<number>();
  private test?: { burst: Burst; channel: Channel };
  private cancelTimer?: () => void;
  private isRunning = false;
  private isClosed = false;
  /** When a repeater elsewhere will have sent our last page on. */
  private repeatedAtMs = -Infinity;

  constructor(private readonly parts: ControlParts) {
    const { sink, faults, clock, settings } = parts;
    this.watch = new TransmitterWatch(sink, faults, clock, () => this.wake());
    this.budget = new AirBudget(() => settings.current, parts.config.timing.alarm_reserve_s, clock);
  }

  start(): void {
    const { queue, config } = this.parts;
    const stranded = queue.waiting().filter(({ job }) => !channelOf(job, config.channels));
    queue.finish(stranded, "failed", "its channel is no longer configured");
    this.isRunning = true;
    this.wake();
  }

  /** Call after anything that may change the state. A cause to inhibit keys down at once. */
  wake(): void {
    if (this.isStopped()) {
      this.test = undefined;
      this.keying?.cutOff("transmit was inhibited in mid-burst");
      this.dropBits(this.isInStandby() ? "this station went into standby" : "transmit is inhibited");
    }
    this.sleep(0);
  }

  get isKeyed(): boolean {
    return this.keying !== undefined;
  }

  /** Bits and routine pages take turns. Bits are not kept while nothing may be sent. */
  offerBits(offer: BitOffer): void {
    this.bitOffers.add(offer);
    if (this.isClosed) queueMicrotask(() => this.dropBits("the station stopped"));
    this.sleep(0);
  }

  /** Ends the burst on air as soon as that cuts no page. */
  windUp(): void {
    this.keying?.windUp();
  }

  /** Sends a burst with no pages once no page is ready. With none, ends the one that is waiting or on air. */
  setTestSignal(test?: { burst: Burst; channel: Channel }): void {
    if (this.keying?.carries === "test") this.keying.cutOff("the test signal was stopped");
    this.test = test;
    this.wake();
  }

  /** A held job repeats without a pause from when it goes on air. Its release ends that at the next page boundary. */
  setHeld(jobId: number, isHeld: boolean): void {
    const isOnAir = this.keying instanceof BurstOnAir && this.keying.plan.entries.at(0)?.job.id === jobId;
    if (isHeld) this.held.add(jobId);
    else if (this.held.delete(jobId) && isOnAir) this.keying?.giveWay();
  }

  /** Its pages go back to the queue. */
  cutOff(reason: string): void {
    this.test = undefined;
    this.keying?.cutOff(reason);
  }

  /** Lets a burst of pages finish for up to `graceMs`, since one that is cut off is sent again. */
  async close(graceMs: number): Promise<void> {
    this.isRunning = false;
    this.cancelTimer?.();
    this.watch.close();
    this.isClosed = true;
    this.dropBits("the station stopped");
    const waitMs = this.keying?.carries === "test" ? 0 : graceMs;
    const cancel = this.parts.clock.after(waitMs, () => this.cutOff("the station stopped in mid-burst"));
    await this.keying?.ended;
    cancel();
  }

  isStopped(): boolean {
    const isUnable = this.isInhibited || !this.watch.isUp || this.parts.faults.inhibitTransmit();
    return isUnable || this.isInStandby();
  }

  isInStandby(): boolean {
    return this.parts.gate?.permittedMs() === 0;
  }

  private dropBits(reason: string): void {
    const offers = [...this.bitOffers];
    this.bitOffers.clear();
    for (const { done } of offers) done(reason);
  }

  private sleep(forMs: number): void {
    this.cancelTimer?.();
    if (!this.isRunning || forMs === Infinity) return;
    this.cancelTimer = this.parts.clock.after(Math.min(Math.ceil(forMs), MAX_SLEEP_MS), () => this.step());
  }

  private step(): void {
    if (this.keying) return this.watchForAlarms(this.keying);
    const nowMs = this.parts.clock.monotonicMs();
    const untilExpiryMs = expireOld(this.parts.queue, this.parts.config.queue.max_age_s, nowMs);
    const waits = this.decide(nowMs);
    const state = this.keying ? "sending" : (waits.find((wait) => wait.state === "waiting") ?? waits[0]).state;
    if (state !== "waiting") this.busySinceMs.clear();
    if (this.keying) this.watchForAlarms(this.keying);
    else this.sleep(Math.min(untilExpiryMs, ...waits.map(({ forMs }) => forMs)));
    if (state === this.state) return;
    this.state = state;
    this.parts.onState();
  }

  private watchForAlarms(keying: Keying): void {
    if (keying.carries === "alarms") return;
    const { queue, clock } = this.parts;
    const alarms = queue.waiting().filter((entry) => isAlarm(entry) && !this.allowedFor.has(entry));
    const dueInMs = alarms.reduce((least, entry) => Math.min(least, readyMs(entry)), Infinity) - clock.monotonicMs();
    if (dueInMs <= 0) keying.giveWay();
    else this.sleep(dueInMs);
  }

  /** Keys up if it can, and otherwise gives all that it is waiting for. */
  private decide(nowMs: number): Wait[] {
    const { queue, clock, sink } = this.parts;
    if (this.isStopped() || this.parts.gate?.mayKeyUp() === false) return [{ state: "inhibited", forMs: Infinity }];
    const restMs = Math.max(this.budget.restingForMs(), this.repeatedAtMs - clock.monotonicMs());

    const waiting = queue.waiting();
    const due = waiting.filter((entry) => readyMs(entry) <= nowMs && (restMs === 0 || isAlarm(entry)));
    this.allowedFor = new Set(waiting.filter((entry) => readyMs(entry) <= nowMs && isAlarm(entry)));
    const heldForMs = waiting.reduce(
      (least, entry) => (readyMs(entry) > nowMs ? Math.min(least, readyMs(entry) - nowMs) : least),
      Infinity,
    );
    const lanes = toLanes(due, this.parts.config.channels);
    const waits: Wait[] = restMs > 0 ? [{ state: "resting", forMs: restMs }] : [];
    const mayKeyForBits = restMs === 0 && !lanes.some(carriesAlarms);
    if (mayKeyForBits && this.lastCarried !== "bits" && this.keyUpForBits([])) return [];
    // The time until a more urgent page needs the radio for its FLEX frame.
    let freeForMs = Infinity;
    // While an alarm waits for its channel, pages on other channels go one at a time.
    let isAlarmWaiting = false;
    for (const lane of lanes) {
      const wait = this.collecting(lane, lanes) ?? this.listening(lane.channel);
      if (wait) {
        waits.push(wait);
        isAlarmWaiting ||= carriesAlarms(lane);
        continue;
      }
      const leftMs = this.budget.leftMs(carriesAlarms(lane));
      const limitMs = isAlarmWaiting && !carriesAlarms(lane) ? 0 : Math.min(leftMs, freeForMs);
      const plan = this.plan(lane, limitMs);
      if (!plan) return [{ state: "collecting", forMs: 0 }];
      const earlyMs = (plan.startAtMs ?? 0) - clock.now() - sink.leadMs - FLEX_SLACK_MS;
      if (earlyMs > 0) {
        waits.push({ state: "collecting", forMs: earlyMs });
        freeForMs = Math.min(freeForMs, earlyMs - sink.leadMs);
      } else if (1000 * plan.burst.durationSeconds <= freeForMs) {
        return (
          this.keyUp({ ...plan, isCutShort: plan.isCutShort && leftMs <= limitMs }, lane.channel) ?? [
            ...this.rest(heldForMs),
            ...waits,
          ]
        );
      }
    }
    if (mayKeyForBits && freeForMs > MAX_FRAME_WAIT_MS && this.keyUpForBits(waits)) return [];
    if (this.test && lanes.length === 0 && restMs === 0) {
      const wait = this.listening(this.test.channel);
      const plan = { entries: [], burst: this.test.burst, isCutShort: false };
      return wait ? [wait] : (this.keyUp(plan, this.test.channel) ?? this.rest(heldForMs));
    }
    return [...waits, { state: waiting.length > 0 ? "collecting" : "idle", forMs: heldForMs }];
  }

  /** The purge timeout runs from the first page for the channel. Urgent pages and Rapid ones do not wait for company. */
  private collecting({ channel, gathers, entries }: Lane, lanes: Lane[]): Wait | undefined {
    if (!gathers || isAlarm(entries[0])) return undefined;
    const onChannel = lanes.filter((lane) => lane.channel === channel).flatMap((lane) => lane.entries);
    const firstDueMs = onChannel.reduce((first, { dueMs }) => Math.min(first, dueMs), Infinity);
    const forMs = firstDueMs + this.parts.settings.current.purgeMs - this.parts.clock.monotonicMs();
    return forMs > 0 ? { state: "collecting", forMs } : undefined;
  }

  private listening(channel: Channel): Wait | undefined {
    const { sense, clock, config } = this.parts;
    const busyMs = sense.busyForMs(channel.frequency);
    if (busyMs === 0) return undefined;
    const sinceMs = this.busySinceMs.get(channel) ?? clock.monotonicMs();
    this.busySinceMs.set(channel, sinceMs);
    const patienceMs = sinceMs + (1000 * config.busy.send_anyway_s || Infinity) - clock.monotonicMs();
    return patienceMs > 0 ? { state: "waiting", forMs: Math.min(busyMs, patienceMs) } : undefined;
  }

  /** A page that cannot be encoded after all is failed, so that it does not block those behind it. */
  private plan(lane: Lane, limitMs: number): Plan | undefined {
    const { settings, queue, clock, sink } = this.parts;
    const options = settings.burstOptions(lane.channel, lane.rapid);
    const calls = { voice: this.parts.config.voice, speech: this.parts.speech.sent };
    const planOf = (entries: QueueEntry[]): Plan => {
      const heldAt = entries.findIndex(({ job }) => this.held.has(job.id));
      if (heldAt === 0) return planHeld(entries[0], options, limitMs);
      const before = heldAt < 0 ? entries : entries.slice(0, heldAt);
      return planLane({ ...lane, entries: before }, options, limitMs, clock.now() + sink.leadMs, calls);
    };
    try {
      return planOf(this.pausesForRepeater() ? lane.entries.slice(0, 1) : lane.entries);
    } catch {
      try {
        return planOf(lane.entries.slice(0, 1));
      } catch (error) {
        queue.finish(lane.entries.slice(0, 1), "failed", messageOf(error));
        return undefined;
      }
    }
  }

  private pausesForRepeater(): boolean {
    return this.parts.settings.current.repeaterMode === "source";
  }

  /** An alarm that falls due in the rest does not wait for its end. */
  private rest(heldForMs: number): Wait[] {
    this.budget.rest();
    return [{ state: "resting", forMs: Math.min(this.budget.restingForMs(), heldForMs) }];
  }

  /** Gives nothing if the burst is too long for what is left of the spell. */
  private keyUp(plan: Plan, channel: Channel): [] | undefined {
    const { budget } = this;
    if (budget.spentMs() > 0 && 1000 * plan.burst.durationSeconds > budget.leftMs(carriesAlarms(plan)))
      return undefined;
    if (plan.entries.length === 0) this.test = undefined;
    return this.follow(new BurstOnAir(plan, channel.frequency, this.parts), channel);
  }

  /** Keys up for the first encoder whose channel is clear. Otherwise adds to `waits` why not. */
  private keyUpForBits(waits: Wait[]): [] | undefined {
    const { budget, parts } = this;
    for (const offer of this.bitOffers) {
      const leftMs = parts.settings.current.maxOnAirMs === 0 ? Infinity : budget.leftMs(false);
      const isSpent = budget.spentMs() > 0 && leftMs < MIN_BITS_BURST_MS;
      const wait = isSpent ? this.rest(Infinity)[0] : this.listening(offer.channel);
      if (wait) waits.push(wait);
      else if (this.bitOffers.delete(offer)) return this.follow(new BitsOnAir(offer, leftMs, parts), offer.channel);
    }
    return undefined;
  }

  private follow(keying: Keying, { frequency }: Channel): [] {
    const { budget, watch, parts } = this;
    const spentMs = budget.spentMs();
    this.keying = keying;
    this.lastCarried = keying.carries;
    void keying.ended.then(({ airMs, isWhole, isCutShort, error }) => {
      this.keying = undefined;
      budget.spend(spentMs, airMs);
      if (isWhole && (isCutShort || budget.leftMs(false) <= 0)) budget.rest();
      if (isWhole && keying.carries !== "test" && this.pausesForRepeater()) {
        this.repeatedAtMs = Math.max(this.repeatedAtMs, parts.clock.monotonicMs() + airMs + REPEATER_SLACK_MS);
      }
      if (isWhole) watch.worked();
      if (error !== undefined) watch.failed(error);
      if (airMs > 0) {
        parts.sense.noteOwnBurst(frequency);
        parts.onBurst(airMs / 1000);
      }
      this.wake();
    });
    return [];
  }
}
