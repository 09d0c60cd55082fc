import { type FileHandle, open } from "node:fs/promises";
import { extname } from "node:path";
import { BYTES_PER_SAMPLE, type SampleFormat, type StreamInfo } from "../../dsp/sample-format.js";
import { UsageError } from "../common/errors.js";
import type { Annotation } from "./capture-types.js";
import { fileError } from "./file-errors.js";
import type { SigmfDocument } from "./formats/sigmf-metadata.js";
import {
  annotationFields,
  newSigmfDocument,
  saveSigmfDocument,
  segmentFields,
  type SegmentStart,
} from "./formats/sigmf-writer.js";
import { fromFloat32 } from "./samples.js";

const FORMAT_BY_EXTENSION: Record<string, SampleFormat | undefined> = {
  ".cu8": "cu8",
  ".cs8": "cs8",
  ".cs16": "cs16",
  ".cf32": "cf32",
  ".sigmf-data": "cs16",
  ".sigmf-meta": "cs16",
  ".wav": "s16",
  ".s16": "s16",
};
const SIGMF_EXTENSION = /\.sigmf-(data|meta)$/i;

export interface WriterOptions extends Omit<StreamInfo, "format"> {
  /** By default `formatForPath`. Give it to choose what SigMF holds, or to write a name that does not say. */
  format?: SampleFormat;
  /** These two go in SigMF metadata. */
  description?: string;
  hardware?: string;
}

/** The sample format that an output file's extension stands for. */
export function formatForPath(path: string): SampleFormat {
  const format = FORMAT_BY_EXTENSION[extname(path).toLowerCase()];
  if (format) return format;
  throw new UsageError(
    `cannot tell what to write to ${path}; end its name in .cu8, .cs8, .cs16, .cf32 or .sigmf-data for IQ, ` +
      "or in .wav or .s16 for audio",
  );
}

/** A size too big for the field is written as all ones, which readers take to mean "to the end". */
export function wavHeader({ format, sampleRateHz }: StreamInfo, dataBytes: number): Buffer {
  const channels = format.startsWith("c") ? 2 : 1;
  const frameBytes = BYTES_PER_SAMPLE[format];
  const header = Buffer.alloc(44);
  header.write("RIFF....WAVEfmt ");
  header.writeUInt32LE(Math.min(36 + dataBytes, 0xffffffff), 4);
  header.writeUInt32LE(16, 16);
  header.writeUInt16LE(format.endsWith("f32") ? 3 : 1, 20);
  header.writeUInt16LE(channels, 22);
  header.writeUInt32LE(sampleRateHz, 24);
  header.writeUInt32LE(sampleRateHz * frameBytes, 28);
  header.writeUInt16LE(frameBytes, 32);
  header.writeUInt16LE((8 * frameBytes) / channels, 34);
  header.write("data", 36);
  header.writeUInt32LE(Math.min(dataBytes, 0xffffffff), 40);
  return header;
}

/** Writes one recording. Calls take effect in order, awaited or not; after a failure, all reject. */
export class CaptureWriter {
  #bytes = 0;
  #work: Promise<void> = Promise.resolve();
  readonly #isWav: boolean;

  private constructor(
    /** The file that holds the samples. */
    readonly path: string,
    readonly info: StreamInfo,
    private readonly file: FileHandle,
    private readonly sigmf?: SigmfDocument,
  ) {
    this.#isWav = /\.wav$/i.test(path);
  }

  static async create(path: string, options: WriterOptions): Promise<CaptureWriter> {
    const { description, hardware, ...stream } = options;
    const info = { ...stream, format: options.format ?? formatForPath(path) };
    if (/\.wav$/i.test(path) && (!Number.isInteger(info.sampleRateHz) || info.format === "cs8")) {
      throw new UsageError("WAV holds neither a fractional rate nor cs8 samples; write .sigmf-data instead");
    }
    const sigmf = SIGMF_EXTENSION.test(path) ? newSigmfDocument(info, { description, hardware }) : undefined;
    const dataPath = path.replace(SIGMF_EXTENSION, ".sigmf-data");
    const file = await open(dataPath, "w").catch((error: unknown) => Promise.reject(fileError("write", path, error)));
    const writer = new CaptureWriter(dataPath, info, file, sigmf);
    try {
      // Both are valid from the start, so that a killed recorder leaves a readable file.
      if (writer.#isWav) await writer.#enqueue(() => file.writeFile(wavHeader(info, Infinity)));
      await writer.saveMetadata();
    } catch (error) {
      await file.close();
      throw error;
    }
    return writer;
  }

  /** Samples handed over so far. */
  get sampleCount(): number {
    return Math.floor(this.#bytes / BYTES_PER_SAMPLE[this.info.format]);
  }

  /** Takes samples in `info.format`. Leave them unchanged until this resolves. */
  write(bytes: Uint8Array): Promise<void> {
    this.#bytes += bytes.length;
    return this.#enqueue(() => this.file.writeFile(bytes));
  }

  /** Takes interleaved IQ, or audio, with full scale ±1. */
  writeFloat32(values: Float32Array): Promise<void> {
    return this.write(fromFloat32(values, this.info.format));
  }

  /** SigMF only: the next sample follows a retune or a gap. */
  startSegment(start: SegmentStart): void {
    const segments = this.sigmf?.captures;
    if (segments?.at(-1)?.["core:sample_start"] === this.sampleCount) segments.pop();
    segments?.push(segmentFields(this.sampleCount, { centerHz: this.info.centerHz, ...start }));
  }

  /** SigMF only. Samples count from the start of the file. */
  annotate(annotation: Annotation): void {
    this.sigmf?.annotations.push(annotationFields(annotation));
  }

  /** Brings the SigMF metadata on disk up to date, as `close` does. */
  saveMetadata(): Promise<void> {
    return this.#enqueue(async () => {
      if (this.sigmf) await saveSigmfDocument(this.path.replace(SIGMF_EXTENSION, ".sigmf-meta"), this.sigmf);
    });
  }

  async close(): Promise<void> {
    try {
      await this.saveMetadata();
      await this.#enqueue(async () => {
        const canRewind = this.#isWav && (await this.file.stat()).isFile();
        if (canRewind) await this.file.write(wavHeader(this.info, this.#bytes), 0, undefined, 0);
      });
    } finally {
      await this.file.close();
    }
  }

  #enqueue(step: () => Promise<void>): Promise<void> {
    this.#work = this.#work.then(step).catch((error: unknown) => Promise.reject(fileError("write", this.path, error)));
    return this.#work;
  }
}
