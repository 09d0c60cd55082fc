import type { Surveyor } from "./surveyor.js";

/** What has just ended: the turn of one tuning, or of the whole range. In a capture, every spectrum is a sweep. */
export type Boundary = "none" | "step" | "sweep";

/** A survey that is ready to run. Its `surveyor` holds what was measured, however `run` ends. */
export interface SurveyJob {
  surveyor: Surveyor;
  /** From 0 to 1, where it is known. */
  progress(): number | undefined;
  /** Resolves at the end of the input or the time, or soon after `signal` aborts. */
  run(measured: (boundary: Boundary) => void, signal: AbortSignal): Promise<void>;
}
