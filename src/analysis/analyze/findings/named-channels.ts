/** Which signals belong to the channels that the user named, and which channel a carrier is judged against. */
import { nearest } from "../../../../dsp/math/statistics.js";
import { isAudio, type StreamInfo } from "../../../../dsp/sample-format.js";
import type { Transmission } from "../analysis-types.js";
import type { Candidate } from "../detect/candidates.js";
import { channelWidthFor, rasterChannelHz } from "./standards.js";

/** A carrier this near a channel belongs to it. A judgement: about half the width of a paging signal. */
const CHANNEL_REACH_HZ = 7500;
/** A transmitter is sought 15 kHz either side of a named channel. The rest is the error of a rough carrier. */
const MAX_OFF_CHANNEL_HZ = 15_500;
/** The receiver follows a carrier only part of that way, so it also listens this far either side. */
const SIDE_CHANNEL_HZ = 10_500;
/** The raster of neighbours, and how near it a carrier must be to pass for one: the widest channel's tolerance. */
const NEIGHBOUR = { spacingHz: 12_500, toleranceHz: 1000 };

/** Where else to listen for a transmitter that is far off these channels. */
export function sideChannels(channelsHz: number[], info: StreamInfo): number[] {
  if (isAudio(info.format)) return [];
  const sidesHz: number[] = [];
  for (const hz of channelsHz.flatMap((named) => [named - SIDE_CHANNEL_HZ, named + SIDE_CHANNEL_HZ])) {
    const isInSpan = Math.abs(hz - (info.centerHz ?? 0)) < info.sampleRateHz / 2 - CHANNEL_REACH_HZ;
    if (isInSpan && Math.abs(nearest([...channelsHz, ...sidesHz], hz) - hz) > NEIGHBOUR.toleranceHz) sidesHz.push(hz);
  }
  return sidesHz;
}

const fitsNextChannel = (errorHz: number): boolean =>
  Math.abs(Math.abs(errorHz) - NEIGHBOUR.spacingHz) <= NEIGHBOUR.toleranceHz;

/** Paging that fits the next channel is a neighbour, and no stray, if the named channel has paging of its own. */
export function isInView(
  all: Candidate[],
  channelsHz: number[] | undefined,
  { format, centerHz = 0 }: StreamInfo,
): (candidate: Candidate) => boolean {
  if (!channelsHz?.length || isAudio(format)) return () => true;
  const offsetsHz = channelsHz.map((hz) => hz - centerHz);
  const inUse = offsetsHz.filter((hz) =>
    all.some((each) => each.paging && Math.abs(each.centerHz - hz) < CHANNEL_REACH_HZ),
  );
  return ({ lowHz, highHz, centerHz: carrierHz, paging }) => {
    const channelHz = nearest(offsetsHz, carrierHz);
    if (paging && fitsNextChannel(carrierHz - channelHz) && inUse.includes(channelHz)) return false;
    const touches = offsetsHz.some((hz) => hz > lowHz - CHANNEL_REACH_HZ / 2 && hz < highHz + CHANNEL_REACH_HZ / 2);
    return touches || Math.abs(carrierHz - channelHz) <= MAX_OFF_CHANNEL_HZ;
  };
}

/** For a transmission at the capture's own frequencies. */
export function findChannel(
  { mode, frequency, deviation }: Transmission,
  { format, centerHz }: StreamInfo,
  channelsHz: number[] = [],
  channelWidthHz?: number,
): Pick<Transmission, "channel" | "frequencyError" | "otherChannel"> {
  if (!mode || frequency === null || isAudio(format)) return {};
  let channel = 0;
  if (channelsHz.length > 0) channel = nearest(channelsHz, frequency);
  else if (centerHz !== undefined) channel = rasterChannelHz(frequency, channelWidthFor(deviation, channelWidthHz));
  else if (Math.abs(frequency) >= CHANNEL_REACH_HZ) return {};
  const frequencyError = frequency - channel;
  const nextHz = channel + Math.sign(frequencyError) * NEIGHBOUR.spacingHz;
  return { channel, frequencyError, otherChannel: fitsNextChannel(frequencyError) ? nextHz : undefined };
}
