import fc from "fast-check";
import { expect, it } from "vitest";
import { leastSquares } from "../../dsp/math/least-squares.js";
import { opening } from "../../dsp/math/opening.js";
import { occupiedBand, occupiedBins } from "../../dsp/spectrum/band-power.js";
import { createRegion, Workspace } from "../../dsp/wasm/workspace.js";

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
  const workspace = new Workspace(createRegion(2000));
  const { startKalman, observeStates, weighStates, varianceOfStates, addState } = workspace.kernels;
  const [position, speed] = [0, 1].map((state) => workspace.doubles(2).fill(1, state, state + 1).byteOffset);
  const kalman = workspace.doubles(64).byteOffset;
  startKalman(kalman, 2, 1e6);
  for (const value of values) {
    observeStates(kalman, position, value - weighStates(kalman, position), 1, Infinity);
    addState(kalman, 0, 1, 1);
  }
  const { solution, covariance } = leastSquares(
    [
      [1, 1, 1, 1],
      [-4, -3, -2, -1],
    ],
    values,
  );
  const expected = [...solution, covariance.get(0, 0)].map((value) => expect.closeTo(value, 4));
  expect([weighStates(kalman, position), weighStates(kalman, speed), varianceOfStates(kalman, position)]).toEqual(
    expected,
  );
});

it("finds the occupied band to a part of a bin", () => {
  const power = [0, 10, 80, 10, 0];
  expect(occupiedBand(power, 0.1)).toEqual({ low: 1.5, high: 3.5 });
  expect([occupiedBins(power, 0.1), occupiedBins(power, 0.3)]).toEqual([3, 1]);
});
