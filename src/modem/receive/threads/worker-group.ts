/** One receiver's threads, which work in rounds. This is the only place that starts DSP workers. */
import type { Worker } from "node:worker_threads";
import type Pool from "worker-threads-pool";
import { PagewaveError } from "../../../common/errors.js";
import { onDemand } from "../../../common/on-demand.js";
import { packagePath } from "../../../common/package-path.js";
import type { Round, RoundResult, WorkerSetup } from "./messages.js";
import { RoundRunner } from "./round-runner.js";
import type { Staffing } from "./staffing.js";

/** For the whole process. */
export const MAX_WORKERS = 64;
const poolClass = onDemand<typeof Pool>("worker-threads-pool");
// A request past the cap would wait silently and `destroy` would start it, so we refuse first and end workers singly.
let pool: Pool | undefined;
/** Workers that are running, or that a receiver may yet start. */
let promisedWorkers = 0;

export class WorkerGroup {
  /** Stands in for the first worker, if the caller's thread may be kept busy. */
  private readonly own?: RoundRunner;
  /** Each is started when it is first needed. */
  private readonly workers = new Map<number, Promise<Worker>>();
  private readonly replies: ((result: RoundResult) => void)[] = [];
  private promised: number;
  private interrupt?: (error: Error) => void;
  private failure?: Error;

  constructor(
    private readonly setups: WorkerSetup[],
    private readonly jobCounter: Int32Array,
    { minThreads, mayBlock }: Staffing,
  ) {
    const firstWorker = mayBlock ? 1 : 0;
    this.promised = setups.length - firstWorker;
    if (promisedWorkers + this.promised > MAX_WORKERS) {
      throw new PagewaveError(
        `at most ${MAX_WORKERS} DSP threads can run at once; end a receiver or give each fewer threads`,
      );
    }
    if (mayBlock) this.own = new RoundRunner(setups[0]);
    promisedWorkers += this.promised;
    for (let index = firstWorker; index < minThreads; index++) void this.worker(index);
  }

  /** `rounds[i]` goes to thread i; one with none rests. `meanwhile` runs while the workers work. */
  async work(rounds: (Round | undefined)[], meanwhile?: () => void): Promise<RoundResult[]> {
    const { own } = this;
    const posted: [number, Round, Worker][] = [];
    for (const [index, round] of rounds.entries()) {
      if (round && !this.failure && !(own && index === 0)) posted.push([index, round, await this.worker(index)]);
    }
    if (this.failure) throw this.failure;
    Atomics.store(this.jobCounter, 0, 0);
    return new Promise((resolve, reject) => {
      const results: RoundResult[] = [];
      const expected = rounds.filter(Boolean).length;
      const take = (result: RoundResult): void => void (results.push(result) === expected && resolve(results));
      this.interrupt = reject;
      for (const [index, round, worker] of posted) {
        this.replies[index] = take;
        worker.postMessage(round);
      }
      meanwhile?.();
      if (own && rounds[0]) take(own.run(rounds[0]));
    });
  }

  async stop(): Promise<void> {
    this.fail(new Error("a DSP thread stopped"));
    await Promise.all([...this.workers.values()].map(async (worker) => (await worker).terminate()));
    promisedWorkers -= this.promised;
    this.promised = 0;
  }

  private worker(index: number): Promise<Worker> {
    let worker = this.workers.get(index);
    if (!worker) this.workers.set(index, (worker = this.start(this.setups[index], index)));
    return worker;
  }

  private start(workerData: WorkerSetup, index: number): Promise<Worker> {
    // The parent's flags, such as --input-type, may not suit a worker.
    const options = { workerData, execArgv: [], resourceLimits: { maxYoungGenerationSizeMb: 12 } };
    return new Promise((resolve, reject) => {
      pool ??= new (poolClass())({ max: MAX_WORKERS });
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
