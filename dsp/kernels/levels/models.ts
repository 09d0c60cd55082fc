// What is asked of a path model, passed on to the plain one or to the filtered one.
import { Clock } from "./clock";
import * as filtered from "./filtered-path";
import { PathModel, rescaleTaps } from "./path-model";
import * as plain from "./plain-path";
import { Signal } from "./signal";

/** In memory that is zero but for the model's first fields. Returns the address after it. */
export function startModel(model: PathModel): usize {
  return model.order === 0 ? plain.start(model) : filtered.start(model);
}

/** Measures the symbol that starts at the clock's value. */
export function look(model: PathModel, signal: Signal, clock: Clock): void {
  if (model.order === 0) plain.look(model, signal, clock);
  else filtered.look(model, signal, clock);
}

/** After `look`: takes timing from the edge at the start of the symbol, if there is one. `variance` is the noise's. */
export function correctClock(model: PathModel, signal: Signal, clock: Clock, variance: f64): void {
  if (model.order === 0) plain.correctClock(model, signal, clock, variance);
  else filtered.correctClock(model, signal, clock, variance);
}

/**
 * Learns from the symbol, whose mean missed the prediction by `error`, and moves on to the next. Returns the squared
 * error in variances, as far as the model expected it.
 */
export function learn(model: PathModel, error: f64, variance: f64): f64 {
  return model.order === 0 ? plain.learn(model, error, variance) : filtered.learn(model, error, variance);
}

/** After a jump in time: the path is the same, but its baseline is unknown. */
export function loseBaseline(model: PathModel): void {
  if (model.order === 0) plain.loseBaseline(model);
  else filtered.loseBaseline(model);
}

/** Adapts to another symbol rate, at which each symbol spills `spillFactor` times as much into its neighbours. */
export function setBaud(model: PathModel, baud: f64, spillFactor: f64): void {
  if (model.order === 0) plain.rescale(model, model.baud / baud);
  rescaleTaps(model, spillFactor);
  model.baud = baud;
}
