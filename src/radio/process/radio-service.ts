// What the radio process can be asked to do. It owns at most one radio, and runs one call at a time.
import type { AttachedRadio, BurstControl, StreamListeners } from "../../../native-bindings/device-types.js";
import { HackRfDevice, type HackRfSettings } from "../../../native-bindings/hackrf-device.js";
import { enumerateBoards } from "../../../native-bindings/hackrf-open.js";
import { loadLibHackRf } from "../../../native-bindings/libhackrf.js";
import { loadLibRtlSdr } from "../../../native-bindings/librtlsdr.js";
import { loadLibSoapySdr } from "../../../native-bindings/libsoapysdr.js";
import { RadioError } from "../../../native-bindings/radio-error.js";
import { RtlSdrDevice, type RtlSdrSettings } from "../../../native-bindings/rtlsdr-device.js";
import { enumerateSticks, probeStick } from "../../../native-bindings/rtlsdr-open.js";
import { SoapyDevice } from "../../../native-bindings/soapy-device.js";
import { findSoapyRadios } from "../../../native-bindings/soapy-open.js";
import type {
  OpenedSoapy,
  SoapyArguments,
  SoapyReception,
  SoapyTransmission,
} from "../../../native-bindings/soapy-types.js";
import { messageOf } from "../../common/errors.js";
import { YieldingModulator } from "../../modem/transmit/early-end.js";
import { StreamModulator } from "../../modem/transmit/stream-modulator.js";
import type { StreamShape } from "../../modem/transmit/symbol-stream.js";
import type { Burst } from "../../modem/transmit/transmitter.js";
import { type BurstModulator, outcomeOf } from "../burst-modulator.js";
import type { HackRfSpec } from "../devices/hackrf/driver.js";
import type { OffsetTuning } from "../devices/offset-tuning.js";
import type { RtlSdrSpec } from "../devices/rtlsdr/driver.js";
import type { BurstReport } from "../sink-types.js";
import type { RadioEvent, SymbolsPart } from "./radio-messages.js";

export type BurstTuning = Omit<OffsetTuning, "tunedHz"> & ({ hackRf: HackRfSettings } | { soapy: SoapyTransmission });
/** With a `shape`, the symbols come in messages of their own. */
export type BurstContent = { burst: Burst } | { shape: StreamShape };
export type BurstRequest = BurstTuning & BurstContent & { startAtMs?: number };

function opened<Device>(device: Device | undefined): Device {
  if (!device) throw new RadioError("lost", "the radio is not open");
  return device;
}

function burstBytes(modulator: BurstModulator): (buffer: Int8Array) => number {
  const values = new Float32Array(16_384);
  return (buffer) => {
    let filled = 0;
    while (filled < buffer.length) {
      const count = 2 * modulator.read(values.subarray(0, buffer.length - filled));
      if (count === 0) break;
      // Adding 128.5 and truncating rounds to the nearest step at a fraction of the cost of Math.round.
      for (let i = 0; i < count; i++) buffer[filled + i] = ((values[i] * 127 + 128.5) | 0) - 128;
      filled += count;
    }
    return filled;
  };
}

export class RadioService {
  #stick?: RtlSdrDevice;
  #board?: HackRfDevice;
  #soapy?: SoapyDevice;
  /** Starts receiving again after a burst. */
  #resume?: () => Promise<unknown>;
  #burst = new AbortController();
  #modulator?: BurstModulator;
  #earlySymbols: SymbolsPart[] = [];
  #takeSymbols?: (part: SymbolsPart) => void;
  readonly #emit: (event: RadioEvent) => void;
  readonly #listeners: StreamListeners;

  constructor(emit: (event: RadioEvent) => void, samples: StreamListeners["samples"]) {
    this.#emit = emit;
    this.#listeners = { samples, lost: ({ fault, message }) => emit({ type: "lost", fault, message }) };
  }

  listRtlSdr(): Promise<AttachedRadio[]> {
    return enumerateSticks(loadLibRtlSdr());
  }

  probeRtlSdr(index: number): Promise<string> {
    return probeStick(loadLibRtlSdr(), index);
  }

