/**
 * The receiver's block diagram, run a step (about 0.19 s of input) at a time:
 *
 *     input queue → channelizer → history ─┬→ activity → planner → searches → locks ─┐
 *                                          └→ tracks ← arbiter ←────────────────────┘
 *                                               └→ words → reporter → pages
 *
 * The channelizer, the searches and the tracks run on the workers. Steps are fixed in the input, and results are merged
 * in a fixed order, so the pages depend neither on how the input was cut nor on the number of threads.
 */
import { ActivityMap } from "../../../dsp/channelize/activity-map.js";
import {
  BLOCKS_PER_SLICE,
  channelizerBytes,
  createHistory,
  type Geometry,
  type SpectrumHistory,
  historyBytes,
  sliceCells,
} from "../../../dsp/channelize/channelizer.js";
import { DcRemover } from "../../../dsp/channelize/dc-remover.js";
import { isAudio } from "../../../dsp/sample-format.js";
import { createRegion, Workspace } from "../../../dsp/wasm/workspace.js";
import { STANDARD_MODES } from "../../codec/modes.js";
import type { ReceiverListeners, ReceiverOptions } from "../receiver-types.js";
import { Reporter } from "./report/reporter.js";
import { ChannelPlanner, type SearchPlanner, SpanPlanner } from "./search/search-planner.js";
import { InputQueue, inputQueueBytes, type Slice, SLICES_PER_STEP } from "./threads/input-queue.js";
import type { Round, RoundResult, Search } from "./threads/messages.js";
import { WorkerGroup } from "./threads/worker-group.js";
import { type TrackRecord, TrackArbiter } from "./track/track-arbiter.js";

/** Six steps to go back over, and one that the channelizer may already be filling. */
export const HISTORY_SLICES = 7 * SLICES_PER_STEP;
/** A track starts a step after its search, and needs its samples still to be there. */
const SEARCHABLE_SLICES = 4.5 * SLICES_PER_STEP;
/** For the tuner, the searches and the tone bank of one worker. */
const WORKER_BYTES = 4e6;
/** At a break, each ended track can uncover another transmission behind it. */
const MAX_CLOSING_PASSES = 4;

export interface PipelinePlan {
  geometry: Geometry;
  threads: number;
  /** Offsets from the centre; undefined to decode the whole span. */
  namedHz?: number[];
}

const sizeOf = (search: Search): number => (search.toSeconds - search.fromSeconds) * search.cutoffHz;

export class Pipeline {
  readonly queue: InputQueue;
  private readonly buffer: SharedArrayBuffer;
  private readonly history: SpectrumHistory;
  private readonly workers: WorkerGroup;
  private readonly dc?: DcRemover;
  private readonly activity: ActivityMap;
  private readonly planner: SearchPlanner;
  private readonly arbiter: TrackArbiter;
  private readonly reporter: Reporter;
  /** In the history, and not yet searched or decoded. */
  private readonly transformed: Slice[] = [];
  private endSlice = 0;
  /** Nothing before the last break is searched again. */
  private firstSlice = 0;

  constructor(
    options: ReceiverOptions,
    private readonly listeners: ReceiverListeners,
    { geometry, threads, namedHz }: PipelinePlan,
    /** Called when the queue has gained room. */
    private readonly released: () => void,
  ) {
    const workerBytes = WORKER_BYTES + channelizerBytes(geometry);
    const workspace = new Workspace(
      createRegion(historyBytes(geometry) + inputQueueBytes(geometry) + threads * (workerBytes + 64) + 64),
    );
    const history = (this.history = createHistory(workspace, geometry));
    const audio = isAudio(options.format);
    this.buffer = workspace.buffer;
    this.queue = new InputQueue(workspace, geometry);
    this.dc = audio ? undefined : new DcRemover(this.buffer, history);
    this.activity = new ActivityMap(geometry);
    this.planner = namedHz ? new ChannelPlanner(this.activity, namedHz, audio) : new SpanPlanner(this.activity);
    this.arbiter = new TrackArbiter(threads, this.activity, namedHz);
    this.reporter = new Reporter(options, listeners, this.activity, this.arbiter, namedHz);

    const counter = workspace.integers(1);
    const shared = {
      history,
      jobCounter: counter.byteOffset,
      modes: [...new Set(options.modes ?? STANDARD_MODES)],
      traces: !!listeners.trace,
    };
    this.workers = new WorkerGroup(
      Array.from({ length: threads }, () => ({ ...shared, region: workspace.reserve(workerBytes) })),
      counter,
    );
  }

  /** Works until the queue is empty. */
  async drain(): Promise<void> {
    while (this.queue.slices.length > 0 || this.transformed.length >= SLICES_PER_STEP) {
      if (this.transformed.length >= SLICES_PER_STEP) await this.step(this.transformed.splice(0, SLICES_PER_STEP));
      else await this.round([], []);
    }
  }

