/**
 * An FM discriminator that trusts each phase step as far as the signal was strong during it. Noise makes its clicks
 * where the envelope dips, so this lowers the threshold, and it changes nothing while the envelope is steady.
 *
 * In: baseband. Out: the frequency in Hz, and the moments of the envelope, from which `carrierOf` tells a carrier.
 */

/** A step counts in full from this share of the mean power. Under 1, so that a filter's ripple distorts nothing. */
const FULL_WEIGHT_SHARE = 0.8;
const MEAN_SECONDS = 0.02;

/** Means over a stretch of time. Full scale has power 1. */
export interface Moments {
  power: number;
  powerSquared: number;
  hz: number;
}

/** A constant envelope C in Gaussian noise N has E|z|² = C + N and E|z|⁴ = C² + 4CN + 2N². */
export function carrierOf({ power, powerSquared }: Moments): { carrier: number; noise: number } {
  const carrier = Math.sqrt(Math.max(0, 2 * power * power - powerSquared));
  return { carrier, noise: Math.max(0, power - carrier) };
}

export class FmDemodulator {
  private state = { lastRe: 0, lastIm: 0, meanPower: 0, meanHz: 0 };

  constructor(private readonly rateHz: number) {}

  demodulate(re: Float32Array, im: Float32Array, out: Float32Array): Moments {
    const hzPerRadian = this.rateHz / (2 * Math.PI);
    const follow = 1 / (MEAN_SECONDS * this.rateHz);
    let { lastRe, lastIm, meanPower, meanHz } = this.state;
    let [powers, squares, hzs] = [0, 0, 0];
    for (let index = 0; index < re.length; index++) {
      const dot = re[index] * lastRe + im[index] * lastIm;
      const cross = im[index] * lastRe - re[index] * lastIm;
      lastRe = re[index];
      lastIm = im[index];
      const power = lastRe * lastRe + lastIm * lastIm;
      meanPower += follow * (power - meanPower) + 1e-30;
      const weight = Math.min(1, Math.sqrt(dot * dot + cross * cross) / (FULL_WEIGHT_SHARE * meanPower));
      const hz = meanHz + weight * (Math.atan2(cross, dot) * hzPerRadian - meanHz);
      meanHz += follow * (hz - meanHz);
      out[index] = hz;
      powers += power;
      squares += power * power;
      hzs += hz;
    }
    this.state = { lastRe, lastIm, meanPower, meanHz };
    return { power: powers / re.length, powerSquared: squares / re.length, hz: hzs / re.length };
  }
}
