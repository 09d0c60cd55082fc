/**
 * The receiver's signal path, run a step (about 0.19 s of input) at a time:
 *
 *     samples → channelizer → image canceller → spur remover → history
 *
 *     history ─┬→ activity map → planner → searches → locks ─┐
 *              └→ tracks ← arbiter ←─────────────────────────┘
 *                   └→ words → reporter → pages
 *
 * The channelizer, the searches and the tracks are heavy, and run wherever threads/scheduler.ts puts them. Steps are
 * fixed in the input, and results are merged in a fixed order, so the pages depend neither on how the input was cut nor
 * on the number of threads.
 */
import { ActivityMap } from "../../../dsp/channelize/activity-map.js";
import {
  BLOCKS_PER_SLICE,
  sliceCells,
  type SliceRange,
  type SpectrumHistory,
} from "../../../dsp/channelize/channelizer.js";
import { ImageCanceller } from "../../../dsp/channelize/image-canceller.js";
import { type KnownSignal, SpurRemover } from "../../../dsp/channelize/spur-remover.js";
import { isAudio } from "../../../dsp/sample-format.js";
import type { Workspace } from "../../../dsp/wasm/workspace.js";
import { isAnalogMode } from "../../codec/modes.js";
import { type AnalogPath, createAnalogPath } from "../protocols/analog/analog-path.js";
import type { AnalogOrder, AnalogReport } from "../protocols/analog/messages.js";
import type { ReceiverListeners, ReceiverOptions } from "../receiver-types.js";
import type { ReceiverPlan } from "./plan.js";
import { Reporter } from "./report/reporter.js";
import { couldReach, type SliceCells, withoutSilence } from "./search/energy-gate.js";
import { ChannelPlanner, type SearchPlanner, SpanPlanner } from "./search/search-planner.js";
import { type Slice, SLICES_PER_STEP } from "./threads/input-queue.js";
import type { Lock, Round, Search, TrackReport } from "./threads/messages.js";
import { TrackArbiter } from "./track/track-arbiter.js";
import type { TrackRecord } from "./track/track-record.js";

/** A track starts a step after its search, and needs its samples still to be in the history. */
const SEARCHABLE_SLICES = 4.5 * SLICES_PER_STEP;
/** At a break, each ended track can uncover another transmission behind it. */
const MAX_CLOSING_PASSES = 4;

/** The blocks that read the history. */
export interface HeavyBlocks {
  /** Runs every track up to the end of the history. */
  follow(orders: Round["tracks"][]): Promise<TrackReport[]>;
  /** `meanwhile` is work that does not depend on the result. */
  search(searches: Search[], meanwhile: () => void): Promise<Lock[]>;
  /** `orders[i]` goes to thread i, which holds the state of its analogue channels. At least one is set. */
  listen(orders: (AnalogOrder | undefined)[]): Promise<AnalogReport[]>;
}

function signalOf({ carrierHz, halfWidthHz, state, lock, synced }: TrackRecord): KnownSignal {
  return { centerHz: carrierHz, halfWidthHz, power: state.quality.power ?? (lock.amplitude ?? Infinity) ** 2, synced };
}

export class SignalPath {
  /** The history is decoded up to here. */
  endSlice = 0;
  /** Nothing before the last break is read again. */
  firstSlice = 0;
  private readonly images?: ImageCanceller;
  private readonly spurs?: SpurRemover;
  private readonly activity: ActivityMap;
  private readonly planner: SearchPlanner;
  private readonly arbiter: TrackArbiter;
  private readonly reporter: Reporter;
  private readonly analog?: AnalogPath;
  /** False when only analogue modes are wanted. */
  private readonly isSearching: boolean;

  constructor(
    options: ReceiverOptions,
    private readonly listeners: ReceiverListeners,
    { geometry, staffing, namedHz }: ReceiverPlan,
    private readonly workspace: Workspace,
    private readonly history: SpectrumHistory,
    private readonly heavy: HeavyBlocks,
  ) {
    const audio = isAudio(options.format);
    this.images = audio ? undefined : new ImageCanceller(workspace, history);
    this.spurs = audio ? undefined : new SpurRemover(workspace, history);
    this.activity = new ActivityMap(geometry);
    this.planner = namedHz ? new ChannelPlanner(this.activity, namedHz, audio) : new SpanPlanner(this.activity);
    this.arbiter = new TrackArbiter(staffing, this.activity, namedHz);
    this.reporter = new Reporter(options, listeners, this.activity, this.arbiter, namedHz);
    const listen: HeavyBlocks["listen"] = (orders) => heavy.listen(orders);
    const threads = staffing.maxThreads;
    this.analog = createAnalogPath({ options, listeners, threads, namedHz, workspace, history, listen });
    this.isSearching = !options.modes?.every(isAnalogMode);
  }

