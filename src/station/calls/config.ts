/** The `[voice]` table of a station's configuration, and the modem options that it stands for. */
import { z } from "zod";
import {
  BIT_ORDERS,
  CHECKSUMS,
  cross210FormatOf,
  MAX_SWITCH_SETTING,
  SETTINGS_97,
} from "../../codec/cross210/format.js";
import { isAnalogMode, type Mode, STANDARD_MODES } from "../../codec/modes.js";
import { toneLengthsOf } from "../../codec/tones/two-tone.js";
import { flag, oneOf, quantity, seconds, table, text, whole } from "../../common/config-values.js";
import { messageOf } from "../../common/errors.js";
import { MAX_RECORDING_SECONDS } from "../../modem/protocols/analog/analog-path.js";
import type { AnalogOptions } from "../../modem/protocols/analog/receiver-types.js";
import type { BurstOptions } from "../../modem/transmit/transmitter.js";
import { hertz } from "../config/values.js";

/** The codec fills in the defaults, and knows which values go together. */
const completedBy =
  <Given, Whole>(complete: (given: Given) => Whole) =>
  (given: Given, context: z.RefinementCtx): Whole => {
    try {
      return complete(given);
    } catch (error) {
      context.addIssue({ code: "custom", message: `is not usable: ${messageOf(error)}` });
      return z.NEVER;
    }
  };

const withoutBlanks = <Given extends object>(given: Given): Partial<Given> =>
  Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined)) as Partial<Given>;

const subcarrierTone = hertz(quantity(21_000, 31_000, "Hz")).optional();
const cross210 = table({
  mark: subcarrierTone,
  space: subcarrierTone,
  deviation: hertz(quantity(10_000, 100_000, "Hz")).optional(),
  subcarrier: quantity(2, 50, "% of the deviation").optional(),
  pre_emphasis_us: quantity(0, 100, "microseconds").optional(),
  header: text(/^[\da-f]{8}$/i, 'four bytes in hexadecimal, such as "AA55A55A"').optional(),
  bit_order: oneOf(BIT_ORDERS).optional(),
  checksum: oneOf(CHECKSUMS).optional(),
  hold_s: seconds(0.05, 60).optional(),
  setting_97: oneOf(SETTINGS_97).optional(),
  address: whole(0, MAX_SWITCH_SETTING).default(0),
}).transform(
  completedBy((given) => ({
    addressSwitch: given.address,
    format: cross210FormatOf(
      withoutBlanks({
        ...{ markHz: given.mark, spaceHz: given.space, deviationHz: given.deviation },
        ...{ subcarrierPercent: given.subcarrier, preEmphasisUs: given.pre_emphasis_us, header: given.header },
        ...{ bitOrder: given.bit_order, checksum: given.checksum, holdSeconds: given.hold_s },
        setting97: given.setting_97,
      }),
    ),
  })),
);

const toneSeconds = seconds(0.3, 15).optional();
const megabytes = quantity(1, 1_000_000, "megabytes");
const URL_FORM = 'an address such as "https://pager.example/", with no password in it';

export const voiceSchema = table({
  deviation: hertz(quantity(100, 10_000, "Hz")).optional(),
  limiter: hertz(quantity(500, 12_000, "Hz")).optional(),
  pre_emphasis_db: quantity(0, 6, "dB an octave").default(0),
  audio_gain_db: quantity(-40, 40, "dB").default(0),
  tone_a_s: toneSeconds,
  tone_b_s: toneSeconds,
  all_call_s: toneSeconds,
  record: flag(true),
  record_s: seconds(1, MAX_RECORDING_SECONDS).default(120),
  de_emphasis: flag(false),
  heard_mb: megabytes.default(500),
  sent_mb: megabytes.default(200),
  console_url: text(/^https?:\/\/[^\s@?#/]+(\/[^\s?#]*)?$/, URL_FORM).optional(),
  cross210: cross210.prefault({}),
}).prefault({});

export type VoiceConfig = z.output<typeof voiceSchema>;

const formatsOf = (voice: VoiceConfig): Pick<AnalogOptions, "toneLengths" | "cross210"> => ({
  toneLengths: toneLengthsOf({ aSeconds: voice.tone_a_s, bSeconds: voice.tone_b_s, allCallSeconds: voice.all_call_s }),
  cross210: voice.cross210.format,
});

/** A channel's deviation is that of its data, which is too much for speech. */
export const sendingOptions = (channel: BurstOptions, voice: VoiceConfig): BurstOptions => ({
  ...channel,
  ...formatsOf(voice),
  deviationHz: voice.deviation,
  limiterHz: voice.limiter,
  preEmphasisDb: voice.pre_emphasis_db,
  audioGainDb: voice.audio_gain_db,
});

export const receivingOptions = (voice: VoiceConfig): AnalogOptions => ({
  ...formatsOf(voice),
  addressSwitch: voice.cross210.addressSwitch,
  ...(voice.record && { speech: { maxSeconds: voice.record_s, deEmphasis: voice.de_emphasis } }),
});

/** Hosts read and change the receiver's digital modes, of which they expect at least one, and know of no others. */
export function splitModes<Decode extends { modes: Mode[] }>(
  decode: Decode,
): Decode & { analogModes: Mode[]; isAnalogOnly: boolean } {
  const digital = decode.modes.filter((mode) => !isAnalogMode(mode));
  const isAnalogOnly = digital.length === 0;
  const modes = isAnalogOnly ? [...STANDARD_MODES] : digital;
  return { ...decode, modes, analogModes: decode.modes.filter(isAnalogMode), isAnalogOnly };
}
