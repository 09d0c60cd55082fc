/**
 * The symbols of one burst, from an encoder that is not ours, arriving while the burst is on the air. Whoever has the
 * symbols calls `write` and `end`; the sink that sends them calls the rest.
 */
import { type Mode, fskModeInfo } from "../../codec/modes.js";
import { UsageError } from "../../common/errors.js";
import {
  applyMapping,
  type Mapping,
  type ModulationProfile,
  PROFILE_DEFAULTS,
  shapeFor,
  validateProfile,
} from "./profile.js";

/** The most that may wait to be sent. */
const MAX_WAITING_SECONDS = 10;
export const MAX_STREAM_SECONDS = 3600;
const MIN_LIMIT_SYMBOLS = 32;
const DEFAULT_MAX_SECONDS = 600;
/** Radios take samples up to 0.35 s before they radiate them. The rest is for a supplier that runs late. */
const DEFAULT_BUFFER_MS = 600;

/** By the value of a symbol's bits, the first bit highest: its level on the protocol's standard tones. */
const LEVELS_BY_PROTOCOL = {
  POCSAG: { 2: [3, -3], 4: [-3, -1, 3, 1] },
  FLEX: { 2: [-3, 3], 4: [-3, -1, 3, 1] },
};

/** By the value of a symbol: its level, in thirds of the outer deviation. */
export function symbolLevels(mode: Mode, mapping?: Mapping, levelCount = fskModeInfo(mode).levels): Int8Array {
  const standard = Int8Array.from(LEVELS_BY_PROTOCOL[fskModeInfo(mode).protocol][levelCount]);
  return applyMapping(standard, mode, mapping, levelCount);
}

export interface SymbolStreamOptions extends ModulationProfile {
  /** Gives the symbol rate, the number of levels, the polarity, and the usual deviation and filter. */
  mode: Mode;
  /** In place of the mode's own number. */
  levels?: 2 | 4;
  /** The burst ends once the symbols have lasted this long: by default 600, and at most 3600. */
  maxSeconds?: number;
  /** The radio keys this long after the first symbol, or as soon as so much is waiting or the stream has ended. */
  bufferMs?: number;
}

/** All that a modulator needs besides the symbols. Plain data: it survives a structured clone. */
export interface StreamShape {
  baud: number;
  deviationHz: number;
  filterHz: number;
  carrierOffsetHz: number;
  delaySeconds: number;
  rampSeconds: number;
  leadInSeconds: number;
  leadOutSeconds: number;
  maxSymbols: number;
}

/** `starved`: the next symbol had not come when it was due. `limit`: `maxSeconds` was reached. */
export type StreamEnding = "ended" | "starved" | "limit" | "gave-way";

/** Takes mapped levels, in thirds of the outer deviation. None follow those that come with `isLast`. */
export type LevelListener = (levels: Int8Array, isLast: boolean) => void;

export class SymbolStream {
  readonly shape: StreamShape;
  readonly bufferMs: number;
  /** Symbols that have gone to the modulator. */
  takenCount = 0;
  /** Whether `end` was called. */
  isEnded = false;
  private readonly levelOf: Int8Array;
  private waiting = new Uint8Array(0);
  private isClosed = false;
  private listener?: LevelListener;
  private wakers: (() => void)[] = [];

  /** Throws a UsageError for a profile or a limit that cannot work. */
  constructor({
    mode,
    levels,
    maxSeconds = DEFAULT_MAX_SECONDS,
    bufferMs = DEFAULT_BUFFER_MS,
    ...profile
  }: SymbolStreamOptions) {
    validateProfile(profile);
    if (!(maxSeconds > 0 && maxSeconds <= MAX_STREAM_SECONDS)) {
      throw new UsageError(`a stream of symbols may last above 0 and up to ${MAX_STREAM_SECONDS} s; got ${maxSeconds}`);
    }
    if (!(bufferMs >= 0 && bufferMs <= 1000 * MAX_WAITING_SECONDS)) {
      throw new UsageError(
        `the buffer for symbols must be from 0 to ${1000 * MAX_WAITING_SECONDS} ms; got ${bufferMs}`,
      );
    }
    const { baud } = fskModeInfo(mode);
    const { leadInMs = PROFILE_DEFAULTS.leadInMs, leadOutMs = PROFILE_DEFAULTS.leadOutMs } = profile;
    this.bufferMs = bufferMs;
    this.levelOf = symbolLevels(mode, profile.mapping, levels);
    this.shape = {
      baud,
      ...shapeFor(mode, profile),
      carrierOffsetHz: profile.carrierOffsetHz ?? 0,
      delaySeconds: (profile.delayUs ?? 0) / 1e6,
      rampSeconds: (profile.rampMs ?? PROFILE_DEFAULTS.rampMs) / 1000,
      leadInSeconds: leadInMs / 1000,
      leadOutSeconds: leadOutMs / 1000,
      maxSymbols: Math.ceil(maxSeconds * baud),
    };
  }

