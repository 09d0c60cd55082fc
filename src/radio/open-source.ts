// Opens any kind of source, and adds what all of them need: a stall watchdog and a strict order of events.
import { RadioError } from "../../native-bindings/radio-error.js";
import { receivingOf } from "./devices/index.js";
import { checkFrequency, checkSourceSettings } from "./radio-limits.js";
import type { SampleSource, SourceListeners, SourceSettings } from "./source-types.js";

const STALL_SECONDS = 3;
/** Counting ticks, not time, keeps a pause of this process from being blamed on the radio. */
const TICK_MS = 250;

/** Rejects with a RadioError that names the cure, or a UsageError for settings that such a radio cannot have. */
export async function openSource(settings: SourceSettings, listeners: SourceListeners): Promise<SampleSource> {
  checkSourceSettings(settings);
  const radio = receivingOf(settings.device);
  /** Events wait here until the caller has seen its promise resolve. */
  let held: (() => void)[] | undefined = [];
  let failure: RadioError | undefined;
  let closing: Promise<void> | undefined;
  let failRetune: ((error: RadioError) => void) | undefined;
  let quietTicks = 0;
  let isPaused = false;
  let isStalled = false;
  /** Counts retunes, so that samples held from before one are not passed on after it. */
  let tuning = 0;

  const emit = (event: () => void): void => {
    if (held) held.push(event);
    else if (!closing) event();
  };
  const release = (): void => {
    const events = held;
    held = undefined;
    events?.forEach(emit);
  };
  const lost = (error: RadioError): void => {
    if (failure) return;
    failure = error;
    failRetune?.(error);
    emit(() => listeners.lost(error));
  };
  const inner: SourceListeners = {
    samples(bytes, ageMs) {
      quietTicks = 0;
      if (failure || failRetune) return;
      if (isStalled) emit(() => listeners.recovered?.());
      isStalled = false;
      const [takenMs, takenTuning] = [performance.now() - ageMs, tuning];
      emit(() => takenTuning === tuning && listeners.samples(bytes, performance.now() - takenMs));
    },
    lost,
    ended(error, byFault) {
      if (!listeners.ended) return lost(error);
      failure = error;
      emit(() => listeners.ended?.(error, byFault));
    },
    async room() {
      // A source that is made to wait has not stalled.
      isPaused = true;
      await listeners.room?.();
      isPaused = false;
    },
    dropped: (samples) => emit(() => listeners.dropped?.(samples)),
    paused() {
      isPaused = true;
      emit(() => listeners.paused?.());
    },
    resumed() {
      isPaused = false;
      emit(() => listeners.resumed?.());
    },
    warning: (message) => emit(() => listeners.warning?.(message)),
  };

  const source = await radio.open(settings.device, settings, inner, () => failure !== undefined);
  setImmediate(release);
  const watchdog = setInterval(() => {
    // A retune over a network waits for stale samples to pass, which the driver throws away, so it is given longer.
    if (failure || isPaused || isStalled || ++quietTicks * TICK_MS < 1000 * STALL_SECONDS * (failRetune ? 4 : 1))
      return;
    const cure = radio.stallCure === undefined ? "" : `. ${radio.stallCure}`;
    const error = new RadioError("lost", `${source.info.name} stalled: no samples for ${STALL_SECONDS} s${cure}`);
    isStalled = radio.stallCure !== undefined && listeners.stalled !== undefined;
    if (isStalled) emit(() => listeners.stalled?.(error));
    else lost(error);
  }, TICK_MS).unref();

  return {
    info: source.info,
    async retune(centerHz, gainDb) {
      checkFrequency(radio, centerHz);
      const interruption = new Promise<never>((_, reject) => (failRetune = reject));
      tuning++;
      try {
        if (failure) throw failure;
        await Promise.race([source.retune(centerHz, gainDb), interruption]);
      } finally {
        failRetune = undefined;
        quietTicks = 0;
      }
    },
    close() {
      clearInterval(watchdog);
      return (closing ??= source.close());
    },
  };
}