  async openRtlSdr(spec: RtlSdrSpec): Promise<AttachedRadio & { hasTwin: boolean }> {
    this.#stick = await RtlSdrDevice.open(loadLibRtlSdr(), spec);
    return { ...this.#stick.stick, tuner: this.#stick.tuner.name, hasTwin: this.#stick.hasTwin };
  }

  configureRtlSdr(settings: RtlSdrSettings): Promise<void> {
    return opened(this.#stick).configure(settings);
  }

  /** Also retunes. Returns the gain really set. */
  async receiveRtlSdr(centerHz: number, gainDb?: number | "auto"): Promise<number | "auto"> {
    const stick = opened(this.#stick);
    await stick.tune(centerHz);
    const gainSetDb = await stick.setGain(gainDb);
    await stick.start(this.#listeners);
    return gainSetDb;
  }

  listHackRf(): Promise<AttachedRadio[]> {
    return enumerateBoards(loadLibHackRf());
  }

  async probeHackRf(index: number): Promise<void> {
    await (await HackRfDevice.open(loadLibHackRf(), { index })).close();
  }

  async openHackRf(spec: HackRfSpec): Promise<AttachedRadio> {
    this.#board = await HackRfDevice.open(loadLibHackRf(), spec);
    await this.#board.reset();
    return this.#board.board;
  }

  /** Also retunes; with no settings, stops. */
  async receiveHackRf(settings?: HackRfSettings): Promise<void> {
    const board = opened(this.#board);
    this.#resume = settings && (() => board.startReceiving(settings, this.#listeners));
    await (this.#resume?.() ?? board.stopReceiving());
  }

  async listSoapy(modules: string[]): Promise<SoapyArguments[]> {
    const library = loadLibSoapySdr();
    return modules.flatMap((driver) => findSoapyRadios(library, { driver }));
  }

  async probeSoapy(wanted: SoapyArguments): Promise<void> {
    await SoapyDevice.open(loadLibSoapySdr(), wanted).close();
  }

  async openSoapy(wanted: SoapyArguments): Promise<OpenedSoapy> {
    this.#soapy = SoapyDevice.open(loadLibSoapySdr(), wanted);
    return this.#soapy.opened;
  }

  /** Also retunes; with no settings, stops. Returns the gain really set. */
  async receiveSoapy(settings?: SoapyReception): Promise<number | "auto" | undefined> {
    const radio = opened(this.#soapy);
    const start = (this.#resume = settings && (() => radio.startReceiving(settings, this.#listeners)));
    if (start) return start();
    await radio.stopReceiving();
  }

  async unkeySoapy(): Promise<void> {
    opened(this.#soapy).unkey();
  }

  async transmit(request: BurstRequest): Promise<Omit<BurstReport, "endedAtMs">> {
    const { signal } = (this.#burst = new AbortController());
    const modulator = (this.#modulator = this.#modulate(request));
    const control: BurstControl = {
      startAtMs: request.startAtMs,
      signal,
      keyed: () => this.#emit({ type: "keyed" }),
      progress: (seconds) => this.#emit({ type: "progress", radiatedSeconds: modulator.reachedSeconds(seconds) }),
    };
    await opened(this.#board ?? this.#soapy).stopReceiving();
    if (this.#resume) this.#emit({ type: "paused" });
    try {
      const radiated = await ("hackRf" in request
        ? opened(this.#board).transmit(request.hackRf, { ...control, fill: burstBytes(modulator) })
        : opened(this.#soapy).transmit(request.soapy, { ...control, read: (values) => modulator.read(values) }));
      return { ...radiated, ...outcomeOf(modulator) };
    } finally {
      this.#takeSymbols = undefined;
      if (this.#resume) this.#emit({ type: "resumed" });
      // A burst that has left stays sent, whatever becomes of receiving.
      await this.#resume?.().catch((error: unknown) => this.#listeners.lost(new RadioError("lost", messageOf(error))));
    }
  }

  #modulate(request: BurstRequest): BurstModulator {
    const options = { shiftHz: request.shiftHz, amplitude: 0.95 };
    if ("burst" in request) return new YieldingModulator(request.burst, request.trueRateHz, options);
    const took = (symbolCount: number): void => this.#emit({ type: "took", symbolCount });
    const modulator = new StreamModulator(request.shape, request.trueRateHz, options, took);
    this.#takeSymbols = ({ levels, isLast }) => modulator.push(levels, isLast);
    this.#earlySymbols.splice(0).forEach(this.#takeSymbols);
    return modulator;
  }

  /** Symbols for the burst in progress, or for the one that is waiting its turn. */
  symbols(part: SymbolsPart): void {
    if (part.isFirst) {
      this.#earlySymbols = [];
      this.#takeSymbols = (early) => this.#earlySymbols.push(early);
    }
    this.#takeSymbols?.(part);
  }

  /** Cuts off the burst in progress. Unlike the other calls, this does not wait its turn. */
  abort(): void {
    this.#burst.abort();
  }

  /** Ends the burst in progress at its next exit. This does not wait its turn either. */
  giveWay(): void {
    this.#modulator?.giveWay();
  }

  async close(): Promise<void> {
    await this.#stick?.close();
    await this.#board?.close();
    await this.#soapy?.close();
  }
}
