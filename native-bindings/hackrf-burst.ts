/**
 * One key-up of a HackRF. The library keeps four buffers queued and asks for another as each one leaves, so data is
 * on the air only well after it was handed over. Five buffers of zeros follow the burst: once a sixth is asked for,
 * the burst has left, on every release of the library and whether or not the flush callback comes.
 */
import { setTimeout as sleep } from "node:timers/promises";
import koffi from "koffi";
import { type BurstControl, MAX_GAP_SECONDS, type RadiatedBurst, untilStart } from "./device-types.js";
import { checkHackRf } from "./hackrf-errors.js";
import {
  BLOCK_CALLBACK,
  FLUSH_CALLBACK,
  type LibHackRf,
  M0_SHORTFALLS_WORD,
  TRANSFER,
  TRANSFER_BYTES,
  TRANSFER_COUNT,
} from "./libhackrf.js";
import { type Pointer, viewBytes } from "./library.js";
import { RadioError } from "./radio-error.js";

export interface BurstFeed extends BurstControl {
  /** Writes the next samples and returns how many bytes; fewer than fit means that the burst has ended. */
  fill(buffer: Int8Array): number;
}

const STREAMING = 1;
const TAIL_BUFFERS = 5;
const POLL_MS = 10;
const PROGRESS_POLLS = 200 / POLL_MS;
const STALL_POLLS = 2000 / POLL_MS;
const FLUSH_POLLS = 1000 / POLL_MS;
const VALID_LENGTH_OFFSET = koffi.offsetof(TRANSFER, "validLength");

/** The library keeps this pointer for later bursts, so it is never unregistered. */
let flushCallback: Pointer | undefined;
let flushCount = 0;

export class HackRfBurst {
  private readonly bufferMs: number;
  private readonly prepared: Int8Array;
  private preparedAt = 0;
  private preparedBytes = 0;
  private zeroBuffers = -1;
  private isWatching = false;
  private isStopping = false;
  private failure?: unknown;
  private idlePolls = 0;
  private buffersAsked = 0;
  private lastFillMs = NaN;
  private lateFills = 0;
  private shortfalls = Promise.resolve(0);

  constructor(
    private readonly library: LibHackRf,
    private readonly handle: Pointer,
    private readonly sampleRateHz: number,
    private readonly feed: BurstFeed,
  ) {
    this.bufferMs = (1000 * TRANSFER_BYTES) / 2 / sampleRateHz;
    this.prepared = new Int8Array(TRANSFER_COUNT * TRANSFER_BYTES);
  }

  async radiate(): Promise<RadiatedBurst> {
    const { library, handle, feed } = this;
    // Past the limit the radio takes no more samples. It does not unkey: only a stop or a close does.
    // Firmware older than the limit refuses it, and transmits all the same.
    await library.setTxUnderrunLimit?.(handle, Math.round(2 * this.sampleRateHz * MAX_GAP_SECONDS));
    flushCallback ??= koffi.register(() => void flushCount++, FLUSH_CALLBACK);
    const hasFlush = (await library.enableTxFlush?.(handle, flushCallback, null)) === 0;
    // Filling the first buffers now makes keying quick, and compiles the modulator before its timing matters.
    this.preparedBytes = feed.fill(this.prepared);
    // Old releases send a queue of zeros before they ask for anything.
    const leadMs = library.enableTxFlush ? 0 : TRANSFER_COUNT * this.bufferMs;
    await untilStart(feed, leadMs);

    const callback = koffi.register((transfer: Pointer) => this.onTransfer(transfer), BLOCK_CALLBACK);
    const flushesBefore = flushCount;
    try {
      feed.keyed();
      checkHackRf(library, await library.startTx(handle, callback, null), "start transmitting");
      const startedAtMs = Date.now() + leadMs;
      await this.untilRadiated();
      for (let polls = 0; hasFlush && flushCount === flushesBefore && polls < FLUSH_POLLS; polls++)
        await sleep(POLL_MS);
      return { startedAtMs, underruns: Math.max(this.lateFills, await this.shortfalls) };
    } finally {
      this.isStopping = true;
      await this.shortfalls;
      // Where stopping failed, a transfer may still come: the callback has to outlive it.
      if ((await library.stopTx(handle)) === 0) koffi.unregister(callback);
    }
  }

