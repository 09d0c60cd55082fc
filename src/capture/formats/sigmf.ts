// Finds the two halves of a SigMF recording, as files or in an archive.
import { existsSync } from "node:fs";
import { dirname, join, posix } from "node:path";
import { PagewaveError } from "../../common/errors.js";
import { printable } from "../../common/printable.js";
import { type ByteSource, type Extent, makeSeekable, openByteSource } from "../byte-source.js";
import { hintsFromName } from "../file-names.js";
import type { Layout } from "../layout.js";
import type { SampleType } from "../sample-types.js";
import {
  datasetOf,
  describeSigmf,
  MAX_METADATA_BYTES,
  parseSigmfDocument,
  type SigmfDocument,
} from "./sigmf-metadata.js";
import { listTar } from "./tar.js";

const META = /\.sigmf-meta$/i;

async function readDocument(source: ByteSource, { offset, length }: Extent, name: string): Promise<SigmfDocument> {
  if (length > MAX_METADATA_BYTES) throw new PagewaveError(`${name} is over 64 MiB, too big to be SigMF metadata`);
  return parseSigmfDocument(await source.peek(offset, length), name);
}

function numbered<Part>(parts: Part[], name: string): (Part & { name: string })[] {
  return parts.map((part, index) => ({ ...part, name: parts.length > 1 ? `${name} (channel ${index + 1})` : name }));
}

/** The metadata file that a path stands for: itself, the partner of a data file, or that of a bare stem. */
export function sigmfMetaPath(path: string): string | undefined {
  if (META.test(path)) return path;
  const isData = /\.sigmf-data$/i.test(path);
  if (!isData && existsSync(path)) return undefined;
  const stem = path.replace(/\.(sigmf(-data|-)?)?$/i, "");
  return [`${stem}.sigmf-meta`, `${stem}.SIGMF-META`].find((candidate) => existsSync(candidate));
}

export async function sigmfLayouts(metaPath: string, forced?: SampleType): Promise<Layout[]> {
  const name = printable(metaPath);
  const meta = await makeSeekable(await openByteSource(metaPath, name), name);
  const document = await readDocument(meta, { offset: 0, length: meta.size ?? 0 }, name).finally(() => meta.close());
  const dataset = datasetOf(document, name);
  const partner = metaPath.slice(0, -4) + (metaPath.endsWith("META") ? "DATA" : "data");
  const dataPath = dataset ? join(dirname(metaPath), dataset) : partner;
  if (!existsSync(dataPath)) {
    throw new PagewaveError(`${name} describes ${printable(dataPath)}, which is missing; keep the two files together`);
  }
  const source = await openByteSource(dataPath, printable(dataPath));
  try {
    const channels = describeSigmf(document, name, { offset: 0, length: source.size ?? Infinity }, forced);
    return numbered(channels, name).map((channel) => ({
      ...channel,
      source,
      hints: hintsFromName(dataPath),
      metaPath,
    }));
  } catch (error) {
    await source.close();
    throw error;
  }
}

export async function archiveLayouts(source: ByteSource, archiveName: string, forced?: SampleType): Promise<Layout[]> {
  const damage: string[] = [];
  const files = await listTar(source, archiveName, damage);
  const layouts: Layout[] = [];
  for (const [path, extent] of files) {
    // macOS adds a ._ file of attributes beside each one.
    if (!META.test(path) || posix.basename(path).startsWith("._")) continue;
    const name = `${archiveName}:${printable(path.replace(META, ""))}`;
    const document = await readDocument(source, extent, name);
    const dataset = datasetOf(document, name);
    const data = files.get(dataset ? path.replace(/[^/]*$/, () => dataset) : path.replace(META, ".sigmf-data"));
    if (!data) {
      damage.push(`${name} has no data file in the archive`);
      continue;
    }
    const hints = hintsFromName(/\d/.test(posix.basename(path)) ? path : archiveName);
    for (const channel of numbered(describeSigmf(document, name, data, forced), name)) {
      layouts.push({ ...channel, source: { ...source, path: undefined }, hints });
    }
  }
  if (layouts.length === 0) {
    const reason = damage.length > 0 ? ` (${damage.join("; ")})` : "";
    throw new PagewaveError(
      `${archiveName} holds no pair of .sigmf-meta and .sigmf-data files${reason}; unpack it with tar`,
    );
  }
  layouts[0].warnings.push(...damage);
  return layouts;
}
