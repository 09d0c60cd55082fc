import type { z } from "zod";
import { UsageError } from "../../common/errors.js";

const MAX_MISTAKES_SHOWN = 10;
const MAX_VALUE_SHOWN = 60;
/** Keys whose values may hold a credential. */
const SECRET = /pass|login|token|key|secret|url|broker|header|setup|community/i;

function valueAt(raw: unknown, path: PropertyKey[]): unknown {
  return path.reduce<unknown>((value, key) => {
    // A lone [table] may stand for a list of one.
    if (key === 0 && !Array.isArray(value)) return value;
    return (value as Record<PropertyKey, unknown> | undefined)?.[key];
  }, raw);
}

/** `host[2].listen`: entries count from 1, as a reader of the file would. */
function keyName(path: PropertyKey[]): string {
  return path
    .map((key) => (typeof key === "number" ? `[${key + 1}]` : `.${String(key)}`))
    .join("")
    .slice(1);
}

function describe({ path, message, code }: z.core.$ZodIssue, raw: unknown, prefix: string[]): string {
  const key = keyName([...prefix, ...path]) || "the file";
  const value = valueAt(raw, path);
  if (value === undefined && code !== "custom" && message.startsWith("must")) return `${key} is missing; it ${message}`;
  const isShown = typeof value !== "object" && value !== undefined && message.startsWith("must") && !SECRET.test(key);
  if (!isShown) return `${key} ${message}`;
  const shown = typeof value === "string" ? JSON.stringify(value.slice(0, MAX_VALUE_SHOWN)) : String(value);
  return `${key} ${message}; got ${shown}`;
}

/** Throws a UsageError with one line for each mistake, naming the key and what is allowed. */
export function checkSection<Schema extends z.ZodType>(schema: Schema, raw: unknown, name?: string): z.output<Schema> {
  const result = schema.safeParse(raw);
  if (result.success) return result.data;
  const mistakes = [...new Set(result.error.issues.map((issue) => describe(issue, raw, name ? [name] : [])))];
  if (mistakes.length === 1) throw new UsageError(mistakes[0]);
  const lines = mistakes.slice(0, MAX_MISTAKES_SHOWN).map((mistake) => `\n  ${mistake}`);
  throw new UsageError(`${mistakes.length} mistakes:${lines.join("")}`);
}