  /** Reports what is still held. The queue must have been broken and drained. */
  end(): void {
    this.reporter.end();
  }

  stop(): Promise<void> {
    return this.workers.stop();
  }

  private async step(slices: Slice[]): Promise<void> {
    const { offsetSeconds, closes } = slices[SLICES_PER_STEP - 1];
    this.endSlice += SLICES_PER_STEP;
    this.reporter.offsetSeconds = offsetSeconds;
    const sounding = slices.filter((slice) => slice.address !== 0);
    if (sounding.length > 0)
      this.activity.update(sounding.map(({ index }) => sliceCells(this.buffer, this.history, index)));

    const nowSeconds = this.secondsAt(this.endSlice);
    for (let pass = 0; pass === 0 || (closes && this.arbiter.running.length > 0); pass++) {
      const { tracks, tell } = await this.advanceTracks(pass > 0);
      const searches = pass < MAX_CLOSING_PASSES ? this.planner.plan(tracks, this.oldestSeconds, nowSeconds) : [];
      await this.search(searches, nowSeconds, () => {
        tell();
        if (!closes) this.reporter.endStep(nowSeconds);
      });
    }
    if (!closes) return;
    this.firstSlice = this.endSlice;
    this.reporter.endStep(nowSeconds);
  }

  /** A sync word may start at the very first sample, and a search needs to see a little before its peak. */
  private get oldestSeconds(): number {
    return this.secondsAt(Math.max(this.firstSlice, this.endSlice - SEARCHABLE_SLICES)) - 0.004;
  }

  /** `tell` passes the tracks' words on to the reporter. It is left to the caller, to run while the workers search. */
  private async advanceTracks(finish: boolean): Promise<{ tracks: TrackRecord[]; tell: () => void }> {
    const { arbiter, reporter } = this;
    const results = arbiter.running.length > 0 ? await this.round(arbiter.takeOrders(finish), []) : [];
    const reports = results.flatMap((result) => result.reports).sort((a, b) => a.id - b.id);
    const tracks = reports.map((report) => arbiter.update(report));
    for (const duplicate of arbiter.settleContests()) reports[tracks.indexOf(duplicate)]?.events.splice(0);
    return { tracks, tell: () => tracks.forEach((track, index) => reporter.take(track, reports[index])) };
  }

  private async search(searches: Search[], nowSeconds: number, meanwhile: () => void): Promise<void> {
    if (searches.length === 0) meanwhile();
    const results = searches.length > 0 ? await this.round([], searches, meanwhile) : [];
    const locks = results.flatMap((result) => result.locks);
    const spurPower = locks.length > 0 ? this.activity.spurPower : 0;
    this.arbiter.consider(
      locks.filter(({ amplitude = 1 }) => amplitude ** 2 >= spurPower),
      nowSeconds,
    );
  }

  /** Gives the workers their jobs, and with them whatever input the history has room for. */
  private async round(orders: Round["tracks"][], searches: Search[], meanwhile?: () => void): Promise<RoundResult[]> {
    const { endSlice } = this;
    const slices = this.queue.slices.slice(0, SLICES_PER_STEP - this.transformed.length);
    const transforms = slices.map(({ index, address }) => ({ slice: index, address }));
    // The longest first, so that the workers finish together.
    searches.sort((a, b) => sizeOf(b) - sizeOf(a));
    const shared = {
      oldestSlice: Math.max(this.firstSlice, endSlice + SLICES_PER_STEP - HISTORY_SLICES),
      endSlice,
      searches,
      transforms,
    };
    const rounds = Array.from({ length: this.workers.size }, (_, worker) =>
      orders[worker] || worker < searches.length + transforms.length
        ? { ...shared, tracks: orders[worker] }
        : undefined,
    );
    const results = await this.workers.work(rounds, meanwhile);
    this.queue.release(slices.length);
    for (const slice of slices) this.admit(slice);
    if (slices.length > 0) this.released();
    return results;
  }

  private admit(slice: Slice): void {
    this.transformed.push(slice);
    if (slice.address !== 0) this.dc?.clean(slice.index);
    if (!slice.whole || !this.listeners.status) return;
    const cells = sliceCells(this.buffer, this.history, slice.index);
    // The meters need a noise floor before the first step has given one.
    if (this.endSlice === 0)
      this.activity.update(this.transformed.map(({ index }) => sliceCells(this.buffer, this.history, index)));
    const seconds = this.secondsAt(slice.index + 1);
    this.reporter.status(cells, seconds, seconds + slice.offsetSeconds);
  }

  private secondsAt(slice: number): number {
    return slice * BLOCKS_PER_SLICE * this.history.blockSeconds;
  }
}
