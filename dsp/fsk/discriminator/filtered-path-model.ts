/**
 * Learns a path that has de-emphasis, a high-pass filter of some order n, or mains hum, and undoes it. With y the signal,
 *
 *     restored = y + τ·y′ - x₀ - hum
 *     xᵢ′      = xᵢ₊₁ - aᵢ·y   for i < n, and xₙ steady
 *
 * is the exact inverse of a one-pole low-pass and any all-pole high-pass of that order. Its integrators would run away
 * by themselves, but they are states of a Kalman filter, which holds the mean of each restored symbol to the taps of
 * symbol-taps.ts. That mean is linear in τ, x, a and the hum's phasors, so the filter learns them all at once, and
 * they hold at any symbol rate.
 *
 * In and out: as for any PathModel. Inside, time is in radians of CORNER_HZ.
 */
import type { RateKalman } from "../../math/rate-kalman.js";
import { timeByBend, timeByMean } from "./edge-timing.js";
import type { MeanLevel, PathModel } from "./path-model.js";
import { AFTER, BEFORE, SymbolTaps, TAP_STATES } from "./symbol-taps.js";

export interface PathShape {
  /** Of the high-pass filter. */
  order: number;
  /** What to expect of each aᵢ and xᵢ, and of τ, as standard deviations. */
  highPassSigma: number;
  lowPassSigma: number;
  /** The mains frequency, if there is hum. */
  humHz?: number;
}

/** De-emphasis and a high-pass filter. The coefficients of a Butterworth filter grow about as its order does. */
export const speakerShape = (order: number): PathShape => ({ order, highPassSigma: order, lowPassSigma: 1 });
/** Hum, on a path with no more than light AC coupling and muffling. */
export const humShape = (humHz: number): PathShape => ({ order: 1, highPassSigma: 0.1, lowPassSigma: 0.1, humHz });

/** Where voice radios cut off. */
const CORNER_HZ = 300;
const RADIANS_PER_SECOND = 2 * Math.PI * CORNER_HZ;
/** The signal is integrated in steps at least this fast, so that little of what audio holds aliases to DC. */
const MIN_STEP_RATE_HZ = 9600;
/** Hum has this many harmonics, of which the nth has a standard deviation of `sigma`/n. Judgements. */
const HUM = { harmonics: 6, sigma: 0.5 };
/** Standard deviations of the change in a unit of time. Judgements: more forgives a wrong order, and follows noise. */
const WANDER = { baseline: 0.005, integrator: 0.0005, coefficient: 0.0001, hum: 0.002 };
const BASELINE_SIGMA = 1;
/** Up to this rate each edge stands clear of the next. */
const MAX_BEND_BAUD = 1200;
/** Once the filters are undone, slower symbols than this spill less into their neighbours. A judgement. */
const FULL_SPILL_BAUD = 2400;
/** A symbol's tilt has this many times the noise of its mean, and at that rate spill adds this much. Judgements. */
const TILT = { noise: 2, sigma: 0.08 };

const [LOW_PASS, BASELINE] = [TAP_STATES, TAP_STATES + 1];
/** The integral of the restored signal is taken up to these times, in symbols. */
const STOPS = [0.5, 1, 2];

/**
 * In variances. The integrators run away unless they are corrected, so only a very large error is taken for a click. A
 * judgement.
 */
const MAX_SQUARED_ERROR = 50;

export class FilteredPathModel extends SymbolTaps implements PathModel {
  protected readonly maxSquaredError = MAX_SQUARED_ERROR;
  here = 0;
  ahead = 0;
  uncertainty = 0;
  /** Where the aᵢ and the hum's phasors start among the states. */
  private readonly coefficients: number;
  private readonly phasors: number;
  /** The signal integrated once, twice and so on since the start of the symbol: as far as it is read, and at its end. */
  private readonly integrals: Float64Array;
  private readonly symbolIntegrals: Float64Array;
  /** The weight of each state in what the path adds to the signal's integral. */
  private readonly added: Float64Array;
  /** The integral of the restored signal at each of STOPS. */
  private readonly restored = new Float64Array(STOPS.length);
  private readonly powers: Float64Array;
  /** Half of what the signal's mean gains from the symbol's first half to its second, and each state's weight in that. */
  private tilt = 0;
  private readonly tiltWeights: Float64Array;
  private endSeconds: number | undefined;
  private duration = 0;
  private lastHalf = 0;
  private edgeMean = 0;

  constructor(
    baud: number,
    private readonly shape: PathShape,
  ) {
    const { order, highPassSigma, lowPassSigma, humHz } = shape;
    const highPass = new Array<number>(2 * order).fill(highPassSigma);
    const hum = Array.from({ length: humHz ? 2 * HUM.harmonics : 0 }, (_, at) => HUM.sigma / ((at >> 1) + 1));
    super(
      baud,
      [lowPassSigma, Math.max(BASELINE_SIGMA, highPassSigma), ...highPass, ...hum],
      Math.min(1, baud / FULL_SPILL_BAUD),
    );
    this.coefficients = BASELINE + order + 1;
    this.phasors = this.coefficients + order;
    this.integrals = new Float64Array(order + 1);
    this.symbolIntegrals = new Float64Array(order + 1);
    this.powers = new Float64Array(order + 2);
    this.tiltWeights = new Float64Array(this.weights.length);
    this.added = new Float64Array(this.weights.length);
  }

  get baseline(): number {
    return this.kalman.state[BASELINE];
  }

