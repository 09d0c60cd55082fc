// A two-tone pager has no capcode. Its address is its tones in Hz: `600.9+788.5`, or `600.9` for an all-call.
// Pager programming sheets write `600.9/788.5`, which is read too.

/** Under half the step between neighbouring tones of the usual plans. */
const TOLERANCE = 0.015;
const MIN_TONE_HZ = 100;
const TONES = /^(\d{3,4}(?:\.\d\d?)?)(?:\s*[+/]\s*(\d{3,4}(?:\.\d\d?)?))?\s*(?:hz)?$/i;

/** Bare digits are a capcode, so they give nothing. */
export function readTones(text: string): number[] | undefined {
  const tones = /^\d+$/.test(text) ? undefined : TONES.exec(text)?.slice(1).filter(Boolean).map(Number);
  return tones?.every((hz) => hz >= MIN_TONE_HZ) ? tones : undefined;
}

export const formatTones = (tones: number[]): string => tones.map((hz) => hz.toFixed(1)).join("+");

/** The largest relative error among the tones; Infinity if they are not the same call. */
export function toneDistance(heard: number[], wanted: number[]): number {
  if (heard.length !== wanted.length) return Infinity;
  const distance = Math.max(...heard.map((hz, index) => Math.abs(hz / wanted[index] - 1)));
  return distance <= TOLERANCE ? distance : Infinity;
}

/** Also true where neither side has tones. */
export const isSameTones = (heard: number[] | undefined, wanted: number[] | undefined): boolean =>
  heard && wanted ? toneDistance(heard, wanted) < Infinity : heard === wanted;
