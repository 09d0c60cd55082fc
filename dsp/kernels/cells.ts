// Work on the power of a span's cells, which is done once a step. All arrays are floats.
// They are taken four at a time, so each needs room for three more than its count.
import { add, mul, sub } from "./simd";

/** sums += scale·values */
export function addScaled(values: usize, count: i32, scale: f32, sums: usize): void {
  const factor = f32x4.splat(scale);
  for (let left = count; left > 0; left -= 4, sums += 16, values += 16) {
    const isWanted = i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(left));
    v128.store(sums, add(v128.load(sums), v128.and(isWanted, mul(factor, v128.load(values)))));
  }
}

/** sums[n] += opposite[-n] - scale·own[n] */
export function addMirrorMargins(own: usize, opposite: usize, count: i32, scale: f32, sums: usize): void {
  for (let at: usize = 0; at < <usize>count * 4; at += 16) {
    const upward = v128.load(opposite - at - 12),
      margins = sub(v128.shuffle<f32>(upward, upward, 3, 2, 1, 0), mul(f32x4.splat(scale), v128.load(own + at)));
    v128.store(sums + at, add(v128.load(sums + at), margins));
  }
}

export function greatest(values: usize, count: i32): f32 {
  let most = f32x4.splat(0);
  for (const end = values + <usize>count * 4; values < end; values += 16) most = f32x4.pmax(most, v128.load(values));
  most = f32x4.pmax(most, v128.shuffle<f32>(most, most, 2, 3, 0, 1));
  return max(f32x4.extract_lane(most, 0), f32x4.extract_lane(most, 1));
}

/** Lists each n from `first` up to `end` for which values[n] > ratio·floors[n] + least, and returns how many they are. */
export function listOver(values: usize, floors: usize, first: i32, end: i32, ratio: f32, least: f32, list: usize): i32 {
  let count = 0;
  for (let index = first; index < end; index += 4) {
    const limits = add(mul(f32x4.splat(ratio), v128.load(floors + index * 4)), f32x4.splat(least));
    for (let over = i32x4.bitmask(f32x4.gt(v128.load(values + index * 4), limits)); over !== 0; over &= over - 1)
      if (index + ctz(over) < end) store<i32>(list + 4 * count++, index + ctz(over));
  }
  return count;
}

/** Each value becomes the least, or else the greatest, of the `width` from it on. Overwrites `width` + 2 more. */
function slide(values: usize, count: i32, width: i32, isLeast: bool): void {
  for (let covered = 1; covered < width;) {
    const shift = min(covered, width - covered);
    covered += shift;
    for (let at = values, end = values + <usize>(count + width - covered) * 4; at < end; at += 16) {
      const near = v128.load(at),
        far = v128.load(at + shift * 4);
      v128.store(at, isLeast ? f32x4.pmin(near, far) : f32x4.pmax(near, far));
    }
  }
}

/**
 * The opening of dsp/math/opening.ts, with a width of 2·reach + 1, for values that are not negative. `work` is room for
 * count + 3·reach + 8 of them.
 */
export function openCells(values: usize, count: i32, reach: i32, work: usize, opened: usize): void {
  const bytes = <usize>count * 4,
    margin = <usize>reach * 4,
    padded = work + margin;
  for (let at: usize = 0; at < margin; at += 4) {
    store<f32>(padded + at, Infinity);
    store<f32>(padded + margin + bytes + at, Infinity);
  }
  memory.copy(padded + margin, values, bytes);
  slide(padded, count, 2 * reach + 1, true);
  memory.fill(work, 0, margin);
  memory.fill(padded + bytes, 0, margin);
  slide(work, count, 2 * reach + 1, false);
  memory.copy(opened, work, bytes);
}
