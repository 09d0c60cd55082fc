/** Follows lobes from one spectrum to the next, and so finds where each signal starts and ends. */
import { WIDEBAND_HZ } from "../../signal/classify.js";
import type { Lobe } from "./lobes.js";

/** A signal in time and frequency. Its edges are the furthest that it reached; the other values are means. */
export interface Emission extends Lobe {
  startSeconds: number;
  endSeconds: number;
  widthHz: number;
}

/**
 * A signal may move this far at a steady level, as from its carrier to one of its tones. The width takes in tones at
 * ±4.8 kHz with their skirts; the ratio is a judgement.
 */
const HOP = { widthHz: 12_000, powerRatio: 10 };
/** Under 6 dB over the noise, a signal dips below the threshold now and then. A judgement. */
const WEAK_CONTRAST = 4;
/**
 * How many spectra a signal may miss. A weak one flickers, but must first outlast the click of another going off.
 * Judgements: longer holds join separate bursts.
 */
const HOLD_ROWS = { strong: 1, weak: 12, weakAfter: 3 };
/**
 * Noise alone can pass the threshold, but only for as long as the smoothing lasts. That is 5 rows; 2 more are a margin.
 */
const MIN_WEAK_ROWS = 7;
/**
 * Once an emission has settled, a step in power as big as this is another transmitter. Judgements: a smaller step would
 * split a fading signal.
 */
const STEP = { afterRows: 10, powerRatio: 30 };
/** The recent edges and power follow about 5 rows, as the smoothing does. */
const RECENT_WEIGHT = 0.2;

class OpenEmission {
  lastRow: number;
  recent: Pick<Lobe, "lowHz" | "highHz" | "power">;
  private rows = 0;
  private peakPower = 0;
  private lowHz = 0;
  private highHz = 0;
  private readonly sums = { power: 0, centerHz: 0, widthHz: 0, noiseDensity: 0, contrast: 0 };
  /** The power of the first and the latest spectra, in which the edges lie. */
  private readonly head: number[] = [];
  private readonly tail: number[] = [];

  constructor(
    private firstRow: number,
    lobe: Lobe,
    private readonly edgeRows: number,
  ) {
    this.lastRow = firstRow;
    this.recent = lobe;
  }

  get holdRows(): number {
    return this.isWeak && this.rows >= HOLD_ROWS.weakAfter ? HOLD_ROWS.weak : HOLD_ROWS.strong;
  }

  private get isWeak(): boolean {
    return this.sums.contrast < WEAK_CONTRAST * this.rows;
  }

  /** How far a lobe is from continuing this emission, in Hz; infinite if it cannot. */
  distanceTo(lobe: Lobe): number {
    const { lowHz, highHz, power } = this.recent;
    const [narrower, wider] = [highHz - lowHz, lobe.highHz - lobe.lowHz].sort((a, b) => a - b);
    if (wider > WIDEBAND_HZ && wider > 3 * narrower) return Infinity;
    const step = (lobe.power * this.rows) / this.sums.power;
    if (this.rows >= STEP.afterRows && Math.max(step, 1 / step) > STEP.powerRatio) return Infinity;
    const spanHz = Math.max(highHz, lobe.highHz) - Math.min(lowHz, lobe.lowHz);
    const isHop = spanHz <= HOP.widthHz && Math.max(power / lobe.power, lobe.power / power) < HOP.powerRatio;
    return spanHz <= narrower + wider || isHop
      ? Math.abs(lowHz - lobe.lowHz) + Math.abs(highHz - lobe.highHz)
      : Infinity;
  }

  add(row: number, lobe: Lobe): void {
    const { sums, recent } = this;
    // The click of a signal coming on or going off is wide but weak, and must set neither its edges nor its start.
    if (lobe.power > 4 * this.peakPower) {
      [this.lowHz, this.highHz] = [lobe.lowHz, lobe.highHz];
      if (this.rows < STEP.afterRows) [this.firstRow, this.head.length] = [row, 0];
    }
    this.peakPower = Math.max(this.peakPower, lobe.power);
    if (lobe.power > this.peakPower / 4) {
      this.lowHz = Math.min(this.lowHz, lobe.lowHz);
      this.highHz = Math.max(this.highHz, lobe.highHz);
    }
    const weight = (RECENT_WEIGHT * lobe.power) / (RECENT_WEIGHT * lobe.power + (1 - RECENT_WEIGHT) * recent.power);
    this.recent = {
      lowHz: recent.lowHz + weight * (lobe.lowHz - recent.lowHz),
      highHz: recent.highHz + weight * (lobe.highHz - recent.highHz),
      power: recent.power + RECENT_WEIGHT * (lobe.power - recent.power),
    };
    sums.power += lobe.power;
    sums.centerHz += lobe.power * lobe.centerHz;
    sums.widthHz += lobe.power * (lobe.highHz - lobe.lowHz);
    sums.noiseDensity += lobe.noiseDensity;
    sums.contrast += lobe.contrast;
    if (this.head.length < this.edgeRows) this.head.push(lobe.power);
    if (this.tail.unshift(lobe.power) > this.edgeRows) this.tail.pop();
    this.lastRow = row;
    this.rows++;
  }

  close(rowSeconds: number): Emission | undefined {
    const { sums, rows } = this;
    if (this.isWeak && rows < MIN_WEAK_ROWS) return undefined;
    const startRow = this.firstRow + rowsToHalfPower(this.head);
    const endRow = this.lastRow + 1 - rowsToHalfPower(this.tail);
    return {
      startSeconds: startRow * rowSeconds,
      endSeconds: Math.max(startRow, endRow) * rowSeconds,
      lowHz: this.lowHz,
      highHz: this.highHz,
      centerHz: sums.centerHz / sums.power,
      widthHz: sums.widthHz / sums.power,
      power: sums.power / Math.max(1, Math.min(rows, endRow - startRow)),
      noiseDensity: sums.noiseDensity / rows,
      contrast: sums.contrast / rows,
    };
  }
}

/** Smoothing turns an edge into a ramp that is half way up at the true edge. */
function rowsToHalfPower(powers: number[]): number {
  const half = Math.max(...powers) / 2;
  const row = powers.findIndex((power) => power >= half);
  return row === 0 ? 0 : row + 0.5 - (powers[row] - half) / (powers[row] - powers[row - 1]);
}

export class EmissionFollower {
  private open: OpenEmission[] = [];
  private row = 0;

  constructor(
    private readonly rowSeconds: number,
    private readonly smoothedRows: number,
    private readonly found: (emission: Emission) => void,
  ) {}

  add(lobes: Lobe[]): void {
    const { row } = this;
    for (const lobe of lobes.toSorted((a, b) => b.power - a.power)) {
      let [nearest, least]: [OpenEmission | undefined, number] = [undefined, Infinity];
      for (const emission of this.open) {
        const distance = emission.distanceTo(lobe);
        if (distance < least) [nearest, least] = [emission, distance];
      }
      if (!nearest) this.open.push((nearest = new OpenEmission(row, lobe, this.smoothedRows + 1)));
      // A second lobe for one emission is a piece of the same signal.
      else if (nearest.lastRow === row) continue;
      nearest.add(row, lobe);
    }
    this.closeWhere((emission) => row - emission.lastRow > emission.holdRows);
    this.row++;
  }

  end(): void {
    this.closeWhere(() => true);
  }

  private closeWhere(isOver: (emission: OpenEmission) => boolean): void {
    this.open = this.open.filter((open) => {
      if (!isOver(open)) return true;
      const emission = open.close(this.rowSeconds);
      if (emission) this.found(emission);
      return false;
    });
  }
}
