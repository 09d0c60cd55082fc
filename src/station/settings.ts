/** The radio settings that hosts may change while the station runs, over those of the configuration file. */
import { isDeepStrictEqual } from "node:util";
import { PagewaveError } from "../common/errors.js";
import { formatHz } from "../common/units.js";
import { checkValue } from "../hosts/settings/kinds.js";
import { RADIO_KINDS } from "../hosts/settings/table.js";
import type { PageRequest, RadioSettings } from "../hosts/station-port.js";
import type { Mapping } from "../modem/transmit/profile.js";
import type { BurstOptions } from "../modem/transmit/transmitter.js";
import type { StationConfig } from "./config/load.js";
import type { Channel } from "./config/radios.js";
import type { ConfiguredPage } from "./config/schema.js";
import { planReceiver } from "./receiver-plan.js";

const OPPOSITE: Record<Mapping, Mapping> = {
  normal: "inverted",
  inverted: "normal",
  legacy: "legacy-inverted",
  "legacy-inverted": "legacy",
  mirrored: "normal",
};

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
  };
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
    for (const [key, kind] of Object.entries(RADIO_KINDS)) checkValue(kind, next[key as keyof RadioSettings]);
    if (this.config.receivers.length > 0) planReceiver(this.config, 0, next);
    else if (next.rxFrequencyHz !== 0 || next.rxEnabled) throw new PagewaveError("this station has no receiver");
    return next;
  }

  /** Only these are saved, so that the file still decides every setting that no host has touched. */
  changes(): Partial<RadioSettings> {
    const base = { ...this.defaults, ...settingsOf(this.defaultChannel()), txFrequencyHz: this.defaults.txFrequencyHz };
    const differs = ([key, value]: [string, unknown]): boolean =>
      !isDeepStrictEqual(value, base[key as keyof RadioSettings]);
    return Object.fromEntries(Object.entries(this.current).filter(differs));
  }

  burstOptions(channel: Channel, rapid = false): BurstOptions {
    const { config } = this;
    const { leadInMs, leadOutMs, preambleBits } = this.current;
    const { channelWidthHz, inverted, delayUs } =
      channel === this.defaultChannel() ? this.current : settingsOf(channel);
    const { mapping = "normal" } = channel.profile;
    return {
      ...channel.profile,
      mapping: inverted === isInverted(mapping) ? mapping : OPPOSITE[mapping],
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

  private channelAt(frequencyHz: number): Channel | undefined {
    return this.config.channels.find(({ transmit, frequency }) => transmit && frequency === frequencyHz);
  }
}
