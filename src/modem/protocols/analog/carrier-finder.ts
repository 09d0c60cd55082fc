/** With no channel named, finds the narrow carriers in a span. Frequencies are in Hz from its centre. */
import { ActivityMap } from "../../../../dsp/channelize/activity-map.js";
import { sliceCells, type SpectrumHistory } from "../../../../dsp/channelize/channelizer.js";
import type { Workspace } from "../../../../dsp/wasm/workspace.js";

/** Half the width of one signal. A peak with a stronger one this near is its sideband. */
const REACH_HZ = 6000;
/** Each pass moves to the middle of the power within reach. A low tone at 5 kHz of deviation needs five. */
const CENTERING_PASSES = 6;

export class CarrierFinder {
  private readonly activity: ActivityMap;

  constructor(
    private readonly workspace: Workspace,
    private readonly history: SpectrumHistory,
  ) {
    this.activity = new ActivityMap(history);
  }

  /** The carriers in these slices, strongest first. */
  find(firstSlice: number, endSlice: number): number[] {
    const { activity, workspace, history } = this;
    const slices = Array.from({ length: endSlice - firstSlice }, (_, index) => firstSlice + index);
    activity.update(slices.map((slice) => sliceCells(workspace.buffer, history, slice)));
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
