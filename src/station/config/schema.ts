/** The keys of a station's TOML file, each on its own. Rules that involve several keys are in load.ts. */
import { z } from "zod";
import { RAW_FORMATS } from "../../../dsp/sample-format.js";
import { ALL_MODES, STANDARD_MODES } from "../../codec/modes.js";
import { CHARSET_NAMES } from "../../codec/pocsag/charsets.js";
import { alternatives } from "../../common/alternatives.js";
import { flag, oneOf, quantity, seconds, table, text, whole } from "../../common/config-values.js";
import { hostSchema } from "../../hosts/config.js";
import { snmpSchema } from "../../hosts/snmp/config.js";
import { CHANNEL_WIDTHS_HZ, MAPPINGS, PROFILE_DEFAULTS } from "../../modem/transmit/profile.js";
import { sinkForms, sourceForms } from "../../radio/device-spec.js";
import { sinkDrivers } from "../../radio/devices/index.js";
import { splitModes, voiceSchema } from "../calls/config.js";
import { feedSchema, sitesSchema } from "../feeds/config.js";
import { ioSchema } from "../io/config.js";
import { standbySchema } from "../standby/config.js";
import { encryptionSchema } from "./encryption.js";
import { filterSchema } from "./filter.js";
import { list, MAX_CAPCODE } from "./lists.js";
import { DAY_SECONDS, hertz, milliseconds, mode, name, page, ranges, tables } from "./values.js";

const MAX_TRANSMIT_GAIN_DB = Math.max(...sinkDrivers().map(({ transmit }) => transmit.radio?.maxGainDb ?? 0));

const frequency = hertz(quantity(500_000, 6_000_000_000, 'Hz; write 439987500 or "439.9875M"'));
const sampleRate = hertz(quantity(16_000, 20_000_000, "samples a second"));
const width = hertz(oneOf(CHANNEL_WIDTHS_HZ));

const preambleBits = whole(32, 2304).multipleOf(32, { error: "must be a multiple of 32, from 32 to 2304" });

const device = (forms: string[]) => text(/./, alternatives(forms.map((form) => `"${form}"`)));

const radio = {
  ppm: quantity(-1000, 1000, "parts per million").optional(),
  amplifier: flag(false),
  bias_tee: flag(false),
};

const transmitter = table({
  device: device(sinkForms()),
  frequency: frequency.optional(),
  rate: sampleRate.optional(),
  gain: whole(0, MAX_TRANSMIT_GAIN_DB).optional(),
  ...radio,
  mode: mode.default("pocsag1200"),
  width: width.default(25_000),
  profile: name.optional(),
  charset: oneOf(CHARSET_NAMES).optional(),
});

const receiver = table({
  name: name.optional(),
  device: device(sourceForms()),
  frequency: frequency.optional(),
  channels: list(name, '["wards", "porters"]').optional(),
  center: frequency.optional(),
  rate: hertz(quantity(8000, 20_000_000, "samples a second")).optional(),
  format: oneOf(RAW_FORMATS).optional(),
  whole_span: flag(false),
  gain: z.union([z.number(), z.literal("auto")], { error: 'must be a number of dB, or "auto"' }).optional(),
  ...radio,
  calibration_db: quantity(-200, 200, "dB to add to dBFS to give dBm").default(0),
});

const channel = table({
  name,
  frequency,
  width: width.optional(),
  mode: mode.optional(),
  profile: name.optional(),
  transmit: flag(true),
  receive: flag(true),
});

const BT = "must be from 0.2 to 10, or 0 for no filter";
const profile = table({
  deviation: hertz(quantity(100, 10_000, "Hz")).optional(),
  mapping: oneOf(MAPPINGS).default("normal"),
  bt: z
    .number({ error: BT })
    .refine((bt) => bt === 0 || (bt >= 0.2 && bt <= 10), BT)
    .optional(),
  carrier_offset: hertz(whole(-4000, 4000)).default(0),
  delay_us: whole(0, 40_000).multipleOf(5, { error: "must be a multiple of 5, from 0 to 40000" }).default(0),
});

