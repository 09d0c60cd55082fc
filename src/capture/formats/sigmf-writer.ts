// Writes SigMF 1.2 metadata: for a new recording, or to annotate one that exists.
import { readFile, rename, writeFile } from "node:fs/promises";
import { basename, dirname, resolve } from "node:path";
import type { StreamInfo } from "../../../dsp/sample-format.js";
import { PagewaveError } from "../../common/errors.js";
import type { Annotation, Capture } from "../capture-types.js";
import { fileError } from "../file-errors.js";
import { datatypeOf, RAW_TYPES } from "../sample-types.js";
import { firstIndexOf, parseSigmfDocument, type SigmfDocument, type SigmfFields } from "./sigmf-metadata.js";

const GENERATOR = "pagewave";

export interface SegmentStart {
  centerHz?: number;
  /** Unix time of the segment's first sample. */
  startTimeMs?: number;
  /** Its place in the original stream, in samples. A jump shows how many were lost or left out. */
  globalIndex?: number;
}

function globalFields(datatype: string, sampleRateHz: number): SigmfFields {
  return {
    "core:datatype": datatype,
    "core:version": "1.2.0",
    "core:sample_rate": sampleRateHz,
    "core:recorder": GENERATOR,
  };
}

export function segmentFields(startSample: number, start: SegmentStart): SigmfFields {
  return {
    "core:sample_start": startSample,
    "core:frequency": start.centerHz,
    "core:datetime": start.startTimeMs === undefined ? undefined : new Date(start.startTimeMs).toISOString(),
    "core:global_index": start.globalIndex,
  };
}

export function annotationFields(annotation: Annotation): SigmfFields {
  const hasEdges = annotation.lowHz !== undefined && annotation.highHz !== undefined;
  return {
    "core:sample_start": Math.max(0, Math.round(annotation.startSample)),
    "core:sample_count": Math.max(0, Math.round(annotation.sampleCount)),
    "core:freq_lower_edge": hasEdges ? annotation.lowHz : undefined,
    "core:freq_upper_edge": hasEdges ? annotation.highHz : undefined,
    "core:label": annotation.label,
    "core:comment": annotation.comment,
    "core:generator": GENERATOR,
  };
}

export function newSigmfDocument(info: StreamInfo, about: { description?: string; hardware?: string }): SigmfDocument {
  const global = globalFields(datatypeOf(RAW_TYPES[info.format]), info.sampleRateHz);
  return {
    global: { ...global, "core:description": about.description, "core:hw": about.hardware },
    captures: [segmentFields(0, info)],
    annotations: [],
  };
}

/** Replaces the file in one step, so that a crash leaves the old version rather than half of the new. */
export async function saveSigmfDocument(path: string, document: SigmfDocument): Promise<void> {
  document.annotations.sort((a, b) => Number(a["core:sample_start"]) - Number(b["core:sample_start"]));
  try {
    await writeFile(`${path}.partial`, `${JSON.stringify(document, null, 2)}\n`);
    await rename(`${path}.partial`, path);
  } catch (error) {
    throw fileError("write", path, error);
  }
}

function describeCapture({ stored, info, segments }: Capture, path: string): SigmfDocument {
  const isBeside = stored && resolve(dirname(stored.path)) === resolve(dirname(path));
  const global = globalFields(stored?.datatype ?? datatypeOf(RAW_TYPES[info.format]), info.sampleRateHz);
  const captures = segments.map((segment) => segmentFields(segment.startSample, segment));
  if (isBeside) {
    global["core:dataset"] = basename(stored.path);
    global["core:trailing_bytes"] = stored.trailingBytes || undefined;
    captures[0]["core:header_bytes"] = stored.headerBytes || undefined;
  } else global["core:metadata_only"] = true;
  return { global, captures, annotations: [] };
}

/**
 * Saves annotations of a capture as SigMF metadata, and returns the path. By default that is the recording's own
 * metadata, where all is kept but our earlier annotations, or else a `.sigmf-meta` file beside the samples.
 */
export async function writeAnnotations(capture: Capture, annotations: Annotation[], path?: string): Promise<string> {
  const { stored } = capture;
  path ??= stored && (stored.metaPath ?? `${stored.path}.sigmf-meta`);
  if (!path)
    throw new PagewaveError(`${capture.name} is not a plain file of samples; name a .sigmf-meta file to write`);
  const document = stored?.metaPath
    ? parseSigmfDocument(await readFile(stored.metaPath), stored.metaPath)
    : describeCapture(capture, path);
  const firstIndex = firstIndexOf(document);
  document.annotations = [
    ...document.annotations.filter((fields) => fields["core:generator"] !== GENERATOR),
    ...annotations.map((each) => annotationFields({ ...each, startSample: each.startSample + firstIndex })),
  ];
  await saveSigmfDocument(path, document);
  return path;
}
