// An open HackRF, which either receives or transmits. Calls must not overlap; the radio process runs them in turn.
import koffi from "koffi";
import { type AttachedRadio, deliverSettled, type RadiatedBurst, type StreamListeners } from "./device-types.js";
import { type BurstFeed, HackRfBurst } from "./hackrf-burst.js";
import { checkHackRf } from "./hackrf-errors.js";
import { hackRfStagesDb } from "./hackrf-gain.js";
import { openBoard, type OpenBoard } from "./hackrf-open.js";
import { BLOCK_CALLBACK, type LibHackRf, TRANSFER } from "./libhackrf.js";
import { type Pointer, viewBytes } from "./library.js";
import { RadioError } from "./radio-error.js";

export interface HackRfSettings {
  /** Already corrected for the crystal's error: the library has no call for that. */
  tunedHz: number;
  sampleRateHz: number;
  filterHz: number;
  /** When receiving, the sum of the two gain stages. */
  gainDb: number;
  amplifier: boolean;
  biasTee: boolean;
}

const STREAMING = 1;
const STREAM_CHECK_MS = 250;

export class HackRfDevice {
  private receiving?: { callback: Pointer; timer: NodeJS.Timeout; isStopped: boolean };
  private hasStreamed = false;
  private open?: OpenBoard;

  private constructor(
    private readonly library: LibHackRf,
    readonly board: AttachedRadio,
  ) {}

  static async open(library: LibHackRf, wanted: { serial?: string; index?: number }): Promise<HackRfDevice> {
    const open = await openBoard(library, wanted);
    return Object.assign(new HackRfDevice(library, open.board), { open });
  }

  /** A program that died in mid-burst leaves the radio keyed. Opening does not change that, but closing does. */
  async reset(): Promise<void> {
    await this.close();
    this.open = await openBoard(this.library, { serial: this.board.serial?.toLowerCase(), index: this.board.index });
    this.hasStreamed = false;
  }

  private get handle(): Pointer {
    if (!this.open) throw new RadioError("lost", "the HackRF was unplugged, or its USB link failed");
    return this.open.handle;
  }

  async startReceiving(settings: HackRfSettings, listeners: StreamListeners): Promise<void> {
    await this.prepareStream(settings);
    const { library, handle } = this;
    const stagesDb = hackRfStagesDb(settings.gainDb);
    this.check(await library.setLnaGain(handle, stagesDb.LNA), "set its gain");
    this.check(await library.setVgaGain(handle, stagesDb.VGA), "set its gain");

    const deliver = deliverSettled(settings.sampleRateHz, listeners);
    const callback = koffi.register((transfer: Pointer) => {
      const { buffer, validLength } = koffi.decode(transfer, TRANSFER) as { buffer: Pointer; validLength: number };
      if (!receiving.isStopped) deliver(viewBytes(buffer, validLength & ~1));
      return 0;
    }, BLOCK_CALLBACK);
    let isStarted = false;
    const timer = setInterval(() => {
      if (!isStarted || library.isStreaming.now(handle) === STREAMING) return;
      clearInterval(timer);
      listeners.lost(new RadioError("lost", "the HackRF was unplugged, or its USB link failed"));
    }, STREAM_CHECK_MS);
    const receiving = (this.receiving = { callback, timer, isStopped: false });
    this.check(await library.startRx(handle, callback, null), "start receiving");
    isStarted = true;
  }

  async stopReceiving(): Promise<void> {
    const { receiving } = this;
    if (!receiving) return;
    this.receiving = undefined;
    receiving.isStopped = true;
    clearInterval(receiving.timer);
    // Where stopping failed, a transfer may still come: the callback has to outlive it.
    if ((await this.library.stopRx(this.handle)) === 0) koffi.unregister(receiving.callback);
  }

  /** Resolves once the whole burst is on the air. However it ends, the radio has been told to unkey. */
  async transmit(settings: HackRfSettings, feed: BurstFeed): Promise<RadiatedBurst> {
    await this.prepareStream(settings);
    this.check(await this.library.setTxVgaGain(this.handle, settings.gainDb), "set its gain");
    return new HackRfBurst(this.library, this.handle, settings.sampleRateHz, feed).radiate();
  }

  async close(): Promise<void> {
    await this.stopReceiving();
    if (this.open) await this.library.close(this.handle);
    this.open = undefined;
    await this.library.exit();
  }

  private async prepareStream(settings: HackRfSettings): Promise<void> {
    await this.stopReceiving();
    // Releases without a flush cannot start a second stream on one handle, and would send what their buffers last held.
    if (!this.library.enableTxFlush && this.hasStreamed) await this.reset();
    this.hasStreamed = true;
    await this.configure(settings);
  }

  /** Sends every setting each time: a new rate resets the filter, and going idle clears the amplifier and bias tee. */
  private async configure(settings: HackRfSettings): Promise<void> {
    const { library, handle } = this;
    this.check(await library.setSampleRate(handle, settings.sampleRateHz), "set its sample rate");
    this.check(await library.setFilter(handle, settings.filterHz), "set its filter");
    this.check(await library.setFreq(handle, Math.round(settings.tunedHz)), "tune");
    this.check(await library.setAmpEnable(handle, Number(settings.amplifier)), "switch its amplifier");
    if (settings.biasTee) this.check(await library.setAntennaEnable(handle, 1), "switch on its bias tee");
  }

  private check(code: number, what: string): void {
    checkHackRf(this.library, code, what);
  }
}
