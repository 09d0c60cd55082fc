/**
 * Linear least squares. In: one column of values for each unknown, and the targets that their weighted sum should meet.
 * Out: the unknowns, each in the targets' unit over its column's.
 */
import { inverse, Matrix, MatrixTransposeView } from "ml-matrix";

/** Keeps a column that never varies from breaking the fit. Far over the rounding of doubles, far under any noise. */
const RIDGE = 1e-9;

/**
 * `covariance` is that of the solution if each target has a variance of 1 / its weight. The fit goes through the normal
 * equations: with three unknowns and thousands of targets, QR takes several times as long.
 */
export function leastSquares(
  columns: number[][],
  targets: number[],
  weights?: number[],
): { solution: number[]; covariance: Matrix } {
  const transposed = new Matrix(columns);
  const weighted = weights ? transposed.clone().mulRowVector(weights) : transposed;
  const normal = weighted.mmul(new MatrixTransposeView(transposed));
  const covariance = inverse(normal.add(Matrix.eye(columns.length, columns.length, RIDGE * normal.get(0, 0))));
  const projected = weighted.mmul(new MatrixTransposeView(Matrix.rowVector(targets)));
  return { solution: covariance.mmul(projected).to1DArray(), covariance };
}
