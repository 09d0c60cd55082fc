// The inner loops of the two searches of a level signal. Their arrays are floats, four to a symbol.
import { add, mul, splatAt, sub } from "../simd";

const STEPS = 4;
/** Of the edges among 32 boundaries, this many may go the wrong way before the rest are worth a look. */
const MAX_WRONG_EDGES = 2;

/**
 * Pearson's correlation, from each start, with whichever of two templates fits better. `template` has three values for
 * each of `symbols`: its offset in bytes, and its weight in each, with mean 0 and length 1. Does four starts at a time.
 */
export function correlateLevels(means: usize, starts: i32, template: usize, symbols: i32, correlations: usize): void {
  const templateEnd = template + <usize>symbols * 12,
    share = f32x4.splat(1 / <f32>symbols);
  for (const end = means + <usize>starts * 4; means < end; means += 16, correlations += 16) {
    // Single precision would lose a small signal on a large offset.
    const first = v128.load(means + load<u32>(template));
    let sum = f32x4.splat(0),
      squares = sum,
      withOne = sum,
      withOther = sum;
    for (let symbol = template + 12; symbol < templateEnd; symbol += 12) {
      const value = sub(v128.load(means + load<u32>(symbol)), first);
      sum = add(sum, value);
      squares = add(squares, mul(value, value));
      withOne = add(withOne, mul(value, splatAt(symbol + 4)));
      withOther = add(withOther, mul(value, splatAt(symbol + 8)));
    }
    const spread = sub(squares, mul(mul(sum, sum), share)),
      best = v128.bitselect(withOne, withOther, f32x4.gt(f32x4.abs(withOne), f32x4.abs(withOther)));
    v128.store(correlations, v128.and(f32x4.div(best, f32x4.sqrt(spread)), f32x4.gt(spread, f32x4.splat(1e-18))));
  }
}

/** The first index from `from` on at which a value's size peaks at `least` or more; `end` if there is none before it. */
export function nextSummit(values: usize, from: i32, end: i32, least: f32): i32 {
  for (let index = from, at = values + <usize>from * 4; index < end; index++, at += 4) {
    const size = abs(load<f32>(at));
    if (size >= least && size > abs(load<f32>(at - 4)) && size >= abs(load<f32>(at + 4))) return index;
  }
  return end;
}

/** to[n] = from[n] - from[n - lag], and 0 before that. The two may be the same. */
export function differenceLevels(from: usize, count: i32, lag: i32, to: usize): void {
  for (let index = count - 1; index >= 0; index--)
    store<f32>(to + index * 4, index < lag ? 0 : load<f32>(from + index * 4) - load<f32>(from + (index - lag) * 4));
}

/**
 * Lists the starts at which the signs of the differences follow a pattern's edges, or their mirror image, and returns
 * how many they are. `edges` and `rises` are 32 boundaries as bits, the last lowest, which lies `reach` steps in.
 */
export function screenEdges(differences: usize, starts: i32, edges: u32, rises: u32, reach: i32, likely: usize): i32 {
  let count = 0;
  for (let phase = 0; phase < STEPS; phase++) {
    for (let step = phase, signs: u32 = 0; step < reach + starts - 1; step += STEPS) {
      signs = (signs << 1) | u32(load<f32>(differences + step * 4) > 0);
      const wrong = <i32>min(popcnt((signs ^ rises) & edges), popcnt((~signs ^ rises) & edges));
      if (wrong <= MAX_WRONG_EDGES && step > reach) store<i32>(likely + 4 * count++, step - reach);
    }
  }
  return count;
}
