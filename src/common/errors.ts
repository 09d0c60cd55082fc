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
