// Writes live samples as SigMF: a new segment after each gap, and pages as annotations.
import { stat } from "node:fs/promises";
import { BYTES_PER_SAMPLE, type StreamInfo } from "../../dsp/sample-format.js";
import type { Annotation } from "../capture/capture-types.js";
import { CaptureWriter } from "../capture/writer.js";
import { UsageError } from "../common/errors.js";

/** The metadata is rewritten whole, so past this many entries the recording goes on in another file. */
const MAX_ENTRIES = 20_000;
const MAX_UNWRITTEN_BYTES = 128 * 2 ** 20;

/** Samples `first` to `end` of the stream lie in the file from `at` on. */
interface Segment {
  first: number;
  end: number;
  at: number;
}

export const recordingStem = (path: string): string => path.replace(/\.sigmf(-data|-meta)?$/i, "");

/** Refuses a name that would mislead, or that holds an earlier recording. */
async function checkRecordingPath(path: string): Promise<void> {
  if (/\.(cu8|cs8|cs16|cf32|wav|s16)$|[/\\]$|^-?$/i.test(path)) {
    throw new UsageError(`--record writes SigMF: give it a name such as site or site.sigmf-data, not "${path}"`);
  }
  const dataPath = `${recordingStem(path)}.sigmf-data`;
  const found = await stat(dataPath).catch(() => undefined);
  if (found?.isFile() && found.size > 0)
    throw new UsageError(`${dataPath} exists already; remove it or use another name`);
}

export class Recording {
  sampleCount = 0;
  private segments: Segment[] = [];
  private entries = 0;
  private isSaved = true;
  private unwrittenBytes = 0;

  private constructor(
    private readonly writer: CaptureWriter,
    private readonly bytesPerSample: number,
    private readonly failed: (error: Error) => void,
  ) {}

  static async create(stem: string, options: StreamInfo, failed: (error: Error) => void): Promise<Recording> {
    await checkRecordingPath(stem);
    const writer = await CaptureWriter.create(`${stem}.sigmf-data`, options);
    return new Recording(writer, BYTES_PER_SAMPLE[options.format], failed);
  }

  get path(): string {
    return this.writer.path;
  }

  get isFull(): boolean {
    return this.entries >= MAX_ENTRIES;
  }

  /** Returns false, and leaves a gap, if the disk has fallen too far behind. */
  write(bytes: Uint8Array, first: number, startTimeMs: () => number): boolean {
    if (this.unwrittenBytes > MAX_UNWRITTEN_BYTES) return false;
    let segment = this.segments.at(-1);
    if (segment?.end !== first) {
      this.segments.push((segment = { first, end: first, at: this.sampleCount }));
      this.writer.startSegment({ startTimeMs: startTimeMs(), globalIndex: first });
      this.addEntry();
    }
    const count = bytes.length / this.bytesPerSample;
    segment.end += count;
    this.sampleCount += count;
    this.unwrittenBytes += bytes.length;
    this.writer.write(bytes).then(() => (this.unwrittenBytes -= bytes.length), this.failed);
    return true;
  }

  /** The annotation counts samples of the stream. What lies outside the recording is cut off; false if all does. */
  annotate({ startSample, sampleCount, ...rest }: Annotation): boolean {
    const end = startSample + sampleCount;
    const segment =
      this.segments.findLast((each) => each.first <= startSample && startSample < each.end) ??
      this.segments.find((each) => startSample < each.first && each.first < end);
    if (!segment) return false;
    const first = Math.ceil(Math.max(startSample, segment.first));
    const count = Math.floor(Math.min(end, segment.end)) - first;
    this.writer.annotate({ ...rest, startSample: segment.at + first - segment.first, sampleCount: count });
    this.addEntry();
    return true;
  }

  saveMetadata(): void {
    if (!this.isSaved) this.writer.saveMetadata().catch(this.failed);
    this.isSaved = true;
  }

  close(): Promise<void> {
    return this.writer.close().catch(this.failed);
  }

  private addEntry(): void {
    this.entries++;
    this.isSaved = false;
  }
}
