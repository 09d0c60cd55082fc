// Reads and writes the names of radios, as in `--device`.
import { alternatives } from "../common/alternatives.js";
import { checkNamed, UsageError } from "../common/errors.js";
import type { Driver } from "./devices/driver-types.js";
import {
  type DeviceSpec,
  driverOf,
  sinkDrivers,
  type SinkSpec,
  sourceDrivers,
  type SourceSpec,
} from "./devices/index.js";

const parseWith = <Spec>(drivers: Driver<Spec>[], text: string, what: string): Spec | undefined =>
  checkNamed(what, () => drivers.map((driver) => driver.parse(text)).find((spec) => spec !== undefined));

export const sourceForms = (): string[] => sourceDrivers().flatMap(({ forms }) => forms);
export const sinkForms = (): string[] => sinkDrivers().flatMap(({ forms }) => forms);

/** `what` names the option or key in errors. */
export function parseSourceSpec(text: string, what = "--device"): SourceSpec {
  const spec = parseWith(sourceDrivers(), text, what);
  if (spec) return spec;
  throw new UsageError(`${what} must be ${alternatives(sourceForms())}; got "${text}"`);
}

/** By its first letters, so that nobody mends the spelling of a name only to learn that the radio cannot transmit. */
function resemblesReceiver(text: string): boolean {
  const start = text.trim().toLowerCase();
  const forms = sourceDrivers().flatMap(({ transmit, forms }) => (transmit ? [] : forms));
  return forms.some((form) => start.startsWith(form.slice(0, 3)));
}

export function parseSinkSpec(text: string, what = "--device"): SinkSpec {
  const spec = parseWith(sinkDrivers(), text, what);
  if (spec) return spec;
  const hint = resemblesReceiver(text) ? ", which can only receive" : "";
  throw new UsageError(`${what} must be ${alternatives(sinkForms())} to transmit; got "${text}"${hint}`);
}

/** The text that parses back to `spec`. */
export function formatSpec(spec: DeviceSpec): string {
  return driverOf(spec).print(spec);
}
