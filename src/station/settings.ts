/** The radio settings that hosts may change while the station runs, over those of the configuration file. */
import { isDeepStrictEqual } from "node:util";
import { type Mode, modeInfo } from "../codec/modes.js";
import { PagewaveError } from "../common/errors.js";
import { isSameJson } from "../common/same-json.js";
import { formatHz } from "../common/units.js";
import { sourcesOf } from "../hosts/page-sources.js";
import { type HostConfig, rowOf } from "../hosts/protocol-table.js";
import { checkValue } from "../hosts/settings/kinds.js";
import { RADIO_KINDS } from "../hosts/settings/table.js";
import { MAX_CHANNELS, modulationOf } from "../hosts/settings/transmitter-rows.js";
import type { PageRequest, Profile, RadioSettings, RepeatRule } from "../hosts/station-port.js";
import type { Mapping } from "../modem/transmit/profile.js";
import type { BurstOptions } from "../modem/transmit/transmitter.js";
import type { StationConfig } from "./config/load.js";
import type { Channel } from "./config/radios.js";
import type { ConfiguredPage } from "./config/schema.js";
import { planReceiver } from "./receiver-plan.js";

const MIN_REPEAT_RULES = 8;
const USUAL_MODES = { pocsag: "pocsag1200", "flex-2": "flex1600", "flex-4": "flex6400" } as const;

function mappingOf(configured: Mapping | undefined, inverted: boolean, isLegacy: boolean): Mapping {
  if (isLegacy) return inverted ? "legacy-inverted" : "legacy";
  if (!inverted) return "normal";
  return configured === "mirrored" ? configured : "inverted";
}

const isInverted = (mapping: Mapping = "normal"): boolean => mapping !== "normal" && mapping !== "legacy";

export function toRequest({ capcode, text, type, function: bits, mode, channel }: ConfiguredPage): PageRequest {
  return { capcode, text, type: type ?? (text === "" ? "tone" : "alpha"), function: bits, mode, channel };
}

/** The settings that follow the default channel. */
function settingsOf(channel: Channel | undefined) {
  return {
    txFrequencyHz: channel?.frequency ?? 0,
    channelWidthHz: channel?.widthHz ?? 25_000,
    inverted: isInverted(channel?.profile.mapping),
    legacyMapping: channel?.profile.mapping?.startsWith("legacy") ?? false,
    delayUs: channel?.profile.delayUs ?? 0,
  };
}

function configured(config: StationConfig): RadioSettings {
  const { timing, periodic, forward, filter, decode, receivers } = config;
  return {
    ...settingsOf(config.channels.find(({ transmit }) => transmit)),
    preambleBits: timing.preamble_bits,
    leadInMs: timing.lead_in_ms,
    leadOutMs: timing.lead_out_ms,
    maxOnAirMs: 1000 * timing.max_on_air_s,
    minOffAirMs: 1000 * timing.min_off_air_s,
    repeaterMode: "off",
    periodicIntervalMs: 1000 * (periodic?.interval_s ?? 0),
    periodicPage: periodic ? { ...toRequest(periodic), ...(periodic.local && { local: true }) } : null,
    rxFrequencyHz: receivers.at(0)?.tuning.channelsHz.at(0) ?? receivers.at(0)?.tuning.centerHz ?? 0,
    rxEnabled: receivers.length > 0,
    rxModes: decode.modes,
    rxText: decode.text,
    rxRanges: filter.ranges,
    keywordLists: {
      include: filter.include.length > 0,
      exclude: filter.exclude.length > 0,
      alert: filter.alert.length > 0,
    },
    busyThresholdDb: config.busy.level === false ? null : (config.busy.threshold_db ?? null),
    forwardDelayMs: forward.enabled ? 1000 * forward.delay_s : null,
    forwardWindowMs: 1000 * forward.duplicate_window_s,
    duplicateWindowMs: 1000 * config.queue.duplicate_window_s,
    purgeMs: timing.purge_ms,
    transmitDelayMs: 1000 * timing.transmit_delay_s,
    transmitTimeoutEnabled: timing.transmit_timeout_s > 0,
    transmitTimeoutMs: 1000 * timing.transmit_timeout_s,
    repeatRules: Array.from({ length: Math.max(MIN_REPEAT_RULES, config.repeat.length) }, (_, index) => {
      const { capcode = 0, count = 1, interval_s = 10 } = config.repeat.at(index) ?? {};
      return { enabled: index < config.repeat.length, capcode, count, intervalMs: 1000 * interval_s };
    }),
    functionOverride: null,
    channelTableHz: config.channels
      .filter(({ transmit }) => transmit)
      .map(({ frequency }) => frequency)
      .slice(0, MAX_CHANNELS),
    channelNumber: 1,
    rasterHz: 1,
    activeProfile: 0,
    profiles: [0, 1].map(() => ({ modulation: null, offsetHz: null })),
    customDeviationHz: 4500,
    customLevels: 2,
    faultRules: {},
    hostKeys: {},
    pageSource: null,
    serialLines: {},
    devicePasswordHash: null,
    bitsAutoKey: true,
    bitsHoldMs: config.bits.hold_ms,
    bitsIdleFault: config.bits.idle_s > 0,
    bitsIdleMs: 1000 * config.bits.idle_s,
    transmitFaults: {},
  };
}

