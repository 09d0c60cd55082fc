import { isDeepStrictEqual } from "node:util";
import { isAudio } from "../../dsp/sample-format.js";
import type { TextOptions } from "../codec/page.js";
import { UsageError } from "../common/errors.js";
import type { RadioSettings } from "../hosts/station-port.js";
import { analogReachHz } from "../modem/protocols/analog/analog-path.js";
import { formatOf, receivingOf } from "../radio/devices/index.js";
import type { LiveOptions } from "../radio/live-receiver.js";
import { planTuning } from "../radio/tuning-plan.js";
import { receivingOptions } from "./calls/config.js";
import type { StationConfig } from "./config/load.js";

const TEXT_OPTIONS: Record<RadioSettings["rxText"], TextOptions> = {
  auto: {},
  alpha: { type: "alpha" },
  numeric: { type: "numeric" },
  "8-bit": { type: "alpha", characterBits: 8 },
};

/** How a receiver is tuned under these settings. `rxFrequencyHz` moves the first channel of the first receiver. */
export function planReceiver(
  config: StationConfig,
  index: number,
  { rxFrequencyHz, rxModes, rxText }: RadioSettings,
): { options: LiveOptions; warnings: string[] } {
  const { source, tuning, wholeSpan } = config.receivers[index];
  const [firstHz = tuning.centerHz ?? 0, ...othersHz] = tuning.channelsHz;
  const isMoved = index === 0 && rxFrequencyHz !== firstHz;
  const { name, untunable } = receivingOf(source.device);
  if (isMoved && untunable && isAudio(formatOf(source))) {
    throw new UsageError(`the receiver is ${name}, which cannot be tuned from here`);
  }
  const channelsHz = [...new Set([rxFrequencyHz, ...othersHz])];
  const wanted = isMoved ? { ...tuning, centerHz: untunable && tuning.centerHz, channelsHz } : tuning;
  const { modes, analogModes, isAnalogOnly } = config.decode;
  const digitalModes = isAnalogOnly && isDeepStrictEqual(rxModes, modes) ? [] : rxModes;
  const { centerHz, sampleRateHz, warnings } = planTuning({ ...wanted, halfChannelHz: analogReachHz(analogModes) });
  const options = {
    source: { ...source, centerHz, sampleRateHz },
    channelsHz: wholeSpan ? undefined : wanted.channelsHz,
    modes: [...digitalModes, ...analogModes],
    ...(analogModes.length > 0 && receivingOptions(config.voice)),
    text: { ...TEXT_OPTIONS[rxText], charset: config.decode.charset },
  };
  return { options, warnings };
}
