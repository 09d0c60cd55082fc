// An open RTL-SDR. Calls must not overlap; the radio process runs them one at a time.
import koffi from "koffi";
import { formatHz } from "../src/common/units.js";
import { type AttachedRadio, deliverSettled, type StreamListeners } from "./device-types.js";
import { type Pointer, viewBytes } from "./library.js";
import { type LibRtlSdr, READ_CALLBACK } from "./librtlsdr.js";
import { RadioError } from "./radio-error.js";
import { chooseStick, enumerateSticks, openStick } from "./rtlsdr-open.js";
import { checkTunable, DEFAULT_RTL_GAIN_DB, type TunerChip, tunerOf } from "./rtlsdr-tuners.js";

export interface RtlSdrSettings {
  sampleRateHz: number;
  gainDb?: number | "auto";
  ppm?: number;
  biasTee?: boolean;
}

const PPM_UNCHANGED = -2;
const BUFFER_STEP_BYTES = 16_384;
/** Short buffers keep pages prompt; many of them ride out a busy moment. At most 6 MB of Linux's 16 MB for USB. */
const BUFFER_SECONDS = 0.025;
const BUFFER_COUNT = 32;
const CANCEL_REPEAT_MS = 20;

function check(code: number, what: string): void {
  if (code >= 0) return;
  throw new RadioError("lost", `the RTL-SDR could not ${what} (error ${code}). Replug it, or try another USB port`);
}

export class RtlSdrDevice {
  private sampleRateHz = 0;
  private isBiasTeeOn = false;
  private stream?: { ended: Promise<void>; isCancelled: boolean };

  private constructor(
    private readonly library: LibRtlSdr,
    private readonly handle: Pointer,
    readonly stick: AttachedRadio,
    /** Whether another attached stick has the same serial number. */
    readonly hasTwin: boolean,
  ) {}

  static async open(library: LibRtlSdr, wanted: { id?: string; serial?: string }): Promise<RtlSdrDevice> {
    const sticks = await enumerateSticks(library);
    const stick = chooseStick(sticks, wanted);
    const hasTwin = sticks.some((other) => other !== stick && other.serial === stick.serial);
    return new RtlSdrDevice(library, await openStick(library, stick.index), stick, hasTwin);
  }

  get tuner(): TunerChip {
    return tunerOf(this.library.getTunerType.now(this.handle));
  }

  async configure({ sampleRateHz, ppm = 0, biasTee = false }: RtlSdrSettings): Promise<void> {
    const { library, handle } = this;
    this.sampleRateHz = sampleRateHz;
    check(await library.setSampleRate(handle, Math.round(sampleRateHz)), "set its sample rate");
    const ppmCode = await library.setFreqCorrection(handle, Math.round(ppm));
    if (ppmCode !== PPM_UNCHANGED) check(ppmCode, "set its frequency correction");
    await library.setAgcMode?.(handle, 0);
    if (biasTee && !library.setBiasTee) {
      throw new RadioError("setting", "this librtlsdr cannot switch the bias tee; install release 0.6 or later");
    }
    // The bias tee is set even to off, since the last program may have left it on.
    await library.setBiasTee?.(handle, Number(biasTee));
    this.isBiasTeeOn = biasTee;
  }

  /** Returns the gain really set: the library takes any value and does not say what it made of it. */
  async setGain(gainDb: number | "auto" = DEFAULT_RTL_GAIN_DB): Promise<number | "auto"> {
    const { library, handle } = this;
    check(await library.setTunerGainMode(handle, Number(gainDb !== "auto")), "set its gain mode");
    if (gainDb === "auto") return gainDb;
    const tenths = new Int32Array(Math.max(1, library.getTunerGains.now(handle, null)));
    library.getTunerGains.now(handle, tenths);
    const nearest = tenths.reduce((a, b) => (Math.abs(b - gainDb * 10) < Math.abs(a - gainDb * 10) ? b : a));
    check(await library.setTunerGain(handle, nearest), "set its gain");
    return nearest / 10;
  }

  /** Ends any stream first: that is the only way to know that no queued buffer holds the old frequency. */
  async tune(centerHz: number): Promise<void> {
    checkTunable(this.tuner, centerHz);
    await this.stop();
    check(await this.library.setCenterFreq(this.handle, Math.round(centerHz)), `tune to ${formatHz(centerHz)}`);
  }

  async start(listeners: StreamListeners): Promise<void> {
    const { library, handle, sampleRateHz } = this;
    check(await library.resetBuffer(handle), "reset its buffer");
    const deliver = deliverSettled(sampleRateHz, listeners);
    const callback = koffi.register((buffer: Pointer, length: number) => {
      if (!stream.isCancelled) deliver(viewBytes(buffer, length & ~1));
    }, READ_CALLBACK);
    const bufferBytes = BUFFER_STEP_BYTES * Math.ceil((2 * sampleRateHz * BUFFER_SECONDS) / BUFFER_STEP_BYTES);
    const ended = library.readAsync(handle, callback, null, BUFFER_COUNT, bufferBytes).then(() => {
      koffi.unregister(callback);
      // The result is whatever libusb said last, so any return that we did not ask for is a loss.
      if (!stream.isCancelled)
        listeners.lost(new RadioError("lost", "the RTL-SDR was unplugged, or its USB link failed"));
    });
    const stream = (this.stream = { ended, isCancelled: false });
  }

  async close(): Promise<void> {
    await this.stop();
    if (this.isBiasTeeOn) await this.library.setBiasTee?.(this.handle, 0);
    await this.library.close(this.handle);
  }

  private async stop(): Promise<void> {
    const { stream } = this;
    if (!stream) return;
    stream.isCancelled = true;
    // A cancel that arrives before the read has begun is lost, so it is repeated.
    const cancel = (): void => void this.library.cancelAsync.now(this.handle);
    const timer = setInterval(cancel, CANCEL_REPEAT_MS);
    cancel();
    await stream.ended;
    clearInterval(timer);
    this.stream = undefined;
  }
}
