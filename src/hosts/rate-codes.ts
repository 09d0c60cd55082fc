import type { Mode } from "../codec/modes.js";
import type { ChannelWidthHz } from "./station-port.js";

export interface RateCode {
  /** The character in a WT line. */
  code: string;
  /** The value of `*TX_BAUD` and `*RX_BAUD`. */
  name: string;
  mode: Mode;
  channelWidthHz: ChannelWidthHz;
}

const TABLE: [code: string, name: string, mode: Mode, channelWidthHz: ChannelWidthHz][] = [
  ["0", "512_25", "pocsag512", 25000],
  ["1", "1200_25", "pocsag1200", 25000],
  ["2", "1600_25", "pocsag1600", 25000],
  ["3", "2400_25", "pocsag2400", 25000],
  ["4", "3200-4L_25", "pocsag3200-4", 25000],
  ["5", "4800_25", "pocsag4800", 25000],
  ["6", "9600_25", "pocsag9600", 25000],
  ["7", "9600-4L_25", "pocsag9600-4", 25000],
  ["8", "16K-4L_25", "pocsag16000-4", 25000],
  ["9", "32K-4L_25", "pocsag32000-4", 25000],
  ["A", "512_12", "pocsag512", 12500],
  ["B", "1200_12", "pocsag1200", 12500],
  ["C", "2400_12", "pocsag2400", 12500],
  ["D", "4800_12", "pocsag4800", 12500],
  ["E", "9600_12", "pocsag9600", 12500],
  ["F", "9600-4L_12", "pocsag9600-4", 12500],
  ["G", "16K-4L_12", "pocsag16000-4", 12500],
  ["a", "512_6", "pocsag512", 6250],
  ["b", "1200_6", "pocsag1200", 6250],
  ["c", "2400_6", "pocsag2400", 6250],
  ["d", "4800-4L_6", "pocsag4800-4", 6250],
];

/** The 21 pairs of bit rate and channel width that the WT protocol can name. */
export const RATE_CODES: readonly RateCode[] = TABLE.map(([code, name, mode, channelWidthHz]) => ({
  code,
  name,
  mode,
  channelWidthHz,
}));

/** The code for a mode at this width, or else at the widest width that has one. FLEX has none. */
export function rateCodeFor(mode: Mode, channelWidthHz: ChannelWidthHz | undefined): RateCode | undefined {
  const candidates = RATE_CODES.filter((rate) => rate.mode === mode);
  return candidates.find((rate) => rate.channelWidthHz === channelWidthHz) ?? candidates.at(0);
}
