/** Tells the skirt of a strong neighbour, at the edge of a channel, from a signal in the channel. */
import type { BandPower } from "../../../dsp/spectrum/band-power.js";

/** A skirt is far weaker than the channel that it comes from. A judgement (10 dB). */
const MIN_NEIGHBOUR_RATIO = 10;
/** In a channel. A judgement: each is wider than the gaps between a preamble's lines, and narrower than between tones. */
const SLICES = 8;

/**
 * The power in a channel without its neighbours' skirts. A skirt only falls on its way in, so whatever rises again is
 * the channel's own. One that reaches the middle half of the channel is as bad as a signal there, and still counts.
 */
export function withoutSpill(bands: BandPower, channelHz: number, widthHz: number, floor: number): number {
  const power = bands.around(channelHz, widthHz);
  const sides = [-1, 1].filter(
    (side) => bands.around(channelHz + side * widthHz, widthHz) > MIN_NEIGHBOUR_RATIO * power,
  );
  if (sides.length === 0) return power;
  const sliceHz = widthHz / SLICES;
  const sliceAt = (index: number): number => bands.around(channelHz + (index + 0.5 - SLICES / 2) * sliceHz, sliceHz);
  const skirts = new Float64Array(SLICES);
  for (const side of sides) {
    let index = side < 0 ? -1 : SLICES;
    for (let skirt = sliceAt(index), step = 0; step < SLICES; step++) {
      index -= side;
      skirt = Math.min(skirt, sliceAt(index));
      skirts[index] = Math.max(skirts[index], skirt - floor / SLICES);
    }
  }
  const own = skirts.reduce((rest, skirt) => rest - skirt, power);
  return Math.min(power, Math.max(own, 2 * bands.around(channelHz, widthHz / 2)));
}
