/** One thread's share of the signal path's heavy blocks. It answers each Round with a RoundResult. */
import { BLOCKS_PER_SLICE, Channelizer, type SpectrumHistory } from "../../../../dsp/channelize/channelizer.js";
import { Tuner } from "../../../../dsp/channelize/tuner.js";
import { MatchedFilters } from "../../../../dsp/fsk/correlator/matched-filters.js";
import { LevelSignal } from "../../../../dsp/fsk/discriminator/level-signal.js";
import { isAudio } from "../../../../dsp/sample-format.js";
import { Workspace } from "../../../../dsp/wasm/workspace.js";
import { type AnalogRunner, createAnalogRunner } from "../../protocols/analog/analog-runner.js";
import { SyncFinder } from "../search/sync-finder.js";
import { TrackRunner } from "../track/track-runner.js";
import type { Lock, Round, RoundResult, WorkerSetup } from "./messages.js";

export class RoundRunner {
  private readonly channelizer: Channelizer;
  private readonly tuner: Tuner;
  private readonly finder: SyncFinder;
  private readonly tracks: TrackRunner;
  private readonly counter: Int32Array;
  private readonly workspace: Workspace;
  private readonly history: SpectrumHistory;
  private analog?: AnalogRunner;

  constructor({ region, history, jobCounter, modes, traces }: WorkerSetup) {
    const workspace = new Workspace(region);
    this.workspace = workspace;
    this.history = history;
    this.channelizer = new Channelizer(workspace, history);
    this.tuner = new Tuner(workspace, history);
    const signal = new LevelSignal(this.tuner, isAudio(history.format));
    const filters = new MatchedFilters(workspace, this.tuner);
    this.finder = new SyncFinder(workspace, signal, filters, modes);
    this.tracks = new TrackRunner(filters, signal, traces);
    this.counter = new Int32Array(workspace.buffer, jobCounter, 1);
  }

  run({ oldestSlice, endSlice, tracks, searches, transforms, analog }: Round): RoundResult {
    this.tuner.setAvailable(oldestSlice * BLOCKS_PER_SLICE, endSlice * BLOCKS_PER_SLICE);
    const reports = tracks ? this.tracks.advance(tracks) : [];
    const locks: Lock[] = [];
    for (let job = this.drawJob(); job < searches.length + transforms.length; job = this.drawJob()) {
      if (job < searches.length) locks.push(...this.finder.find(searches[job]));
      else {
        const { slice, address } = transforms[job - searches.length];
        this.channelizer.transform(slice, address);
      }
    }
    if (!analog) return { reports, locks };
    this.analog ??= createAnalogRunner(this.workspace, this.history);
    return { reports, locks, analog: this.analog.advance(analog) };
  }

  private drawJob(): number {
    return Atomics.add(this.counter, 0, 1);
  }
}
