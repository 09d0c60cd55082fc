import { analogReading, type IoPort, type UnitState } from "../../hosts/io-port.js";
import type { Sensor } from "../../hosts/management-port.js";

/** The first three are in the order of the I/O settings' thresholds. */
const SENSORS: [name: string, read: (state: UnitState) => number | null | undefined][] = [
  ["Supply (V)", ({ supplyVolts }) => supplyVolts],
  ["Analogue input 1", (state) => analogReading(state, 0)],
  ["Analogue input 2", (state) => analogReading(state, 1)],
  ["Temperature (C)", ({ temperatureC }) => temperatureC],
];

/** The station's analogue readings, with the extremes of each. */
export class Sensors {
  private sensors: Sensor[] = [];

  constructor(private readonly io: IoPort) {}

  sample(): Sensor[] {
    const state = this.io.state();
    this.sensors = SENSORS.map(([name, read], index) => {
      const value = (state && read(state)) ?? undefined;
      const { lowest = value, highest = value } = this.sensors.at(index) ?? {};
      if (value === undefined) return { name, lowest, highest };
      return { name, value, lowest: Math.min(value, lowest ?? value), highest: Math.max(value, highest ?? value) };
    });
    return this.sensors;
  }

  resetExtremes(): void {
    this.sensors = [];
    this.sample();
  }
}
