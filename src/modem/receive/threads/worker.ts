/** The entry of a DSP worker thread. */
import { parentPort, workerData } from "node:worker_threads";
import type { Round, WorkerSetup } from "./messages.js";
import { RoundRunner } from "./round-runner.js";

const runner = new RoundRunner(workerData as WorkerSetup);
parentPort?.on("message", (round: Round) => parentPort?.postMessage(runner.run(round)));
