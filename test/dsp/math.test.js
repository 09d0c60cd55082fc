import fc from "fast-check";
import { expect, it } from "vitest";
import { Kalman } from "../../dsp/math/kalman.js";
import { leastSquares } from "../../dsp/math/least-squares.js";
import { opening } from "../../dsp/math/opening.js";
import { occupiedBand, occupiedBins } from "../../dsp/spectrum/band-power.js";

it("opens a padded curve as the definition does, at odd and even widths", () => {
  const curves = fc.array(fc.nat(99), { minLength: 1, maxLength: 40 });
  fc.assert(
    fc.property(curves, fc.integer({ min: 1, max: 12 }), (curve, width) => {
      const padding = Array(width).fill(0);
      const values = Float32Array.from([...padding, ...curve, ...padding]);
      const out = values.slice();
      opening(values, width, [values.slice(), values.slice()], out);
      const leastFrom = (first) => Math.min(...values.subarray(first, first + width));
      const expected = curve.map((_, at) => Math.max(...padding.map((_, shift) => leastFrom(at + 1 + shift))));
      expect([...out.subarray(width, -width)]).toEqual(expected);
    }),
  );
});

it("fits weighted values, even beside a column that never varies", () => {
  const ones = [1, 1, 1];
  // The weighted mean is (1 + 2 + 2 · 4) / 4, with a variance of 1 / 4.
  const { solution, covariance } = leastSquares([ones, [0, 0, 0]], [1, 2, 4], [1, 1, 2]);
  expect([...solution, covariance.get(0, 0)]).toEqual([2.75, 0, 0.25].map((value) => expect.closeTo(value, 6)));
  expect(leastSquares([ones, [0, 1, 2]], [1, 3, 5]).solution).toEqual([1, 2].map((value) => expect.closeTo(value, 6)));
});

it("follows a moving value with a Kalman filter, as least squares fits a line to it", () => {
  const values = [1, 3.2, 4.9, 7.1];
  const position = Float64Array.of(1, 0);
  const kalman = new Kalman([0, 0], [1e3, 1e3]);
  for (const value of values) {
    kalman.observe(position, value - kalman.weigh(position), 1, Infinity);
    kalman.add(0, 1, 1);
  }
  const { solution, covariance } = leastSquares(
    [
      [1, 1, 1, 1],
      [-4, -3, -2, -1],
    ],
    values,
  );
  const expected = [...solution, covariance.get(0, 0)].map((value) => expect.closeTo(value, 4));
  expect([...kalman.state, kalman.varianceOf(position)]).toEqual(expected);
});

it("finds the occupied band to a part of a bin", () => {
  const power = [0, 10, 80, 10, 0];
  expect(occupiedBand(power, 0.1)).toEqual({ low: 1.5, high: 3.5 });
  expect([occupiedBins(power, 0.1), occupiedBins(power, 0.3)]).toEqual([3, 1]);
});
