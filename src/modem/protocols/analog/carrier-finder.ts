/** With no channel named, finds the carriers in a span. Frequencies are in Hz from its centre. */
import { ActivityMap } from "../../../../dsp/channelize/activity-map.js";
import { sliceCells, type SpectrumHistory } from "../../../../dsp/channelize/channelizer.js";
import { peakIndex, quantile, sum } from "../../../../dsp/math/statistics.js";
import type { Workspace } from "../../../../dsp/wasm/workspace.js";
import type { FmBand } from "./fm-channel.js";

/** Half the width of one signal. A peak with a stronger one this near is its sideband. */
const REACH_HZ = 6000;
/** Each pass moves to the middle of the power within reach. A low tone at 5 kHz of deviation needs five. */
const CENTERING_PASSES = 6;
/** A wide signal may fill most of a span, so the noise is taken from the cells at this share of the way up. */
const WIDE_FLOOR_SHARE = 0.2;
/** Ratios of power in a wide signal's band. FM that is under the first cannot be demodulated. */
const WIDE_MIN_POWER = { overNoise: 2, ofStrongest: 1e-4 };

export class CarrierFinder {
  private readonly activity: ActivityMap;

  constructor(
    private readonly workspace: Workspace,
    private readonly history: SpectrumHistory,
  ) {
    this.activity = new ActivityMap(history);
  }

  /** Takes the slices to search. */
  update(firstSlice: number, endSlice: number): void {
    const { activity, workspace, history } = this;
    const slices = Array.from({ length: endSlice - firstSlice }, (_, index) => firstSlice + index);
    activity.update(slices.map((slice) => sliceCells(workspace.buffer, history, slice)));
  }

  /** Strongest first. */
  find(band: FmBand): number[] {
    return band.search.width === "wide" ? this.wide(band) : this.narrow();
  }

  /** The middle of FM's power is its carrier, whatever it carries. Each signal is taken out before the next is sought. */
  private wide({ halfWidthHz, search }: FmBand): number[] {
    const { activity } = this;
    const first = activity.cellAt(-Infinity);
    const power = activity.power.slice(first, activity.cellAt(Infinity) + 1);
    const floor = quantile(power, WIDE_FLOOR_SHARE);
    const excess = power.map((each) => Math.max(0, each - floor));
    const reach = Math.round(halfWidthHz / activity.cellHz);
    const found: number[] = [];
    let minPower = WIDE_MIN_POWER.overNoise * floor * Math.min(2 * reach, power.length);
    while (found.length < search.maxChannels) {
      let middle = peakIndex(excess);
      let own = excess;
      for (let pass = 0; pass < CENTERING_PASSES; pass++) {
        const from = Math.max(0, Math.round(middle) - reach);
        own = excess.subarray(from, Math.round(middle) + reach + 1);
        if (!(sum(own) > minPower)) return found;
        middle = from + sum(own.map((each, index) => each * index)) / sum(own);
      }
      minPower = Math.max(minPower, WIDE_MIN_POWER.ofStrongest * sum(own));
      own.fill(0);
      found.push(activity.hzAt(first + middle));
    }
    return found;
  }

  private narrow(): number[] {
    const { activity } = this;
    const { power, spurPower } = activity;
    return activity
      .peaks()
      .filter((peak) => this.cellsAround(activity.hzAt(peak)).every((cell) => power[cell] <= power[peak]))
      .filter((peak) => activity.excessPower(activity.hzAt(peak), REACH_HZ) > spurPower)
      .map((peak) => this.centered(activity.hzAt(peak)));
  }

  private centered(peakHz: number): number {
    const { activity } = this;
    let hz = peakHz;
    for (let pass = 0; pass < CENTERING_PASSES; pass++) {
      let [total, moment] = [0, 0];
      for (const cell of this.cellsAround(hz).filter((each) => activity.isActive(each))) {
        total += activity.power[cell];
        moment += activity.power[cell] * activity.hzAt(cell);
      }
      if (total > 0) hz = moment / total;
    }
    return hz;
  }

  private cellsAround(hz: number): number[] {
    const [first, last] = [this.activity.cellAt(hz - REACH_HZ), this.activity.cellAt(hz + REACH_HZ)];
    return Array.from({ length: last + 1 - first }, (_, index) => first + index);
  }
}
