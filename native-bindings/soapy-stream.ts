// One stream of a SoapySDR radio, with the memory that its samples pass through.
import koffi from "koffi";
import { type Pointer, viewBytes } from "./library.js";
import { KWARGS, type LibSoapySdr } from "./libsoapysdr.js";
import { RadioError } from "./radio-error.js";

export const SOAPY_SAMPLE_BYTES = { cs8: 2, cs16: 4, cf32: 8 };
/** Short, so that a stream can be stopped soon. */
export const STREAM_TIMEOUT_MS = 100;
const MIN_CHUNK_SECONDS = 0.02;

export interface StreamRequest {
  direction: number;
  format: keyof typeof SOAPY_SAMPLE_BYTES;
  sampleRateHz: number;
  streamArguments?: Record<string, string>;
}

export class SoapyStream {
  readonly sampleBytes: number;
  /** The size of `bytes`: at least what the module moves at once. */
  readonly chunkSamples: number;
  readonly bytes: Uint8Array;
  private readonly stream: Pointer;
  private readonly memory: Pointer;
  /** For results that we do not use. */
  private readonly unused = new BigInt64Array(1);

  /** Some radios start their oscillator here already. */
  constructor(
    private readonly library: LibSoapySdr,
    private readonly handle: Pointer,
    { direction, format, sampleRateHz, streamArguments = {} }: StreamRequest,
  ) {
    const args = new Uint8Array(koffi.sizeof(KWARGS));
    for (const [key, value] of Object.entries(streamArguments)) library.setKwarg.now(args, key, value);
    const stream = library.setupStream.now<Pointer | null>(handle, direction, format.toUpperCase(), null, 0, args);
    const reason = library.lastError.now<string>();
    library.clearKwargs.now(args);
    if (!stream) throw new RadioError("setting", `the SoapySDR radio cannot stream ${format} samples (${reason})`);
    this.stream = stream;
    this.sampleBytes = SOAPY_SAMPLE_BYTES[format];
    const mtu = Math.max(1, Number(library.streamMtu.now(handle, stream)));
    this.chunkSamples = mtu * Math.ceil((MIN_CHUNK_SECONDS * sampleRateHz) / mtu);
    this.memory = koffi.alloc("uint8_t", this.chunkSamples * this.sampleBytes) as Pointer;
    this.bytes = viewBytes(this.memory, this.chunkSamples * this.sampleBytes);
  }

  activate(): void {
    const code = this.library.activateStream.now(this.handle, this.stream, 0, 0, 0);
    if (code !== 0) throw this.error("start its stream", code, this.library.lastError.now<string>());
  }

  /** Reads into `bytes` from sample `first` on. Gives the number of samples, or a negative code. */
  read(first: number): Promise<number> {
    const rest = [[this.addressOf(first)], this.chunkSamples - first, new Int32Array(1), this.unused];
    return this.library.readStream(this.handle, this.stream, ...rest, 1000 * STREAM_TIMEOUT_MS);
  }

  /** Writes `bytes` from sample `first` on. Gives the number of samples taken, or a negative code. */
  write(first: number, flags: number): Promise<number> {
    const rest = [[this.addressOf(first)], this.chunkSamples - first, Int32Array.of(flags), 0];
    return this.library.writeStream(this.handle, this.stream, ...rest, 1000 * STREAM_TIMEOUT_MS);
  }

  /** The code of the next event that the module has to report. It does not wait. */
  status(): number {
    return this.library.streamStatus.now(this.handle, this.stream, this.unused, new Int32Array(1), this.unused, 0);
  }

  error(action: string, code: number, reason?: string): RadioError {
    const why = reason || this.library.errorName.now<string>(code);
    return new RadioError("lost", `the SoapySDR radio failed to ${action} (${why}). Replug it`);
  }

  /** No read or write may be under way. On a Pluto only this unkeys: deactivating just flushes. */
  close(): void {
    this.library.deactivateStream.now(this.handle, this.stream, 0, 0);
    this.library.closeStream.now(this.handle, this.stream);
    koffi.free(this.memory);
  }

  private addressOf(sample: number): Pointer {
    return this.memory + BigInt(sample * this.sampleBytes);
  }
}
