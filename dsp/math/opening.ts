/**
 * The morphological opening: what is left of a curve when every peak narrower than `width` is shaved off.
 * In: evenly spaced values in any unit, such as the bins of a spectrum. Out: as many values, in the same unit.
 */

/** The least (`sign` 1) or greatest (-1) value from `before` under each place to `after` over it, by van Herk's method. */
function slidingExtreme(
  values: Float32Array,
  before: number,
  after: number,
  sign: number,
  rising: Float32Array,
  out: Float32Array,
): void {
  const { length } = values;
  const width = before + after + 1;
  for (let start = 0; start < length; start += width) {
    const end = Math.min(length, start + width);
    for (let at = start, least = Infinity; at < end; at++) rising[at] = least = Math.min(least, sign * values[at]);
  }
  for (let start = width * Math.floor((length - 1) / width); start >= 0; start -= width) {
    for (let at = Math.min(length, start + width) - 1, least = Infinity; at >= start; at--) {
      least = Math.min(least, sign * values[at]);
      if (at + before < length) out[at + before] = sign * Math.min(least, rising[Math.min(length - 1, at + width - 1)]);
    }
  }
  for (let at = 0; at < Math.min(before, length); at++) out[at] = sign * rising[Math.min(length - 1, at + after)];
}

/**
 * Allocates nothing: `out` and the two `scratch` arrays are as long as `values`. `width` is a whole number of values.
 * Within a width of the ends the result is only rough, and a peak half as wide can stay; pad with zeros to avoid that.
 */
export function opening(values: Float32Array, width: number, scratch: Float32Array[], out: Float32Array): void {
  const shorter = (width - 1) >> 1;
  const longer = width >> 1;
  slidingExtreme(values, shorter, longer, 1, scratch[0], scratch[1]);
  slidingExtreme(scratch[1], longer, shorter, -1, scratch[0], out);
}
