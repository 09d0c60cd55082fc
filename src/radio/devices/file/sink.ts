// A transmitter that appends each burst to a file of IQ samples, centred on the channel, as slowly as the air would.
import { type FileHandle, open } from "node:fs/promises";
import { extname } from "node:path";
import { BYTES_PER_SAMPLE, type SampleFormat } from "../../../../dsp/sample-format.js";
import { RadioError } from "../../../../native-bindings/radio-error.js";
import { fileError } from "../../../capture/file-errors.js";
import { fromFloat32 } from "../../../capture/samples.js";
import type { Clock } from "../../../common/clock.js";
import { UsageError } from "../../../common/errors.js";
import { wait } from "../../../common/wait.js";
import { type Burst, modulateIq } from "../../../modem/transmit/transmitter.js";
import type { BurstReport, BurstSink, TransmitOptions } from "../../sink-types.js";

const FORMATS: SampleFormat[] = ["cu8", "cs8", "cs16", "cf32"];
const DEFAULT_RATE_HZ = 48_000;
const RATE_RANGE_HZ = [16_000, 20e6];
const CHUNK_SECONDS = 0.02;
/** Stands for the time off the air, so that a decoder sees one burst end before the next begins. */
const SILENCE_SECONDS = 0.05;
/** After a burst that was cut off: longer than a FLEX frame, whose remainder would otherwise swallow the next. */
const SILENCE_AFTER_CUT_SECONDS = 2;

function formatOf(path: string): SampleFormat {
  const extension = extname(path).slice(1).toLowerCase();
  const format = extension === "" ? "cs8" : FORMATS.find((each) => each === extension);
  if (format) return format;
  throw new UsageError(`the name of a file to transmit into must end in .${FORMATS.join(", .")}; got ${path}`);
}

export class FileSink implements BurstSink {
  readonly leadMs = 50;
  private readonly format: SampleFormat;

  constructor(
    private readonly path: string,
    private readonly clock: Clock,
    private readonly sampleRateHz = DEFAULT_RATE_HZ,
  ) {
    this.format = formatOf(path);
    if (!(sampleRateHz >= RATE_RANGE_HZ[0] && sampleRateHz <= RATE_RANGE_HZ[1])) {
      throw new UsageError(
        `the rate of a file to transmit into must be ${RATE_RANGE_HZ.join(" to ")}; got ${sampleRateHz}`,
      );
    }
  }

  open(): Promise<void> {
    return this.withFile(async () => {});
  }

  transmit(burst: Burst, { startAtMs, signal, keyed, progress }: TransmitOptions): Promise<BurstReport> {
    const { clock, sampleRateHz, format } = this;
    const modulator = modulateIq(burst, sampleRateHz);
    const values = new Float32Array(2 * Math.ceil(CHUNK_SECONDS * sampleRateHz));
    return this.withFile(async (file) => {
      await wait(clock, (startAtMs ?? 0) - clock.now(), signal);
      const [startedAtMs, startMs] = [clock.now(), clock.monotonicMs()];
      keyed?.();
      for (let samples = 0, count; (count = modulator.read(values)) > 0;) {
        samples += count;
        await wait(clock, startMs + (1000 * samples) / sampleRateHz - clock.monotonicMs(), signal);
        await file.appendFile(fromFloat32(values.subarray(0, 2 * count), format));
        progress?.(Math.min(samples / sampleRateHz, burst.durationSeconds));
      }
      await file.appendFile(this.silence());
      return { startedAtMs, endedAtMs: clock.now(), underruns: 0 };
    });
  }

  /** The file is open only during a burst. */
  async close(): Promise<void> {}

  private silence(): Uint8Array {
    return fromFloat32(new Float32Array(2 * Math.ceil(SILENCE_SECONDS * this.sampleRateHz)), this.format);
  }

  private async mend(file: FileHandle): Promise<void> {
    // A kill or a full disk can leave part of a sample, which would swap I and Q in all that follows.
    const { size } = await file.stat();
    const wholeBytes = size - (size % BYTES_PER_SAMPLE[this.format]);
    if (wholeBytes < size) await file.truncate(wholeBytes);

    const silence = this.silence();
    const ending = Buffer.alloc(Math.min(wholeBytes, silence.length));
    if (ending.length > 0) await file.read(ending, 0, ending.length, wholeBytes - ending.length);
    if (ending.equals(silence.subarray(0, ending.length))) return;
    for (let i = 0; i < SILENCE_AFTER_CUT_SECONDS / SILENCE_SECONDS; i++) await file.appendFile(silence);
  }

  /** Opens the file afresh each time, so that it can be rotated or removed between bursts. */
  private async withFile<Result>(use: (file: FileHandle) => Promise<Result>): Promise<Result> {
    let file: FileHandle | undefined;
    try {
      file = await open(this.path, "a+");
      await this.mend(file);
      return await use(file);
    } catch (error) {
      const { syscall, code } = (error ?? {}) as NodeJS.ErrnoException;
      if (!syscall) throw error;
      const fault = code === "ENOSPC" || code === "EDQUOT" ? "disk-full" : "lost";
      throw new RadioError(fault, fileError("write", this.path, error).message);
    } finally {
      await file?.close().catch(() => {});
    }
  }
}