/** A protocol's rules for its line hold whoever sets it. */
function checkSerialLine(host: HostConfig, lines: RadioSettings["serialLines"]): void {
  const line = host.listen?.scheme === "serial" && lines[host.listen.path];
  const [conflict] = (line && rowOf(host).conflicts?.({ ...host, ...line })) || [];
  if (conflict) throw new PagewaveError(`host "${host.name}": ${conflict.join(" ")}`);
}

export class Settings {
  readonly defaults: RadioSettings;
  current: RadioSettings;

  constructor(private readonly config: StationConfig) {
    this.current = this.defaults = configured(config);
  }

  /** Undefined in a station that only listens. */
  defaultChannel(): Channel | undefined {
    return this.channelAt(this.current.txFrequencyHz);
  }

  /** `base` with `change` made. Throws a PagewaveError if the station cannot run like that. */
  with(change: Partial<RadioSettings>, base = this.current): RadioSettings {
    const { txFrequencyHz = base.txFrequencyHz } = change;
    const retuned = txFrequencyHz === base.txFrequencyHz ? {} : settingsOf(this.channelAt(txFrequencyHz));
    const next = { ...base, ...retuned, ...change };
    if (txFrequencyHz !== this.defaults.txFrequencyHz && !this.channelAt(txFrequencyHz)) {
      throw new PagewaveError(`${formatHz(txFrequencyHz)} is not a configured channel`);
    }
    const stranger = change.channelTableHz?.find((frequencyHz) => !this.channelAt(frequencyHz));
    if (stranger !== undefined) throw new PagewaveError(`${formatHz(stranger)} is not a configured channel`);
    for (const [key, kind] of Object.entries(RADIO_KINDS)) checkValue(kind, next[key as keyof RadioSettings]);
    for (const host of this.config.host) checkSerialLine(host, next.serialLines);
    if (this.config.receivers.length > 0) planReceiver(this.config, 0, next);
    else if (next.rxFrequencyHz !== 0 || next.rxEnabled) throw new PagewaveError("this station has no receiver");
    return next;
  }

  /** Only these are saved, so that the file still decides every setting that no host has touched. */
  changes(): Partial<RadioSettings> {
    const base = { ...this.defaults, ...settingsOf(this.defaultChannel()), txFrequencyHz: this.defaults.txFrequencyHz };
    const differs = ([key, value]: [string, unknown]): boolean => !isSameJson(value, base[key as keyof RadioSettings]);
    return Object.fromEntries(Object.entries(this.current).filter(differs));
  }

  burstOptions(channel: Channel, rapid = false): BurstOptions {
    const { config } = this;
    const { leadInMs, leadOutMs, preambleBits } = this.current;
    const { channelWidthHz, inverted, legacyMapping, delayUs } =
      channel === this.defaultChannel() ? this.current : settingsOf(channel);
    const { modulation, offsetHz } = this.profileOf(channel);
    return {
      ...channel.profile,
      ...(modulation === "custom" && { deviationHz: this.current.customDeviationHz }),
      ...(offsetHz !== null && { carrierOffsetHz: offsetHz }),
      mapping: mappingOf(channel.profile.mapping, inverted, legacyMapping),
      channelWidthHz,
      delayUs,
      leadInMs,
      leadOutMs,
      rapid,
      preambleBits: rapid ? config.rapid.preamble_bits : preambleBits,
      charset: config.transmitter?.charset,
      encryption: config.encryption,
      flex: { collapse: config.flex.collapse },
    };
  }

  /** For pages that name no mode. */
  modeOf(channel: Channel): Mode {
    const { modulation } = this.profileOf(channel);
    if (modulation === null || modulation === "custom" || modulation === modulationOf(channel.mode))
      return channel.mode;
    return USUAL_MODES[modulation];
  }

  /** How many tones external bits have, if a host has chosen that. */
  levelsOf(channel: Channel): 2 | 4 | undefined {
    const { modulation } = this.profileOf(channel);
    if (modulation === null) return undefined;
    return modulation === "custom" ? this.current.customLevels : modeInfo(USUAL_MODES[modulation]).levels;
  }

  /** Why the host of this name may not send, if another source of pages is chosen. */
  whyShutOut(hostName: string | undefined): string | undefined {
    const { pageSource } = this.current;
    if (pageSource === null || !sourcesOf(this.config.host).includes(pageSource)) return undefined;
    const [source = pageSource] = sourcesOf(this.config.host.filter(({ name }) => name === hostName));
    return source === pageSource ? undefined : `AT's N10 has chosen ${pageSource} as the source of pages`;
  }

  /** 0 for none. */
  get transmitTimeoutMs(): number {
    return this.current.transmitTimeoutEnabled ? this.current.transmitTimeoutMs : 0;
  }

  repeatRuleFor(capcode: number): RepeatRule | undefined {
    return this.current.repeatRules.find((rule) => rule.enabled && (rule.capcode === 0 || rule.capcode === capcode));
  }

  private profileOf(channel: Channel): Profile {
    const { profiles, activeProfile } = this.current;
    return channel === this.defaultChannel() ? profiles[activeProfile] : { modulation: null, offsetHz: null };
  }

  private channelAt(frequencyHz: number): Channel | undefined {
    return this.config.channels.find(({ transmit, frequency }) => transmit && frequency === frequencyHz);
  }
}
