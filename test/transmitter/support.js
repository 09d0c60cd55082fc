import FFT from "fft.js";

/** Reads a source to its end, in chunks whose sizes come round in turn. */
export function render(source, valuesPerSample = 2, chunkSizes = [65536]) {
  const values = new Float32Array(source.sampleCount * valuesPerSample);
  for (let at = 0, turn = 0; at < values.length; turn++) {
    const end = at + chunkSizes[turn % chunkSizes.length] * valuesPerSample;
    at += valuesPerSample * source.read(values.subarray(at, end));
  }
  return values;
}

/** Element n is the frequency between samples n and n + 1. */
export function frequencyTrack(iq, rate) {
  return Float64Array.from({ length: iq.length / 2 - 1 }, (_, n) => {
    const [a, b, c, d] = iq.subarray(2 * n, 2 * n + 4);
    return (Math.atan2(a * d - b * c, a * c + b * d) * rate) / (2 * Math.PI);
  });
}

/** One unwindowed transform of the whole burst, from -rate/2 upward. */
export function powerSpectrum(iq) {
  const size = 2 ** Math.ceil(Math.log2(iq.length / 2));
  const [padded, bins] = [new Float64Array(2 * size), new Float64Array(2 * size)];
  padded.set(iq);
  new FFT(size).transform(bins, padded);
  return Float64Array.from(
    { length: size },
    (_, k) => bins[2 * (k ^ (size / 2))] ** 2 + bins[2 * (k ^ (size / 2)) + 1] ** 2,
  );
}

export function bandwidth99(iq, rate) {
  let sum = 0;
  const running = powerSpectrum(iq).map((power) => (sum += power));
  const binAt = (share) => running.findIndex((value) => value >= share * sum);
  return ((binAt(0.995) - binAt(0.005)) * rate) / running.length;
}
