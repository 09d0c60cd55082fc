// Turns bare bytes, with no header and no framing, into samples.
import { BYTES_PER_SAMPLE } from "../../../dsp/sample-format.js";
import { type Clock, systemClock } from "../../common/clock.js";
import type { SourceListeners, SourceSettings } from "../source-types.js";

const RATE_WINDOW_MS = 3000;
/** Two windows that agree this well show a steady rate, not a gap or a backlog. */
const STEADY_SHARE = 0.03;
/** Under the 8 % between 44100 and 48000. */
const MAX_RATE_ERROR = 0.05;

/** Nothing in such a stream says its rate, and with a wrong one no page is heard. The clock shows it. */
function rateCheck(sampleRateHz: number, warn: (message: string) => void, clock: Clock): (samples: number) => void {
  let startMs: number | undefined;
  let [count, lastRateHz] = [0, NaN];
  return (samples) => {
    const nowMs = clock.monotonicMs();
    if (startMs === undefined) return void (startMs = nowMs);
    count += samples;
    if (nowMs - startMs < RATE_WINDOW_MS) return;
    const rateHz = (1000 * count) / (nowMs - startMs);
    const isWrong =
      Math.abs(rateHz / lastRateHz - 1) < STEADY_SHARE && Math.abs(rateHz / sampleRateHz - 1) > MAX_RATE_ERROR;
    [startMs, count, lastRateHz] = [isWrong ? Infinity : nowMs, 0, rateHz];
    if (!isWrong) return;
    warn(
      `about ${Number(rateHz.toPrecision(3))} samples come each second, not ${sampleRateHz}. ` +
        "Give the sender's rate and format, and have it send mono",
    );
  };
}

/** Returns a function that takes chunks cut anywhere, and passes on their whole samples. It keeps the chunks. */
export function deliverWholeSamples(
  { format = "s16", sampleRateHz }: SourceSettings,
  listeners: SourceListeners,
  clock: Clock = systemClock,
): (chunk: Uint8Array) => void {
  const sampleBytes = BYTES_PER_SAMPLE[format];
  const checkRate = rateCheck(sampleRateHz, (message) => listeners.warning?.(message), clock);
  let rest: Uint8Array = new Uint8Array(0);
  return (chunk) => {
    const bytes = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
    const count = Math.floor(bytes.length / sampleBytes);
    rest = bytes.subarray(count * sampleBytes);
    if (count === 0) return;
    checkRate(count);
    listeners.samples(bytes.subarray(0, count * sampleBytes), 0);
  };
}
