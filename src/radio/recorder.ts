/**
 * Decides what of a live stream is recorded. That a transmission is on the air is known only some time after it
 * began, so samples wait in a delay line until the receiver has reported on them.
 */
import { rm } from "node:fs/promises";
import { BYTES_PER_SAMPLE, type StreamInfo } from "../../dsp/sample-format.js";
import type { Annotation } from "../capture/capture-types.js";
import type { Page } from "../codec/page.js";
import { anyProtocolOf } from "../modem/protocols/index.js";
import type { ActiveChannel } from "./channel-activity.js";
import { Recording, recordingStem } from "./recording.js";

export interface RecorderOptions extends StreamInfo {
  /** Keep only the times at which a channel is decoding, or also those at which one is busy. By default, all. */
  only?: "decoding" | "busy";
  timeMsAt(seconds: number): number;
  warning(message: string): void;
}

const DELAY_SECONDS = 4;
/** Decoding is reported from the first sync word, which at 512 bit/s comes 1.2 s into the transmission. */
const BEFORE_DECODING_SECONDS = 1.5;
const MARGIN_SECONDS = 0.3;
const SAVE_EVERY_SECONDS = 2;
const HALF_CHANNEL_HZ = 6250;

export class Recorder {
  /** Once set, nothing more is recorded. */
  failure?: Error;
  readonly paths: string[] = [];
  recordedSeconds = 0;
  private recording?: Recording;
  /** The file before, kept open for pages that began in it. */
  private previous?: Recording;
  private nextFile: Promise<unknown> = Promise.resolve();
  private readonly delayed: { bytes: Uint8Array; first: number }[] = [];
  /** In samples of the stream. */
  private wanted: { from: number; to: number }[] = [];
  private annotations: Annotation[] = [];
  private savedAt = -Infinity;

  private constructor(
    private readonly stem: string,
    private readonly options: RecorderOptions,
  ) {}

  static async create(path: string, options: RecorderOptions): Promise<Recorder> {
    const recorder = new Recorder(recordingStem(path), options);
    await recorder.openFile();
    return recorder;
  }

  samples(bytes: Uint8Array, first: number): void {
    if (this.failure) return;
    this.delayed.push({ bytes, first });
    this.release(this.options.only ? first - DELAY_SECONDS * this.options.sampleRateHz : first);
  }

  activity(channels: ActiveChannel[]): void {
    for (const { position, decoding, busy } of channels) {
      if (decoding) this.want(position - BEFORE_DECODING_SECONDS, position + MARGIN_SECONDS);
      else if (busy && this.options.only === "busy") this.want(position - MARGIN_SECONDS, position + MARGIN_SECONDS);
    }
  }

  /** `characters` is the length of the text before any redaction. */
  page(page: Page, characters: number): void {
    if (this.failure) return;
    const { sampleRateHz } = this.options;
    const seconds = anyProtocolOf(page.mode).airSeconds(page, characters);
    this.want(page.position - BEFORE_DECODING_SECONDS, page.position + seconds + MARGIN_SECONDS);
    const { frequency } = page;
    this.annotations.push({
      startSample: page.position * sampleRateHz,
      sampleCount: seconds * sampleRateHz,
      ...(frequency !== undefined && { lowHz: frequency - HALF_CHANNEL_HZ, highHz: frequency + HALF_CHANNEL_HZ }),
      label: `${page.mode} ${page.capcode}${page.complete ? "" : " damaged"}`,
      comment: page.text || undefined,
    });
  }

  async close(): Promise<void> {
    await this.nextFile;
    this.release(Infinity);
    this.annotate(Infinity);
    await Promise.all([this.previous?.close(), this.recording?.close()]);
  }

  /** Takes away a closed recording that never got a sample. */
  async remove(): Promise<void> {
    await Promise.all(["data", "meta"].map((part) => rm(`${this.stem}.sigmf-${part}`, { force: true })));
  }

  private async openFile(): Promise<void> {
    const stem = this.paths.length === 0 ? this.stem : `${this.stem}-${this.paths.length + 1}`;
    const { format, sampleRateHz, centerHz } = this.options;
    this.recording = await Recording.create(stem, { format, sampleRateHz, centerHz }, (e) => this.fail(e));
    this.paths.push(this.recording.path);
  }

  private fail(error: Error): void {
    if (!this.failure) this.options.warning(`recording has stopped: ${error.message}`);
    this.failure ??= error;
    this.delayed.length = 0;
  }

  private want(fromSeconds: number, toSeconds: number): void {
    if (!this.options.only || this.failure) return;
    const [from, to] = [fromSeconds * this.options.sampleRateHz, toSeconds * this.options.sampleRateHz];
    const last = this.wanted.at(-1);
    if (!last || from > last.to || to < last.from) this.wanted.push({ from, to });
    else Object.assign(last, { from: Math.min(from, last.from), to: Math.max(to, last.to) });
  }

  /** Writes or drops the chunks that start no later than sample `upTo`. */
  private release(upTo: number): void {
    const { recording, delayed } = this;
    const { only, format, sampleRateHz, timeMsAt, warning } = this.options;
    if (!recording) return;
    while (delayed.length > 0 && delayed[0].first <= upTo) {
      const [{ bytes, first }] = delayed.splice(0, 1);
      const end = first + bytes.length / BYTES_PER_SAMPLE[format];
      this.wanted = this.wanted.filter(({ to }) => to > first);
      if (!only || this.wanted.some(({ from }) => from < end)) {
        const isWritten = recording.write(bytes, first, () => timeMsAt(first / sampleRateHz));
        if (isWritten) this.recordedSeconds += (end - first) / sampleRateHz;
        else warning("the disk is too slow for the recording, which now has a gap");
      }
      this.annotate(end);
    }
    if (upTo - this.savedAt >= SAVE_EVERY_SECONDS * sampleRateHz) {
      this.savedAt = upTo;
      for (const file of [this.previous, recording]) file?.saveMetadata();
    }
    if (recording.isFull && upTo < Infinity) {
      const closing = this.previous?.close();
      [this.previous, this.recording] = [recording, undefined];
      this.nextFile = Promise.all([closing, this.openFile()]).catch((error: Error) => this.fail(error));
    }
  }

  /** An annotation waits until all the samples that it covers have their place in the file. */
  private annotate(upTo: number): void {
    const isDue = ({ startSample, sampleCount }: Annotation): boolean => startSample + sampleCount <= upTo;
    for (const annotation of this.annotations.filter(isDue)) {
      if (!this.previous?.annotate(annotation)) this.recording?.annotate(annotation);
    }
    this.annotations = this.annotations.filter((annotation) => !isDue(annotation));
  }
}
