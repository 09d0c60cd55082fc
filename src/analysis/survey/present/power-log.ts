/** Writes a running survey as rtl_power's CSV, a sweep at a time, so that a crash loses only the last moments. */
import { formatPowerRows } from "../inputs/rtl-power.js";
import type { Boundary } from "../survey-job.js";
import type { Surveyor } from "../surveyor.js";

/**
 * A slow first sweep is written in parts, all with the time at which it began. Later ones are written only whole, since
 * rtl_power's heatmap.py fails on a sweep that is shorter than the first.
 */
const PART_SECONDS = 5;

export class PowerLog {
  private readonly createdMs = Date.now();
  private sweepStartSeconds = 0;
  private writtenSeconds = 0;
  private isPartWritten = false;
  private isFirstSweep = true;
  private hasWholeSweep = false;

  /** Sweeps are averaged over `intervalSeconds`, which is 1 or more: rows tell the time only to a second. */
  constructor(
    private readonly surveyor: Surveyor,
    private readonly trace: "average" | "peak",
    private readonly intervalSeconds: number,
    private readonly write: (rows: string) => void,
  ) {}

  update(boundary: Boundary): void {
    const { seconds } = this.surveyor;
    const intervalOf = (time: number): number => Math.floor(time / this.intervalSeconds);
    if (boundary === "sweep") this.hasWholeSweep = true;
    if (boundary === "sweep" && (this.isPartWritten || intervalOf(seconds) > intervalOf(this.sweepStartSeconds))) {
      this.flush();
      this.sweepStartSeconds = seconds;
      this.isPartWritten = this.isFirstSweep = this.hasWholeSweep = false;
    } else if (
      boundary === "step" &&
      this.isFirstSweep &&
      seconds - this.writtenSeconds >= this.intervalSeconds + PART_SECONDS
    ) {
      this.flush();
      this.isPartWritten = true;
    }
  }

  /** Writes what is new, unless that is only the start of a sweep. */
  flush(): void {
    if (!this.isFirstSweep && !this.hasWholeSweep) return;
    const { origin, trace, offsetDb, seconds } = this.surveyor;
    const startMs = origin.startTime === undefined ? this.createdMs : Date.parse(origin.startTime);
    this.write(
      formatPowerRows(trace.takeRecent(offsetDb), this.trace, startMs + 1000 * Math.floor(this.sweepStartSeconds)),
    );
    this.writtenSeconds = seconds;
  }
}
