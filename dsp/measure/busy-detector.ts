/**
 * Decides whether a channel is busy from its level: busy once the level passes a threshold, clear once it has stayed
 * `hysteresisDb` under it for `holdMs`. The threshold is fixed, or `marginDb` over the noise floor. In: levels in
 * decibels against any one reference, with their times in milliseconds. Out: busy or clear, and the floor.
 */
export interface BusyOptions {
  /** A fixed threshold, in the unit of the levels. Without it the threshold follows the noise floor. */
  thresholdDb?: number;
  marginDb?: number;
  hysteresisDb?: number;
  holdMs?: number;
}

/**
 * Judgements: a smaller margin hears weaker users and more noise; a longer hold bridges their pauses and wastes air
 * time.
 */
export const BUSY_DEFAULTS = { marginDb: 6, hysteresisDb: 2, holdMs: 200 } as const;

/** A judgement: longer gives a steadier floor, which is slower to follow a change of gain. */
const FLOOR_TIME_CONSTANT_MS = 1000;
/**
 * Slow enough that a long transmission does not become the floor, yet a lasting rise in noise does. 1 dB a minute is a
 * judgement between the two.
 */
const BUSY_FLOOR_RISE_DB_PER_MS = 1 / 60_000;

export class BusyDetector {
  busy = false;
  /** NaN until the first level. */
  noiseFloorDb = NaN;
  private readonly options: BusyOptions & Record<keyof typeof BUSY_DEFAULTS, number>;
  private lastMs = NaN;
  private lastLoudMs = -Infinity;

  constructor(options: BusyOptions = {}) {
    const { marginDb = BUSY_DEFAULTS.marginDb, hysteresisDb = BUSY_DEFAULTS.hysteresisDb } = options;
    const { holdMs = BUSY_DEFAULTS.holdMs, thresholdDb } = options;
    if (!(marginDb > 0 && hysteresisDb >= 0 && holdMs >= 0)) {
      throw new RangeError("the busy margin must be above 0 dB, and the hysteresis and hold time 0 or more");
    }
    this.options = { thresholdDb, marginDb, hysteresisDb, holdMs };
  }

  /** Give `noiseFloorDb` where the spectrum shows it: a floor tracked from levels alone misses a permanent carrier. */
  update(levelDb: number, timeMs: number, noiseFloorDb?: number): boolean {
    const { thresholdDb, marginDb, hysteresisDb, holdMs } = this.options;
    if (noiseFloorDb !== undefined) this.noiseFloorDb = noiseFloorDb;
    else if (Number.isFinite(levelDb)) this.trackFloor(levelDb, timeMs - this.lastMs);
    this.lastMs = timeMs;

    const loud = levelDb > (thresholdDb ?? this.noiseFloorDb + marginDb) - (this.busy ? hysteresisDb : 0);
    if (loud) this.lastLoudMs = timeMs;
    this.busy = loud || timeMs - this.lastLoudMs < holdMs;
    return this.busy;
  }

  private trackFloor(levelDb: number, elapsedMs: number): void {
    const aboveDb = levelDb - this.noiseFloorDb;
    if (!(aboveDb > -this.options.marginDb)) this.noiseFloorDb = levelDb;
    else if (aboveDb > this.options.marginDb) this.noiseFloorDb += BUSY_FLOOR_RISE_DB_PER_MS * elapsedMs;
    else this.noiseFloorDb += aboveDb * (1 - Math.exp(-elapsedMs / FLOOR_TIME_CONSTANT_MS));
  }
}
