/** The `[filter]` table, and the keys of it that a feed also has. */
import { z } from "zod";
import { flag, seconds, table, text } from "../../common/config-values.js";
import { UsageError } from "../../common/errors.js";
import { type CapcodeRange, readRange } from "../../outputs/capcode-filter.js";
import { compilePatterns } from "../../outputs/rules/pattern.js";
import { MAX_REPEAT_WINDOW_SECONDS } from "../../outputs/rules/repeats.js";
import { readTones } from "../../outputs/tone-address.js";
import { capcode, list } from "./lists.js";

const RANGE = 'must be a capcode, a pair [low, high] with low first, or text such as "1234560/3" or "2000-2999/0"';

function rangeOf(value: unknown): CapcodeRange | undefined {
  if (typeof value === "string") return readRange(value);
  const pair = z.tuple([z.number(), z.number()]).safeParse(typeof value === "number" ? [value, value] : value).data;
  return pair && { low: pair[0], high: pair[1] };
}

const range = z.unknown().transform((value, context): CapcodeRange => {
  const tones = typeof value === "string" && readTones(value);
  if (tones) return { low: 0, high: 0, tones };
  const read = rangeOf(value);
  if (read && read.low <= read.high && [read.low, read.high].every((end) => capcode.safeParse(end).success))
    return read;
  context.addIssue({ code: "custom", message: RANGE });
  return z.NEVER;
});

/** Runs a reader from a lower layer, and makes its complaint the key's. */
export function readOrComplain<Result>(read: () => Result, context: z.RefinementCtx, path: string[] = []): Result {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    context.addIssue({ code: "custom", path, message: error.message });
    return z.NEVER;
  }
}

const ranges = list(range, '[[1200000, 1200999], 1234567, "1234560/3"]').default([]);
const keywords = list(text(/\S/, "a word or phrase, in quotes"), '["fire", "cardiac arrest"]').default([]);
const patterns = z
  .preprocess(
    (value) => (typeof value === "string" ? [value] : value),
    list(z.string({ error: "must be a regular expression, in 'single quotes'" }), String.raw`['fire|flood', '^P\d']`),
  )
  .transform((sources, context) => readOrComplain(() => compilePatterns(sources), context))
  .default([]);

export const selectionKeys = {
  ranges,
  exclude_ranges: ranges,
  complete_only: flag(false),
  match: patterns,
  ignore: patterns,
};

export const filterSchema = table({
  ...selectionKeys,
  include: keywords,
  exclude: keywords,
  alert: keywords,
  alert_match: patterns,
  alert_ranges: ranges,
  dedupe_s: seconds(0, MAX_REPEAT_WINDOW_SECONDS).default(0),
  call_out: ranges,
}).prefault({});

export type FilterConfig = z.output<typeof filterSchema>;
