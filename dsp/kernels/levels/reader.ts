// Reads symbols from a level signal. Each is averaged, then decided together with the next against a model of the audio
// path. The clock follows the mean across each edge. Noise is tracked for each tone apart, since simulcast often spoils
// only one, and is taken to have heavy tails, as FM clicks do. Levels are in units of the outer deviation.
import { clamp, Doubles, doublesAt, greater, lesser, log, square } from "../scalar";
import { Clock } from "./clock";
import { Dropout, isDropout } from "./dropout";
import { correctClock, learn, look, loseBaseline, setBaud, startModel } from "./models";
import { BASELINE, BEFORE, MAIN, PathModel } from "./path-model";
import { Signal } from "./signal";

/**
 * The degrees of freedom of Student's t, which stands for the noise. A judgement: fewer forgive clicks, and trust clean
 * symbols less.
 */
const FREEDOM = 9.0;
/** What a model does not know weighs this many times as much a symbol later. A judgement. */
const NEXT_UNCERTAINTY = 8.0;
/** Of the noise. The least caps the SNR that is reported at 29 dB. */
const FIRST_VARIANCE = 0.05;
const MIN_VARIANCE = 0.025 * 0.025;
/** What the clock gains in a symbol, as standard deviations in symbols. Judgements: more follows faster, and jitters. */
const PHASE_WANDER = 1e-3;
const RATE_WANDER = 2e-6;
/** In a dropout: enough to pull in half a symbol within a few words. A judgement. */
const DROPOUT_WANDER = 0.01;
/** Of the symbols' length: three times what the receiver accepts. */
const MAX_LENGTH_ERROR = 0.03;
/** The noise is averaged over this many symbols, and one click counts for at most this many variances. Judgements. */
const NOISE_SYMBOLS = 24.0;
const MAX_CLICK = 12.0;
/** The misfit is averaged over about this many symbols, less the first few, whose past is unknown. Judgements. */
const MISFIT_SYMBOLS = 48.0;
const SKIPPED_SYMBOLS = 8.0;
/** So large that a model moves on in time and learns nothing. */
const UNHEARD_VARIANCE = 1e6;

/** dsp/fsk/discriminator/level-reader.ts knows the places of these fields, and of the model's. */
export class Reader {
  /** Of the error under low and under high tones. */
  lowVariance: f64 = 0;
  highVariance: f64 = 0;
  /** The mean squared error of the latest symbols, over the squared height of the levels. */
  misfit: f64 = 0;
  /** Of the last block: the model's mean baseline, and its height at the end. */
  middle: f64 = 0;
  height: f64 = 0;
  misfitSymbols: f64 = 0;
  symbols: f64 = 0;

  get variances(): Doubles {
    return changetype<Doubles>(this);
  }

  get dropout(): Dropout {
    return changetype<Dropout>(changetype<usize>(this) + offsetof<Reader>());
  }

  /** For each level of a symbol: minus its log-likelihood, and the likeliest level after it. */
  get costs(): Doubles {
    return doublesAt(changetype<usize>(this.dropout) + offsetof<Dropout>());
  }

  get bestNext(): Doubles {
    return doublesAt(changetype<usize>(this.costs) + 32);
  }

  get model(): PathModel {
    return changetype<PathModel>(changetype<usize>(this) + 256);
  }
}

/** Returns the bytes that the reader takes. */
export function startReader(reader: Reader): usize {
  reader.lowVariance = reader.highVariance = FIRST_VARIANCE;
  reader.misfit = 1;
  reader.misfitSymbols = -SKIPPED_SYMBOLS;
  return startModel(reader.model) - changetype<usize>(reader);
}

/** Readies it to go over the same symbols again, with the path that it has learned. */
export function rewindReader(reader: Reader): void {
  loseBaseline(reader.model);
  reader.model.around.last = reader.model.around.older = 0;
  reader.misfitSymbols = -SKIPPED_SYMBOLS;
}

export function setReaderBaud(reader: Reader, baud: f64, spillFactor: f64): void {
  setBaud(reader.model, baud, spillFactor);
}

function levelAt(index: i32, levels: i32): f64 {
  return <f64>(2 * index + 1 - levels) * (levels === 2 ? 1 : 1.0 / 3);
}

/** Fills in the costs, and returns the index of the likeliest level. */
function decide(reader: Reader, levels: i32): i32 {
  const model = reader.model,
    costs = reader.costs,
    last = model.around.last,
    older = model.around.older,
    unknown = square(model.kalman.state[BEFORE]) + NEXT_UNCERTAINTY * model.uncertainty,
    lowNextWeight = 1 / (FREEDOM * (reader.lowVariance + unknown)),
    highNextWeight = 1 / (FREEDOM * (reader.highVariance + unknown));
  let best = 0;
  for (let index = 0; index < levels; index++) {
    const level = levelAt(index, levels),
      variance = reader.variances[i32(level > 0)] + model.uncertainty,
      weight = 1 / (FREEDOM * variance);
    let least = Infinity,
      likeliest = 0;
    for (let nextIndex = 0; nextIndex < levels; nextIndex++) {
      const next = levelAt(nextIndex, levels),
        error = model.here - model.predict(next, level, last, older),
        nextError = model.ahead - model.predict(0, next, level, last),
        mismatch = (1 + square(error) * weight) * (1 + square(nextError) * (next > 0 ? highNextWeight : lowNextWeight));
      likeliest = select(nextIndex, likeliest, mismatch < least);
      least = lesser(least, mismatch);
    }
    reader.bestNext[index] = levelAt(likeliest, levels);
    // One logarithm serves for (FREEDOM + 1)·log(least) + log(variance). A model that has run away must not overflow it.
    const squared = square(lesser(least, 1e20));
    costs[index] = log(square(square(squared)) * squared * variance) / 2;
    best = select(index, best, costs[index] < costs[best]);
  }
  return best;
}

