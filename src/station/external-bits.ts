/** Cuts the data of other encoders into bursts: a change of the data keys up, and data that stands still keys down. */
import { fskModeInfo, type Mode } from "../codec/modes.js";
import type { Clock } from "../common/clock.js";
import { Timer } from "../common/timer.js";
import type { BitInput, BitPort } from "../hosts/bit-port.js";
import { unpackSymbols } from "../modem/transmit/packed-symbols.js";
import { MAX_STREAM_SECONDS, SymbolStream } from "../modem/transmit/symbol-stream.js";
import type { StationConfig } from "./config/load.js";
import type { Channel } from "./config/radios.js";
import type { ChannelControl } from "./control/channel-control.js";
import type { Faults } from "./faults.js";
import type { Settings } from "./settings.js";

export interface BitParts {
  config: StationConfig;
  settings: Settings;
  faults: Faults;
  clock: Clock;
  control?: ChannelControl;
}

const MAX_TIMER_MS = 2 ** 31 - 1;

type Format = Parameters<BitPort["open"]>[0];
type Shape = { channel: Channel; mode: Mode; levels: 2 | 4 };

/** One encoder. It has one burst at a time, waiting or on air. */
class BitFeed implements BitInput {
  private burst?: { stream: SymbolStream; over: Promise<void> };
  private lastSymbol?: number;
  /** How many symbols in a row have been the same. Endless between bursts. */
  private stillCount = Infinity;
  private isEnded = false;
  private lastWarning?: string;

  constructor(
    private readonly parts: BitParts,
    private readonly format: Format,
    private readonly listeners: { changed(): void; ended(): void; warn(reason: string): void },
  ) {}

  async write(bytes: Uint8Array): Promise<void> {
    const shape = this.shape();
    if (!shape) return this.drop("this station has no transmitter");
    const symbols = unpackSymbols(bytes, shape.levels);
    const perByte = symbols.length / bytes.length;
    const holdCount = (this.parts.settings.current.bitsHoldMs * fskModeInfo(shape.mode).baud) / 1000;
    if (!this.burst) this.stillCount = Infinity;
    let from = 0;
    for (let at = 0; at < symbols.length; at += perByte) {
      const byte = symbols.subarray(at, at + perByte);
      const last = this.lastSymbol ?? byte[0];
      this.lastSymbol = byte[perByte - 1];
      if (byte.some((symbol) => symbol !== last)) {
        this.stillCount = 0;
      } else if (this.stillCount === Infinity) {
        from = at + perByte;
      } else if ((this.stillCount += perByte) >= holdCount) {
        this.stillCount = Infinity;
        await this.send(symbols.subarray(from, at + perByte), shape);
        this.burst?.stream.end();
        from = at + perByte;
      }
    }
    await this.send(symbols.subarray(from), shape);
  }

  end(): void {
    if (!this.isEnded) this.listeners.ended();
    this.isEnded = true;
    this.burst?.stream.end();
  }

  private shape(): Shape | undefined {
    const { config, settings } = this.parts;
    const channel = config.channels.find(({ name }) => name === this.format.channel) ?? settings.defaultChannel();
    if (!channel) return undefined;
    const mode = this.format.mode ?? settings.modeOf(channel);
    return { channel, mode, levels: settings.levelsOf(channel) ?? fskModeInfo(mode).levels };
  }

  private async send(symbols: Uint8Array, shape: Shape): Promise<void> {
    if (symbols.some((symbol) => symbol !== symbols[0]) || this.stillCount === 0) this.listeners.changed();
    for (let rest = symbols; rest.length > 0;) {
      if (this.burst?.stream.isOver) {
        await this.burst.over;
        continue;
      }
      const stream = this.burst?.stream ?? this.offer(shape);
      if (!stream) return;
      rest = rest.subarray(await stream.writeAll(rest.map((symbol) => symbol % stream.levelCount)));
      if (this.isEnded) stream.end();
    }
  }

  /** Starts a burst, unless nothing may be sent. */
  private offer(shape: Shape): SymbolStream | undefined {
    const { config, settings, control } = this.parts;
    const { channel, mode, levels } = shape;
    // A station in standby is given the same bits as the one on air, so dropping them is no loss.
    if (!control || control.isInStandby()) return undefined;
    if (control.isStopped()) return void this.drop("transmit is inhibited");
    if (!settings.current.bitsAutoKey) return void this.drop("keying on data is switched off");
    const shutOut = settings.whyShutOut(this.format.name);
    if (shutOut) return void this.drop(shutOut);
    this.lastWarning = undefined;
    const limits = { maxSeconds: MAX_STREAM_SECONDS, bufferMs: config.bits.buffer_ms };
    const stream = new SymbolStream({ ...settings.burstOptions(channel), mode, levels, ...limits });
    let resolve = (): void => {};
    this.burst = { stream, over: new Promise((each) => (resolve = each)) };
    const done = (lostBecause?: string): void => {
      stream.close();
      this.burst = undefined;
      if (lostBecause) this.drop(lostBecause);
      const next = !lostBecause && stream.unsent.length > 0 ? this.offer(shape) : undefined;
      next?.write(stream.unsent);
      if (stream.isEnded) next?.end();
      resolve();
    };
    control.offerBits({ stream, channel, done });
    return stream;
  }

  private drop(reason: string): void {
    if (reason !== this.lastWarning) this.listeners.warn(`bits dropped: ${reason}`);
    this.lastWarning = reason;
  }
}

export class ExternalBits implements BitPort {
  private feedCount = 0;
  private changedMs: number;
  private readonly idleTimer: Timer;
  private isRunning = false;

  constructor(private readonly parts: BitParts) {
    this.changedMs = parts.clock.monotonicMs();
    this.idleTimer = new Timer(parts.clock);
  }

  get isConnected(): boolean {
    return this.feedCount > 0;
  }

  get msSinceData(): number {
    return this.parts.clock.monotonicMs() - this.changedMs;
  }

  open(format: Format, warn: (reason: string) => void): BitInput {
    this.feedCount++;
    const changed = (): void => {
      this.changedMs = this.parts.clock.monotonicMs();
      this.followSettings();
    };
    return new BitFeed(this.parts, format, { changed, ended: () => this.feedCount--, warn });
  }

  start(): void {
    this.isRunning = this.parts.config.host.some(({ protocol }) => protocol === "bits");
    this.followSettings();
  }

  followSettings(): void {
    const { settings, faults } = this.parts;
    const { bitsIdleFault, bitsIdleMs } = settings.current;
    if (!this.isRunning) return;
    const leftMs = bitsIdleFault && bitsIdleMs > 0 ? bitsIdleMs - this.msSinceData : Infinity;
    this.idleTimer.clear();
    if (leftMs <= 0) return faults.raise("data-idle", `no encoder's data has changed for ${bitsIdleMs / 1000} s`);
    faults.resolve("data-idle");
    if (leftMs < Infinity) this.idleTimer.set(Math.min(Math.ceil(leftMs), MAX_TIMER_MS), () => this.followSettings());
  }

  close(): void {
    this.isRunning = false;
    this.idleTimer.clear();
  }
}
