// Opens any input. What a file holds is told by its first bytes where they can tell, then by options, then by name.
import { existsSync } from "node:fs";
import { PagewaveError, UsageError } from "../common/errors.js";
import { printable } from "../common/printable.js";
import { type ByteSource, makeSeekable, openByteSource, streamSource } from "./byte-source.js";
import type { Capture, InputOptions } from "./capture-types.js";
import { extensionOf, hintsFromName, type NameHints, splitPrefix } from "./file-names.js";
import { COMPRESSED_FORMATS, compressedFormatOf, decompress } from "./formats/compressed-audio.js";
import { findSibling, readPortapackSettings } from "./formats/portapack.js";
import { describeSdriq, isSdriq } from "./formats/sdriq.js";
import { archiveLayouts, sigmfLayouts, sigmfMetaPath } from "./formats/sigmf.js";
import { isTar } from "./formats/tar.js";
import { wavLayout } from "./formats/wav-layout.js";
import { isWav } from "./formats/wav.js";
import { captureFrom, type Layout, noSamplesError } from "./layout.js";
import { RAW_TYPES, rawType } from "./sample-types.js";
import { likelyFormats } from "./type-guess.js";

/** A path, `-` for standard input, or a stream of bytes. */
export type CaptureInput = string | AsyncIterable<Uint8Array>;

const INPUT_FORMATS = [...Object.keys(RAW_TYPES), "wav", "sdriq", ...COMPRESSED_FORMATS];

const HEAD_BYTES = 512;
const GUESS_BYTES = 2 ** 16;
/** By the first bytes, in hexadecimal. */
const PACKERS = { gzip: "1f8b08", bzip2: "425a683.314159", xz: "fd377a585a00", zstd: "28b52ffd", zip: "504b0304" };

function refuseForeignContainer(head: Buffer, name: string): void {
  const start = head.toString("hex", 0, 8);
  const packer = Object.entries(PACKERS).find(([, magic]) => new RegExp(`^${magic}`).test(start))?.[0];
  if (packer) throw new PagewaveError(`${name} is compressed with ${packer}; unpack it first, or into a pipe`);
  if (head.includes("rx_rate") && head.includes("strt")) {
    throw new PagewaveError(
      `${name} is from GNU Radio's File Meta Sink, with headers among the samples; ` +
        "record with File Sink, or with a detached header",
    );
  }
}

async function unknownTypeError(source: ByteSource, claimed: string, name: string): Promise<UsageError> {
  const reasons = new Map([
    ["wav", `${name} has no WAV header`],
    ["sigmf", `${name} is not a tar archive`],
    ["sigmf-data", `${name} has no .sigmf-meta file beside it`],
  ]);
  const middle = Math.max(0, Math.floor(((source.size ?? 0) - GUESS_BYTES) / 16) * 8);
  // A live pipe may be slow to fill a sample, and the answer should not wait.
  const likely = source.size === undefined ? [] : likelyFormats(await source.peek(middle, GUESS_BYTES));
  return new UsageError(
    `${reasons.get(claimed) ?? `the sample type of ${name} is not known`}; set the type with --format: ` +
      "cu8 (rtl_sdr), cs8 (hackrf_transfer), cs16, cf32 (GNU Radio) or s16 (rtl_fm audio)" +
      (likely.length > 0 ? `. It looks like ${likely.join(" or ")}` : ""),
  );
}

