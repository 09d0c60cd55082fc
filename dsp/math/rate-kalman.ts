/**
 * In: measurements of a quantity in any unit, each with its variance in that unit squared. Out: the quantity, its slope
 * in that unit per step, and their variances. The caller chooses what a step is.
 */

/**
 * An error this many standard deviations out means that the quantity has jumped, not that it was measured badly. Normal
 * noise passes it once in 2000 measurements. A judgement: lower follows smaller jumps, and more false ones.
 */
const SURPRISE = 3.5;

/** A Kalman filter for a quantity that moves at a nearly steady rate: a symbol clock, or a drifting carrier. */
export class RateKalman {
  private covariance = 0;

  constructor(
    public value: number,
    public slope: number,
    public valueVariance: number,
    public slopeVariance: number,
  ) {}

  clone(): RateKalman {
    const copy = new RateKalman(this.value, this.slope, this.valueVariance, this.slopeVariance);
    copy.covariance = this.covariance;
    return copy;
  }

  /** As five numbers, for a kernel that carries on the filter. */
  writeTo(values: Float64Array): void {
    values[0] = this.value;
    values[1] = this.slope;
    values[2] = this.valueVariance;
    values[3] = this.covariance;
    values[4] = this.slopeVariance;
  }

  readFrom(values: Float64Array): void {
    this.value = values[0];
    this.slope = values[1];
    this.valueVariance = values[2];
    this.covariance = values[3];
    this.slopeVariance = values[4];
  }

  /** Moves on. The noises are the variances that value and slope gain in each step. */
  advance(steps: number, valueNoise: number, slopeNoise: number): void {
    this.value += steps * this.slope;
    this.valueVariance = this.varianceAt(steps) + steps * valueNoise;
    this.covariance += steps * this.slopeVariance;
    this.slopeVariance += steps * slopeNoise;
  }

  varianceAt(steps: number): number {
    return this.valueVariance + steps * (2 * this.covariance + steps * this.slopeVariance);
  }

  valueAt(steps: number): number {
    return this.value + steps * this.slope;
  }

  /** Takes a measurement of the value `steps` ahead. */
  observe(measured: number, steps: number, variance: number): void {
    const withValue = this.valueVariance + steps * this.covariance;
    const withSlope = this.covariance + steps * this.slopeVariance;
    this.correct(measured - this.valueAt(steps), withValue, withSlope, this.varianceAt(steps) + variance);
  }

  /** The same, but follows a jump quickly. Returns the jump, or 0. */
  observeOrJump(measured: number, steps: number, variance: number): number {
    const miss = measured - this.valueAt(steps);
    const jump = miss * miss > SURPRISE ** 2 * (this.varianceAt(steps) + variance) ? miss : 0;
    this.valueVariance += (jump / SURPRISE) ** 2;
    this.observe(measured, steps, variance);
    return jump;
  }

  observeSlope(measured: number, variance: number): void {
    this.correct(measured - this.slope, this.covariance, this.slopeVariance, this.slopeVariance + variance);
  }

  /** Makes each step `factor` times as long. */
  rescale(factor: number): void {
    this.slope *= factor;
    this.covariance *= factor;
    this.slopeVariance *= factor * factor;
  }

  private correct(error: number, withValue: number, withSlope: number, errorVariance: number): void {
    this.value += (withValue * error) / errorVariance;
    this.slope += (withSlope * error) / errorVariance;
    this.valueVariance -= (withValue * withValue) / errorVariance;
    this.covariance -= (withValue * withSlope) / errorVariance;
    this.slopeVariance -= (withSlope * withSlope) / errorVariance;
  }
}
