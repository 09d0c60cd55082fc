/** Shares a receive gain between a HackRF's two stages. The first has steps of 8 dB, and the second of 2. */
export function hackRfStagesDb(gainDb: number): { LNA: number; VGA: number } {
  const lnaDb = Math.min(40, 8 * Math.floor((0.6 * gainDb) / 8));
  return { LNA: lnaDb, VGA: gainDb - lnaDb };
}
