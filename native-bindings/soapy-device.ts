// An open SoapySDR radio, which either receives or transmits. Calls must not overlap; the radio process runs them in turn.
import koffi from "koffi";
import { alternatives } from "../src/common/alternatives.js";
import { formatHz } from "../src/common/units.js";
import { deliverSettled, type RadiatedBurst, type StreamListeners, untilStart } from "./device-types.js";
import type { NativeFunction, Pointer } from "./library.js";
import { CORRUPTION, type LibSoapySdr, OVERFLOW, RANGE, RX, TIMEOUT, TX } from "./libsoapysdr.js";
import { RadioError } from "./radio-error.js";
import { radiate, type SoapyFeed } from "./soapy-burst.js";
import { openSoapyRadio } from "./soapy-open.js";
import { SoapyStream } from "./soapy-stream.js";
import type { OpenedSoapy, SoapyArguments, SoapyReception, SoapySettings, SoapyTransmission } from "./soapy-types.js";

interface Range {
  minimum: number;
  maximum: number;
}

/** A synthesiser may miss a rate by this share. Decoders follow far more, and page times come from the clock. */
const MAX_RATE_ERROR = 1e-5;
/** The RTL-SDR module hangs if it is stopped before its thread has begun to stream. */
const MAX_START_TIMEOUTS = 10;
const FULL_SCALE_16 = 32_768;

export class SoapyDevice {
  private receiving?: { isStopped: boolean; done: Promise<void> };
  private biasTeeKey?: string;
  /** By direction. Setting a rate is slow on some radios, so a retune leaves it alone. */
  private rateSet?: string;

  private constructor(
    private readonly library: LibSoapySdr,
    private readonly handle: Pointer,
    readonly opened: OpenedSoapy,
  ) {}

  static open(library: LibSoapySdr, wanted: SoapyArguments): SoapyDevice {
    const { handle, opened } = openSoapyRadio(library, wanted);
    return new SoapyDevice(library, handle, opened);
  }

  /** Returns the gain really set. */
  async startReceiving(settings: SoapyReception, listeners: StreamListeners): Promise<number | "auto"> {
    await this.stopReceiving();
    this.configure(RX, settings);
    const gainDb = this.setReceiveGain(settings);
    const scale = settings.format === "cs16" ? this.scaleTo16Bits() : 1;
    const stream = new SoapyStream(this.library, this.handle, { ...settings, direction: RX });
    try {
      stream.activate();
    } catch (error) {
      stream.close();
      throw error;
    }
    const deliver = deliverSettled(settings.sampleRateHz, listeners, stream.sampleBytes);
    const receiving = (this.receiving = { isStopped: false, done: Promise.resolve() });
    const readAll = async (): Promise<void> => {
      let [filled, startTimeouts] = [0, 0];
      while (!receiving.isStopped || startTimeouts < MAX_START_TIMEOUTS) {
        const result = await stream.read(filled);
        // The sample clock counts what an overflow loses, and the watchdog ends a run of timeouts, as after an unplug.
        if (result < 0 && ![TIMEOUT, OVERFLOW, CORRUPTION].includes(result)) throw stream.error("give samples", result);
        startTimeouts = result > 0 ? Infinity : startTimeouts + 1;
        filled += Math.max(0, result);
        if (filled === 0 || (result > 0 && filled < stream.chunkSamples / 2)) continue;
        if (scale > 1) scaleUp(new Int16Array(stream.bytes.buffer, 0, 2 * filled), scale);
        if (!receiving.isStopped) deliver(stream.bytes.subarray(0, filled * stream.sampleBytes));
        filled = 0;
      }
    };
    receiving.done = readAll()
      .catch((error: RadioError) => listeners.lost(error))
      .finally(() => stream.close());
    return gainDb;
  }

  async stopReceiving(): Promise<void> {
    const { receiving } = this;
    if (!receiving) return;
    this.receiving = undefined;
    receiving.isStopped = true;
    await receiving.done;
  }

  /** Resolves once the whole burst is on the air. However it ends, the radio has been told to unkey. */
  async transmit(settings: SoapyTransmission, feed: SoapyFeed): Promise<RadiatedBurst> {
    await this.stopReceiving();
    try {
      this.configure(TX, settings);
      this.setTransmitGain(settings);
      await untilStart(feed, (1000 * settings.leadSamples) / settings.sampleRateHz);
      feed.keyed();
      const stream = new SoapyStream(this.library, this.handle, { ...settings, direction: TX, format: "cf32" });
      return await radiate(stream, settings, feed).finally(() => stream.close());
    } finally {
      this.switchOffBiasTee();
    }
  }

  /** For a radio that a dead program left keyed: closing a stream is the one way to unkey that all modules have. */
  unkey(): void {
    this.setTransmitGain({ gainDb: 0 });
    new SoapyStream(this.library, this.handle, { direction: TX, format: "cf32", sampleRateHz: 1 }).close();
  }

  async close(): Promise<void> {
    await this.stopReceiving();
    this.switchOffBiasTee();
    this.library.unmake.now(this.handle);
  }

