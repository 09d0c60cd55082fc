/** Checks a receiver's options, and sizes its channelizer and its workers from them. */
import { type Geometry, planGeometry } from "../../../dsp/channelize/channelizer.js";
import { BYTES_PER_SAMPLE, isAudio } from "../../../dsp/sample-format.js";
import { isAnalogMode, isStandardMode, parseMode } from "../../codec/modes.js";
import { alphaCharset } from "../../codec/pocsag/charsets.js";
import { UsageError } from "../../common/errors.js";
import { formatHz } from "../../common/units.js";
import { analogReachHz } from "../protocols/analog/analog-path.js";
import type { ReceiverOptions } from "../receiver-types.js";
import { SLICES_PER_STEP } from "./threads/input-queue.js";
import { planStaffing, type Staffing } from "./threads/staffing.js";

const RATES_HZ = { audio: [6000, 768_000], iq: [8000, 32_000_000] };
const MAX_CHANNELS = 1000;
/** Around named channels this much spectrum is kept, to find the noise floor in. */
const SURROUNDINGS_HZ = 40_000;

/** Six steps to go back over, and one that the channelizer may already be filling. */
export const HISTORY_SLICES = 7 * SLICES_PER_STEP;

export interface ReceiverPlan {
  geometry: Geometry;
  staffing: Staffing;
  /** Offsets from the centre; undefined to decode the whole span. */
  namedHz?: number[];
}

function checkRate({ format, sampleRateHz }: ReceiverOptions): void {
  const [lowHz, highHz] = RATES_HZ[isAudio(format) ? "audio" : "iq"];
  if (sampleRateHz >= lowHz && sampleRateHz <= highHz) return;
  const kind = isAudio(format) ? "audio" : "IQ";
  throw new UsageError(
    `the sample rate of ${kind} must be from ${formatHz(lowHz)} to ${formatHz(highHz)}; got ${sampleRateHz}. Check --rate`,
  );
}

function namedOffsets({
  format,
  sampleRateHz,
  centerHz,
  channelsHz = [],
  modes = [],
}: ReceiverOptions): number[] | undefined {
  if (isAudio(format)) return [0];
  // The extended modes are too costly to look for everywhere.
  if (channelsHz.length === 0)
    return modes.every((mode) => isStandardMode(mode) || isAnalogMode(mode)) ? undefined : [0];
  if (channelsHz.length > MAX_CHANNELS)
    throw new UsageError(`at most ${MAX_CHANNELS} channels can be named; name none to decode them all`);
  return [...new Set(channelsHz)].map((channelHz) => {
    const offsetHz = channelHz - (centerHz ?? 0);
    if (Math.abs(offsetHz) < sampleRateHz / 2) return offsetHz;
    const [low, high] = [-1, 1].map((side) => formatHz((centerHz ?? 0) + (side * sampleRateHz) / 2));
    const cure =
      centerHz === undefined ? "Give --center, or give --channel as an offset" : "Check --channel, --center and --rate";
    throw new UsageError(
      `the channel ${formatHz(channelHz)} is outside the input, which spans ${low} to ${high}. ${cure}`,
    );
  });
}

export function planSignalPath(options: ReceiverOptions): ReceiverPlan {
  const { format, sampleRateHz, modes = [] } = options;
  if (!Object.hasOwn(BYTES_PER_SAMPLE, format)) {
    throw new UsageError(`unknown sample format "${format}"; use one of ${Object.keys(BYTES_PER_SAMPLE).join(", ")}`);
  }
  checkRate(options);
  modes.forEach(parseMode);
  alphaCharset(options.text?.charset);
  const namedHz = namedOffsets(options);
  const surroundingsHz = Math.max(SURROUNDINGS_HZ, analogReachHz(modes));
  const geometry = planGeometry({
    format,
    bytesPerSample: BYTES_PER_SAMPLE[format],
    sampleRateHz,
    lowHz: Math.max(-sampleRateHz / 2, namedHz ? Math.min(...namedHz) - surroundingsHz : -Infinity),
    highHz: Math.min(sampleRateHz / 2, namedHz ? Math.max(...namedHz) + surroundingsHz : Infinity),
    historySlices: HISTORY_SLICES,
    blankImpulses: !isAudio(format),
    // Images are cancelled as a step begins, before the next is transformed.
    mirrorSlices: isAudio(format) ? 0 : SLICES_PER_STEP,
  });
  return { geometry, staffing: planStaffing(options, namedHz), namedHz };
}
