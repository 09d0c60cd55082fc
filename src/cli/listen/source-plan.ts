// Works out from the flags of `listen` what to open, and how it is tuned.
import { isAudio, RAW_FORMATS } from "../../../dsp/sample-format.js";
import type { InputOptions } from "../../capture/capture-types.js";
import { UsageError } from "../../common/errors.js";
import { parseFrequency } from "../../common/units.js";
import { analogReachHz } from "../../modem/protocols/analog/analog-path.js";
import { formatOf, receivingOf } from "../../radio/devices/index.js";
import { checkFormat, checkSourceSettings } from "../../radio/radio-limits.js";
import type { SourceSettings } from "../../radio/source-types.js";
import { planTuning } from "../../radio/tuning-plan.js";
import { type InputFlags, inputOptions } from "../options/input.js";
import { type RadioFlags, radioSettings } from "../options/radio.js";
import { type ReceiverFlags, type ReceiverSettings, receiverSettings } from "../options/receiver.js";

export type SourceFlags = RadioFlags & ReceiverFlags & Omit<InputFlags, "startTime">;

export interface SourcePlan {
  source: SourceSettings;
  decoding: ReceiverSettings;
  warnings: string[];
}

/** What the flags alone say. */
export interface SourceRequest {
  radio: ReturnType<typeof radioSettings>;
  given: InputOptions;
  decoding: ReceiverSettings;
  channelTexts: string[];
}

const isRearranged = ({ stereo, swapIq }: InputOptions): boolean => stereo !== undefined || swapIq === true;

export function readSourceFlags(flags: SourceFlags): SourceRequest {
  const radio = radioSettings(flags);
  const { untunable } = receivingOf(radio.device);
  const given = inputOptions(flags);
  const { centerHz } = given;
  const decoding = receiverSettings(flags, untunable !== undefined && centerHz === undefined);
  if (!untunable && !decoding.channelsHz && centerHz === undefined) {
    throw new UsageError("say what to listen to: --channel 439.9875M, or --center 929.6M for every channel around it");
  }
  if (isRearranged(given) && !untunable?.readHeader)
    throw new UsageError("--stereo and --swap-iq are for --device - only");
  return { radio, given, decoding, channelTexts: flags.channel ?? [] };
}

/** Waits for the start of standard input, if that may say what it holds. */
export async function planSource({ radio, given, decoding, channelTexts }: SourceRequest): Promise<SourcePlan> {
  const { device } = radio;
  const isBare = !isRearranged(given) && RAW_FORMATS.some((format) => format === given.format);
  const header = isBare ? undefined : await receivingOf(device).untunable?.readHeader?.(given);
  const format = header?.format ?? (given.format === undefined ? undefined : checkFormat(device, given.format));
  // Audio has no span for a channel to be an offset in.
  if (isAudio(formatOf({ device, format }))) for (const text of channelTexts) parseFrequency(text, "--channel");
  const { warnings, ...tuning } = planTuning({
    device,
    format,
    channelsHz: decoding.channelsHz,
    halfChannelHz: analogReachHz(decoding.modes ?? []),
    centerHz: given.centerHz ?? header?.centerHz,
    sampleRateHz: header?.sampleRateHz ?? given.sampleRateHz,
  });
  const source = { ...radio, format, ...tuning };
  checkSourceSettings(source);
  return { source, decoding, warnings };
}
