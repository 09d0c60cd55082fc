import type { Command } from "commander";
import { isAudio } from "../../../dsp/sample-format.js";
import { isAnalogMode, type Mode } from "../../codec/modes.js";
import { UsageError } from "../../common/errors.js";
import { formatHz, kilohertz } from "../../common/units.js";
import { analogProtocolOf } from "../../modem/protocols/index.js";
import { occupiedBandwidthHz } from "../../modem/transmit/bandwidth.js";
import { BANDWIDTH_LIMITS_HZ, PROFILE_DEFAULTS } from "../../modem/transmit/profile.js";
import { EXAMPLE_TRANSMITTER } from "../../radio/devices/index.js";
import { addAnalogPageOptions } from "../options/analog-pages.js";
import { addBurstOptions, burstOptionsFromFlags } from "../options/burst.js";
import { quoted } from "../options/page-fields.js";
import { addPageOptions } from "../options/pages.js";
import { addQuietOption, note } from "../options/quiet.js";
import { addEncryptOptions } from "./encrypting.js";
import { addSignalOptions, modeToSend, scheduleFromFlags, type SignalFlags } from "./signals.js";
import { addDeviceOptions, type DeviceFlags, sendToDevice, transmitterFromFlags } from "./to-device.js";
import { addFileOptions, type SendFileFlags, writeBurst } from "./to-file.js";

type SendFlags = SignalFlags & SendFileFlags & DeviceFlags & { out?: string };

const EXAMPLES = `
Examples:
  pagewave send --to 1234567 "Pump 3 low" --out page.wav
  pagewave send --pages shift.csv --mode pocsag512 --out shift.sigmf-data
  pagewave send --mode flex1600 --to 1420033 --to 1420999 --group "A1 test" --out call.cs16 --rate 250k
  pagewave send --mode two-tone --tones 600.9,788.5 --audio callout.wav --out callout.cs16
  pagewave send --to 1234567 "Pump 3 low" --device ${EXAMPLE_TRANSMITTER} --freq 439.9875M --dry-run`;

function warnIfTooWide(bandwidthHz: number, flags: SendFlags): void {
  const widthHz = burstOptionsFromFlags(flags).channelWidthHz ?? PROFILE_DEFAULTS.channelWidthHz;
  const mode = modeToSend(flags);
  const [limitsHz, cure] = isAnalogMode(mode)
    ? [analogProtocolOf(mode).bandwidthLimitsHz, "lower --deviation, --limiter or --audio-gain"]
    : [BANDWIDTH_LIMITS_HZ, "lower --deviation or --bt, or use a slower --mode"];
  const limitHz = limitsHz[widthHz] ?? Infinity;
  if (bandwidthHz <= limitHz) return;
  console.error(`warning: a ${formatHz(widthHz)} channel usually allows ${formatHz(limitHz)}; ${cure}`);
}

async function sendToFile(path: string, text: string | undefined, flags: SendFlags): Promise<void> {
  const { burst, what } = await (await scheduleFromFlags(text, flags)).burst(1);
  const { format, sampleRateHz } = await writeBurst(burst, path, flags);

  const bandwidthHz = occupiedBandwidthHz(burst);
  note(
    flags,
    `wrote ${what} to ${path === "-" ? "standard output" : path}: ` +
      `${burst.durationSeconds.toFixed(2)} s on air, ${kilohertz(bandwidthHz)} wide, ` +
      `${format} ${isAudio(format) ? "audio" : "IQ"} at --rate ${sampleRateHz}`,
  );
  warnIfTooWide(bandwidthHz, flags);
}

/** The text is one argument. An analogue page has none, so there further numbers after --to are further addresses. */
function readWords(words: string[], mode: Mode, to?: string[]): { text?: string; to?: string[] } {
  if (isAnalogMode(mode) && to && words.every((word) => /^\d+$/.test(word))) return { to: [...to, ...words] };
  if (words.length <= 1 || isAnalogMode(mode)) return { text: words.at(0), to };
  throw new UsageError(`the text came as ${words.length} separate words; put it in quotes: ${quoted(words.join(" "))}`);
}

async function send(words: string[], given: SendFlags): Promise<void> {
  const { text, to } = readWords(words, modeToSend(given), given.to);
  const flags = { ...given, to };
  if (flags.out !== undefined) return sendToFile(flags.out, text, flags);
  if (flags.device === undefined && !flags.dryRun) {
    throw new UsageError(`say where the pages go: --out FILE, or --device ${EXAMPLE_TRANSMITTER} --freq F`);
  }
  const transmitter = transmitterFromFlags(flags);
  const schedule = await scheduleFromFlags(text, flags);
  warnIfTooWide(occupiedBandwidthHz((await schedule.burst(1)).burst), flags);
  await sendToDevice(transmitter, schedule, flags);
}

export function configure(command: Command): void {
  addPageOptions(command);
  addFileOptions(command);
  addQuietOption(command);
  addDeviceOptions(command);
  addSignalOptions(command);
  addBurstOptions(command);
  addAnalogPageOptions(command);
  addEncryptOptions(command);
  command.allowExcessArguments();
  command.addHelpText("after", EXAMPLES).action((_, flags: SendFlags) => send(command.args, flags));
}
