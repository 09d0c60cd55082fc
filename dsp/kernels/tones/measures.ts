// What `followPath` writes for each symbol, and sums of it.

/** All are means over the symbol. dsp/fsk/correlator/matched-filters.ts has their places too. */
export class Measures {
  /** The amplitude that correlates at three timings. */
  early: f32 = 0;
  onTime: f32 = 0;
  late: f32 = 0;
  power: f32 = 0;
  /** The on-time correlation. */
  re: f32 = 0;
  im: f32 = 0;
  /** Its second half times the conjugate of its first. */
  halvesRe: f32 = 0;
  halvesIm: f32 = 0;
}

export function measuresOf(measures: usize, symbol: i32): Measures {
  return changetype<Measures>(measures + symbol * offsetof<Measures>());
}

/** `first` is the address of one measure of the first symbol. */
export function sumMeasure(first: usize, count: i32): f64 {
  let sum: f64 = 0;
  for (let symbol = 0; symbol < count; symbol++) sum += <f64>load<f32>(first + symbol * offsetof<Measures>());
  return sum;
}
