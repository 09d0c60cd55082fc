/** The 210-01's composite signal: voice up to 12 kHz, and above it the data subcarrier. */
import { inverse, type Shelf } from "../../../../dsp/analog/shelves.js";
import { CROSS210_BAUD, type Cross210Format, cross210FormatOf } from "../../../codec/cross210/format.js";
import type { FmBand } from "../analog/fm-channel.js";

export const VOICE_PASSBAND = { passHz: 12_000, stopHz: 15_000 };

export const subcarrierHz = ({ markHz, spaceHz }: Cross210Format): number => (markHz + spaceHz) / 2;
export const compositeTopHz = ({ markHz, spaceHz }: Cross210Format): number =>
  Math.max(markHz, spaceHz) + CROSS210_BAUD / 2;

/** It levels off above the voice, where the receiver's samples could not undo it. */
export const preEmphasisOf = ({ preEmphasisUs }: Cross210Format): Shelf[] =>
  preEmphasisUs > 0 ? [{ zeroHz: 1e6 / (2 * Math.PI * preEmphasisUs), poleHz: 20_000 }] : [];

export const WIDE_BAND: FmBand = {
  // The widest deviation and the subcarrier's first sidebands; at the usual deviation, its second too.
  halfWidthHz: 135_000,
  compositeTopHz: 40_000,
  minRateHz: { iq: 200_000, audio: 72_000 },
  search: { width: "wide", sameChannelHz: 10_000, maxErrorHz: 20_000, maxChannels: 4, holdsCenter: true },
  audioRateHz: 32_000,
  passband: { passHz: 12_000, stopHz: 16_500 },
  audioPath({ cross210 }) {
    const format = cross210FormatOf(cross210);
    return { fullScaleHz: format.deviationHz, shelves: inverse(preEmphasisOf(format)) };
  },
};