  look(meanLevel: MeanLevel, clock: RateKalman): void {
    const { kalman, weights, tiltWeights, integrals, added, restored } = this;
    // Integrators must miss nothing, so a symbol starts where the last one ended, however the clock has moved.
    const startSeconds = this.endSeconds ?? clock.value;
    this.endSeconds = clock.valueAt(1);
    const steps = 2 * Math.ceil(MIN_STEP_RATE_HZ / this.baud / 2);
    const stepSeconds = (this.endSeconds - startSeconds) / steps;
    const duration = (this.duration = steps * stepSeconds * RADIANS_PER_SECOND);
    const startLevel = meanLevel(startSeconds, 2 * stepSeconds);
    integrals.fill(0);
    for (let stop = 0, step = 0; stop < STOPS.length; stop++) {
      const powers = this.powersOf(duration / steps);
      for (; step < STOPS[stop] * steps; step++) {
        const level = meanLevel(startSeconds + (step + 0.5) * stepSeconds, stepSeconds);
        for (let times = integrals.length - 1; times >= 0; times--) {
          integrals[times] += level * powers[times + 1];
          for (let fewer = 0; fewer < times; fewer++) integrals[times] += integrals[fewer] * powers[times - fewer];
        }
      }
      added[LOW_PASS] = startLevel - meanLevel(startSeconds + step * stepSeconds, 2 * stepSeconds);
      this.weighPath(startSeconds, STOPS[stop] * duration);
      restored[stop] = integrals[0] - kalman.weigh(added);
      if (stop === 0) {
        tiltWeights.set(added);
        this.tilt = integrals[0];
      } else if (stop === 1) {
        this.symbolIntegrals.set(integrals);
        this.tilt = (integrals[0] - 2 * this.tilt) / duration;
        for (let index = 0; index < added.length; index++) {
          weights[index] = added[index] / duration;
          tiltWeights[index] = (added[index] - 2 * tiltWeights[index]) / duration;
        }
      }
    }
    const [half, whole, two] = restored;
    this.here = whole / duration;
    this.ahead = (two - whole) / duration;
    this.uncertainty = kalman.varianceOf(weights);
    this.edgeMean = this.lastHalf + half / duration;
    this.lastHalf = (whole - half) / duration;
  }

  correctClock(meanLevel: MeanLevel, clock: RateKalman, last: number, level: number, variance: number): void {
    const { height, uncertainty } = this;
    // On slow symbols a speaker's model can make up for a wrong clock, and the two would drift off together.
    if (!this.shape.humHz && this.baud <= MAX_BEND_BAUD) timeByBend(clock, meanLevel, level - last);
    else
      timeByMean(clock, this.edgeMean - (height * (level + last)) / 2, height * (level - last), variance + uncertainty);
  }

  override learn(error: number, variance: number, next: number, level: number, last: number, older: number): number {
    const { kalman, duration, coefficients, phasors, symbolIntegrals } = this;
    const { order } = this.shape;
    const surprise =
      super.learn(error, variance, next, level, last, older) + this.learnTilt(variance, next - level, level - last);
    const powers = this.powersOf(duration);
    for (let low = 0; low < order; low++) {
      for (let high = low; high < order; high++) {
        kalman.add(BASELINE + low, powers[high + 1 - low], BASELINE + high + 1);
        kalman.add(BASELINE + low, -symbolIntegrals[high - low], coefficients + high);
      }
    }
    for (let index = LOW_PASS; index < kalman.state.length; index++) {
      let wander = index === BASELINE ? WANDER.baseline : WANDER.coefficient;
      if (index > BASELINE && index < coefficients) wander = WANDER.integrator * Math.min(1, this.shape.highPassSigma);
      if (index >= phasors) wander = WANDER.hum;
      kalman.loosen(index, wander ** 2 * duration);
    }
    return surprise / 2;
  }

  loseBaseline(): void {
    this.endSeconds = undefined;
    this.kalman.loosen(BASELINE, BASELINE_SIGMA ** 2);
    // The last state stands for a DC offset, which a jump in time leaves as it is.
    for (let index = BASELINE; index < this.coefficients - 1; index++)
      this.kalman.loosen(index, this.shape.highPassSigma ** 2);
  }

  /** A restored symbol is flat but for its neighbours' spill. Means alone would fit many a wrong filter to slow symbols. */
  private learnTilt(variance: number, riseAfter: number, riseBefore: number): number {
    const { kalman, tiltWeights } = this;
    tiltWeights[BEFORE] = riseAfter;
    tiltWeights[AFTER] = riseBefore;
    const tiltVariance = TILT.noise * variance + (TILT.sigma * (this.baud / FULL_SPILL_BAUD) ** 2) ** 2;
    return kalman.observe(tiltWeights, this.tilt - kalman.weigh(tiltWeights), tiltVariance, MAX_SQUARED_ERROR);
  }

  /** Fills in `added` for a stretch of this length, but for the low-pass. */
  private weighPath(startSeconds: number, time: number): void {
    const { added, integrals, coefficients, phasors } = this;
    const { order, humHz = 0 } = this.shape;
    const powers = this.powersOf(time);
    for (let index = 0; index <= order; index++) added[BASELINE + index] = powers[index + 1];
    for (let index = 0; index < order; index++) added[coefficients + index] = -integrals[index + 1];
    for (let index = phasors, hz = humHz; index < added.length; index += 2, hz += humHz) {
      const speed = hz / CORNER_HZ;
      const middle = speed * (startSeconds * RADIANS_PER_SECOND + time / 2);
      const area = (2 * Math.sin((speed * time) / 2)) / speed;
      added[index] = area * Math.cos(middle);
      added[index + 1] = area * Math.sin(middle);
    }
  }

  /** tⁿ/n!, which is 1 integrated n times. */
  private powersOf(time: number): Float64Array {
    const { powers } = this;
    powers[0] = 1;
    for (let power = 1; power < powers.length; power++) powers[power] = (powers[power - 1] * time) / power;
    return powers;
  }
}