const timing = table({
  purge_ms: milliseconds(0, 5000).default(250),
  transmit_delay_s: seconds(0, 60).default(0),
  preamble_bits: preambleBits.default(576),
  lead_in_ms: milliseconds(0, 10_000).default(PROFILE_DEFAULTS.leadInMs),
  lead_out_ms: milliseconds(0, 30_000).default(PROFILE_DEFAULTS.leadOutMs),
  max_on_air_s: seconds(0, 300).default(60),
  min_off_air_s: seconds(0, 300).default(10),
  alarm_reserve_s: seconds(0, 150).optional(),
  transmit_timeout_s: seconds(0, DAY_SECONDS).default(0),
});

const busy = table({
  decoding: flag(true),
  level: flag(false).unwrap().optional(),
  threshold_db: quantity(-200, 0, "dBFS, or dBm with calibration_db").optional(),
  margin_db: quantity(1, 100, "dB over the noise floor").optional(),
  hysteresis_db: quantity(0, 20, "dB").optional(),
  hold_ms: milliseconds(0, 5000).default(200),
  send_anyway_s: seconds(0, 3600).default(0),
});

const fault = (defaultMs: number, latches = false) =>
  table({
    min_duration_ms: milliseconds(0, 65_535).default(defaultMs),
    latch: flag(latches),
    inhibit: flag(false),
  }).prefault({});

const shape = {
  name: name.optional(),
  data_dir: text(/./, 'the folder for the queue and the page log, such as "state"'),
  retention_days: quantity(0, 36_500, "days; 0 keeps everything").default(90),
  transmitter: transmitter.optional(),
  receiver: tables(receiver),
  channel: tables(channel),
  profile: z.record(z.string(), profile, { error: "must be named tables, such as [profile.east]" }).default({}),
  text: table({ transliterate: flag(true) }).prefault({}),
  timing: timing.prefault({}),
  queue: table({
    limit: whole(1, 100_000).default(10_000),
    max_age_s: seconds(0, 30 * DAY_SECONDS).default(3600),
    duplicate_window_s: seconds(0, 3600).default(0),
  }).prefault({}),
  repeat: tables(table({ capcode: whole(0, MAX_CAPCODE).default(0), count: whole(1, 5), interval_s: seconds(4, 60) })),
  busy: busy.prefault({}),
  flex: table({ collapse: whole(0, 7).default(0) }).prefault({}),
  rapid: table({ ranges, preamble_bits: preambleBits.default(64) }).prefault({}),
  decode: table({
    modes: list(oneOf(ALL_MODES), '["pocsag1200", "pocsag9600-4"]')
      .min(1, { error: "must name at least one mode" })
      .default([...STANDARD_MODES]),
    text: oneOf(["auto", "alpha", "numeric", "8-bit"]).default("auto"),
    charset: oneOf(CHARSET_NAMES).optional(),
  })
    .prefault({})
    .transform(splitModes),
  voice: voiceSchema,
  filter: filterSchema,
  forward: table({
    enabled: flag(true),
    delay_s: seconds(0, 24).default(1),
    duplicate_window_s: seconds(1, 3600).default(30),
    channel: name.optional(),
    limit: whole(1, 10_000).default(100),
  }).prefault({ enabled: false }),
  periodic: table({
    interval_s: seconds(1, DAY_SECONDS),
    ...page,
    capcode: whole(0, MAX_CAPCODE),
    local: flag(false),
  }).optional(),
  link_fail: table({ timeout_s: seconds(1, DAY_SECONDS), ranges, page: table(page).optional() }).optional(),
  faults: table({
    "transmitter-lost": fault(0),
    "receiver-lost": fault(2000),
    "samples-lost": fault(0),
    underrun: fault(0),
    "link-fail": fault(0),
    "disk-full": fault(0),
    "store-damaged": fault(0, true),
    "wire-lost": fault(2000),
    "standby-link": fault(0),
    "data-idle": fault(0),
  }).prefault({}),
  standby: standbySchema.optional(),
  bits: table({
    hold_ms: milliseconds(50, 60_000).default(500),
    buffer_ms: milliseconds(0, 5000).default(600),
    idle_s: seconds(0, DAY_SECONDS).default(0),
  }).prefault({}),
  snmp: snmpSchema.optional(),
  io: ioSchema,
  encryption: encryptionSchema.optional(),
  host: tables(hostSchema),
  feed: tables(feedSchema(name)),
  sites: sitesSchema.optional(),
  console: z.unknown().optional(),
};

export const stationSchema = table(shape);

export type ConfigFile = z.output<typeof stationSchema>;
export type ConfiguredPage = z.output<z.ZodObject<typeof page>>;
