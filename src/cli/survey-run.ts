/** Runs a survey with progress on stderr, its files kept up to date, and Ctrl-C as a clean way to end it. */
import type { Findings } from "../analysis/survey/findings.js";
import type { PowerLog } from "../analysis/survey/power-log.js";
import type { Boundary, SurveyJob } from "../analysis/survey/survey-job.js";
import { formatSeconds } from "../analysis/survey/wording.js";
import { messageOf } from "../common/errors.js";
import type { SurveyFiles } from "./survey-files.js";

const CHECKPOINT_MS = 3000;
/** A big survey is saved less often, so that saving takes at most this share of the time. */
const CHECKPOINT_SHARE = 0.02;
const PROGRESS_MS = { terminal: 250, log: 5000 };

export interface RunOptions {
  files: SurveyFiles;
  log?: PowerLog;
  drawsWaterfall: boolean;
  /** Undefined while nothing has been measured. */
  findings(): Findings | undefined;
  save(findings: Findings): Promise<void>;
}

/** Resolves with the error that ended the survey early, if any, so that what was measured can be given first. */
export async function runSurvey(
  job: SurveyJob,
  options: RunOptions,
): Promise<{ finished: boolean; failure?: unknown }> {
  const { surveyor } = job;
  const { isTTY } = process.stderr;
  const note = (text: string): void => void process.stderr.write(`${isTTY ? "\r\x1b[K" : ""}${text}`);
  const stopper = new AbortController();
  const stop = (): void => stopper.abort();
  const signals = ["SIGINT", "SIGTERM", "SIGHUP"];
  for (const signal of signals) process.once(signal, stop);
  process.stdout.on("error", stop);

  const progressEveryMs = isTTY ? PROGRESS_MS.terminal : PROGRESS_MS.log;
  let progressDueMs = performance.now() + progressEveryMs;
  let checkpointDueMs = performance.now() + CHECKPOINT_MS;
  let saving = Promise.resolve();
  const checkpoint = async (): Promise<void> => {
    const startMs = performance.now();
    const findings = options.findings();
    const rescuePath = findings && options.files.startRescueCopy();
    if (rescuePath) note(`if this run is killed, what it measured is in ${rescuePath}\n`);
    if (findings) await options.save(findings);
    checkpointDueMs =
      startMs + Math.max(CHECKPOINT_MS, Math.min(60_000, (performance.now() - startMs) / CHECKPOINT_SHARE));
  };
  const measured = (boundary: Boundary): void => {
    options.log?.update(boundary);
    if (boundary === "sweep" && options.drawsWaterfall) surveyor.waterfall.add(surveyor.trace.latest);
    const nowMs = performance.now();
    if (nowMs >= progressDueMs) {
      progressDueMs = nowMs + progressEveryMs;
      const share = job.progress();
      const percent = share === undefined ? "" : `${Math.floor(100 * share)} %, `;
      note(
        `surveying: ${percent}${formatSeconds(surveyor.seconds)}; Ctrl-C ends it and keeps the result${isTTY ? "" : "\n"}`,
      );
    }
    if (nowMs >= checkpointDueMs) {
      checkpointDueMs = Infinity;
      saving = checkpoint().catch((error: unknown) => {
        note(`warning: ${messageOf(error)}\n`);
        checkpointDueMs = performance.now() + 60_000;
      });
    }
  };

  try {
    await job.run(measured, stopper.signal);
    return { finished: !stopper.signal.aborted };
  } catch (failure) {
    return { finished: false, failure };
  } finally {
    await saving;
    note("");
    for (const signal of signals) process.off(signal, stop);
  }
}
