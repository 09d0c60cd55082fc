/** Schemas for the values in a configuration file. Each answers a mistake with what is allowed. */
import { z } from "zod";

export function whole(low: number, high: number): z.ZodInt {
  const error = `must be a whole number from ${low} to ${high}`;
  return z.int({ error }).min(low, { error }).max(high, { error });
}

export function quantity(low: number, high: number, unit: string): z.ZodNumber {
  const error = `must be a number from ${low} to ${high} (${unit})`;
  return z.number({ error }).min(low, { error }).max(high, { error });
}

export const seconds = (low: number, high: number): z.ZodNumber => quantity(low, high, "seconds");

export function oneOf<const Values extends readonly (string | number)[]>(values: Values): z.ZodLiteral<Values[number]> {
  return z.literal(values, { error: `must be one of ${values.join(", ")}` });
}

export function text(pattern: RegExp, allowed: string): z.ZodString {
  const error = `must be ${allowed}`;
  return z.string({ error }).regex(pattern, { error });
}

export function flag(byDefault: boolean): z.ZodDefault<z.ZodBoolean> {
  return z.boolean({ error: "must be true or false" }).default(byDefault);
}

/** A table that answers an unknown key with the keys that it does have. */
export function table<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  const keys = Object.keys(shape).join(", ");
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === "unrecognized_keys"
        ? `has no key ${issue.keys.join(" or ")}; the keys are ${keys}`
        : `must be a table with the keys ${keys}`,
  }) as z.ZodObject<Shape, z.core.$strict>;
}
