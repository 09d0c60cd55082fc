/** The output and the lamps of a 210-01 receiver: paging audio while it is addressed, and local audio or silence otherwise. */
import { Resampler } from "../../dsp/analog/resampler.js";
import { readSpeech } from "../capture/speech-file.js";
import { CaptureWriter } from "../capture/writer.js";
import type { Page } from "../codec/page.js";
import { PagewaveError } from "../common/errors.js";
import { formatHz } from "../common/units.js";
import type { LineOutput } from "../modem/protocols/analog/receiver-types.js";
import { WIDE_BAND } from "../modem/protocols/cross210/multiplex.js";

const RATE_HZ = WIDE_BAND.audioRateHz;
/** A radio's own error may put a signal this far from the centre, where it still plays well. */
const HEARD_WITHIN_HZ = WIDE_BAND.search.maxErrorHz ?? 0;
const MAX_LOCAL_SECONDS = 1800;
/** A reader that has stopped must not fill the memory. */
const MAX_WAITING_SECONDS = 600;

/** Says on standard error when a lamp changes. */
export class Lamps {
  private readonly shown = new Map<number, string>();

  show({ position, frequency, carrier, data, paging }: LineOutput): void {
    const state = `carrier ${carrier ? "on" : "off"}, data ${data ? "on" : "off"}, ${paging ? "paging" : "local"} audio`;
    if (this.shown.get(frequency) === state) return;
    this.shown.set(frequency, state);
    console.error(`210-01${frequency ? ` on ${formatHz(frequency)}` : ""} at ${position.toFixed(2)} s: ${state}`);
  }
}

/** Plays a file round and round. It runs on under a page, as a radio would. */
async function localAudio(path: string): Promise<(count: number) => Float32Array> {
  const { samples, sampleRateHz } = await readSpeech(path, MAX_LOCAL_SECONDS, (warning) =>
    console.error(`pagewave: warning: ${warning}`),
  );
  const resampler = new Resampler(sampleRateHz, RATE_HZ, WIDE_BAND.passband);
  let ready = new Float32Array(0);
  let at = 0;
  return (count) => {
    while (ready.length < count) {
      const more = new Float32Array(1024).map(() => samples[at++ % samples.length] / 32768);
      ready = Float32Array.of(...ready, ...resampler.push(more));
    }
    const taken = ready.subarray(0, count);
    ready = ready.subarray(count);
    return taken;
  };
}

export class LineOut {
  private opened?: Promise<{ writer: CaptureWriter; local?: (count: number) => Float32Array }>;
  private work: Promise<void> = Promise.resolve();
  private waitingSamples = 0;
  private hasFailed = false;
  private frequencyHz?: number;
  private hasWarned = false;

  /** `failed` is called at most once. */
  constructor(
    private readonly path: string,
    private readonly localPath: string | undefined,
    private readonly failed: (error: Error) => void,
  ) {}

  /** Warns once of a page that was found away from the channel which this carries. */
  check({ mode, frequency }: Page): void {
    if (mode !== "cross210" || frequency === undefined || this.hasWarned) return;
    if (Math.abs(frequency - (this.frequencyHz ?? Infinity)) <= HEARD_WITHIN_HZ) return;
    this.hasWarned = true;
    const channel = formatHz(frequency).replace(" ", "");
    console.error(
      `pagewave: warning: --line-out carries only the centre; to hear this page, give --channel ${channel}`,
    );
  }

  write({ samples, paging, frequency }: LineOutput): void {
    this.frequencyHz = frequency;
    if (this.hasFailed) return;
    this.waitingSamples += samples.length;
    if (this.waitingSamples > MAX_WAITING_SECONDS * RATE_HZ) {
      return this.fail(new PagewaveError(`${this.path} is read too slowly, and is written no further`));
    }
    this.work = this.work
      .then(async () => {
        const { writer, local } = await (this.opened ??= this.open());
        const localSamples = local?.(samples.length);
        await writer.writeFloat32(paging ? samples : (localSamples ?? samples));
        this.waitingSamples -= samples.length;
      })
      .catch((error: Error) => this.fail(error));
  }

  async end(): Promise<void> {
    await this.work;
    await this.opened?.then(({ writer }) => writer.close()).catch((error: Error) => this.fail(error));
  }

  private async open(): NonNullable<LineOut["opened"]> {
    const local = this.localPath === undefined ? undefined : await localAudio(this.localPath);
    return { local, writer: await CaptureWriter.create(this.path, { format: "s16", sampleRateHz: RATE_HZ }) };
  }

  private fail(error: Error): void {
    if (!this.hasFailed) this.failed(error);
    this.hasFailed = true;
  }
}
