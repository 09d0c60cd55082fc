/** Finds where the signal that is heard in a channel really lies, since it may be off the raster or next door. */
import { sum } from "../../../dsp/math/statistics.js";
import { type BandPower, occupiedBins } from "../../../dsp/spectrum/band-power.js";
import { WIDEBAND_HZ } from "../signal/classify.js";

/** Takes in both tones of a paging signal, but not a neighbour at 12.5 kHz. */
const WINDOW_HZ = 14_000;
/** Slices of 250 Hz. A judgement: more resolve the width better, and cost time. */
const WINDOW_SLICES = 56;
/** A judgement: each round moves the window by up to half its width, and costs time. */
const CLIMB_ROUNDS = 8;
/** Between POCSAG's 9000 Hz and FLEX's 9600 Hz. */
const TONE_SPACING_HZ = 9200;
/** A judgement: it takes in one tone of slow FSK at either spacing, and not the other tone. */
const TONE_WIDTH_HZ = 3500;
/** Narrow enough to see the gap between two channels. */
const PLATEAU_STEP_HZ = 2500;
/** A wide signal ends where it has fallen by this factor (9 dB). A judgement: more would run on into neighbours. */
const PLATEAU_DEPTH = 8;
/** The width holds 96 % of the power. A judgement: in one short spectrum, noise would set the edges of 99 %. */
const SHARE_OUTSIDE = 0.04;

export interface LocatedSignal {
  centerHz: number;
  widthHz: number;
  /** With the noise under it taken away. */
  power: number;
}

/** How far the spectrum stays near the density of the channel, one way. */
function plateauEdge(bands: BandPower, fromHz: number, stepHz: number, minDensity: number): number {
  let hz = fromHz;
  while (bands.around(hz + stepHz / 2, Math.abs(stepHz)) > minDensity * Math.abs(stepHz)) hz += stepHz;
  return hz;
}

type Excess = (centerHz: number, widthHz: number) => number;

/** Moves a window, which starts with the given width, to the centre of the power in it. */
function climb(excess: Excess, startHz: number, startWidthHz: number, windowHz: number): LocatedSignal {
  let signal: LocatedSignal = { centerHz: startHz, widthHz: startWidthHz, power: 0 };
  for (let round = 0; round < CLIMB_ROUNDS; round++) {
    const sliceHz = (round === 0 ? startWidthHz : windowHz) / WINDOW_SLICES;
    const firstHz = signal.centerHz - (sliceHz * (WINDOW_SLICES - 1)) / 2;
    const slices = Array.from({ length: WINDOW_SLICES }, (_, index) => excess(firstHz + index * sliceHz, sliceHz));
    const power = sum(slices);
    if (power === 0) break;
    const middle = slices.reduce((moment, value, index) => moment + value * index, 0) / power;
    signal = { centerHz: firstHz + middle * sliceHz, widthHz: occupiedBins(slices, SHARE_OUTSIDE) * sliceHz, power };
  }
  return signal;
}

/** Slow FSK that straddles two channels looks like a tone in each. Gives its middle, if this is one of such a pair. */
function middleOfPair(excess: Excess, { centerHz, power }: LocatedSignal): number | undefined {
  const toneAt = (steps: number): number => excess(centerHz + steps * TONE_SPACING_HZ, TONE_WIDTH_HZ);
  const isTone = (steps: number): boolean => toneAt(steps) > toneAt(0) / 4 && toneAt(steps) < 4 * toneAt(0);
  const way = toneAt(0) > power / 2 ? [-1, 1].find((each) => isTone(each) && !isTone(2 * each)) : undefined;
  return way && centerHz + (way * TONE_SPACING_HZ) / 2;
}

export function locateSignal(
  bands: BandPower,
  channelHz: number,
  rasterHz: number,
  noiseDensity: number,
): LocatedSignal {
  const excess: Excess = (centerHz, widthHz) => Math.max(0, bands.around(centerHz, widthHz) - noiseDensity * widthHz);
  const windowHz = Math.min(WINDOW_HZ, 1.2 * rasterHz);
  const signal = climb(excess, channelHz, rasterHz, windowHz);

  const density = Math.max(bands.around(channelHz, rasterHz) / rasterHz, signal.power / windowHz);
  const minDensity = Math.max(2 * noiseDensity, density / PLATEAU_DEPTH);
  const [lowHz, highHz] = [-1, 1].map((way) => plateauEdge(bands, signal.centerHz, way * PLATEAU_STEP_HZ, minDensity));
  if (highHz - lowHz > WIDEBAND_HZ) {
    const [centerHz, widthHz] = [(lowHz + highHz) / 2, highHz - lowHz];
    return { centerHz, widthHz, power: excess(centerHz, widthHz) };
  }
  const middleHz = windowHz === WINDOW_HZ ? middleOfPair(excess, signal) : undefined;
  return middleHz === undefined ? signal : climb(excess, middleHz, windowHz, windowHz);
}
