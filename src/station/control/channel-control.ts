/**
 * Decides what goes on air and when. `step` works out the state afresh after every event and timer:
 *
 *     idle -> collecting -> waiting -> sending -> resting -> ...      and, from any of them, inhibited
 *             purge, hold,  channel               minimum             operator, fault,
 *             FLEX frame    busy                  off air             radio away
 */
import type { Clock } from "../../common/clock.js";
import { messageOf } from "../../common/errors.js";
import type { Burst } from "../../modem/transmit/transmitter.js";
import type { BurstSink } from "../../radio/sink-types.js";
import type { StationConfig } from "../config/load.js";
import type { Channel } from "../config/radios.js";
import { readyMs } from "../due-times.js";
import type { Faults } from "../faults.js";
import type { Queue, QueueEntry } from "../queue.js";
import type { Settings } from "../settings.js";
import type { TransmitterState } from "../types.js";
import { AirBudget } from "./air-budget.js";
import { BurstOnAir } from "./burst-on-air.js";
import { channelOf, type Lane, type Plan, planLane, toLanes } from "./burst-planner.js";
import type { ChannelSense } from "./channel-sense.js";
import { planHeld } from "./held-burst.js";
import { TransmitterWatch } from "./transmitter-watch.js";

/** A FLEX burst is handed to the radio this much early, so that a late timer does not cost it its frame. */
const FLEX_SLACK_MS = 400;
/** Within the range of a timer, which a page held for weeks is not. */
const MAX_SLEEP_MS = 3_600_000;
/** What a repeater elsewhere needs, beyond the air time of a page, to send it on. */
const REPEATER_SLACK_MS = 1000;

export interface ControlParts {
  config: StationConfig;
  settings: Settings;
  queue: Queue;
  faults: Faults;
  sense: ChannelSense;
  sink: BurstSink;
  clock: Clock;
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
  private keying?: BurstOnAir;
  /** The alarms that were due at key-up, which the burst on air has allowed for. */
  private allowedFor = new Set<QueueEntry>();
  /** The Rapid jobs whose inputs are still held. */
  private readonly held = new Set<number>();
  private test?: { burst: Burst; channel: Channel };
  private cancelTimer?: () => void;
  private isRunning = false;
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
    }
    this.sleep(0);
  }

  /** Sends a burst with no pages once no page is ready. With none, ends the one that is waiting or on air. */
  setTestSignal(test?: { burst: Burst; channel: Channel }): void {
    if (this.keying?.plan.entries.length === 0) this.keying.cutOff("the test signal was stopped");
    this.test = test;
    this.wake();
  }

  /** A held job repeats without a pause from when it goes on air. Its release ends that at the next page boundary. */
  setHeld(jobId: number, isHeld: boolean): void {
    if (isHeld) this.held.add(jobId);
    else if (this.held.delete(jobId) && this.keying?.plan.entries.at(0)?.job.id === jobId) this.keying.giveWay();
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
    const waitMs = this.keying?.plan.entries.length ? graceMs : 0;
    const cancel = this.parts.clock.after(waitMs, () => this.cutOff("the station stopped in mid-burst"));
    await this.keying?.ended;
    cancel();
  }

  isStopped(): boolean {
    return this.isInhibited || !this.watch.isUp || this.parts.faults.inhibitTransmit();
  }

  private sleep(forMs: number): void {
    this.cancelTimer?.();
    if (!this.isRunning || forMs === Infinity) return;
    this.cancelTimer = this.parts.clock.after(Math.min(Math.ceil(forMs), MAX_SLEEP_MS), () => this.step());
  }

  private step(): void {
    if (this.keying) return this.watchForAlarms(this.keying);
    const nowMs = this.parts.clock.monotonicMs();
    const untilExpiryMs = this.expire(nowMs);
    const waits = this.decide(nowMs);
    const state = this.keying ? "sending" : (waits.find((wait) => wait.state === "waiting") ?? waits[0]).state;
    if (state !== "waiting") this.busySinceMs.clear();
    if (this.keying) this.watchForAlarms(this.keying);
    else this.sleep(Math.min(untilExpiryMs, ...waits.map(({ forMs }) => forMs)));
    if (state === this.state) return;
    this.state = state;
    this.parts.onState();
  }

  private watchForAlarms(keying: BurstOnAir): void {
    if (carriesAlarms(keying.plan)) return;
    const { queue, clock } = this.parts;
    const alarms = queue.waiting().filter((entry) => isAlarm(entry) && !this.allowedFor.has(entry));
    const dueInMs = alarms.reduce((least, entry) => Math.min(least, readyMs(entry)), Infinity) - clock.monotonicMs();
    if (dueInMs <= 0) keying.giveWay();
    else this.sleep(dueInMs);
  }

  /** Drops the pages that are too old, and gives the time until the next one is. */
  private expire(nowMs: number): number {
    const { queue, config } = this.parts;
    const { max_age_s } = config.queue;
    if (max_age_s === 0) return Infinity;
    const leftMs = (entry: QueueEntry): number => Math.max(entry.dueMs + 1000 * max_age_s, readyMs(entry)) - nowMs;
    queue.finish(
      queue.waiting().filter((entry) => leftMs(entry) <= 0),
      "expired",
      `not sent within ${max_age_s} s`,
    );
    return queue.waiting().reduce((least, entry) => Math.min(least, leftMs(entry)), Infinity);
  }

  /** Keys up if it can, and otherwise gives all that it is waiting for. */
  private decide(nowMs: number): Wait[] {
    const { queue, clock, sink } = this.parts;
    if (this.isStopped()) return [{ state: "inhibited", forMs: Infinity }];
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
    const forMs = firstDueMs + this.parts.config.timing.purge_ms - this.parts.clock.monotonicMs();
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
    const planOf = (entries: QueueEntry[]): Plan => {
      const heldAt = entries.findIndex(({ job }) => this.held.has(job.id));
      if (heldAt === 0) return planHeld(entries[0], options, limitMs);
      const before = heldAt < 0 ? entries : entries.slice(0, heldAt);
      return planLane({ ...lane, entries: before }, options, limitMs, clock.now() + sink.leadMs);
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
  private keyUp(plan: Plan, { frequency }: Channel): [] | undefined {
    const { budget, watch, parts } = this;
    const spentMs = budget.spentMs();
    if (spentMs > 0 && 1000 * plan.burst.durationSeconds > budget.leftMs(carriesAlarms(plan))) return undefined;
    if (plan.entries.length === 0) this.test = undefined;
    this.keying = new BurstOnAir(plan, frequency, {
      ...parts,
      timeoutMs: 1000 * parts.config.timing.transmit_timeout_s,
    });
    void this.keying.ended.then(({ airMs, isWhole, gaveWay, error }) => {
      this.keying = undefined;
      budget.spend(spentMs, airMs);
      if (isWhole && ((plan.isCutShort && !gaveWay) || budget.leftMs(false) <= 0)) budget.rest();
      if (isWhole && plan.entries.length > 0 && this.pausesForRepeater()) {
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
