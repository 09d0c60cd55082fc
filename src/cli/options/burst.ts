/** The options of `send` that say how pages are framed and modulated. */
import { type Command, Option } from "commander";
import { localZonedTime, type ZonedTime } from "../../codec/flex/frame/network-time.js";
import { alphaCharset, CHARSET_NAMES } from "../../codec/pocsag/charsets.js";
import { UsageError } from "../../common/errors.js";
import { parseHz } from "../../common/units.js";
import { MAPPINGS, PROFILE_DEFAULTS, type Mapping } from "../../modem/transmit/profile.js";
import { validateProfile, type BurstOptions } from "../../modem/transmit/transmitter.js";
import { type AnalogFormatFlags, analogFormats } from "./analog-formats.js";

type NumberFlag = "preamble" | "collapse" | "cycle" | "frame" | "bt" | "delay" | "leadIn" | "leadOut" | "ramp";

type HertzFlag = "width" | "deviation" | "offset" | "limiter";

export interface BurstFlags
  extends Partial<Record<NumberFlag | HertzFlag | "preEmphasis" | "audioGain", string>>, AnalogFormatFlags {
  charset?: string;
  rapid?: boolean;
  keepOrder?: boolean;
  resync?: boolean;
  sendTime?: boolean;
  time?: string;
  mapping?: Mapping;
}

const MICROSECONDS: Record<string, number> = { us: 1, µs: 1, ms: 1e3, s: 1e6 };

export function addBurstOptions(command: Command): void {
  const { leadInMs, leadOutMs, rampMs } = PROFILE_DEFAULTS;
  command
    .optionsGroup("POCSAG:")
    .option("--charset <name>", `the pager's character set: ${CHARSET_NAMES.join(", ")}`)
    .option("--preamble <bits>", "length of the preamble (default: 576, or 64 with --rapid)")
    .option("--rapid", "POCSAG Rapid: start each page in frame 0; not for ordinary pagers")
    .option("--keep-order", "send pages in the order given, not the one that takes least air time")
    .optionsGroup("FLEX:")
    .option("--collapse <0-7>", "pagers listen every 2^N frames, and are paged only then (default: 0)")
    .option("--frame <0-127>", "number of the first frame (default: the home frame of the first page)")
    .option("--cycle <0-14>", "its cycle (default: 0)")
    .option("--resync", "first send the re-sync burst, which wakes a pager that has no network")
    .option("--send-time", "announce this computer's date, time and zone")
    .option("--time <iso8601>", "announce this date and time instead, such as 2026-03-14T09:15:00+01:00")
    .optionsGroup("Modulation:")
    .option("--width <width>", "channel width: 25k, 12.5k or 6.25k; sets deviation and filter (default: 25k)")
    .option("--deviation <hz>", "deviation of the outer tones, or of analogue tones and full-scale speech")
    .addOption(
      new Option(
        "--mapping <mapping>",
        "which bits go to which tone, or the polarity of analogue FM (default: normal)",
      ).choices(MAPPINGS),
    )
    .option("--bt <bt>", "bandwidth-time product of the Gaussian filter; 0 for none")
    .option("--offset <hz>", "carrier offset, in steps of 1 Hz to ±4000")
    .option("--delay <µs>", "delay, in steps of 5 µs to 40 ms")
    .option("--lead-in <ms>", `plain carrier before the data (default: ${leadInMs})`)
    .option("--lead-out <ms>", `plain carrier after the data (default: ${leadOutMs})`)
    .option("--ramp <ms>", `rise and fall of the power (default: ${rampMs})`);
}

function number(text: string | undefined, flag: string): number | undefined {
  if (text === undefined) return undefined;
  if (!/^-?(?:\d+\.?\d*|\.\d+)$/.test(text)) throw new UsageError(`${flag} must be a number; got "${text}"`);
  return Number(text);
}

/** A time in `unit`, which a suffix such as `250us` or `0.5s` overrides. */
function duration(text: string | undefined, flag: string, unit: "us" | "ms"): number | undefined {
  if (text === undefined) return undefined;
  const match = /^(-?(?:\d+\.?\d*|\.\d+))\s*(us|µs|ms|s)?$/.exec(text);
  if (!match) throw new UsageError(`${flag} must be in ${unit} or end in us, ms or s; got "${text}"`);
  return Number(((Number(match[1]) * MICROSECONDS[match[2] ?? unit]) / MICROSECONDS[unit]).toFixed(6));
}

function announcedTime({ time, sendTime }: BurstFlags): ZonedTime | undefined {
  if (time === undefined) return sendTime ? localZonedTime(Date.now()) : undefined;
  const match = /^(\d{4}-\d\d-(\d\d))[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(Z|([+-])(\d\d):?(\d\d))?$/.exec(time);
  const unixMs = Date.parse(time);
  if (!match || Number.isNaN(unixMs) || new Date(match[1]).getUTCDate() !== Number(match[2])) {
    throw new UsageError(`--time must be a date and time such as 2026-03-14T09:15:00+01:00; got "${time}"`);
  }
  const [zone, sign, hours = 0, minutes = 0] = match.slice(3);
  const offsetMinutes = 60 * Number(hours) + Number(minutes);
  if (!zone) return localZonedTime(unixMs);
  return { unixMs, utcOffsetMinutes: sign === "-" ? 0 - offsetMinutes : offsetMinutes, daylightSaving: false };
}

/** No channel is 25 Hz wide, so a bare 25 or 12.5 is kilohertz. */
export function parseWidth(text: string | undefined): number | undefined {
  const width = text === undefined ? undefined : parseHz(text, "--width");
  return width !== undefined && width < 100 ? width * 1000 : width;
}

/** `--send-time` reads the clock here, so call this again for each burst. */
export function burstOptionsFromFlags(flags: BurstFlags): BurstOptions {
  const hz = (text: string | undefined, flag: string): number | undefined =>
    text === undefined ? undefined : parseHz(text, flag);
  const [cycle, frame] = [number(flags.cycle, "--cycle"), number(flags.frame, "--frame")];
  const options: BurstOptions = {
    charset: flags.charset,
    preambleBits: number(flags.preamble, "--preamble"),
    rapid: flags.rapid,
    keepOrder: flags.keepOrder,
    flex: {
      start: (cycle ?? frame) === undefined ? undefined : { cycle: cycle ?? 0, frame: frame ?? 0 },
      collapse: number(flags.collapse, "--collapse"),
      resync: flags.resync,
      time: announcedTime(flags),
    },
    channelWidthHz: parseWidth(flags.width),
    deviationHz: hz(flags.deviation, "--deviation"),
    mapping: flags.mapping,
    bt: number(flags.bt, "--bt"),
    carrierOffsetHz: hz(flags.offset, "--offset"),
    delayUs: duration(flags.delay, "--delay", "us"),
    leadInMs: duration(flags.leadIn, "--lead-in", "ms"),
    leadOutMs: duration(flags.leadOut, "--lead-out", "ms"),
    rampMs: duration(flags.ramp, "--ramp", "ms"),
    limiterHz: hz(flags.limiter, "--limiter"),
    preEmphasisDb: number(flags.preEmphasis, "--pre-emphasis"),
    audioGainDb: number(flags.audioGain, "--audio-gain"),
    ...analogFormats(flags),
  };
  alphaCharset(options.charset);
  validateProfile(options);
  return options;
}
