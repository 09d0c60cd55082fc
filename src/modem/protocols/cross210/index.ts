import { type FskSegment, segmentsSeconds } from "../../../../dsp/fsk/fsk-phase.js";
import {
  CROSS210_BAUD,
  type Cross210Format,
  cross210FormatOf,
  MAX_SWITCH_SETTING,
} from "../../../codec/cross210/format.js";
import { encodePacket, PACKET_SECONDS } from "../../../codec/cross210/packet.js";
import type { ModeOf } from "../../../codec/modes.js";
import type { OutgoingPage } from "../../../codec/page.js";
import { checkRange } from "../../transmit/check-range.js";
import type { ModulationProfile } from "../../transmit/profile.js";
import type { AnalogProtocol } from "../analog/analog-protocol.js";
import {
  checkAnalogPage,
  composeStacks,
  polarityOf,
  shapedSpeech,
  soundSegment,
  speechSeconds,
} from "../analog/composing.js";
import { compositeTopHz, preEmphasisOf, subcarrierHz, VOICE_PASSBAND, WIDE_BAND } from "./multiplex.js";
import { Cross210Receiver } from "./receiver.js";

/** Packets before the speech, for receivers to switch over; after it; and then with no address, to let them go. */
const PACKETS = { before: 14, after: 3, releasing: 6 };
/** Of mark, at both ends: the first start bit needs an edge, and the subcarrier's phase jumps between pages. */
const IDLE_BITS = 20;
const SOUND_RATE_HZ = 192_000;
/** Keeps the data's sidelobes out of the voice. */
const DATA_FILTER_HZ = 0.6 * CROSS210_BAUD;

const addressesOf = ({ members, capcode }: OutgoingPage): number[] => (members?.length ? members : [capcode]);

function keyed(bits: number[], { markHz, spaceHz }: Cross210Format): FskSegment {
  const levels = Int8Array.from(bits, (bit) => (bit ? 3 : -3) * Math.sign(markHz - spaceHz));
  return { levels, baud: CROSS210_BAUD, deviationHz: Math.abs(markHz - spaceHz) / 2, filterHz: DATA_FILTER_HZ };
}

function packets(addresses: number[], count: number, format: Cross210Format): FskSegment[] {
  const bits = encodePacket(addresses, format).flatMap((byte) =>
    Array.from({ length: 10 }, (_, bit) => ((0x200 | (byte << 1)) >> bit) & 1),
  );
  return new Array<FskSegment>(count).fill(keyed(bits, format));
}

function segmentsOf(stack: OutgoingPage[], format: Cross210Format, profile: ModulationProfile): FskSegment[] {
  const { speech } = stack[0];
  if (!speech) return [];
  const addressed = PACKETS.before + Math.ceil(speechSeconds(speech) / PACKET_SECONDS) + PACKETS.after;
  const idle = keyed(new Array<number>(IDLE_BITS).fill(1), format);
  const data = [
    idle,
    ...packets(stack.flatMap(addressesOf), addressed, format),
    ...packets([], PACKETS.releasing, format),
    idle,
  ];
  const dataHz = (format.deviationHz * format.subcarrierPercent) / 100;
  const voiceHz = format.deviationHz - dataHz;
  const shape = {
    startSeconds: PACKETS.before * PACKET_SECONDS,
    deviationHz: voiceHz,
    limitHz: voiceHz,
    passband: VOICE_PASSBAND,
    shelves: preEmphasisOf(format),
  };
  return [
    soundSegment(segmentsSeconds(data), format.deviationHz, {
      sampleRateHz: SOUND_RATE_HZ,
      topHz: compositeTopHz(format),
      speech: shapedSpeech(speech, shape, profile),
      subcarrier: { deviationHz: polarityOf(profile) * dataHz, centerHz: subcarrierHz(format), data },
    }),
  ];
}

export const CROSS210: AnalogProtocol<ModeOf<"CROSS210">> = {
  fields: ["members", "speech"],
  capcodeDigits: 2,
  // The page is reported long before its speech ends.
  airSeconds: () => 1,
  familyOf: (mode) => mode,

  checkPage(page, { cross210 }) {
    checkAnalogPage(page, CROSS210);
    encodePacket(addressesOf(page), cross210FormatOf(cross210));
  },
  needsSpeech: true,
  compose: (pages, options) =>
    composeStacks(pages, 0, (stack) => segmentsOf(stack, cross210FormatOf(options.cross210), options)),
  bandwidthLimitsHz: {},

  band: WIDE_BAND,
  checkReceiving({ cross210, addressSwitch }) {
    cross210FormatOf(cross210);
    checkRange("the 210-01's address", addressSwitch, 0, MAX_SWITCH_SETTING, "", 1);
  },
  detector: (_, channel, { cross210, addressSwitch = 0 }, sink) =>
    new Cross210Receiver(channel, cross210FormatOf(cross210), addressSwitch, sink),
};