  get levelCount(): number {
    return this.levelOf.length;
  }

  /** Before it is sent: keeps the whole burst within this time, if that leaves room for any symbols. */
  limitTo(seconds: number): void {
    const { baud, delaySeconds, rampSeconds, leadInSeconds, leadOutSeconds, maxSymbols } = this.shape;
    const dataSeconds = seconds - delaySeconds - 2 * rampSeconds - leadInSeconds - leadOutSeconds;
    this.shape.maxSymbols = Math.min(maxSymbols, Math.max(Math.floor(dataSeconds * baud), MIN_LIMIT_SYMBOLS));
  }

  /** How many symbols `write` would take now. */
  get room(): number {
    return this.isOver ? 0 : MAX_WAITING_SECONDS * this.shape.baud - this.waiting.length;
  }

  /** The stream was ended, or its burst is over. It takes no more symbols. */
  get isOver(): boolean {
    return this.isEnded || this.isClosed;
  }

  /** What was written and has not gone to the modulator. After the burst, it can begin another stream. */
  get unsent(): Uint8Array {
    return this.waiting;
  }

  /** Each symbol is the value of its bits: 0 or 1, or in a 4-level mode 0 to 3. Returns how many there was room for. */
  write(symbols: Uint8Array): number {
    const taken = symbols.subarray(0, this.room);
    const wrong = taken.find((symbol) => symbol >= this.levelOf.length);
    if (wrong !== undefined)
      throw new UsageError(`a symbol must be from 0 to ${this.levelOf.length - 1}; got ${wrong}`);
    if (taken.length === 0) return 0;
    this.waiting = Buffer.concat([this.waiting, taken]);
    this.listener?.(this.mapped(taken), false);
    this.wake();
    return taken.length;
  }

  /** Writes as room comes. Resolves with how many were taken, which is fewer than all only if the stream is over. */
  async writeAll(symbols: Uint8Array): Promise<number> {
    let count = this.write(symbols);
    while (count < symbols.length && !this.isOver) {
      await this.changed();
      count += this.write(symbols.subarray(count));
    }
    return count;
  }

  /** The burst ends after the symbols that have been written. */
  end(): void {
    if (this.isOver) return;
    this.isEnded = true;
    this.listener?.(new Int8Array(0), true);
    this.wake();
  }

  /** Resolves at the next write, end, or gain of room. */
  changed(): Promise<void> {
    return new Promise((resolve) => this.wakers.push(resolve));
  }

  /** For the sink: gives the listener what is waiting, at once, and then all that is written. */
  pipe(listener: LevelListener): void {
    if (this.listener || this.isClosed) throw new Error("a stream of symbols can be sent only once");
    this.listener = listener;
    listener(this.mapped(this.waiting), this.isEnded);
  }

  /** For the sink: the modulator has now taken so many symbols in all. */
  took(count: number): void {
    this.waiting = this.waiting.subarray(count - this.takenCount);
    this.takenCount = count;
    this.wake();
  }

  /** For the sink: the burst is over, however it ended. */
  close(): void {
    this.isClosed = true;
    this.wake();
  }

  private mapped(symbols: Uint8Array): Int8Array {
    return Int8Array.from(symbols, (symbol) => this.levelOf[symbol]);
  }

  private wake(): void {
    for (const waker of this.wakers.splice(0)) waker();
  }
}
