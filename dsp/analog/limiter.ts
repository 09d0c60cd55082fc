/**
 * Keeps samples within ±limit by turning the gain down just before a peak. Clipping would make harmonics, and filtering
 * those away would overshoot the limit. In: blocks of a few milliseconds. Out: the same blocks, changed in place.
 */

/** The share of the way back to full gain that one block goes. With 2 ms blocks, a release of 50 ms. */
const RELEASE = 0.04;

export function* limited(blocks: Iterable<Float32Array>, limit: number): Generator<Float32Array, void> {
  let waiting: Float32Array | undefined;
  let waitingGain = 1;
  let gain = 1;
  // The gain runs straight between block edges, and at both edges of a block it is low enough for the whole of it.
  const scaled = (block: Float32Array, nextGain: number): Float32Array => {
    const from = Math.min(gain, waitingGain);
    gain = Math.min(waitingGain, nextGain, from + RELEASE * (1 - from));
    for (let index = 0; index < block.length; index++) block[index] *= from + ((gain - from) * index) / block.length;
    return block;
  };
  for (const block of blocks) {
    let peak = limit;
    for (let index = 0; index < block.length; index++) peak = Math.max(peak, Math.abs(block[index]));
    if (waiting) yield scaled(waiting, limit / peak);
    waiting = block;
    waitingGain = limit / peak;
  }
  if (waiting) yield scaled(waiting, 1);
}
