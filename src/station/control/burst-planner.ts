/** Sorts due pages into those that can share a burst, and fits them to the time that there is. */
import { encodeFlex, FRAME_MS, nextFlexFrame } from "../../codec/flex/encoder.js";
import { frameAfter } from "../../codec/flex/frame/frame-layout.js";
import { modeInfo, type Protocol } from "../../codec/modes.js";
import { asSent, type Burst, type BurstOptions, type BurstPage, planBurst } from "../../modem/transmit/transmitter.js";
import { callPages, type CallSources } from "../calls/call-pages.js";
import { sendingOptions } from "../calls/config.js";
import type { Channel } from "../config/radios.js";
import { byUrgency, type QueueEntry } from "../queue.js";
import type { Job } from "../types.js";

/** Bounds the work of choosing frames from a long backlog. */
const MAX_FLEX_CANDIDATES = 500;
/** More than the ramp and the run-up that come between the lead-in and a first frame. */
const FLEX_RUN_UP_MS = 50;

/** Pages of one channel, priority and framing, oldest first. */
export interface Lane {
  channel: Channel;
  protocol: Protocol;
  rapid: boolean;
  /** Whether its pages gain by waiting for others to share a preamble with. */
  gathers: boolean;
  entries: QueueEntry[];
}

export interface Plan {
  /** In the order of the burst's `pageEndSeconds`. */
  entries: QueueEntry[];
  burst: Burst;
  /** Unix time of the first sample, for a burst that must meet the FLEX frame grid. */
  startAtMs?: number;
  /** Whether pages were left out for want of time. */
  isCutShort: boolean;
}

interface BurstRules {
  mixesWidths: boolean;
  gathers: boolean;
  plan(entries: QueueEntry[], options: BurstOptions, limitMs: number, earliestMs: number, calls?: CallSources): Plan;
}

const CALL_RULES: BurstRules = { mixesWidths: true, gathers: false, plan: planCall };

/** FLEX frames hold one channel width, where POCSAG can change it at each preamble. */
const BURST_RULES: Record<Protocol, BurstRules> = {
  POCSAG: { mixesWidths: true, gathers: true, plan: fit },
  FLEX: { mixesWidths: false, gathers: false, plan: planFlex },
  VOICE: CALL_RULES,
  "TWO-TONE": CALL_RULES,
  "FIVE-TONE": CALL_RULES,
  CROSS210: CALL_RULES,
};

/** A job outlives a change to the configuration if its channel keeps either its name or its frequency. */
export function channelOf(job: Job, channels: Channel[]): Channel | undefined {
  return (
    channels.find(({ transmit, name }) => transmit && name === job.channel) ??
    channels.find(({ transmit, frequency }) => transmit && frequency === job.frequency)
  );
}

/** Most urgent first. */
export function toLanes(entries: QueueEntry[], channels: Channel[]): Lane[] {
  const lanes = new Map<string, Lane>();
  for (const entry of entries.toSorted(byUrgency)) {
    const { page, rapid = false, priority } = entry.job;
    const channel = channelOf(entry.job, channels);
    if (!channel) continue;
    const { protocol } = modeInfo(page.mode);
    const { mixesWidths, gathers } = BURST_RULES[protocol];
    const width = mixesWidths ? "" : entry.job.channelWidthHz;
    const key = `${protocol} ${rapid} ${priority} ${width} ${channel.name}`;
    const lane = lanes.get(key) ?? { channel, protocol, rapid, gathers: gathers && !rapid, entries: [] };
    lanes.set(key, lane);
    lane.entries.push(entry);
  }
  return [...lanes.values()];
}

const burstPageOf = ({ page, channelWidthHz, encrypted }: Job): BurstPage => ({ ...page, channelWidthHz, encrypted });

/** As many of the leading pages as fit in `limitMs`, but always the first. */
function fit(entries: QueueEntry[], options: BurstOptions, limitMs: number): Plan {
  const burstOf = (count: number): Burst =>
    planBurst(
      entries.slice(0, count).map(({ job }) => burstPageOf(job)),
      options,
    );
  let [fitting, burst] = [1, burstOf(1)];
  // Doubling first keeps the cost near that of the burst, however long the queue is.
  for (let tooMany = entries.length + 1; tooMany - fitting > 1;) {
    const count = tooMany > entries.length ? Math.min(2 * fitting, entries.length) : (fitting + tooMany) >> 1;
    const longer = burstOf(count);
    if (1000 * longer.durationSeconds <= limitMs) [fitting, burst] = [count, longer];
    else tooMany = count;
  }
  return { entries: entries.slice(0, fitting), burst, isCutShort: fitting < entries.length };
}

/** Each job of tones or speech has a keying of its own: a pager's speaker stays open until the carrier drops. */
function planCall(
  [entry]: QueueEntry[],
  options: BurstOptions,
  _limitMs: number,
  _earliestMs: number,
  calls?: CallSources,
): Plan {
  const burst = planBurst(callPages(entry.job, calls?.speech), calls ? sendingOptions(options, calls.voice) : options);
  const whole = {
    pageStartSeconds: burst.pageStartSeconds.slice(0, 1),
    pageEndSeconds: burst.pageEndSeconds.slice(-1),
  };
  return { entries: [entry], burst: { ...burst, ...whole }, isCutShort: false };
}

/** Takes the first frame that a page can use, and the frames that follow it without a gap. */
function planFlex(entries: QueueEntry[], options: BurstOptions, limitMs: number, earliestMs: number): Plan {
  const { leadInMs = 0, flex } = options;
  const { startMs, ...start } = nextFlexFrame(earliestMs + leadInMs + FLEX_RUN_UP_MS);
  const candidates = entries.slice(0, MAX_FLEX_CANDIDATES);
  const { pages: spans } = encodeFlex(
    candidates.map(({ job }) => asSent(burstPageOf(job), options)),
    { ...flex, start },
  );
  const scheduled = spans.map((span, index) => ({ ...span, entry: candidates[index] }));
  scheduled.sort((a, b) => a.firstOffset - b.firstOffset);
  const { firstOffset } = scheduled[0];
  const run: QueueEntry[] = [];
  let lastOffset = firstOffset;
  for (const page of scheduled) {
    if (page.firstOffset > lastOffset + 1) break;
    lastOffset = Math.max(lastOffset, page.lastOffset);
    run.push(page.entry);
  }
  const plan = fit(run, { ...options, flex: { ...flex, start: frameAfter(start, firstOffset) } }, limitMs);
  // The simulcast delay is there to move the frame off the grid, so it is not taken back.
  const beforeFrameMs = 1000 * ((plan.burst.firstFrameSeconds ?? 0) - plan.burst.delaySeconds);
  return { ...plan, startAtMs: startMs + firstOffset * FRAME_MS - beforeFrameMs };
}

/** The plan is longer than `limitMs` only if its first page alone is. `earliestMs` is Unix time. */
export function planLane(
  lane: Lane,
  options: BurstOptions,
  limitMs: number,
  earliestMs: number,
  calls?: CallSources,
): Plan {
  return BURST_RULES[lane.protocol].plan(lane.entries, { ...options, keyUpMs: earliestMs }, limitMs, earliestMs, calls);
}