  /** Takes the last of `slices`, those of the coming step so far, as it leaves the channelizer. */
  admit(slices: Slice[]): void {
    const slice = slices[slices.length - 1];
    if (slice.inputEndSeconds !== undefined || !this.listeners.status) return;
    // The meters need a noise floor before the first step has given one.
    if (this.endSlice === 0) this.activity.update(slices.map((each) => this.cellsOf(each.index)));
    const seconds = this.secondsAt(slice.index + 1);
    this.reporter.status(
      this.spurs?.cellsOnAir(slice.index) ?? this.cellsOf(slice.index),
      seconds,
      seconds + slice.offsetSeconds,
    );
  }

  async step(slices: Slice[]): Promise<void> {
    const { arbiter, reporter, heavy } = this;
    const { offsetSeconds, inputEndSeconds, closes } = slices[SLICES_PER_STEP - 1];
    this.endSlice += SLICES_PER_STEP;
    const nowSeconds = this.secondsAt(this.endSlice);
    reporter.offsetSeconds = offsetSeconds;

    const [firstSlice, endSlice] = [this.endSlice - SLICES_PER_STEP, this.endSlice];
    // Before the cleaning, since the spur remover would take an FM carrier for a spur.
    if (this.analog) await this.analog.step({ firstSlice, endSlice, offsetSeconds, inputEndSeconds, closes });
    this.cleanAndMap(slices);

    for (let pass = 0; pass === 0 || (closes && arbiter.running.length > 0); pass++) {
      const orders = arbiter.takeOrders({ finish: pass > 0, inputEndSeconds });
      const reports = orders.some(Boolean) ? await heavy.follow(orders) : [];
      const tracks = arbiter.update(reports);
      const searches = this.isSearching && pass < MAX_CLOSING_PASSES ? this.plan(tracks, nowSeconds) : [];
      const locks = await heavy.search(searches, () => {
        tracks.forEach((track, index) => reporter.take(track, reports[index]));
        if (!closes) reporter.endStep(nowSeconds);
      });
      arbiter.consider(locks, nowSeconds);
    }
    if (!closes) return;
    this.firstSlice = this.endSlice;
    reporter.endStep(nowSeconds);
  }

  /** Reports what is still held, after the last step. */
  end(): void {
    this.reporter.end();
  }

  private plan(tracks: TrackRecord[], nowSeconds: number): Search[] {
    const { history, activity } = this;
    const searches = this.planner.plan(tracks, this.oldestSeconds, nowSeconds);
    // In audio, silence is the loudest thing there is.
    if (isAudio(history.format) || searches.length === 0) return searches;
    const slices: SliceCells = {
      firstSlice: Math.max(this.firstSlice, this.endSlice + SLICES_PER_STEP - history.historySlices),
      endSlice: this.endSlice,
      sliceSeconds: this.secondsAt(1),
      cellsOf: (slice) => this.cellsOf(slice),
    };
    const { spurPower } = activity;
    return searches
      .filter((search) => couldReach(activity, slices, search, spurPower))
      .flatMap((search) => withoutSilence(activity, slices, search));
  }

  /** Takes the radio's own faults out of a step's slices, and maps what is left. */
  private cleanAndMap(slices: Slice[]): void {
    const { images, spurs, activity } = this;
    const range: SliceRange = [this.endSlice - SLICES_PER_STEP, this.endSlice];
    images?.clean(range);
    spurs?.removeKnown(range);
    const last = slices.findLast(({ address }) => address !== 0);
    if (!last) return;
    // Before a break a step is short of samples, and by itself so uneven that the whole span would look active.
    const whole = last.inputEndSeconds === undefined ? SLICES_PER_STEP : SLICES_PER_STEP + 1;
    const cells: Float32Array[] = [];
    for (let index = Math.max(this.firstSlice, last.index + 1 - whole); index <= last.index; index++)
      cells.push(this.cellsOf(index));
    activity.update(cells);
    if (spurs?.removeNew(range, activity, this.arbiter.running.map(signalOf))) activity.update(cells);
  }

  /** A sync word may start at the very first sample, and a search needs to see a little before its peak. */
  private get oldestSeconds(): number {
    return this.secondsAt(Math.max(this.firstSlice, this.endSlice - SEARCHABLE_SLICES)) - 0.004;
  }

  private cellsOf(index: number): Float32Array {
    return sliceCells(this.workspace.buffer, this.history, index);
  }

  private secondsAt(slice: number): number {
    return slice * BLOCKS_PER_SLICE * this.history.blockSeconds;
  }
}
