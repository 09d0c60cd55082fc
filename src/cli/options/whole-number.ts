import { UsageError } from "../../common/errors.js";
import { printable } from "../../common/printable.js";

export function parseWhole(text: string, flag: string, low: number, high: number): number {
  if (/^\d+$/.test(text) && Number(text) >= low && Number(text) <= high) return Number(text);
  throw new UsageError(`${flag} must be a whole number from ${low} to ${high}; got "${printable(text)}"`);
}
