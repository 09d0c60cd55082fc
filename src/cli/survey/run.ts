/** Runs a survey with progress on stderr, its files kept up to date, and Ctrl-C as a clean way to end it. */
import type { SiteFindings } from "../../analysis/survey/site-findings.js";
import type { PowerLog } from "../../analysis/survey/present/power-log.js";
import { formatSeconds } from "../../analysis/survey/present/wording.js";
import type { Boundary, SurveyJob } from "../../analysis/survey/survey-job.js";
import { messageOf } from "../../common/errors.js";
import { Progress } from "../progress.js";
import { untilStopped } from "../stop-signal.js";
import type { SurveyFiles } from "./files.js";

const CHECKPOINT_MS = 3000;
/** A big survey is saved less often, so that saving takes at most this share of the time. */
const CHECKPOINT_SHARE = 0.02;
const MAX_CHECKPOINT_MS = 60_000;

export interface RunOptions {
  files: SurveyFiles;
  log?: PowerLog;
  drawsWaterfall: boolean;
  quiet?: boolean;
  /** Undefined while nothing has been measured. */
  findings(): SiteFindings | undefined;
  save(findings: SiteFindings): Promise<void>;
}

interface Outcome {
  finished: boolean;
  /** The error that ended the survey early. It is not thrown, so that what was measured can be given first. */
  failure?: unknown;
}

export async function runSurvey(job: SurveyJob, options: RunOptions): Promise<Outcome> {
  const { surveyor } = job;
  const progress = new Progress();
  const note = (text: string): void => {
    progress.clear();
    console.error(text);
  };
  const describe = (): string => {
    const share = job.progress();
    const percent = share === undefined ? "" : `${Math.floor(100 * share)} %, `;
    return `surveying: ${percent}${formatSeconds(surveyor.seconds)}; Ctrl-C ends it and keeps the result`;
  };

  let checkpointDueMs = performance.now() + CHECKPOINT_MS;
  let saving = Promise.resolve();
  const checkpoint = async (): Promise<void> => {
    const startMs = performance.now();
    checkpointDueMs = Infinity;
    try {
      const findings = options.findings();
      const rescuePath = findings && options.files.startRescueCopy();
      if (rescuePath && !options.quiet) note(`if this run is killed, what it measured is in ${rescuePath}`);
      if (findings) await options.save(findings);
      const restMs = Math.min(MAX_CHECKPOINT_MS, (performance.now() - startMs) / CHECKPOINT_SHARE);
      checkpointDueMs = performance.now() + Math.max(CHECKPOINT_MS, restMs);
    } catch (error) {
      note(`warning: ${messageOf(error)}`);
      checkpointDueMs = performance.now() + MAX_CHECKPOINT_MS;
    }
  };

  const measured = (boundary: Boundary): void => {
    options.log?.update(boundary);
    if (boundary === "sweep" && options.drawsWaterfall) surveyor.addWaterfallRow();
    if (!options.quiet) progress.update(describe);
    if (performance.now() >= checkpointDueMs) saving = checkpoint();
  };

  return untilStopped(async (stop) => {
    process.stdout.once("error", () => stop.abort());
    try {
      await job.run(measured, stop.signal);
      return { finished: !stop.signal.aborted };
    } catch (failure) {
      return { finished: false, failure };
    } finally {
      await saving;
      progress.clear();
    }
  });
}
