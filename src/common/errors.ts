/** A failure that the user can put right. Its message names the cause and the cure, and is shown with no stack trace. */
export class PagewaveError extends Error {
  override name = "PagewaveError";
}

/** A mistake in the arguments or options: the command exits with status 2. */
export class UsageError extends PagewaveError {
  override name = "UsageError";
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Runs a check from a lower layer, and puts the name of the option or key before its complaint. */
export function checkNamed<Result>(name: string, check: () => Result, separator = ": "): Result {
  try {
    return check();
  } catch (error) {
    throw error instanceof PagewaveError ? new UsageError(name + separator + error.message) : error;
  }
}