/** `opened.source` follows whatever wraps the source, so that the caller can always close it. */
async function layoutsOf(
  opened: { source: ByteSource },
  path: string,
  name: string,
  options: InputOptions,
): Promise<Layout[]> {
  const head = await opened.source.peek(0, HEAD_BYTES);
  if (head.length === 0) throw noSamplesError(name);
  const hints = hintsFromName(path);
  const extension = extensionOf(path);
  const forced = rawType(options.format ?? "");
  const type = forced ?? rawType(hints.format ?? "");
  const claimed = options.format ?? (/^(oga|opus)$/.test(extension) ? "ogg" : extension);

  const conversionWarnings: string[] = [];
  const compressed = isWav(head)
    ? undefined
    : (compressedFormatOf(head, claimed !== "wav") ?? COMPRESSED_FORMATS.find((format) => format === claimed));
  if (compressed) opened.source = await decompress(opened.source, compressed, name, conversionWarnings);
  if (options.seekable || isTar(head)) opened.source = await makeSeekable(opened.source, name);
  const { source } = opened;

  if (compressed || isWav(head)) {
    const layout = await wavLayout(source, name, hints, options);
    conversionWarnings.push(...layout.warnings);
    return [{ ...layout, warnings: conversionWarnings }];
  }
  if (isTar(head)) return archiveLayouts(source, name, forced);
  if (isSdriq(head) || claimed === "sdriq") return [{ ...describeSdriq(head, name), name, source, hints }];
  if (!forced) refuseForeignContainer(head, name);
  if (!type && head.toString("latin1", 0, 4) === "RIFF") {
    throw new PagewaveError(`${name} is cut short or damaged: it starts as WAV does, but has no WAVE header`);
  }
  if (!type) throw await unknownTypeError(source, claimed, name);
  const { sampleRateHz, centerHz } = /^c(8|16)$/.test(extension) ? await readPortapackSettings(path) : {};
  const segments = [{ offset: 0, length: Infinity, centerHz }];
  // Beside WAV files, a raw one that is known only by its name stays mono.
  const isStereo = forced && !forced.complex && (options.stereo === "left" || options.stereo === "right");
  const framed = isStereo ? { ...type, valuesPerFrame: 2, firstValue: options.stereo === "right" ? 1 : 0 } : type;
  return [{ name, source, type: framed, sampleRateHz, segments, hints, warnings: [], isRaw: true }];
}

async function resolveArgument(
  argument: string,
  options: InputOptions,
): Promise<{ path: string; options: InputOptions }> {
  const { path, overrides } = existsSync(argument)
    ? { path: argument, overrides: {} as NameHints }
    : splitPrefix(argument);
  const { format = overrides.format, sampleRateHz = overrides.sampleRateHz, centerHz = overrides.centerHz } = options;
  const portapack = extensionOf(path) === "txt" ? await findSibling(path, ["c16", "c8"]) : undefined;
  return { path: portapack?.path ?? path, options: { ...options, format, sampleRateHz, centerHz } };
}

/**
 * Opens every recording in an input: an archive, or SigMF with several channels, has more than one. They share one
 * file, so closing one closes all.
 */
export async function openCaptures(input: CaptureInput, given: InputOptions = {}): Promise<Capture[]> {
  if (given.format !== undefined && !INPUT_FORMATS.includes(given.format)) {
    throw new UsageError(`unknown format "${given.format}"; --format takes ${INPUT_FORMATS.join(", ")}`);
  }
  const { path, options } =
    typeof input === "string" ? await resolveArgument(input, given) : { path: "", options: given };
  const name = typeof input !== "string" ? "the input" : path === "-" ? "standard input" : printable(path);
  const metaPath = path === "" || path === "-" ? undefined : sigmfMetaPath(path);
  const sigmf = metaPath === undefined ? undefined : await sigmfLayouts(metaPath, rawType(options.format ?? ""));
  const opened = {
    source:
      sigmf?.[0].source ?? (typeof input === "string" ? await openByteSource(path, name) : streamSource(input, name)),
  };
  try {
    const layouts = sigmf ?? (await layoutsOf(opened, path, name, options));
    return layouts.map((layout) => captureFrom(layout, options));
  } catch (error) {
    await opened.source.close();
    throw error;
  }
}

/** Opens an input, and if it holds several recordings, the first. */
export async function openCapture(input: CaptureInput, options: InputOptions = {}): Promise<Capture> {
  const [first, ...others] = await openCaptures(input, options);
  if (others.length > 0)
    first.warnings.push(`reading only ${first.name}, the first of ${others.length + 1} recordings`);
  return first;
}
