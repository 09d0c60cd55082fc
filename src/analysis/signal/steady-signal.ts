/**
 * Tells a signal that never stops from the noise floor, which the spectrum cannot where the signal fills most of the
 * span. The envelope can: E|x|⁴ / (E|x|²)² is 2 for noise however it is filtered, and less for a steady signal.
 */

/** Wider spans are not measured, to save time: not even a broadcast FM station fills half of one. */
export const MAX_FILLED_SPAN_HZ = 500_000;
/** Power is taken as level within a piece. It is short against fading and TDMA slots, but holds enough samples. */
const PIECE = { seconds: 0.004, minSamples: 128 };
/** Pieces are judged together over this long, which takes in the gaps of a TDMA signal. */
const ROW_SECONDS = 0.1;
/** Noise stays over this by a wide margin, even behind a channel filter. Three equal steady signals give 1.67. */
const MAX_STEADY_KURTOSIS = 1.7;
/** A signal lasts if it is there in this share of the rows, as the floor's own estimate has it. */
const LASTING_SHARE = 0.8;
/**
 * A floor is wrong if it holds this many times the noise that the envelope allows, and this share of all the power.
 * The share guards against clipping, which steadies the envelope too. Judgements.
 */
const WRONG_FLOOR = { overNoise: 1.5, share: 0.03 };

/** Powers over the whole span, while a steady signal is on. */
export interface NoiseCeiling {
  maxNoisePower: number;
  totalPower: number;
}

export const NO_CEILING: NoiseCeiling = { maxNoisePower: Infinity, totalPower: 0 };

export class EnvelopeMeter {
  private readonly pieceSamples: number;
  private readonly rowPieces: number;
  private readonly piece = { count: 0, i: 0, q: 0, second: 0, fourth: 0 };
  private readonly row = { pieces: 0, power: 0, squared: 0, fourth: 0 };
  /** The mean of the last piece. DC is steady too, but no signal. */
  private dc = [0, 0];
  private ceilings: NoiseCeiling[] = [];

  constructor(sampleRateHz: number) {
    this.pieceSamples = Math.max(PIECE.minSamples, Math.round(PIECE.seconds * sampleRateHz));
    this.rowPieces = (ROW_SECONDS * sampleRateHz) / this.pieceSamples;
  }

  push(iq: Float32Array): void {
    const { piece } = this;
    for (let at = 0; at < iq.length;) {
      const end = Math.min(iq.length, at + 2 * (this.pieceSamples - piece.count));
      const [dcI, dcQ] = this.dc;
      piece.count += (end - at) / 2;
      for (; at < end; at += 2) {
        const power = (iq[at] - dcI) ** 2 + (iq[at + 1] - dcQ) ** 2;
        piece.i += iq[at];
        piece.q += iq[at + 1];
        piece.second += power;
        piece.fourth += power * power;
      }
      if (piece.count === this.pieceSamples) this.closePiece();
    }
  }

  /** What holds for most of the rows since the last call, if there are any. */
  takeCeiling(): NoiseCeiling | undefined {
    const rising = this.ceilings.sort((a, b) => Math.sign(a.maxNoisePower - b.maxNoisePower) || 0);
    this.ceilings = [];
    return rising.at(Math.floor(LASTING_SHARE * rising.length));
  }

  private closePiece(): void {
    const { piece, row } = this;
    row.power += piece.second / piece.count;
    row.squared += (piece.second / piece.count) ** 2;
    row.fourth += piece.fourth / piece.count;
    this.dc = [piece.i / piece.count, piece.q / piece.count];
    piece.count = piece.i = piece.q = piece.second = piece.fourth = 0;
    if (++row.pieces < this.rowPieces) return;
    // A steady signal with a share s of the power gives 2 − s².
    const kurtosis = row.fourth / row.squared;
    const totalPower = row.power / row.pieces;
    const maxNoisePower = totalPower * (1 - Math.sqrt(2 - kurtosis));
    this.ceilings.push(kurtosis < MAX_STEADY_KURTOSIS ? { maxNoisePower, totalPower } : NO_CEILING);
    row.pieces = row.power = row.squared = row.fourth = 0;
  }
}

/** Whether a floor with this power over the whole span must have taken a signal for noise. */
export const holdsSignal = (floorPower: number, { maxNoisePower, totalPower }: NoiseCeiling): boolean =>
  floorPower > Math.max(WRONG_FLOOR.overNoise * maxNoisePower, WRONG_FLOOR.share * totalPower);
