/** The kinds of value that several tables of a station's file take. */
import { z } from "zod";
import { MODES } from "../../codec/modes.js";
import { oneOf, quantity, text, whole } from "../../common/config-values.js";
import { parseHz } from "../../common/units.js";
import { capcode, list } from "./lists.js";

export const DAY_SECONDS = 86_400;

/** A number, or text with a suffix such as "439.9875M". */
export function hertz<Schema extends z.ZodType>(schema: Schema): z.ZodType<z.output<Schema>> {
  return z.preprocess((value) => {
    try {
      return typeof value === "string" ? parseHz(value, "") : value;
    } catch {
      return value;
    }
  }, schema);
}

/** `[[name]]` entries. A lone `[name]` is taken as a list of one. */
export function tables<Item extends z.ZodType>(item: Item): z.ZodDefault<z.ZodType<z.output<Item>[]>> {
  return z.preprocess((value) => (Array.isArray(value) ? value : [value]), z.array(item)).default([]);
}

export const milliseconds = (low: number, high: number): z.ZodNumber => quantity(low, high, "milliseconds");
export const name = text(/^[^\p{Cc}]{1,64}$/u, "a name of 1 to 64 characters, in quotes");
export const mode = oneOf(MODES);

const RANGE = "must be a capcode, or a pair [low, high] with low first";
export const ranges = list(
  z.preprocess(
    (value) => (typeof value === "number" ? [value, value] : value),
    z
      .tuple([capcode, capcode], { error: RANGE })
      .refine(([low, high]) => low <= high, RANGE)
      .transform(([low, high]) => ({ low, high })),
  ),
  "[[1200000, 1200999], 1234567]",
).default([]);

export const page = {
  capcode,
  text: z.string({ error: "must be text, in quotes" }).default(""),
  type: oneOf(["alpha", "numeric", "tone"]).optional(),
  function: whole(0, 3).optional(),
  mode: mode.optional(),
  channel: name.optional(),
};
