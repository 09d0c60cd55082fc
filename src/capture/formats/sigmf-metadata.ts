// Reads the JSON half of a SigMF recording.
import { messageOf, PagewaveError } from "../../common/errors.js";
import { printable } from "../../common/printable.js";
import { decodeUserText } from "../../common/user-text.js";
import type { Extent } from "../byte-source.js";
import type { Layout, StoredSegment } from "../layout.js";
import { frameBytes, parseDatatype, type SampleType } from "../sample-types.js";

export const MAX_METADATA_BYTES = 64 * 2 ** 20;
const MAX_CHANNELS = 64;

export type SigmfFields = Record<string, unknown>;

export interface SigmfDocument {
  global: SigmfFields;
  captures: SigmfFields[];
  annotations: SigmfFields[];
}

const isFields = (value: unknown): value is SigmfFields =>
  typeof value === "object" && value !== null && !Array.isArray(value);

const shown = (value: unknown): string => printable(JSON.stringify(value) ?? "missing").slice(0, 60);

export function parseSigmfDocument(bytes: Uint8Array, name: string): SigmfDocument {
  let json: unknown;
  try {
    json = JSON.parse(decodeUserText(bytes));
  } catch (error) {
    throw new PagewaveError(`${name} is not valid JSON (${printable(messageOf(error))}); repair it`);
  }
  const { global, captures = [], annotations = [], ...rest } = isFields(json) ? json : ({} as SigmfFields);
  const isList = (value: unknown): value is SigmfFields[] => Array.isArray(value) && value.every(isFields);
  if (isFields(global) && isList(captures) && isList(annotations)) return { global, captures, annotations, ...rest };
  throw new PagewaveError(`${name} is not SigMF: it needs a "global" object, and "captures" and "annotations" lists`);
}

/** Recordings that were split count their samples from the start of the first part. */
export function firstIndexOf({ global, captures }: SigmfDocument): number {
  const offset = Number(global["core:offset"] ?? 0);
  return captures.every((fields) => Number(fields["core:sample_start"]) >= offset) ? offset : 0;
}

function numberIn(fields: SigmfFields, key: string, name: string, kind: "number" | "count"): number | undefined {
  const given = fields[`core:${key}`];
  if (given === undefined || given === null) return undefined;
  const value = typeof given === "string" && given.trim() !== "" ? Number(given) : given;
  if (typeof value === "number" && (kind === "count" ? Number.isSafeInteger(value) && value >= 0 : isFinite(value))) {
    return value;
  }
  const wanted = kind === "count" ? "a whole number, 0 or more" : "a number";
  throw new PagewaveError(`core:${key} in ${name} must be ${wanted}; it is ${shown(given)}`);
}

function timeIn(fields: SigmfFields, name: string, warnings: string[]): number | undefined {
  const given = fields["core:datetime"];
  const match = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d(?:\.\d+)?)(Z|[+-]\d\d:\d\d)?$/i.exec(String(given).trim());
  const timeMs = match ? Date.parse(`${match[1]}T${match[2]}${match[3] ?? "Z"}`) : NaN;
  if (!Number.isNaN(timeMs)) return timeMs;
  if (given && warnings.length === 0) warnings.push(`ignoring core:datetime ${shown(given)} in ${name}: not RFC 3339`);
  return undefined;
}

/** The name of a foreign data file, if the recording has one. */
export function datasetOf({ global }: SigmfDocument, name: string): string | undefined {
  const dataset = global["core:dataset"];
  if (global["core:metadata_only"] === true) {
    throw new PagewaveError(`${name} is metadata only and comes with no samples; name the recording itself`);
  }
  if (dataset === undefined || (typeof dataset === "string" && /^(?!\.\.?$)[^/\\\0]+$/.test(dataset))) return dataset;
  throw new PagewaveError(`core:dataset in ${name} must name a file in the same folder; it is ${shown(dataset)}`);
}

function segmentsOf(document: SigmfDocument, name: string, stride: number, data: Extent, warnings: string[]) {
  const firstIndex = firstIndexOf(document);
  const starts = document.captures
    .map((fields) => ({ fields, start: (numberIn(fields, "sample_start", name, "count") ?? firstIndex) - firstIndex }))
    .sort((a, b) => a.start - b.start);
  // Samples before the first segment are taken to share its tuning.
  if (starts[0]?.start !== 0)
    starts.unshift({ start: 0, fields: { "core:frequency": starts[0]?.fields["core:frequency"] } });
  const end = data.offset + data.length - (numberIn(document.global, "trailing_bytes", name, "count") ?? 0);
  let headerBytes = 0;
  const segments = starts.map(({ fields, start }, index): StoredSegment => {
    headerBytes += numberIn(fields, "header_bytes", name, "count") ?? 0;
    const offset = data.offset + headerBytes + start * stride;
    return {
      offset,
      length: Math.min(((starts[index + 1]?.start ?? Infinity) - start) * stride, end - offset),
      // Recorders that know no frequency write 0.
      centerHz: numberIn(fields, "frequency", name, "number") || undefined,
      startTimeMs: timeIn(fields, name, warnings),
      globalIndex: numberIn(fields, "global_index", name, "count"),
    };
  });
  if (segments.some(({ length }) => length < 0)) warnings.push(`the samples end before all that ${name} describes`);
  const filled = segments.filter(({ length }) => length > 0);
  return filled.length > 0 ? filled : segments.slice(0, 1);
}

/** One for each channel of the recording. `data` is where its data file lies; `forced` replaces its datatype. */
export function describeSigmf(
  document: SigmfDocument,
  name: string,
  data: Extent,
  forced?: SampleType,
): Pick<Layout, "type" | "sampleRateHz" | "segments" | "warnings">[] {
  const datatype = document.global["core:datatype"];
  const type = forced ?? parseDatatype(String(datatype).trim().toLowerCase());
  if (!type) {
    throw new PagewaveError(
      `core:datatype in ${name} must be a SigMF type such as cu8, ci16_le or cf32_le; it is ${shown(datatype)}. ` +
        "Repair it, or give --format",
    );
  }
  const channels = numberIn(document.global, "num_channels", name, "count") || 1;
  if (channels > MAX_CHANNELS)
    throw new PagewaveError(`${name} has ${channels} channels; the limit is ${MAX_CHANNELS}`);
  const values = type.complex ? 2 : 1;
  const warnings: string[] = [];
  const segments = segmentsOf(document, name, frameBytes(type) * channels, data, warnings);
  return Array.from({ length: channels }, (_, channel) => ({
    type: { ...type, valuesPerFrame: values * channels, firstValue: values * channel },
    sampleRateHz: numberIn(document.global, "sample_rate", name, "number"),
    segments,
    warnings: [...warnings],
  }));
}
