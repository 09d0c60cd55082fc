// Tells when a signal that was clean has gone, so that its path and its rate are kept for its return and not refitted
// to the noise. In: each symbol's squared error over the squared height of the levels. Out: whether to stop learning.
import { lesser } from "../scalar";

/** A symbol with this much error lies about as near its threshold as its level. */
const STRAY_MISFIT = 0.15;
/** Shares of stray symbols. Noise alone gives over a half; the clicks of a weak signal, a fifth at most. Judgements. */
const CLEAN_SHARE = 0.15;
const GONE_SHARE = 0.45;
const BACK_SHARE = 0.25;
/** What the two shares are averaged over. */
const LATEST_SYMBOLS = 12.0;
const LASTING_SYMBOLS = 128.0;
/** Longer than a framer waits for a signal. What still fits badly then is a new path, and must be learned. */
const MAX_HOLD_SECONDS = 1.2;

export class Dropout {
  latest: f64 = 0;
  lasting: f64 = 0;
  symbols: f64 = 0;
  heldSeconds: f64 = 0;
}

export function isDropout(dropout: Dropout, misfit: f64, symbolSeconds: f64): bool {
  const stray: f64 = misfit > STRAY_MISFIT ? 1 : 0;
  dropout.latest += (stray - dropout.latest) / LATEST_SYMBOLS;
  const isGone = dropout.latest > (dropout.heldSeconds > 0 ? BACK_SHARE : GONE_SHARE);
  if (isGone && dropout.lasting < CLEAN_SHARE && dropout.heldSeconds < MAX_HOLD_SECONDS) {
    dropout.heldSeconds += symbolSeconds;
    return true;
  }
  if (dropout.heldSeconds >= MAX_HOLD_SECONDS) dropout.lasting = dropout.latest;
  dropout.heldSeconds = 0;
  dropout.lasting += (stray - dropout.lasting) / lesser(++dropout.symbols, LASTING_SYMBOLS);
  // Subnormal numbers, which a long clean signal would lead to, are slow.
  if (dropout.latest < 1e-30) dropout.latest = 0;
  if (dropout.lasting < 1e-30) dropout.lasting = 0;
  return false;
}
