// A level that follows a channel's frequency, kept as its running integral so that every mean costs the same.
import { clamp, Doubles, doublesAt } from "../scalar";
import { angleOf, matchIm, matchRe, mul } from "../simd";

/** dsp/fsk/discriminator/level-signal.ts sets these fields. The integral follows them. */
export class Signal {
  originSeconds: f64 = 0;
  rateHz: f64 = 0;
  /** What is added to every level. */
  offset: f64 = 0;
  samples: f64 = 0;

  get integral(): Doubles {
    return doublesAt(changetype<usize>(this) + offsetof<Signal>());
  }

  /** A cubic through the four nearest points: the fastest modes have little over two samples to a symbol. */
  integralAt(position: f64): f64 {
    const integral = this.integral,
      whole = floor(clamp(position, 1, this.samples - 2)),
      index = <i32>whole,
      share = position - whole,
      rise = integral[index + 1] - integral[index],
      bendBefore = rise - (integral[index] - integral[index - 1]),
      bendAfter = integral[index + 2] - integral[index + 1] - rise,
      bend = (2 - share) * bendBefore + (1 + share) * bendAfter;
    return integral[index] + share * (rise - (1 - share) * (1.0 / 6) * bend);
  }

  /** Without the offset. The middle and the width are in samples. */
  meanAround(middle: f64, width: f64): f64 {
    return (this.integralAt(middle + 0.5 * width) - this.integralAt(middle - 0.5 * width)) * (1 / width);
  }
}

/** Integrates audio, or with `hzPerRadian` the phase steps of IQ. Reads one sample before, and up to three after. */
export function integrateLevels(signal: Signal, re: usize, im: usize, hzPerRadian: f32): void {
  const integral = signal.integral;
  let sum: f64 = 0;
  for (let index = 0, count = <i32>signal.samples; index < count; index += 4, re += 16, im += 16) {
    let levels = v128.load(re);
    if (hzPerRadian !== 0) {
      const nowIm = v128.load(im),
        lastRe = v128.load(re - 4),
        lastIm = v128.load(im - 4),
        steps = angleOf(matchRe(levels, nowIm, lastRe, lastIm), matchIm(levels, nowIm, lastRe, lastIm));
      levels = mul(steps, f32x4.splat(hzPerRadian));
    }
    integral[index + 1] = sum += <f64>f32x4.extract_lane(levels, 0);
    integral[index + 2] = sum += <f64>f32x4.extract_lane(levels, 1);
    integral[index + 3] = sum += <f64>f32x4.extract_lane(levels, 2);
    integral[index + 4] = sum += <f64>f32x4.extract_lane(levels, 3);
  }
}

export function meanLevel(signal: Signal, middleSeconds: f64, widthSeconds: f64): f64 {
  const middle = (middleSeconds - signal.originSeconds) * signal.rateHz;
  return signal.offset + signal.meanAround(middle, widthSeconds * signal.rateHz);
}

/** Writes floats: the means, less the offset, of stretches whose middles lie a step apart. */
export function meanLevels(
  signal: Signal,
  middleSeconds: f64,
  stepSeconds: f64,
  widthSeconds: f64,
  count: i32,
  means: usize,
): void {
  const first = (middleSeconds - signal.originSeconds) * signal.rateHz,
    step = stepSeconds * signal.rateHz,
    width = widthSeconds * signal.rateHz;
  for (let index = 0; index < count; index++)
    store<f32>(means + index * 4, <f32>signal.meanAround(first + <f64>index * step, width));
}
