/** A DSP worker thread. It answers each Round with a RoundResult. */
import { parentPort, workerData } from "node:worker_threads";
import { BLOCKS_PER_SLICE, Channelizer } from "../../../dsp/channelizer.js";
import { LevelSignal } from "../../../dsp/level-signal.js";
import { Tuner } from "../../../dsp/tuner.js";
import { Workspace } from "../../../dsp/workspace.js";
import { isAudio } from "../receiver-types.js";
import type { Lock, Round, RoundResult, WorkerSetup } from "./messages.js";
import { SyncFinder } from "./sync-finder.js";
import { TrackRunner } from "./track-runner.js";

const { region, history, jobCounter, modes, traces } = workerData as WorkerSetup;
const workspace = new Workspace(region);
const channelizer = new Channelizer(workspace, history);
const tuner = new Tuner(workspace, history);
const signal = new LevelSignal(tuner, isAudio(history.format));
const finder = new SyncFinder(workspace, signal, modes);
const runner = new TrackRunner(workspace, signal, traces);
const counter = new Int32Array(workspace.buffer, jobCounter, 1);

function work({ oldestSlice, endSlice, tracks, searches, transforms }: Round): RoundResult {
  tuner.setAvailable(oldestSlice * BLOCKS_PER_SLICE, endSlice * BLOCKS_PER_SLICE);
  const reports = tracks ? runner.advance(tracks) : [];
  const locks: Lock[] = [];
  for (
    let job = Atomics.add(counter, 0, 1);
    job < searches.length + transforms.length;
    job = Atomics.add(counter, 0, 1)
  ) {
    if (job < searches.length) locks.push(...finder.find(searches[job]));
    else channelizer.transform(transforms[job - searches.length].slice, transforms[job - searches.length].address);
  }
  return { reports, locks };
}

parentPort?.on("message", (round: Round) => parentPort?.postMessage(work(round)));
