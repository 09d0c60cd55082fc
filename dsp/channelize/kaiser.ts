/**
 * Low-pass filter design by Kaiser's window. In: a cutoff in cycles a sample, a length and β. Out: taps with a gain of
 * 1 at 0 Hz. For a stop band A dB down, over 50, Kaiser's formula is β = 0.1102·(A - 8.7).
 */

function besselI0(x: number): number {
  let sum = 1;
  for (let order = 1, term = 1; term > 1e-10 * sum; order++) sum += term *= (x / 2 / order) ** 2;
  return sum;
}

/** A tap of a Kaiser-windowed low-pass filter, `offset` samples from its middle. `cutoff` is in cycles a sample. */
export function lowPassTap(offset: number, cutoff: number, halfLength: number, beta: number): number {
  const ideal = offset === 0 ? 2 * cutoff : Math.sin(2 * Math.PI * cutoff * offset) / (Math.PI * offset);
  return (ideal * besselI0(beta * Math.sqrt(Math.max(0, 1 - (offset / halfLength) ** 2)))) / besselI0(beta);
}
