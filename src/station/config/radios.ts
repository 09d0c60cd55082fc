/** Works out the channel table, the transmitter and the receivers from what a configuration says of them. */
import { isAudio } from "../../../dsp/sample-format.js";
import type { Mode } from "../../codec/modes.js";
import { checkNamed, UsageError } from "../../common/errors.js";
import { formatHz } from "../../common/units.js";
import type { ChannelWidthHz } from "../../hosts/station-port.js";
import type { ModulationProfile } from "../../modem/transmit/profile.js";
import { formatSpec, parseSinkSpec, parseSourceSpec } from "../../radio/device-spec.js";
import { formatOf, receivingOf, transmittingOf } from "../../radio/devices/index.js";
import {
  checkFormat,
  checkFrequency,
  checkRate,
  checkSourceSettings,
  checkTransmitGain,
} from "../../radio/radio-limits.js";
import type { SinkSettings } from "../../radio/sink-types.js";
import type { SourceSettings } from "../../radio/source-types.js";
import { planTuning, type TuningRequest } from "../../radio/tuning-plan.js";
import type { ConfigFile } from "./schema.js";

export interface Channel {
  name: string;
  frequency: number;
  widthHz: ChannelWidthHz;
  mode: Mode;
  profile: ModulationProfile;
  transmit: boolean;
  receive: boolean;
}

export interface ReceiverConfig {
  name: string;
  source: Omit<SourceSettings, "centerHz" | "sampleRateHz">;
  tuning: TuningRequest & { channelsHz: number[] };
  /** Decode every channel found in the span, not only those of `tuning`. */
  wholeSpan: boolean;
  calibrationDb: number;
}

export interface Radios {
  transmitter: { sink: SinkSettings; charset?: string } | undefined;
  receivers: ReceiverConfig[];
  /** The first that transmits is the default. */
  channels: Channel[];
}

export function checkDistinct(list: string, key: string, values: unknown[]): void {
  const index = values.findIndex((value, at) => values.indexOf(value) < at);
  if (index < 0) return;
  const first = values.indexOf(values[index]);
  throw new UsageError(`${list}[${index + 1}].${key} must differ from that of ${list}[${first + 1}]`);
}

function profileNamed(file: ConfigFile, name: string | undefined, key: string): ModulationProfile {
  if (name === undefined) return {};
  if (!Object.hasOwn(file.profile, name)) {
    const names = Object.keys(file.profile).join(", ") || "there is none";
    throw new UsageError(`${key} must name a [profile.NAME] table (${names}); got "${name}"`);
  }
  const { deviation, mapping, bt, carrier_offset, delay_us } = file.profile[name];
  return { deviationHz: deviation, mapping, bt, carrierOffsetHz: carrier_offset, delayUs: delay_us };
}

function resolveChannels(file: ConfigFile): Channel[] {
  const { transmitter } = file;
  checkDistinct(
    "channel",
    "name",
    file.channel.map(({ name }) => name),
  );
  const usual = {
    widthHz: transmitter?.width ?? 25_000,
    mode: transmitter?.mode ?? "pocsag1200",
    profile: profileNamed(file, transmitter?.profile, "transmitter.profile"),
  };
  const channels = file.channel.map(({ name, frequency, width, mode, profile, transmit, receive }, index): Channel => ({
    name,
    frequency,
    widthHz: width ?? usual.widthHz,
    mode: mode ?? usual.mode,
    profile: profile ? profileNamed(file, profile, `channel[${index + 1}].profile`) : usual.profile,
    transmit: transmit && transmitter !== undefined,
    receive,
  }));
  if (!transmitter) return channels;

  const { frequency } = transmitter;
  if (frequency === undefined) {
    if (channels.some(({ transmit }) => transmit)) return channels;
    throw new UsageError(
      'transmitter.frequency is missing; it must be in Hz, such as 439987500 or "439.9875M", unless a [[channel]] transmits',
    );
  }
  if (channels.length === 0) return [{ name: "main", frequency, ...usual, transmit: true, receive: true }];
  const sendable = channels.filter(({ transmit }) => transmit);
  const first = sendable.find((channel) => channel.frequency === frequency);
  if (first) return [first, ...channels.filter((channel) => channel !== first)];
  const allowed = sendable.map((channel) => channel.frequency).join(", ") || "none";
  throw new UsageError(
    `transmitter.frequency must be that of a [[channel]] that transmits (${allowed}); got ${frequency}`,
  );
}

