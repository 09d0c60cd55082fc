// Plain numbers. AssemblyScript's own Math keeps tables in memory, all of which belongs to the caller.
import { sinTurns } from "./simd";

export const TWO_PI = 6.283185307179586;
const LN2 = 0.6931471805599453;

export type Doubles = StaticArray<f64>;

export function doublesAt(address: usize): Doubles {
  return changetype<Doubles>(address);
}

export function square(value: f64): f64 {
  return value * value;
}

// WebAssembly's min and max are several times slower than these, for the sake of NaN and -0.
export function lesser(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmin(f64x2.splat(a), f64x2.splat(b)), 0);
}

export function greater(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmax(f64x2.splat(a), f64x2.splat(b)), 0);
}

export function clamp(value: f64, low: f64, high: f64): f64 {
  return lesser(greater(value, low), high);
}

/** Of a positive number, to about 1e-9: its exponent, and the series of 2·artanh for the rest. */
export function log(value: f64): f64 {
  const bits = reinterpret<i64>(value),
    exponent = (bits - reinterpret<i64>(0.7071067811865476)) >> 52,
    rest = reinterpret<f64>(bits - (exponent << 52)),
    x = (rest - 1) / (rest + 1),
    x2 = x * x;
  return <f64>exponent * LN2 + 2 * x * (1 + x2 * (1.0 / 3 + x2 * (1.0 / 5 + x2 * (1.0 / 7 + x2 * (1.0 / 9)))));
}

/** The cosine in lane 0 and the sine in lane 1, to about 4e-6. */
export function phasor(radians: f64): v128 {
  const turns = radians / TWO_PI;
  return sinTurns(f32x4.add(f32x4.splat(<f32>(turns - nearest(turns))), f32x4(0.25, 0, 0, 0)));
}

export function cosOf(phasor: v128): f64 {
  return <f64>f32x4.extract_lane(phasor, 0);
}

export function sinOf(phasor: v128): f64 {
  return <f64>f32x4.extract_lane(phasor, 1);
}

/** To about 1e-7 of itself, for an exponent from -700 to 700. */
export function exp(exponent: f64): f64 {
  const twos = nearest(exponent / LN2),
    x = exponent - twos * LN2,
    rest = 1 + x * (1 + x * (0.5 + x * (1.0 / 6 + x * (1.0 / 24 + x * (1.0 / 120 + x * (1.0 / 720))))));
  return rest * reinterpret<f64>((<i64>twos + 1023) << 52);
}
