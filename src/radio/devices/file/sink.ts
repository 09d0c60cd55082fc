// A transmitter that appends each burst to a file of IQ samples, centred on the channel, as slowly as the air would.
import { appendFileSync } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import { BYTES_PER_SAMPLE, type StreamInfo } from "../../../../dsp/sample-format.js";
import { RadioError } from "../../../../native-bindings/radio-error.js";
import { fileError } from "../../../capture/file-errors.js";
import { fromFloat32 } from "../../../capture/samples.js";
import type { Clock } from "../../../common/clock.js";
import { wait } from "../../../common/wait.js";
import { YieldingModulator } from "../../../modem/transmit/early-end.js";
import { StreamModulator } from "../../../modem/transmit/stream-modulator.js";
import { SymbolStream } from "../../../modem/transmit/symbol-stream.js";
import type { Burst } from "../../../modem/transmit/transmitter.js";
import { type BurstModulator, outcomeOf } from "../../burst-modulator.js";
import { PermitLapse } from "../../permit.js";
import type { BurstReport, TransmitOptions } from "../../sink-types.js";
import type { DriverSink } from "../driver-types.js";

const CHUNK_SECONDS = 0.02;
/** Stands for the time off the air, so that a decoder sees one burst end before the next begins. */
const SILENCE_SECONDS = 0.05;
/** After a burst that was cut off: longer than a FLEX frame, whose remainder would otherwise swallow the next. */
const SILENCE_AFTER_CUT_SECONDS = 2;

function modulatorOf(content: Burst | SymbolStream, sampleRateHz: number): BurstModulator {
  if (!(content instanceof SymbolStream)) return new YieldingModulator(content, sampleRateHz);
  const modulator = new StreamModulator(content.shape, sampleRateHz, {}, (count) => content.took(count));
  content.pipe((levels, isLast) => modulator.push(levels, isLast));
  return modulator;
}

export class FileSink implements DriverSink {
  constructor(
    private readonly path: string,
    private readonly stream: StreamInfo,
    private readonly clock: Clock,
  ) {}

  open(): Promise<void> {
    return this.withFile(async () => {});
  }

  transmit(content: Burst | SymbolStream, options: TransmitOptions): Promise<BurstReport> {
    const { startAtMs, signal, giveWay, keyed, progress, permittedMs } = options;
    const { clock } = this;
    const { sampleRateHz, format } = this.stream;
    const modulator = modulatorOf(content, sampleRateHz);
    const values = new Float32Array(2 * Math.ceil(CHUNK_SECONDS * sampleRateHz));
    const checkPermit = (): void => {
      if (permittedMs && permittedMs() <= 0) throw new PermitLapse();
    };
    const radiate = async (file: FileHandle, bytes: Uint8Array): Promise<void> => {
      if (!permittedMs) return file.appendFile(bytes);
      // A write that waited for a pool thread could land after a freeze, long past its permit.
      checkPermit();
      appendFileSync(file.fd, bytes);
    };
    return this.withFile(async (file) => {
      await wait(clock, (startAtMs ?? 0) - clock.now(), signal);
      const [startedAtMs, startMs] = [clock.now(), clock.monotonicMs()];
      checkPermit();
      keyed?.();
      for (let samples = 0, count; (count = modulator.read(values)) > 0;) {
        samples += count;
        await wait(clock, startMs + (1000 * samples) / sampleRateHz - clock.monotonicMs(), signal);
        await radiate(file, fromFloat32(values.subarray(0, 2 * count), format));
        progress?.(modulator.reachedSeconds(samples / sampleRateHz));
        if (giveWay?.aborted) modulator.giveWay();
      }
      await radiate(file, this.silence());
      return { startedAtMs, endedAtMs: clock.now(), underruns: 0, ...outcomeOf(modulator) };
    });
  }

  /** The file is open only during a burst. */
  async close(): Promise<void> {}

  private silence(): Uint8Array {
    return fromFloat32(new Float32Array(2 * Math.ceil(SILENCE_SECONDS * this.stream.sampleRateHz)), this.stream.format);
  }

  private async mend(file: FileHandle): Promise<void> {
    // A kill or a full disk can leave part of a sample, which would swap I and Q in all that follows.
    const { size } = await file.stat();
    const wholeBytes = size - (size % BYTES_PER_SAMPLE[this.stream.format]);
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
      const fault = code === "ENOSPC" || code === "EDQUOT" || code === "EFBIG" ? "disk-full" : "lost";
      throw new RadioError(fault, fileError("write", this.path, error).message);
    } finally {
      await file?.close().catch(() => {});
    }
  }
}
