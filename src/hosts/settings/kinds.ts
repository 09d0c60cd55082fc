/** The kinds of value that a setting or a reading can have, and the check of a value against its kind. */
import { PagewaveError } from "../../common/errors.js";
import type { Limits } from "../io-port.js";

export interface Span {
  /** Empty for a plain count. */
  unit: string;
  min: number;
  max: number;
  step?: number;
}

export type Kind =
  | ({ type: "number" } & Span)
  /** A low and a high number, and for `ranges` a list of those. */
  | ({ type: "limits" | "ranges" } & Span)
  | { type: "flag" }
  /** A flag for each name. */
  | { type: "flags"; names: readonly string[] }
  /** One of these, and for `choices` one or more. */
  | { type: "choice" | "choices"; choices: readonly (string | number)[] }
  | { type: "text"; maxLength: number }
  /** The station itself judges whether it can send a page. */
  | { type: "page" };

export type Description = Kind & {
  /** For messages, as in "the lead-in must be…". */
  label: string;
  /** Null stands for off, or none. */
  nullable?: boolean;
};

export const number = (label: string, unit: string, min: number, max: number, step?: number): Description & Span => ({
  type: "number",
  ...{ label, unit, min, max, step },
});
export const flagOf = (label: string): Description => ({ type: "flag", label });
export const choiceOf = (label: string, choices: readonly (string | number)[]): Description => ({
  type: "choice",
  label,
  choices,
});
export const countOf = (label: string, unit = ""): Description => number(label, unit, 0, Number.MAX_SAFE_INTEGER);
export const textOf = (label: string, maxLength: number): Description => ({ type: "text", label, maxLength });
export const pageOf = (label: string): Description => ({ type: "page", label, nullable: true });
export const orNull = (description: Description): Description => ({ ...description, nullable: true });

function spanFault({ min, max, step, unit }: Span, value: unknown): string | undefined {
  const units = unit && ` ${unit}`;
  if (typeof value !== "number" || !(value >= min && value <= max))
    return `be from ${min} to ${max}${units}; got ${value}`;
  return step && value % step !== 0 ? `be a multiple of ${step}${units}` : undefined;
}

function limitsFault(span: Span, { low, high }: Limits): string | undefined {
  return spanFault(span, low) ?? spanFault(span, high) ?? (low <= high ? undefined : "have its low end first");
}

/** What the value must do, if it does not. */
function faultOf(kind: Kind, value: unknown): string | undefined {
  switch (kind.type) {
    case "number":
      return spanFault(kind, value);
    case "limits":
      return limitsFault(kind, value as Limits);
    case "ranges":
      return (value as Limits[]).map((range) => limitsFault(kind, range)).find(Boolean);
    case "flag":
      return typeof value === "boolean" ? undefined : "be on or off";
    case "flags":
      return kind.names
        .map((name) => faultOf({ type: "flag" }, (value as Record<string, unknown>)[name]))
        .find(Boolean);
    case "choice":
      return kind.choices.some((choice) => choice === value) ? undefined : `be one of ${kind.choices.join(", ")}`;
    case "choices": {
      const chosen = value as (string | number)[];
      const fits = chosen.length > 0 && chosen.every((each) => kind.choices.includes(each));
      return fits ? undefined : `be one or more of ${kind.choices.join(", ")}`;
    }
    case "text":
      return typeof value === "string" && /^[ -~]+$/.test(value) && value.length <= kind.maxLength
        ? undefined
        : `be 1 to ${kind.maxLength} ASCII characters`;
    case "page":
      return undefined;
  }
}

/** Throws a PagewaveError that says what is allowed. */
export function checkValue(description: Description, value: unknown): void {
  if (value === null && description.nullable) return;
  const fault = value === null ? "have a value" : faultOf(description, value);
  if (fault) throw new PagewaveError(`${description.label} must ${fault}`);
}
