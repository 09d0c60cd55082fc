/** Lays out a receiver's shared memory, and runs its signal path's heavy blocks on its threads, in rounds. */
import { channelizerBytes, createHistory, historyBytes } from "../../../../dsp/channelize/channelizer.js";
import { imageCancellerBytes } from "../../../../dsp/channelize/image-canceller.js";
import { createRegion, Workspace } from "../../../../dsp/wasm/workspace.js";
import { isAnalogMode, STANDARD_MODES } from "../../../codec/modes.js";
import type { AnalogOrder, AnalogReport } from "../../protocols/analog/messages.js";
import type { ReceiverListeners, ReceiverOptions } from "../../receiver-types.js";
import { HISTORY_SLICES, type ReceiverPlan } from "../plan.js";
import { type HeavyBlocks, SignalPath } from "../signal-path.js";
import { InputQueue, inputQueueBytes, type Slice, SLICES_PER_STEP } from "./input-queue.js";
import type { Lock, Round, RoundResult, Search, TrackReport } from "./messages.js";
import { threadsFor } from "./staffing.js";
import { WorkerGroup } from "./worker-group.js";

/** For the tuner, the searches and the matched filters of one worker. */
const WORKER_BYTES = 6e6;

const sizeOf = (search: Search): number => (search.toSeconds - search.fromSeconds) * search.cutoffHz;
/** `flat` and `flatMap` take several times as long. */
const joined = <Item>(lists: Item[][]): Item[] => ([] as Item[]).concat(...lists);

export class Scheduler implements HeavyBlocks {
  readonly queue: InputQueue;
  readonly path: SignalPath;
  private readonly workers: WorkerGroup;
  /** In the history, and not yet searched or decoded. */
  private readonly transformed: Slice[] = [];
  /** The threads that share the searches and the transforms. */
  private engaged = 0;

  constructor(
    options: ReceiverOptions,
    listeners: ReceiverListeners,
    private readonly plan: ReceiverPlan,
    /** Called when the queue has gained room. */
    private readonly released: () => void,
  ) {
    const { geometry, staffing } = plan;
    const threads = staffing.maxThreads;
    const workerBytes = WORKER_BYTES + channelizerBytes(geometry);
    const mainBytes =
      historyBytes(geometry) + inputQueueBytes(geometry, staffing.mayBlock) + imageCancellerBytes(geometry);
    const workspace = new Workspace(createRegion(mainBytes + threads * (workerBytes + 64) + 64));
    const history = createHistory(workspace, geometry);
    this.queue = new InputQueue(workspace, geometry, staffing.mayBlock);
    this.path = new SignalPath(options, listeners, plan, workspace, history, this);

    const counter = workspace.integers(1);
    const shared = {
      history,
      jobCounter: counter.byteOffset,
      modes: [...new Set(options.modes ?? STANDARD_MODES)].filter((mode) => !isAnalogMode(mode)),
      traces: !!listeners.trace,
    };
    this.workers = new WorkerGroup(
      Array.from({ length: threads }, () => ({ ...shared, region: workspace.reserve(workerBytes) })),
      counter,
      staffing,
    );
  }

  /** Works until the queue is empty. */
  async drain(): Promise<void> {
    const { queue, transformed, path } = this;
    while (queue.slices.length > 0 || transformed.length >= SLICES_PER_STEP) {
      if (transformed.length >= SLICES_PER_STEP) await path.step(transformed.splice(0, SLICES_PER_STEP));
      else await this.round([], []);
    }
  }

  stop(): Promise<void> {
    return this.workers.stop();
  }

  async follow(orders: Round["tracks"][]): Promise<TrackReport[]> {
    const results = await this.round(orders, []);
    return joined(results.map((result) => result.reports)).sort((a, b) => a.id - b.id);
  }

  async search(searches: Search[], meanwhile: () => void): Promise<Lock[]> {
    if (searches.length > 0) return joined((await this.round([], searches, meanwhile)).map((result) => result.locks));
    meanwhile();
    return [];
  }

  async listen(orders: (AnalogOrder | undefined)[]): Promise<AnalogReport[]> {
    const { firstSlice, endSlice } = this.path;
    const idle = {
      oldestSlice: Math.max(firstSlice, endSlice - SLICES_PER_STEP),
      endSlice,
      searches: [],
      transforms: [],
    };
    const results = await this.workers.work(orders.map((analog) => analog && { ...idle, analog }));
    return results.flatMap((result) => result.analog ?? []);
  }

  /** Gives the workers their jobs, and with them whatever input the history has room for. */
  private async round(orders: Round["tracks"][], searches: Search[], meanwhile?: () => void): Promise<RoundResult[]> {
    const { firstSlice, endSlice } = this.path;
    const slices = this.queue.slices.slice(0, SLICES_PER_STEP - this.transformed.length);
    const transforms = slices.map(({ index, address }) => ({ slice: index, address }));
    // The longest first, so that the workers finish together.
    searches.sort((a, b) => sizeOf(b) - sizeOf(a));
    const oldestSlice = Math.max(firstSlice, endSlice + SLICES_PER_STEP - HISTORY_SLICES);
    const { staffing } = this.plan;
    // A thread that has had tracks costs nothing more to use.
    this.engaged = Math.max(
      this.engaged,
      orders.findLastIndex(Boolean) + 1,
      threadsFor(staffing, "searches", searches.length),
    );
    const helpers = Math.min(searches.length + transforms.length, this.engaged);
    const rounds: (Round | undefined)[] = [];
    for (let worker = 0; worker < staffing.maxThreads; worker++) {
      const tracks = orders[worker];
      rounds.push(tracks || worker < helpers ? { oldestSlice, endSlice, tracks, searches, transforms } : undefined);
    }
    const results = await this.workers.work(rounds, meanwhile);
    this.queue.release(slices.length);
    for (const slice of slices) {
      this.transformed.push(slice);
      this.path.admit(this.transformed);
    }
    if (slices.length > 0) this.released();
    return results;
  }
}