function writeRatios(costs: Doubles, levels: i32, ratios: Doubles, symbol: i32): void {
  if (levels === 2) ratios[symbol] = costs[0] - costs[1];
  else {
    ratios[2 * symbol] = lesser(costs[0], costs[1]) - lesser(costs[2], costs[3]);
    ratios[2 * symbol + 1] = lesser(costs[0], costs[3]) - lesser(costs[1], costs[2]);
  }
}

function trackNoise(reader: Reader, side: i32, error: f64): void {
  const variance = reader.variances[side],
    noiseShare = variance / (variance + reader.model.uncertainty),
    surprise = lesser(noiseShare * error * error, MAX_CLICK * variance),
    symbols = lesser(NOISE_SYMBOLS, 4 + reader.symbols++ * (1.0 / 3));
  reader.variances[side] = greater(variance + (surprise - variance) / symbols, MIN_VARIANCE);
}

/**
 * Reads `count` symbols from the clock's value on, and writes a log-likelihood ratio for each bit. `sent` gets their
 * levels, or if `isKnown` holds them already.
 */
export function readLevels(
  reader: Reader,
  signal: Signal,
  clock: Clock,
  count: i32,
  levels: i32,
  isKnown: bool,
  sent: Doubles,
  ratios: Doubles,
): void {
  const model = reader.model,
    around = model.around,
    variances = reader.variances,
    earliest = clock.at(-2),
    latest = clock.at(<f64>count + 2),
    symbolSeconds = 1 / model.baud;
  let baselines: f64 = 0;
  for (let symbol = 0; symbol < count; symbol++) {
    look(model, signal, clock);
    const index = decide(reader, levels);
    writeRatios(reader.costs, levels, ratios, symbol);
    if (!isKnown) sent[symbol] = levelAt(index, levels);
    around.level = sent[symbol];
    around.next = isKnown && symbol + 1 < count ? sent[symbol + 1] : reader.bestNext[index];

    const error = model.error,
      side = i32(around.level > 0),
      misfit = model.height > abs(error) ? square(error / model.height) : 1,
      isGone = isDropout(reader.dropout, misfit, clock.slope) && !isKnown,
      slope = clock.slope;
    if (around.last !== 0) correctClock(model, signal, clock, greater(variances[0], variances[1]));
    // The signal will come back at the same rate, but after lost samples with other timing.
    if (isGone) {
      clock.slope = slope;
      clock.valueVariance += square(DROPOUT_WANDER * slope);
    }
    if (++reader.misfitSymbols > 0)
      reader.misfit += (misfit - reader.misfit) / lesser(MISFIT_SYMBOLS, reader.misfitSymbols);
    baselines += model.kalman.state[BASELINE];
    // Nothing is known of the symbols before the first.
    learn(model, error, isGone ? UNHEARD_VARIANCE : variances[side] + (around.older === 0 ? 0.1 : 0));
    trackNoise(reader, side, error);
    // Noise that is put down to one tone would have every symbol read as that tone, also once the signal is back.
    if (isGone) variances[1 - side] = variances[side];

    around.older = around.last;
    around.last = around.level;
    clock.tick(PHASE_WANDER, RATE_WANDER);
    // Noise must not run the clock out of the loaded signal.
    clock.value = clamp(clock.value, earliest, latest);
    clock.slope = clamp(clock.slope, (1 - MAX_LENGTH_ERROR) * symbolSeconds, (1 + MAX_LENGTH_ERROR) * symbolSeconds);
  }
  reader.middle = baselines / <f64>count;
  reader.height = model.height;
}

/**
 * Fits a new reader's model to `count` known symbols, whose size and sign are unknown, on a clock that is not corrected.
 * Returns what is left over, per symbol and over the squared weight of one. Its sign is that weight's: the polarity.
 */
export function fitLevels(reader: Reader, signal: Signal, clock: Clock, count: i32, sent: Doubles, variance: f64): f64 {
  const model = reader.model,
    around = model.around,
    state = model.kalman.state;
  state[MAIN] = 0;
  model.kalman.loosen(MAIN, 1);
  clock.value = clock.at(2);
  let squares: f64 = 0;
  for (let symbol = 2; symbol < count - 1; symbol++, clock.value += clock.slope) {
    around.next = sent[symbol + 1];
    around.level = sent[symbol];
    around.last = sent[symbol - 1];
    around.older = sent[symbol - 2];
    look(model, signal, clock);
    squares += variance * learn(model, model.error, variance);
  }
  return copysign(squares / <f64>count / min(square(state[MAIN]), square(model.height)), state[MAIN]);
}