function resolveTransmitter({ transmitter }: ConfigFile, channels: Channel[], folder: string): Radios["transmitter"] {
  if (!transmitter) return undefined;
  const { rate, gain, amplifier, bias_tee, ppm, charset } = transmitter;
  const named = parseSinkSpec(transmitter.device, "transmitter.device");
  const { radio, inFolder } = transmittingOf(named);
  const device = inFolder?.(named, folder) ?? named;
  if (radio) {
    if (rate !== undefined) checkNamed("transmitter.rate", () => checkRate(radio, rate));
    if (gain !== undefined) checkNamed("transmitter.gain", () => checkTransmitGain(radio, gain));
    for (const { name, frequency } of channels.filter(({ transmit }) => transmit)) {
      checkNamed(`the frequency of channel ${name}`, () => checkFrequency(radio, frequency));
    }
  }
  return { sink: { device, sampleRateHz: rate, gainDb: gain, amplifier, biasTee: bias_tee, ppm }, charset };
}

function channelsHeard(receiver: ConfigFile["receiver"][number], channels: Channel[], key: string): number[] {
  const receivable = channels.filter(({ receive }) => receive);
  const named = receiver.channels?.map((name) => {
    const channel = receivable.find((candidate) => candidate.name === name);
    if (channel) return channel;
    const names = receivable.map((candidate) => candidate.name).join(", ") || "none";
    throw new UsageError(`${key}.channels must name channels that receive (${names}); got "${name}"`);
  });
  const own = receiver.frequency === undefined ? [] : [receiver.frequency];
  const others = named ?? (own.length > 0 ? [] : receivable);
  return [...new Set([...own, ...others.map(({ frequency }) => frequency)])];
}

function resolveReceivers(file: ConfigFile, channels: Channel[]): ReceiverConfig[] {
  const receivers = file.receiver.map((receiver, index): ReceiverConfig => {
    const key = `receiver[${index + 1}]`;
    const { center, rate, format, gain, ppm, bias_tee, amplifier } = receiver;
    const device = parseSourceSpec(receiver.device, `${key}.device`);
    if (format !== undefined) checkNamed(`${key}.format`, () => checkFormat(device, format));
    const channelsHz = channelsHeard(receiver, channels, key);
    if (channelsHz.length === 0 && center === undefined && !isAudio(formatOf({ device, format }))) {
      throw new UsageError(`${key}.frequency is missing; give it, or a center, or add a [[channel]] that receives`);
    }
    const source = { device, ...(format && { format }), gainDb: gain, ppm, biasTee: bias_tee, amplifier };
    const tuning = { device, ...(format && { format }), channelsHz, centerHz: center, sampleRateHz: rate };
    if (rate !== undefined) checkNamed(`${key}.rate`, () => checkRate(receivingOf(device), rate));
    checkNamed(key, () => checkSourceSettings({ ...source, ...planTuning(tuning) }));
    const wholeSpan = receiver.whole_span || channelsHz.length === 0;
    return {
      name: receiver.name ?? formatSpec(device),
      source,
      tuning,
      wholeSpan,
      calibrationDb: receiver.calibration_db,
    };
  });
  checkDistinct(
    "receiver",
    "device",
    receivers.map(({ source }) => formatSpec(source.device)),
  );
  checkDistinct(
    "receiver",
    "name",
    receivers.map(({ name }) => name),
  );
  const heardHz = receivers.flatMap(({ tuning }) => tuning.channelsHz);
  const twiceHz = heardHz.find((hz, index) => heardHz.indexOf(hz) < index);
  if (twiceHz === undefined) return receivers;
  throw new UsageError(
    `receiver.channels must give each channel to one receiver, but two listen to ${formatHz(twiceHz)}`,
  );
}

export function resolveRadios(file: ConfigFile, folder: string): Radios {
  const channels = resolveChannels(file);
  const transmitter = resolveTransmitter(file, channels, folder);
  const receivers = resolveReceivers(file, channels);
  const heardHz = new Set(receivers.flatMap(({ tuning }) => tuning.channelsHz));
  for (const channel of channels) channel.receive = heardHz.has(channel.frequency);
  for (const frequency of heardHz) {
    if (channels.some((channel) => channel.frequency === frequency)) continue;
    const name = formatHz(frequency);
    channels.push({
      name,
      frequency,
      widthHz: 25_000,
      mode: "pocsag1200",
      profile: {},
      transmit: false,
      receive: true,
    });
  }
  return { transmitter, receivers, channels };
}
