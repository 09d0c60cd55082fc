/** `send --device`: puts bursts on the air. */
import { extname } from "node:path";
import { type Command, Option } from "commander";
import { formatForPath } from "../../capture/writer.js";
import { alternatives } from "../../common/alternatives.js";
import { systemClock } from "../../common/clock.js";
import { counted } from "../../common/counted.js";
import { PagewaveError, UsageError } from "../../common/errors.js";
import { formatHz, kilohertz, parseFrequency, parseHz } from "../../common/units.js";
import { wait } from "../../common/wait.js";
import { occupiedBandwidthHz } from "../../modem/transmit/bandwidth.js";
import type { Burst } from "../../modem/transmit/transmitter.js";
import { formatSpec, parseSinkSpec } from "../../radio/device-spec.js";
import type { TransmitterLimits } from "../../radio/devices/driver-types.js";
import { EXAMPLE_TRANSMITTER, sinkDrivers, transmittingOf } from "../../radio/devices/index.js";
import { createBurstSink } from "../../radio/open-sink.js";
import { checkSinkSettings } from "../../radio/radio-limits.js";
import type { BurstSink, SinkSettings } from "../../radio/sink-types.js";
import { checkCaptureDestination } from "../destination.js";
import { note, type QuietFlags } from "../options/quiet.js";
import { parseDecimal, type RadioFlags } from "../options/radio.js";
import { untilStopped } from "../stop-signal.js";
import type { SendSchedule } from "./signals.js";

export interface DeviceFlags extends RadioFlags, QuietFlags {
  pages?: string;
  audio?: string;
  bits?: string;
  freq?: string;
  rate?: string;
  dryRun?: boolean;
}

export interface Transmitter {
  settings: SinkSettings;
  frequencyHz: number;
}

export function addDeviceOptions(command: Command): void {
  const radios = sinkDrivers().flatMap(({ forms, transmit: { radio } }) => (radio ? [{ ...radio, forms }] : []));
  const onEach = (figure: (radio: TransmitterLimits) => string | 0 | undefined): string =>
    radios.flatMap((radio) => (figure(radio) ? `${figure(radio)} on ${radio.name}` : [])).join(", ");
  const devices = alternatives(radios.flatMap(({ forms }) => forms));
  const gains = onEach(({ maxGainDb }) => `0 to ${maxGainDb}`);
  const amplifierGains = onEach(({ amplifierGainDb }) => amplifierGainDb && `about ${amplifierGainDb} dB`);
  const voltages = onEach(({ biasTeeVolts }) => biasTeeVolts && `${biasTeeVolts} V`);
  const options = [
    new Option("--device <radio>", `transmit with ${devices}, on the channel of --freq`),
    new Option("--gain <dB>", `transmit gain, ${gains} (default: 0, the lowest)`),
    new Option("--amp", `switch on the RF amplifier, ${amplifierGains}`),
    new Option("--bias-tee", `feed power to the antenna socket while transmitting, ${voltages}`),
    new Option("--ppm <error>", "how fast the radio's crystal runs, in parts per million"),
    new Option("--dry-run", "print frequency, air time and bandwidth, and send nothing"),
  ];
  command.optionsGroup("Radio:");
  for (const option of options) command.addOption(option.conflicts(["out", "format", "center"]));
}

export function transmitterFromFlags(flags: DeviceFlags): Transmitter {
  const { device = EXAMPLE_TRANSMITTER, freq, rate, gain, ppm } = flags;
  const settings: SinkSettings = {
    device: parseSinkSpec(device),
    sampleRateHz: rate === undefined ? undefined : parseHz(rate, "--rate"),
    gainDb: gain === undefined ? undefined : parseDecimal(gain, "--gain"),
    ppm: ppm === undefined ? undefined : parseDecimal(ppm, "--ppm"),
    amplifier: flags.amp,
    biasTee: flags.biasTee,
  };
  if (freq === undefined) {
    throw new UsageError("transmitting needs --freq, a frequency on which you may send; there is no default");
  }
  const frequencyHz = parseFrequency(freq, "--freq");
  checkSinkSettings(settings, frequencyHz);
  if (settings.device.kind === "file" && !flags.dryRun) {
    const { path } = settings.device;
    checkCaptureDestination("--device", path, extname(path) ? formatForPath(path) : "cs8", [
      flags.pages,
      flags.audio,
      flags.bits,
    ]);
  }
  return { settings, frequencyHz };
}

