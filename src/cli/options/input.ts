// The options that describe a capture file, for where the file itself does not say.
import { type Command, Option } from "commander";
import type { Capture, InputOptions } from "../../capture/capture-types.js";
import { UsageError } from "../../common/errors.js";
import { parseFrequency, parseHz } from "../../common/units.js";

export interface InputFlags {
  format?: string;
  rate?: string;
  center?: string;
  startTime?: string;
  stereo?: InputOptions["stereo"];
  swapIq?: boolean;
}

export function addInputOptions(command: Command): void {
  command
    .option("--format <type>", "sample type: cu8, cs8, cs16, cf32, or s16 for audio (default: from the file)")
    .option("--rate <rate>", "samples a second, such as 250k (default: from the file; 22050 for s16)")
    .option("--center <frequency>", "the frequency at the middle of the capture, such as 439.9M")
    .option("--start-time <time>", "when the capture starts, such as 2026-03-14T09:15:00Z")
    .addOption(new Option("--stereo <content>", "what two-channel sound holds").choices(["iq", "left", "right"]))
    .option("--swap-iq", "exchange I and Q, for a capture whose spectrum is mirrored");
}

function parseTime(text: string): number {
  const isIso = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:?\d\d)?$/.test(text);
  const timeMs = isIso ? Date.parse(text.replace(" ", "T")) : NaN;
  if (!Number.isNaN(timeMs)) return timeMs;
  throw new UsageError(`--start-time must be an ISO 8601 time, such as 2026-03-14T09:15:00Z; got "${text}"`);
}

export function inputOptions({ format, rate, center, startTime, stereo, swapIq }: InputFlags): InputOptions {
  return {
    format: format?.toLowerCase(),
    sampleRateHz: rate === undefined ? undefined : parseHz(rate, "--rate"),
    centerHz: center === undefined ? undefined : parseFrequency(center, "--center"),
    startTimeMs: startTime === undefined ? undefined : parseTime(startTime),
    stereo,
    swapIq,
  };
}

/** Once a capture is known to have a centre, its channels are no offsets. */
export function checkChannelFlags({ channel = [] }: { channel?: string[] }, { info }: Capture): void {
  for (const text of channel) parseFrequency(text, "--channel", !info.centerHz);
}
