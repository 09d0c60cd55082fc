import { UsageError } from "../../common/errors.js";

/** A setting that is left out passes. */
export function checkRange(
  what: string,
  value: number | undefined,
  low: number,
  high: number,
  unit: string,
  step = 0,
): void {
  if (value === undefined || (value >= low && value <= high && (step === 0 || value % step === 0))) return;
  const steps = step > 0 ? ` in steps of ${step}` : "";
  throw new UsageError(`${what} must be from ${low} to ${high}${unit}${steps}; got ${value}`);
}
