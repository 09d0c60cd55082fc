/** Reads back the JSON of an earlier survey. */
import { readFile, stat } from "node:fs/promises";
import { z } from "zod";
import { fileError } from "../../capture/file-errors.js";
import { PagewaveError } from "../../common/errors.js";
import { printable } from "../../common/printable.js";
import { decodeUserText } from "../../common/user-text.js";
import { SITE_FIELDS } from "./site-schema.js";
import { SURVEY_VERSION, type Survey } from "./survey-types.js";

const MAX_MEGABYTES = 200;

const number = z.number();
const plainText = z.string().transform(printable);
const kind = z.enum(["carrier", "FSK", "FM voice", "wideband", "impulsive", "unknown"]).optional();
const levels = z.array(number.nullable());
const discounted = z.union([
  z.object({ kind: z.literal("spill"), share: number }),
  z.object({
    kind: z.enum(["image", "intermodulation"]),
    parents: z.array(z.object({ frequency: number, multiple: number })),
    share: number,
  }),
]);

const SURVEY: z.ZodType<Survey> = z.object({
  version: z.literal(SURVEY_VERSION),
  source: plainText,
  startTime: z.iso.datetime().optional(),
  seconds: number,
  finished: z.boolean(),
  unit: z.enum(["dBFS", "dBm", "dB"]),
  absolute: z.boolean(),
  low: number,
  high: number,
  raster: number.positive(),
  busy: z.object({ thresholdDb: number.optional(), marginDb: number, hysteresisDb: number, holdMs: number }),
  warnings: z.array(plainText),
  ...SITE_FIELDS,
  channels: z
    .array(
      z.object({
        frequency: number,
        noiseFloor: number,
        average: number,
        peak: number,
        busyShare: number,
        signalShare: number,
        longestBusySeconds: number,
        observedSeconds: number,
        kind,
        spillFrom: number.optional(),
        edge: z.boolean().optional(),
        discounted: discounted.optional(),
        pulsesPerSecond: number.optional(),
      }),
    )
    .min(1),
  signals: z.array(z.object({ frequency: number, bandwidth: number, level: number, share: number, kind })),
  overlaps: z.array(z.object({ frequencies: z.array(number), share: number })).optional(),
  spectrum: z.object({
    start: number,
    resolution: number.positive(),
    average: levels,
    peak: levels,
    observedSeconds: z.array(number),
  }),
});

export async function readSavedSurvey(path: string): Promise<Survey> {
  let saved: unknown;
  try {
    if ((await stat(path)).size > MAX_MEGABYTES * 2 ** 20)
      throw new PagewaveError(`${path} is over ${MAX_MEGABYTES} MB, too big for a survey`);
    saved = JSON.parse(decodeUserText(await readFile(path)));
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw fileError("read", path, error);
  }
  const parsed = SURVEY.safeParse(saved);
  if (parsed.success) return parsed.data;
  const version = z.object({ version: number }).safeParse(saved).data?.version ?? 0;
  if (version > SURVEY_VERSION) throw new PagewaveError(`${path} was saved by a newer pagewave; upgrade to read it`);
  throw new PagewaveError(`${path} is not a whole survey; give a file from survey --save or --output json`);
}
