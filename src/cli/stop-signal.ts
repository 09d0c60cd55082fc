const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Runs `work`, whose controller is aborted by Ctrl-C, SIGTERM or a hang-up. A second of these ends the process. */
export async function untilStopped<Result>(work: (stop: AbortController) => Promise<Result>): Promise<Result> {
  const stop = new AbortController();
  let firstAtMs: number | undefined;
  const onSignal = (): void => {
    // Wrappers such as npm and timeout pass on a signal that has already reached the whole process group.
    if (performance.now() - (firstAtMs ??= performance.now()) > 500) process.exit(1);
    stop.abort();
  };
  for (const name of SIGNALS) process.on(name, onSignal);
  try {
    return await work(stop);
  } finally {
    for (const name of SIGNALS) process.off(name, onSignal);
  }
}
