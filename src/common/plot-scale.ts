/** The scales that the reports' SVG and the console's canvas share. */

/** Keeps a tick that lies on an end of the range from being lost to rounding. */
const SLACK = 1e-9;

/** Multiples of 1, 2 or 5 times a power of ten from `low` to `high`: at most about `count` of them. */
export function roundTicks(low: number, high: number, count: number): { step: number; values: number[] } {
  if (!(high > low && Number.isFinite(high - low))) return { step: 1, values: [] };
  const rough = (high - low) / Math.max(1, count);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([1, 2, 5].find((multiple) => multiple * decade >= rough) ?? 10);
  const first = Math.ceil(low / step - SLACK);
  const length = Math.floor(high / step + SLACK) - first + 1;
  return { step, values: Array.from({ length }, (_, index) => (first + index) * step) };
}

/** `shades` colours that blend evenly through `stops`. Each is red, green and blue from 0 to 255, not rounded. */
export function palette(stops: number[][], shades: number): number[][] {
  return Array.from({ length: shades }, (_, shade) => {
    const position = (shade / shades) * (stops.length - 1);
    const [below, above] = stops.slice(Math.floor(position));
    return below.map((part, index) => part + (above[index] - part) * (position % 1));
  });
}
