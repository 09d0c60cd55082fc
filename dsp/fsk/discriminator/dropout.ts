/**
 * Tells when a signal that was clean has gone, so that its path and its rate are kept for its return and not refitted
 * to the noise. In: each symbol's squared error over the squared height of the levels. Out: whether to stop learning.
 */

/** A symbol with this much error lies about as near its threshold as its level. */
const STRAY_MISFIT = 0.15;
/** Shares of stray symbols. Noise alone gives over a half; the clicks of a weak signal, a fifth at most. Judgements. */
const STRAY_SHARE = { clean: 0.15, gone: 0.45, back: 0.25 };
const MEMORY_SYMBOLS = { latest: 12, lasting: 128 };
/** Longer than a framer waits for a signal. What still fits badly then is a new path, and must be learned. */
const MAX_HOLD_SECONDS = 1.2;

export class Dropout {
  private latest = 0;
  private lasting = 0;
  private symbols = 0;
  private heldSeconds = 0;

  holds(misfit: number, symbolSeconds: number): boolean {
    const stray = Number(misfit > STRAY_MISFIT);
    this.latest += (stray - this.latest) / MEMORY_SYMBOLS.latest;
    const isGone = this.latest > (this.heldSeconds > 0 ? STRAY_SHARE.back : STRAY_SHARE.gone);
    if (isGone && this.lasting < STRAY_SHARE.clean && this.heldSeconds < MAX_HOLD_SECONDS) {
      this.heldSeconds += symbolSeconds;
      return true;
    }
    if (this.heldSeconds >= MAX_HOLD_SECONDS) this.lasting = this.latest;
    this.heldSeconds = 0;
    this.lasting += (stray - this.lasting) / Math.min(++this.symbols, MEMORY_SYMBOLS.lasting);
    return false;
  }
}