  /** Waits by counting polls rather than time, so that a pause of this process is not blamed on the radio. */
  private async untilRadiated(): Promise<void> {
    for (let polls = 1; this.zeroBuffers <= TAIL_BUFFERS; polls++) {
      this.feed.signal.throwIfAborted();
      if (this.failure) throw this.failure;
      if (this.library.isStreaming.now(this.handle) !== STREAMING) {
        throw new RadioError("lost", "the HackRF was unplugged in mid-burst, or its USB link failed");
      }
      if (++this.idlePolls > STALL_POLLS) {
        throw new RadioError("lost", "the HackRF stalled in mid-burst: it stopped taking samples. Replug it");
      }
      if (polls % PROGRESS_POLLS === 0) this.watch();
      await sleep(POLL_MS);
    }
  }

  /** Asks the radio for its count of gaps, unless the last such request is still unanswered. */
  private watch(): void {
    if (this.isWatching || this.zeroBuffers >= 0) return;
    this.isWatching = true;
    // The last buffer to leave the queue is not counted, since the radio holds some samples itself.
    const radiatedSeconds = ((this.buffersAsked - TRANSFER_COUNT - 1) * this.bufferMs) / 1000;
    this.readShortfalls((count) => {
      this.isWatching = false;
      if (count + this.lateFills === 0 && radiatedSeconds > 0) this.feed.progress(radiatedSeconds);
    });
  }

  /** A non-zero result ends the stream, and that buffer is not sent. */
  private onTransfer(transfer: Pointer): number {
    this.idlePolls = 0;
    this.buffersAsked++;
    if (this.isStopping || this.feed.signal.aborted) return -1;
    const { buffer, bufferLength } = koffi.decode(transfer, TRANSFER) as { buffer: Pointer; bufferLength: number };
    // Always whole buffers: old releases ignore the valid length, and would send again what the rest last held.
    const samples = new Int8Array(viewBytes(buffer, bufferLength).buffer);
    koffi.encode(transfer, VALID_LENGTH_OFFSET, "int", bufferLength);
    if (this.zeroBuffers >= 0) {
      samples.fill(0);
      return ++this.zeroBuffers > TAIL_BUFFERS ? -1 : 0;
    }
    try {
      this.fill(samples);
      return 0;
    } catch (error) {
      // Left to the binding, an exception would read as success and the buffer would be sent unchanged.
      this.failure = error;
      return -1;
    }
  }

  private fill(samples: Int8Array): void {
    const ahead = this.prepared.subarray(
      this.preparedAt,
      Math.min(this.preparedBytes, this.preparedAt + samples.length),
    );
    samples.set(ahead);
    this.preparedAt += ahead.length;
    const filled = ahead.length + (ahead.length < samples.length ? this.feed.fill(samples.subarray(ahead.length)) : 0);
    const nowMs = performance.now();
    if (nowMs - this.lastFillMs > (TRANSFER_COUNT + 0.25) * this.bufferMs) this.lateFills++;
    this.lastFillMs = nowMs;
    if (filled === samples.length) return;
    samples.fill(0, filled);
    this.zeroBuffers = 0;
    // The count of gaps is read before stopping, since the end of the stream is itself a gap.
    if (filled > ahead.length) this.readShortfalls();
  }

  /** The library must not be called from inside a callback, so this waits for the next turn of the event loop. */
  private readShortfalls(then?: (count: number) => void): void {
    this.shortfalls = this.shortfalls.then(async (earlier) => {
      await sleep(0);
      const state = new Uint32Array(16);
      const isRead = (await this.library.getM0State?.(this.handle, state)) === 0;
      const count = Math.max(earlier, isRead ? state[M0_SHORTFALLS_WORD] : 0);
      then?.(count);
      return count;
    });
  }
}
