/** The check that every output option passes before any work is done, so that a slip of the hand costs no file. */
import { isUtf8 } from "node:buffer";
import { accessSync, closeSync, constants, fstatSync, openSync, readSync, realpathSync } from "node:fs";
import { type Stats, statSync } from "node:fs";
import { dirname, extname } from "node:path";
import { fileError } from "../capture/file-errors.js";
import { UsageError } from "../common/errors.js";
import { printable } from "../common/printable.js";

const HEAD_BYTES = 4096;
const SIGMF_PART = /\.sigmf-(data|meta)$/i;
/** Names that do not say which samples a file holds. */
const RAW_EXTENSIONS = ["", ".raw", ".bin", ".iq", ".pcm", ".dat", ".cfile", ".u8", ".s8"];

interface FileType {
  name: string;
  extensions: string[];
  /** Whether a file that starts so can be of this type. */
  fits(head: Buffer): boolean;
}

const startsAs = (pattern: RegExp) => (head: Buffer) => pattern.test(head.toString().replace(/^\uFEFF/, ""));
const isWav = startsAs(/^(RIFF|RF64)/);
/** Samples have no signature, but they are not text. */
const isText = (head: Buffer): boolean =>
  !/[^\t\n\r -~\x80-\xff]/.test(head.toString("latin1")) && (head.includes("\n") || isUtf8(head));
const samples = (format: string): FileType => ({
  name: `${format} samples`,
  extensions: [`.${format}`, ...RAW_EXTENSIONS],
  fits: (head) => !isText(head) && !isWav(head),
});

const FILE_TYPES = {
  html: { name: "an HTML report", extensions: [".html", ".htm"], fits: startsAs(/^\s*<(!doctype html|html)/i) },
  json: { name: "a saved survey", extensions: [".json"], fits: startsAs(/^\s*\{[^]*"version"[^]*"(raster|absolute)"/) },
  csv: { name: "a survey's CSV", extensions: [".csv"], fits: startsAs(/^\d{4}-\d\d-\d\d, ?\d\d:\d\d:\d\d, ?-?\d/) },
  "sigmf-meta": {
    name: "SigMF metadata",
    extensions: [".sigmf-meta"],
    fits: startsAs(/^\s*\{[^]*"(global"|core:)/),
  },
  "sigmf-data": { ...samples("SigMF"), extensions: [".sigmf-data"] },
  wav: { name: "a WAV file", extensions: [".wav"], fits: isWav },
  cu8: samples("cu8"),
  cs8: samples("cs8"),
  cs16: samples("cs16"),
  cf32: samples("cf32"),
  s16: samples("s16"),
  f32: samples("f32"),
} satisfies Record<string, FileType>;

export type FileTypeName = keyof typeof FILE_TYPES;

export const extensionsOf = (type: FileTypeName): string[] => FILE_TYPES[type].extensions;

/** Both files of a SigMF recording, or else the one file. */
export const partsOf = (path: string): string[] =>
  SIGMF_PART.test(path) ? ["data", "meta"].map((part) => path.replace(SIGMF_PART, `.sigmf-${part}`)) : [path];

/** By device and inode, which sees through links and any spelling. `-` is standard input. */
export function isSameFile(path: string, other: string): boolean {
  try {
    const [a, b] = [path, other].map((each): Stats => (each === "-" ? fstatSync(0) : statSync(each)));
    return a.isFile() && a.dev === b.dev && a.ino === b.ino;
  } catch {
    return false;
  }
}

function headOf(path: string): Buffer {
  const file = openSync(path, "r");
  try {
    const head = Buffer.alloc(HEAD_BYTES);
    return head.subarray(0, readSync(file, head));
  } finally {
    closeSync(file);
  }
}

function holdsOtherType(path: string, type: FileType): boolean {
  const extension = extname(realpathSync(path)).toLowerCase();
  // Where the content cannot show the type, the name must.
  const hasSignature = !type.fits(Buffer.alloc(1));
  return !type.fits(headOf(path)) || (!hasSignature && !type.extensions.includes(extension));
}

/** Refuses a path that is one of the `inputs`, that holds a file of another type, or that cannot be written. */
export function checkDestination(
  flag: string,
  path: string,
  typeName: FileTypeName,
  inputs: (string | undefined)[] = [],
): void {
  const type: FileType = FILE_TYPES[typeName];
  const refuse = (reason: string): never => {
    throw new UsageError(`${printable(path)} ${reason}; give ${flag} another name`);
  };
  if (inputs.flatMap((input) => (input ? partsOf(input) : [])).some((input) => isSameFile(path, input))) {
    refuse("is being read, and would be lost");
  }
  try {
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw new UsageError(`${printable(path)} is a folder; name a file`);
    if (existing?.isFile() && existing.size > 0 && holdsOtherType(path, type)) {
      refuse(`holds something other than ${type.name}, which would be lost`);
    }
    accessSync(existing ? path : dirname(path), constants.W_OK);
  } catch (error) {
    throw fileError("write", path, error);
  }
}

/** The same for a recording, which may be a WAV file or the two files of SigMF. */
export function checkCaptureDestination(
  flag: string,
  path: string,
  format: FileTypeName,
  inputs?: (string | undefined)[],
): void {
  const types: FileTypeName[] = SIGMF_PART.test(path)
    ? ["sigmf-data", "sigmf-meta"]
    : [/\.wav$/i.test(path) ? "wav" : format];
  partsOf(path).forEach((part, index) => checkDestination(flag, part, types[index], inputs));
}
