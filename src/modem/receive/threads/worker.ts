/** A DSP worker thread. It answers each Round with a RoundResult. */
import { parentPort, workerData } from "node:worker_threads";
import { BLOCKS_PER_SLICE, Channelizer } from "../../../../dsp/channelize/channelizer.js";
import { Tuner } from "../../../../dsp/channelize/tuner.js";
import { LevelSignal } from "../../../../dsp/fsk/discriminator/level-signal.js";
import { isAudio } from "../../../../dsp/sample-format.js";
import { Workspace } from "../../../../dsp/wasm/workspace.js";
import { SyncFinder } from "../search/sync-finder.js";
import { TrackRunner } from "../track/track-runner.js";
import type { Lock, Round, RoundResult, WorkerSetup } from "./messages.js";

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
