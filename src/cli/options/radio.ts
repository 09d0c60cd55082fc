// The options that choose and set up a radio for receiving.
import type { Command } from "commander";
import { alternatives } from "../../common/alternatives.js";
import { UsageError } from "../../common/errors.js";
import { parseSourceSpec } from "../../radio/device-spec.js";
import type { Receiving } from "../../radio/devices/driver-types.js";
import { DEFAULT_SOURCE, sourceDrivers, type SourceSpec } from "../../radio/devices/index.js";
import type { SourceSettings } from "../../radio/source-types.js";

const UNIT_SECONDS: Record<string, number> = { "": 1, ms: 0.001, s: 1, m: 60, min: 60, h: 3600, d: 86_400 };

export interface RadioFlags {
  device?: string;
  gain?: string;
  ppm?: string;
  biasTee?: boolean;
  amp?: boolean;
}

/** Lists something once for each radio that has it, though several drivers may reach the same radio. */
function perRadio(phrase: (radio: Receiving<SourceSpec>) => string | false | undefined): string[] {
  return [...new Set(sourceDrivers().flatMap(({ receive }) => phrase(receive) || []))];
}

/** With `mustTune`, help leaves out the sources that cannot be tuned. */
export function addRadioOptions(command: Command, mustTune = false): void {
  const drivers = sourceDrivers().filter(({ receive }) => !(mustTune && receive.untunable));
  const devices = alternatives(drivers.map(({ usage }) => usage));
  const withAutoGain = alternatives(perRadio(({ name, takes }) => takes.gain?.hasAuto && name));
  const defaultGains = perRadio(
    ({ name, takes }) => takes.gain?.defaultDb !== undefined && `${takes.gain.defaultDb} on ${name}`,
  ).join(", ");
  const withAmplifier = alternatives(perRadio(({ name, takes }) => takes.amplifier && name));
  command
    .option("--device <radio>", `${devices} (default: ${DEFAULT_SOURCE})`)
    .option("--gain <dB>", `receive gain, or auto on ${withAutoGain} (default: ${defaultGains})`)
    .option("--ppm <error>", "how fast the radio's crystal runs, in parts per million")
    .option("--bias-tee", "feed power to the antenna socket")
    .option("--amp", `switch on the RF amplifier of ${withAmplifier}`);
}

export function parseDecimal(text: string, what: string): number {
  if (/^[+-]?(\d+\.?\d*|\.\d+)$/.test(text.trim())) return Number(text);
  throw new UsageError(`${what} must be a number; got "${text}"`);
}

export function radioSettings(flags: RadioFlags): Omit<SourceSettings, "centerHz" | "sampleRateHz"> {
  const { device = DEFAULT_SOURCE, gain, ppm } = flags;
  return {
    device: parseSourceSpec(device),
    gainDb: gain === undefined || gain === "auto" ? gain : parseDecimal(gain, "--gain"),
    ppm: ppm === undefined ? undefined : parseDecimal(ppm, "--ppm"),
    biasTee: flags.biasTee,
    amplifier: flags.amp,
  };
}

/** A length of time above zero: seconds, or with a suffix such as `90s`, `15m` or `2h`. */
export function parseSeconds(text: string, what: string, maxSeconds = Infinity): number {
  const match = /^(\d+\.?\d*|\.\d+)\s*(ms|s|m|min|h|d|)$/.exec(text.trim());
  const seconds = match ? Number(match[1]) * UNIT_SECONDS[match[2]] : NaN;
  if (seconds > 0 && seconds <= maxSeconds) return seconds;
  const limit = maxSeconds < Infinity ? ` and at most ${maxSeconds}` : "";
  throw new UsageError(`${what} must be a number of seconds above 0${limit}, or end in m or h; got "${text}"`);
}
