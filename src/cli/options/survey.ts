/** The options of `survey` that say what to measure and how. */
import type { Command } from "commander";
import { BUSY_DEFAULTS } from "../../../dsp/measure/busy-detector.js";
import type { FrequencyRange } from "../../../dsp/spectrum/band-power.js";
import type { SurveySettings } from "../../analysis/survey/survey-types.js";
import { UsageError } from "../../common/errors.js";
import { formatHz, parseFrequency, parseHz } from "../../common/units.js";
import { parseDecimal } from "./radio.js";
import { repeatable } from "./repeatable.js";

/** The resolution that goes with each preset span. */
const PRESETS = new Map([
  [3e6, 25_000],
  [120_000, 1000],
  [24_000, 500],
]);
const SECONDS: Record<string, number> = { ms: 0.001, s: 1, m: 60, min: 60, h: 3600, d: 86_400 };

type ValueFlag = "range" | "span" | "center" | "resolution" | "raster" | "threshold" | "margin" | "hysteresis" | "hold";

export interface MeasureFlags extends Partial<Record<ValueFlag | "calibration", string>> {
  channel?: string[];
  keepDc?: boolean;
}

export function addMeasureOptions(command: Command): void {
  const { marginDb, hysteresisDb, holdMs } = BUSY_DEFAULTS;
  command
    .option("--range <low:high>", "the frequencies to survey, such as 439M:440M (default for a file: all of it)")
    .option("--span <width>", "or this width round --channel or --center; 3M, 120k and 24k also set the resolution")
    .option("--channel <frequency>", "a channel to judge; repeatable", repeatable)
    .option("--resolution <width>", "of the spectrum, 500 to 100k (default: to suit the range)")
    .option("--raster <width>", "spacing and width of the channels (default: 12.5k)")
    .option("--calibration <dB>", "add this to dBFS to give dBm")
    .option("--threshold <level>", "busy above this fixed level, in dBFS or calibrated dBm")
    .option("--margin <dB>", `or busy this far over the noise floor (default: ${marginDb})`)
    .option("--hysteresis <dB>", `clear again this far under the threshold (default: ${hysteresisDb})`)
    .option("--hold <ms>", `stay busy this long after a signal (default: ${holdMs})`)
    .option("--keep-dc", "keep what lies exactly at the centre of a capture, instead of removing it as DC");
}

function within(
  value: number,
  flag: string,
  low: number,
  high: number,
  show: (limit: number) => string = String,
): number {
  if (value >= low && value <= high) return value;
  throw new UsageError(`${flag} must be from ${show(low)} to ${show(high)}; got ${show(value)}`);
}

export function decimalFlag(text: string | undefined, flag: string, low: number, high: number): number | undefined {
  return text === undefined ? undefined : within(parseDecimal(text, flag), flag, low, high);
}

/** The error of the radio that made a capture. */
export const capturePpm = ({ ppm }: { ppm?: string }): number | undefined => decimalFlag(ppm, "--ppm", -1000, 1000);

function hzFlag(text: string | undefined, flag: string, low: number, high: number): number | undefined {
  return text === undefined ? undefined : within(parseHz(text, flag), flag, low, high, formatHz);
}

/** Seconds, or a time with a unit: `90`, `15m`, `12h`. */
export function secondsFlag(text: string | undefined, flag: string, least: number): number | undefined {
  if (text === undefined) return undefined;
  const match = /^(\d+\.?\d*|\.\d+)\s*(ms|s|m|min|h|d)?$/.exec(text);
  const seconds = match ? Number(match[1]) * SECONDS[match[2] ?? "s"] : NaN;
  if (seconds >= least) return seconds;
  throw new UsageError(`${flag} must be ${least} s or more, in seconds or like 15m or 12h; got "${text}"`);
}

function parseRange(text: string, mayBeOffsets: boolean): FrequencyRange {
  const parts = text.split(":");
  const [lowHz, highHz] = parts.map((part) => parseFrequency(part, "--range", mayBeOffsets));
  if (parts.length === 2 && lowHz < highHz) return { lowHz, highHz };
  throw new UsageError(`--range must be LOW:HIGH with LOW under HIGH, such as 439M:440M; got "${text}"`);
}

/** `middleHz` is where a span lies when no channel is named, and `usualSpanHz` applies when no range or span is. */
export function surveySettings(flags: MeasureFlags, middleHz?: number, usualSpanHz?: number): SurveySettings {
  if (flags.range !== undefined && flags.span !== undefined) throw new UsageError("give --range or --span, not both");
  if (flags.threshold !== undefined && flags.margin !== undefined)
    throw new UsageError("give --threshold or --margin, not both");
  const isLive = usualSpanHz !== undefined;
  const mayBeOffsets = !isLive && !middleHz;
  const channelsOfInterestHz = (flags.channel ?? []).map((text) => parseFrequency(text, "--channel", mayBeOffsets));
  const spanHz = flags.range === undefined ? (hzFlag(flags.span, "--span", 1000, 6e9) ?? usualSpanHz) : undefined;
  let range = flags.range === undefined ? undefined : parseRange(flags.range, mayBeOffsets);
  if (spanHz !== undefined) {
    const centerHz = channelsOfInterestHz.at(0) ?? middleHz;
    if (centerHz === undefined) throw new UsageError("say what to survey: a FILE, --range LOW:HIGH, or --channel F");
    range = { lowHz: centerHz - spanHz / 2, highHz: centerHz + spanHz / 2 };
  }
  return {
    range,
    resolutionHz:
      hzFlag(flags.resolution, "--resolution", 500, 100_000) ??
      (flags.span === undefined ? undefined : PRESETS.get(spanHz ?? 0)),
    rasterHz: hzFlag(flags.raster, "--raster", 2500, 200_000) ?? 12_500,
    channelsOfInterestHz,
    busy: {
      thresholdDb: decimalFlag(flags.threshold, "--threshold", -300, 100),
      marginDb: decimalFlag(flags.margin, "--margin", 1, 100),
      hysteresisDb: decimalFlag(flags.hysteresis, "--hysteresis", 0, 30),
      holdMs: decimalFlag(flags.hold, "--hold", 0, 60_000),
    },
    calibrationDb: decimalFlag(flags.calibration, "--calibration", -200, 200),
    keepDc: flags.keepDc,
  };
}
