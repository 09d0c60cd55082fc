import type { IoConfig } from "../config.js";
import type { PointKind } from "../types.js";
import type { WireEnd } from "./driver.js";
import type { Wire } from "./index.js";

export interface WiredPoint extends Pick<WireEnd, "use" | "pull"> {
  kind: PointKind;
  number: number;
  /** For messages. */
  label: string;
  wire: Wire;
  invert?: boolean;
  stale_after_s?: number;
}

export function wiredPoints(io: IoConfig): WiredPoint[] {
  const kinds = [
    ["input", "input", io.input],
    ["output", "output", io.output],
    ["analog-input", "analog", io.analog_input],
    ["analog-output", "analog", io.analog_output],
    ["supply", "analog", [{ ...io.supply, number: 1 }]],
    ["temperature", "analog", [{ ...io.temperature, number: 1 }]],
  ] as const;
  return kinds.flatMap(([kind, use, points]) =>
    points.flatMap(({ wire, ...point }) => {
      const label = points.length > 1 ? `${kind} ${point.number}` : kind;
      return wire ? [{ ...point, kind, use, label, wire }] : [];
    }),
  );
}
