import { PagewaveError } from "../src/common/errors.js";

/**
 * `library`: the driver library is missing. `absent`: no such radio. `permission`, `busy`, `driver`: it is there but
 * cannot be opened. `setting`: it refused a setting. `lost`: it stopped working. `disk-full`: a file sink has no room.
 */
export type RadioFault = "library" | "absent" | "permission" | "busy" | "driver" | "setting" | "lost" | "disk-full";

export class RadioError extends PagewaveError {
  override name = "RadioError";

  constructor(
    readonly fault: RadioFault,
    message: string,
  ) {
    super(message);
  }
}

/** A RadioError as plain data. */
export interface RadioProblem {
  fault: RadioFault;
  message: string;
}

/** Any other kind of error is thrown again. */
export function problemOf(error: unknown): RadioProblem {
  if (error instanceof RadioError) return { fault: error.fault, message: error.message };
  throw error;
}
