/** One receiver's worker threads, which work in rounds. This is the only place that starts DSP workers. */
import type { Worker } from "node:worker_threads";
import Pool from "worker-threads-pool";
import { PagewaveError } from "../../../common/errors.js";
import { packagePath } from "../../../common/package-path.js";
import type { Round, RoundResult, WorkerSetup } from "./messages.js";

/** For the whole process. */
export const MAX_WORKERS = 64;
// A request past the cap would wait silently and `destroy` would start it, so we refuse first and end workers singly.
const pool = new Pool({ max: MAX_WORKERS });

export class WorkerGroup {
  private readonly workers: Promise<Worker>[];
  private readonly replies: ((result: RoundResult) => void)[] = [];
  private interrupt?: (error: Error) => void;
  private failure?: Error;

  constructor(
    setups: WorkerSetup[],
    private readonly jobCounter: Int32Array,
  ) {
    if (pool.size + setups.length > MAX_WORKERS) {
      throw new PagewaveError(
        `at most ${MAX_WORKERS} DSP threads can run at once; end a receiver or give each fewer threads`,
      );
    }
    this.workers = setups.map((setup, index) => this.start(setup, index));
  }

  get size(): number {
    return this.workers.length;
  }

  /** `rounds[i]` goes to worker i; a worker with none rests. `meanwhile` runs while they work. */
  async work(rounds: (Round | undefined)[], meanwhile?: () => void): Promise<RoundResult[]> {
    const workers = await Promise.all(this.workers);
    if (this.failure) throw this.failure;
    Atomics.store(this.jobCounter, 0, 0);
    return new Promise((resolve, reject) => {
      const results: RoundResult[] = [];
      const expected = rounds.filter(Boolean).length;
      this.interrupt = reject;
      rounds.forEach((round, index) => {
        if (!round) return;
        this.replies[index] = (result) => void (results.push(result) === expected && resolve(results));
        workers[index].postMessage(round);
      });
      meanwhile?.();
    });
  }

  async stop(): Promise<void> {
    await Promise.all(this.workers.map(async (worker) => (await worker).terminate()));
  }

  private start(workerData: WorkerSetup, index: number): Promise<Worker> {
    // The parent's flags, such as --input-type, may not suit a worker.
    const options = { workerData, execArgv: [], resourceLimits: { maxYoungGenerationSizeMb: 12 } };
    return new Promise((resolve, reject) => {
      pool.acquire(packagePath("dist/dsp-worker.js"), options, (error, worker) => {
        if (error) return reject(error);
        worker.on("message", (result: RoundResult) => this.replies[index](result));
        worker.on("error", (cause) => this.fail(new Error(`a DSP thread failed: ${cause.message}`, { cause })));
        worker.on("exit", () => this.fail(new Error("a DSP thread stopped")));
        resolve(worker);
      });
    });
  }

  private fail(error: Error): void {
    this.failure ??= error;
    this.interrupt?.(this.failure);
  }
}