  private configure(direction: number, settings: SoapySettings): void {
    const { library } = this;
    const { antenna, tunedHz, sampleRateHz, filterHz, biasTee } = settings;
    if (this.rateSet !== `${direction} ${sampleRateHz}`) this.setRate(direction, sampleRateHz);
    if (filterHz) this.set(library.setBandwidth, direction, [filterHz], "set its filter");
    if (antenna) this.set(library.setAntenna, direction, [antenna], `use the antenna ${antenna}`);
    this.checkWithin(library.frequencyRanges, direction, tunedHz, "tune to");
    this.set(library.setFrequency, direction, [tunedHz, null], `tune to ${formatHz(tunedHz)}`);
    if (!biasTee) return;
    this.biasTeeKey = biasTee.isOn ? biasTee.key : undefined;
    this.check(library.writeSetting.now(this.handle, biasTee.key, `${biasTee.isOn}`), "set its bias tee");
  }

  /** Modules variously take any rate and ignore it, or refuse one and then report it, so all three are checked. */
  private setRate(direction: number, sampleRateHz: number): void {
    const { library } = this;
    this.rateSet = undefined;
    this.checkWithin(library.sampleRateRanges, direction, sampleRateHz, "run at a rate of");
    this.set(library.setSampleRate, direction, [sampleRateHz], `run at a rate of ${formatHz(sampleRateHz)}`);
    const trueRateHz = library.getSampleRate.now(this.handle, direction, 0);
    if (!(Math.abs(trueRateHz / sampleRateHz - 1) <= MAX_RATE_ERROR)) {
      throw new RadioError(
        "setting",
        `the SoapySDR radio runs at a rate of ${trueRateHz}, not ${sampleRateHz}; ask for that`,
      );
    }
    this.rateSet = `${direction} ${sampleRateHz}`;
  }

  private setReceiveGain({ gainDb, stagesDb }: SoapyReception): number | "auto" {
    const { library, handle } = this;
    if (library.hasGainMode.now<boolean>(handle, RX, 0)) {
      this.set(library.setGainMode, RX, [gainDb === "auto"], "set its gain");
    } else if (gainDb === "auto") {
      throw new RadioError("setting", "the SoapySDR radio has no automatic gain; give the gain in dB");
    }
    if (gainDb === "auto") return gainDb;
    const { minimum, maximum } = library.gainRange.now<Range>(handle, RX, 0);
    const nearestDb = Math.max(minimum, Math.min(maximum, gainDb ?? Math.round((minimum + maximum) / 2)));
    this.setGain(RX, nearestDb, stagesDb);
    return stagesDb ? (gainDb ?? nearestDb) : nearestDb;
  }

  private setTransmitGain({ gainDb, stagesDb }: Pick<SoapyTransmission, "gainDb" | "stagesDb">): void {
    const { minimum, maximum } = this.library.gainRange.now<Range>(this.handle, TX, 0);
    if (minimum + gainDb > maximum) {
      const mostDb = Math.floor(maximum - minimum);
      throw new RadioError("setting", `the transmit gain of this SoapySDR radio is 0 to ${mostDb} dB; got ${gainDb}`);
    }
    this.setGain(TX, minimum + gainDb, stagesDb);
  }

  private setGain(direction: number, gainDb: number, stagesDb?: Record<string, number>): void {
    if (!stagesDb) return this.set(this.library.setGain, direction, [gainDb], "set its gain");
    for (const stage of Object.entries(stagesDb))
      this.set(this.library.setGainElement, direction, stage, "set its gain");
  }

  /** A module may give its converter's 12 bits unscaled. A whole factor makes levels true and loses nothing. */
  private scaleTo16Bits(): number {
    const fullScale = [0];
    const name = this.library.nativeFormat.now<Pointer | null>(this.handle, RX, 0, fullScale);
    if (!name) return 1;
    const isNative = koffi.decode(name, "char", -1) === "CS16";
    this.library.free.now(name);
    return isNative && fullScale[0] >= 1 ? Math.floor(FULL_SCALE_16 / fullScale[0]) : 1;
  }

  private switchOffBiasTee(): void {
    if (this.biasTeeKey) this.library.writeSetting.now(this.handle, this.biasTeeKey, "false");
    this.biasTeeKey = undefined;
  }

  /** A module that lists no ranges is taken at its word. */
  private checkWithin(listRanges: NativeFunction, direction: number, hz: number, action: string): void {
    const length = [0];
    const list = listRanges.now<Pointer | null>(this.handle, direction, 0, length);
    const ranges = list && length[0] > 0 ? (koffi.decode(list, RANGE, Number(length[0])) as Range[]) : [];
    this.library.free.now(list);
    if (ranges.length === 0 || ranges.some(({ minimum, maximum }) => hz >= minimum && hz <= maximum)) return;
    const allowed = ranges.map(({ minimum, maximum }) => [...new Set([minimum, maximum])].map(formatHz).join(" to "));
    throw new RadioError(
      "setting",
      `the SoapySDR radio cannot ${action} ${formatHz(hz)}; use ${alternatives(allowed)}`,
    );
  }

  private set(setter: NativeFunction, direction: number, values: unknown[], action: string): void {
    this.check(setter.now(this.handle, direction, 0, ...values), action);
  }

  private check(code: number, action: string): void {
    if (code === 0) return;
    throw new RadioError("setting", `the SoapySDR radio cannot ${action} (${this.library.lastError.now<string>()})`);
  }
}

function scaleUp(values: Int16Array, scale: number): void {
  for (let i = 0; i < values.length; i++) {
    values[i] = Math.max(-FULL_SCALE_16, Math.min(FULL_SCALE_16 - 1, values[i] * scale));
  }
}
