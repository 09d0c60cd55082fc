import type { Command } from "commander";
import { UsageError } from "../common/errors.js";
import { formatHz } from "../common/units.js";
import { isAudio } from "../modem/receiver-types.js";
import { occupiedBandwidthHz } from "../modem/transmitter-bandwidth.js";
import { BANDWIDTH_LIMITS_HZ, PROFILE_DEFAULTS } from "../modem/transmitter-profile.js";
import { planBurst } from "../modem/transmitter.js";
import { addBurstOptions, burstOptionsFromFlags, type BurstFlags } from "./options/burst.js";
import { addPageOptions, pagesFromFlags, type PageFlags } from "./options/pages.js";
import { addFileOptions, writeBurst, type FileFlags } from "./send-file.js";

type SendFlags = PageFlags & BurstFlags & FileFlags & { out?: string };

const EXAMPLES = `
Examples:
  pagewave send --to 1234567 "Pump 3 low" --out page.wav
  pagewave send --pages shift.csv --mode pocsag512 --out shift.sigmf-data
  pagewave send --mode flex1600 --to 1420033 --to 1420999 --group "A1 test" --out call.cs16 --rate 250k`;

async function sendToFile(path: string, text: string | undefined, flags: SendFlags): Promise<void> {
  const options = burstOptionsFromFlags(flags);
  const pages = await pagesFromFlags(flags, text);
  const burst = planBurst(pages, options);
  const { format, sampleRateHz } = await writeBurst(burst, path, flags);

  const bandwidthHz = occupiedBandwidthHz(burst);
  console.error(
    `wrote ${pages.length} page${pages.length === 1 ? "" : "s"} to ${path === "-" ? "standard output" : path}: ` +
      `${burst.durationSeconds.toFixed(2)} s on air, ${(bandwidthHz / 1000).toFixed(1)} kHz wide, ` +
      `${format} ${isAudio(format) ? "audio" : "IQ"} at --rate ${sampleRateHz}`,
  );
  const widthHz = options.channelWidthHz ?? PROFILE_DEFAULTS.channelWidthHz;
  if (bandwidthHz > BANDWIDTH_LIMITS_HZ[widthHz]) {
    console.error(
      `warning: a ${formatHz(widthHz)} channel usually allows ${formatHz(BANDWIDTH_LIMITS_HZ[widthHz])}; ` +
        "lower --deviation or --bt, or use a slower --mode",
    );
  }
}

async function send(text: string | undefined, flags: SendFlags): Promise<void> {
  if (flags.out === undefined) throw new UsageError("say where the pages go: --out FILE, or --device hackrf --freq F");
  await sendToFile(flags.out, text, flags);
}

export function configure(command: Command): void {
  addPageOptions(command);
  addFileOptions(command);
  addBurstOptions(command);
  command.addHelpText("after", EXAMPLES).action(send);
}