function describePlan(
  { settings, frequencyHz }: Transmitter,
  schedule: SendSchedule,
  burst: Burst,
  what: string,
): string {
  const { count, intervalSeconds } = schedule;
  const repeats = count > 1 ? ` each, one every ${intervalSeconds} s` : "";
  const lines = [
    `dry run: would send ${count > 1 ? `${count} numbered pages` : what} with ${formatSpec(settings.device)}`,
    `frequency   ${formatHz(frequencyHz + burst.carrierOffsetHz)}`,
    `air time    ${burst.durationSeconds.toFixed(2)} s${repeats}`,
    `bandwidth   ${kilohertz(occupiedBandwidthHz(burst))} (99 % of the power)`,
    ...(transmittingOf(settings.device).describe?.(settings, frequencyHz) ?? []),
  ];
  return lines.join("\n");
}

/** Returns how many bursts had gaps. */
async function transmitAll(
  sink: BurstSink,
  frequencyHz: number,
  schedule: SendSchedule,
  signal: AbortSignal,
  flags: QuietFlags,
): Promise<number> {
  let damaged = 0;
  await sink.open();
  let dueMs = systemClock.monotonicMs();
  for (let number = 1; number <= schedule.count; number++) {
    await wait(systemClock, dueMs - systemClock.monotonicMs(), signal);
    dueMs = systemClock.monotonicMs() + 1000 * schedule.intervalSeconds;
    const { burst, what } = await schedule.burst(number);
    const airTime = `${burst.durationSeconds.toFixed(2)} s`;
    const keyed = (): void => {
      if (burst.durationSeconds > 3) note(flags, `sending ${what} for ${airTime}; Ctrl-C unkeys`);
    };
    const { underruns } = await sink.transmit(burst, { frequencyHz, signal, keyed });
    const gaps = underruns > 0 ? `, with ${counted(underruns, "gap")} (underrun)` : "";
    note(underruns > 0 ? {} : flags, `sent ${what} on ${formatHz(frequencyHz)}: ${airTime} on air${gaps}`);
    if (underruns > 0) damaged++;
  }
  return damaged;
}

function underrunError({ device }: SinkSettings): PagewaveError {
  const minRateHz = transmittingOf(device).radio?.rateRangesHz[0][0];
  return new PagewaveError(
    "samples reached the radio too late, so pagers may have missed pages. Send again with the computer less busy" +
      (minRateHz === undefined ? "" : `, or with --rate ${minRateHz / 1e6}M`),
  );
}

export async function sendToDevice(
  transmitter: Transmitter,
  schedule: SendSchedule,
  flags: DeviceFlags,
): Promise<void> {
  const { burst, what } = await schedule.burst(1);
  if (schedule.count > 1 && burst.durationSeconds >= schedule.intervalSeconds) {
    throw new UsageError(
      `--interval must be longer than the ${burst.durationSeconds.toFixed(2)} s that each page takes`,
    );
  }
  const sink = createBurstSink(transmitter.settings);
  if (flags.dryRun) return console.log(describePlan(transmitter, schedule, burst, what));

  await untilStopped(async ({ signal }) => {
    try {
      if ((await transmitAll(sink, transmitter.frequencyHz, schedule, signal, flags)) === 0) return;
      throw underrunError(transmitter.settings);
    } catch (error) {
      if (!signal.aborted) throw error;
      // Stopping is the ordinary end of a test signal or a walk, but it leaves real pages unsent.
      const isTest = schedule.count > 1 || (burst.pageEndSeconds.length === 0 && flags.bits === undefined);
      if (!isTest) throw new PagewaveError("stopped before all was sent; the radio is unkeyed");
      note(flags, "stopped; the radio is unkeyed");
    } finally {
      await sink.close();
    }
  });
}
