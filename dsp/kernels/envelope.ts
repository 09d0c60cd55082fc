// How steady the envelope of a signal is. In: `count` samples whose parts lie `stride` bytes apart.
import { square } from "./scalar";

function powerAt(re: usize, im: usize): f64 {
  return square(load<f32>(re)) + square(load<f32>(im));
}

export function meanPower(re: usize, im: usize, stride: usize, count: i32): f64 {
  let sum: f64 = 0;
  for (let index = 0; index < count; index++, re += stride, im += stride) sum += powerAt(re, im);
  return sum / <f64>count;
}

/** Mean fourth power over squared mean power: 1 for a steady envelope, 2 for noise, and NaN for silence. */
export function envelopeKurtosis(re: usize, im: usize, stride: usize, count: i32): f64 {
  let second: f64 = 0,
    fourth: f64 = 0;
  for (let index = 0; index < count; index++, re += stride, im += stride) {
    const power = powerAt(re, im);
    second += power;
    fourth += power * power;
  }
  return (<f64>count * fourth) / (second * second);
}
