const MIN_BINS = 48;

/** The part of a receiver's span that is on the screen. Positions run from 0 at its left edge to 1 at its right. */
export class BandView {
  lowHz: number;
  widthHz: number;

  constructor(
    readonly centerHz: number,
    readonly spanHz: number,
    readonly bins: number,
    /** The frequencies are those of sound, among which channels have no place. */
    readonly isAudio = false,
  ) {
    this.lowHz = centerHz - spanHz / 2;
    this.widthHz = spanHz;
  }

  frequencyAt(position: number): number {
    return this.lowHz + position * this.widthHz;
  }

  positionOf(frequency: number): number {
    return (frequency - this.lowHz) / this.widthHz;
  }

  /** Whatever is at `position` stays there. */
  zoom(factor: number, position: number): void {
    const anchorHz = this.frequencyAt(position);
    const narrowestHz = (MIN_BINS * this.spanHz) / this.bins;
    this.widthHz = Math.min(this.spanHz, Math.max(narrowestHz, this.widthHz / factor));
    this.place(anchorHz, position);
  }

  /** Pans to put `frequency` at `position`, as far as the span allows. */
  place(frequency: number, position: number): void {
    const lowestHz = this.centerHz - this.spanHz / 2;
    const highestHz = lowestHz + this.spanHz - this.widthHz;
    this.lowHz = Math.min(highestHz, Math.max(lowestHz, frequency - position * this.widthHz));
  }

  /** Undefined outside the span. */
  peakDbfs(row: Uint8Array, frequency: number, withinHz: number): number | undefined {
    const binOf = (hz: number): number =>
      Math.max(0, Math.round(((hz - this.centerHz) / this.spanHz + 0.5) * this.bins));
    const near = row.subarray(binOf(frequency - withinHz), binOf(frequency + withinHz));
    return near.length > 0 ? -Math.min(...near) / 2 : undefined;
  }

  /** The dBFS of each pixel column: the strongest of its bins, so that no narrow signal is lost between pixels. */
  columns(row: Uint8Array, count: number): Float32Array {
    const levelsDb = new Float32Array(count);
    const first = ((this.lowHz - this.centerHz) / this.spanHz + 0.5) * this.bins;
    const step = ((this.widthHz / this.spanHz) * this.bins) / count;
    const at = (bin: number): number => -row[Math.min(bin, this.bins - 1)] / 2;
    for (let column = 0; column < count; column++) {
      const start = first + column * step;
      const bin = Math.max(0, Math.floor(start));
      let level = at(bin) + (at(bin + 1) - at(bin)) * (start - bin);
      for (let next = bin + 1; next < start + step; next++) level = Math.max(level, at(next));
      levelsDb[column] = level;
    }
    return levelsDb;
  }
}

/** The levels at the bottom and top of the plots. They follow the signal in steps, so the picture stays still. */
export class LevelRange {
  floorDb = NaN;
  topDb = NaN;
  private strongestDb = -Infinity;

  follow(row: Uint8Array): void {
    const sorted = row.toSorted();
    const noiseDb = -sorted[Math.floor(0.7 * sorted.length)] / 2;
    this.strongestDb = Math.max(-sorted[0] / 2, this.strongestDb - 0.01);
    const wantedTopDb = Math.max(this.strongestDb + 8, noiseDb + 50);
    const { floorDb, topDb } = this;
    if (!(Math.abs(noiseDb - floorDb) < 3)) this.floorDb = noiseDb;
    if (!(wantedTopDb <= topDb && wantedTopDb > topDb - 15)) this.topDb = 5 * Math.ceil(wantedTopDb / 5);
  }
}
