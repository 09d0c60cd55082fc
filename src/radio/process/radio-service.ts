// What the radio process can be asked to do. It owns at most one radio, and runs one call at a time.
import type { AttachedRadio, StreamListeners } from "../../../native-bindings/device-types.js";
import type { BurstFeed, RadiatedBurst } from "../../../native-bindings/hackrf-burst.js";
import { HackRfDevice, type HackRfSettings } from "../../../native-bindings/hackrf-device.js";
import { enumerateBoards } from "../../../native-bindings/hackrf-open.js";
import { loadLibHackRf } from "../../../native-bindings/libhackrf.js";
import { loadLibRtlSdr } from "../../../native-bindings/librtlsdr.js";
import { RadioError } from "../../../native-bindings/radio-error.js";
import { RtlSdrDevice, type RtlSdrSettings } from "../../../native-bindings/rtlsdr-device.js";
import { enumerateSticks, probeStick } from "../../../native-bindings/rtlsdr-open.js";
import { messageOf } from "../../common/errors.js";
import { YieldingModulator } from "../../modem/transmit/early-end.js";
import type { Exit } from "../../modem/transmit/symbols.js";
import type { Burst } from "../../modem/transmit/transmitter.js";
import type { HackRfSpec } from "../devices/hackrf/driver.js";
import type { RtlSdrSpec } from "../devices/rtlsdr/driver.js";
import type { RadioEvent } from "./radio-messages.js";

export interface BurstRequest {
  burst: Burst;
  settings: HackRfSettings;
  /** The rate that the radio really runs at, given the error of its crystal. */
  trueRateHz: number;
  /** From the oscillator to the channel. */
  shiftHz: number;
  startAtMs?: number;
}

function opened<Device>(device: Device | undefined): Device {
  if (!device) throw new RadioError("lost", "the radio is not open");
  return device;
}

function burstBytes(modulator: YieldingModulator): (buffer: Int8Array) => number {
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
  /** Kept so that receiving can resume after a burst. */
  #reception?: HackRfSettings;
  #burst = new AbortController();
  #modulator?: YieldingModulator;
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
    this.#reception = settings;
    const board = opened(this.#board);
    await (settings ? board.startReceiving(settings, this.#listeners) : board.stopReceiving());
  }

  async transmit(transmission: BurstRequest): Promise<RadiatedBurst & { exit?: Exit }> {
    const { signal } = (this.#burst = new AbortController());
    const board = opened(this.#board);
    const { burst, trueRateHz, shiftHz } = transmission;
    const modulator = (this.#modulator = new YieldingModulator(burst, trueRateHz, { shiftHz, amplitude: 0.95 }));
    const feed: BurstFeed = {
      fill: burstBytes(modulator),
      startAtMs: transmission.startAtMs,
      signal,
      keyed: () => this.#emit({ type: "keyed" }),
      progress: (seconds) => this.#emit({ type: "progress", radiatedSeconds: modulator.reachedSeconds(seconds) }),
    };
    await board.stopReceiving();
    if (this.#reception) this.#emit({ type: "paused" });
    try {
      return { ...(await board.transmit(transmission.settings, feed)), exit: modulator.exit };
    } finally {
      if (this.#reception) this.#emit({ type: "resumed" });
      // A burst that has left stays sent, whatever becomes of receiving.
      await this.receiveHackRf(this.#reception).catch((error: unknown) => {
        this.#listeners.lost(new RadioError("lost", messageOf(error)));
      });
    }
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
  }
}
