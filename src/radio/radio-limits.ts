// Checks settings against what a driver states. Libraries check only some, and a server may ignore a bad one.
import type { SampleFormat } from "../../dsp/sample-format.js";
import { alternatives } from "../common/alternatives.js";
import { UsageError } from "../common/errors.js";
import { formatHz } from "../common/units.js";
import type { RadioLimits, Range, Receiving, TransmitterLimits } from "./devices/driver-types.js";
import { receivingOf, type SourceSpec, transmittingOf } from "./devices/index.js";
import type { SinkSettings } from "./sink-types.js";
import type { SourceSettings } from "./source-types.js";

const MAX_PPM = 1000;

const within = (value: number, [low, high]: Range): boolean => value >= low && value <= high;

export function checkRate({ name, rateRangesHz }: RadioLimits, sampleRateHz: number): void {
  if (rateRangesHz.some((range) => within(sampleRateHz, range))) return;
  const ranges = rateRangesHz.map(([low, high]) => `${low} to ${high}`).join(" or ");
  throw new UsageError(`${name} cannot run at a rate of ${sampleRateHz} samples a second; use ${ranges}`);
}

export function checkFrequency({ name, tuningRangeHz }: RadioLimits, frequencyHz: number): void {
  if (within(frequencyHz, tuningRangeHz)) return;
  const hint = frequencyHz > 0 && frequencyHz < 6000 ? ` (for megahertz write ${frequencyHz}M)` : "";
  const range = tuningRangeHz.map((hz) => formatHz(hz)).join(" to ");
  throw new UsageError(`${name} cannot tune to ${formatHz(frequencyHz)}${hint}; its frequency range is ${range}`);
}

function checkPpm({ name, maxPpm = MAX_PPM }: RadioLimits, ppm: number): void {
  if (Math.abs(ppm) <= maxPpm) return;
  throw new UsageError(`ppm must be from -${maxPpm} to ${maxPpm} on ${name}; got ${ppm}`);
}

function checkReceiveGain({ name, takes: { gain } }: Receiving<never>, gainDb: number | "auto"): void {
  if (!gain) throw new UsageError(`${name} has no gain to set; leave it out`);
  if (gainDb === "auto" ? gain.hasAuto : within(gainDb, gain.rangeDb)) return;
  throw new UsageError(`the gain of ${name} is ${gain.rangeDb.join(" to ")} dB${gain.hasAuto ? " or auto" : ""}`);
}

export function checkTransmitGain({ name, maxGainDb }: TransmitterLimits, gainDb: number): void {
  if (Number.isInteger(gainDb) && within(gainDb, [0, maxGainDb])) return;
  throw new UsageError(`the transmit gain of ${name} is a whole number from 0 to ${maxGainDb} dB; got ${gainDb}`);
}

/** Returns the format that `wanted` names, if such a source can give it. */
export function checkFormat(device: SourceSpec, wanted: string): SampleFormat {
  const radio = receivingOf(device);
  const { formats = [radio.format(device)] } = radio.takes;
  const format = formats.find((each) => each === wanted);
  if (format) return format;
  throw new UsageError(`the format of ${radio.name} is ${alternatives(formats)}; got "${wanted}"`);
}

export function checkSourceSettings(settings: SourceSettings): void {
  const { device, centerHz, sampleRateHz, gainDb, ppm, biasTee, amplifier } = settings;
  const radio = receivingOf(device);
  const { name, takes } = radio;
  if (settings.format !== undefined) checkFormat(device, settings.format);
  checkRate(radio, sampleRateHz);
  checkFrequency(radio, centerHz);
  checkPpm(radio, ppm ?? 0);
  if (gainDb !== undefined) checkReceiveGain(radio, gainDb);
  if (ppm && !takes.ppm) throw new UsageError(`${name} takes no ppm correction; leave it out`);
  if (biasTee && !takes.biasTee) throw new UsageError(`${name} has no bias tee to switch on; leave it out`);
  if (amplifier && !takes.amplifier) {
    throw new UsageError(`${name} has no RF amplifier to switch on; raise the gain instead`);
  }
}

export function checkSinkSettings({ device, sampleRateHz, gainDb, ppm }: SinkSettings, frequencyHz: number): void {
  const { radio } = transmittingOf(device);
  if (!radio) return;
  checkFrequency(radio, frequencyHz);
  if (sampleRateHz !== undefined) checkRate(radio, sampleRateHz);
  checkPpm(radio, ppm ?? 0);
  checkTransmitGain(radio, gainDb ?? 0);
}
