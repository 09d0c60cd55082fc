/**
 * Tells when a signal that was clean has gone, so that its path and its rate are kept for its return and not refitted
 * to the noise. In: each symbol's squared error over the squared height of the levels. Out: whether to stop learning.
 */

/** Means of that error over a few symbols. Noise alone gives 0.3 to 1, and a signal that decodes surely under 0.05. */
const MISFIT = { clean: 0.05, gone: 0.2, back: 0.1 };
const MEMORY_SYMBOLS = { going: 4, returning: 16, lasting: 32 };
/** Longer than a framer waits for a signal. What still fits badly then is a new path, and must be learned. */
const MAX_HOLD_SECONDS = 1.2;

export class Dropout {
  private latest = 1;
  private lasting = 1;
  private heldSeconds = 0;

  holds(misfit: number, symbolSeconds: number): boolean {
    const isHeld = this.heldSeconds > 0;
    this.latest += (misfit - this.latest) / (isHeld ? MEMORY_SYMBOLS.returning : MEMORY_SYMBOLS.going);
    const isGone = this.latest > (isHeld ? MISFIT.back : MISFIT.gone);
    if (isGone && this.lasting < MISFIT.clean && this.heldSeconds < MAX_HOLD_SECONDS) {
      this.heldSeconds += symbolSeconds;
      return true;
    }
    this.heldSeconds = 0;
    this.lasting += (misfit - this.lasting) / MEMORY_SYMBOLS.lasting;
    return false;
  }
}
