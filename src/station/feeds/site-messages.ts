/** What a station accepts from other sites. Anyone on the broker can publish, so unknown fields are dropped. */
import { z } from "zod";
import { ALL_MODES } from "../../codec/modes.js";
import { ALL_PROTOCOLS } from "../../outputs/protocol-names.js";

const MAX_TEXT_CHARACTERS = 65_536;

const count = z.int().min(0);
const level = z.number().optional();
const time = z.iso.datetime({ offset: true }).transform((text) => new Date(text).toISOString());
export const siteName = z.string().regex(/^[^\p{Cc}]{1,64}$/u);

export const pageMessage = z.object({
  protocol: z.enum(ALL_PROTOCOLS),
  mode: z.enum(ALL_MODES),
  capcode: count,
  function: count.max(3).optional(),
  type: z.enum(["alpha", "numeric", "tone", "binary", "secure"]),
  text: z.string().max(MAX_TEXT_CHARACTERS).default(""),
  alternative: z.object({ type: z.enum(["alpha", "numeric"]), text: z.string().max(MAX_TEXT_CHARACTERS) }).optional(),
  complete: z.boolean(),
  correctedBits: count.default(0),
  cycle: count.optional(),
  frame: count.optional(),
  phase: z.enum(["A", "B", "C", "D"]).optional(),
  members: z.array(count).max(10_000).optional(),
  memberFunctions: z.array(count.max(3)).max(10_000).optional(),
  membersMissing: z.literal(true).optional(),
  rubric: count.optional(),
  rubricItem: count.optional(),
  tones: z.array(z.number().positive()).min(1).max(2).optional(),
  digits: z
    .string()
    .regex(/^\d{5}$/)
    .optional(),
  /** The file stays at its site, so `audio`, its name there, is dropped. */
  audioUrl: z
    .url({ protocol: /^https?$/ })
    .max(2000)
    .optional()
    .catch(undefined),
  encryption: z.enum(["ok", "old", "replayed", "failed"]).optional(),
  sentAt: time.optional(),
  redacted: z.literal(true).optional(),
  position: z.number().default(0),
  time,
  frequency: level,
  frequencyError: level,
  rssiDbfs: level,
  snrDb: level,
  inverted: z.boolean().default(false),
  /** From a station that itself merges. */
  sites: z
    .array(z.object({ site: siteName, rssiDbfs: level, snrDb: level, complete: z.boolean(), time }))
    .min(1)
    .max(256)
    .optional(),
  stream: count.optional(),
  id: count.optional(),
});

export type PageMessage = z.output<typeof pageMessage>;

export const statusMessage = z.object({ online: z.boolean(), stream: count.optional() });

export const replayMessage = z.object({
  stream: count,
  after: count,
  last: count,
  more: z.boolean(),
  pages: z.array(z.unknown()).max(1000),
});
