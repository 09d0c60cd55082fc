import { Matrix, solve } from "ml-matrix";

/** Solves rows · x = targets by least squares. A ridge keeps a column that never varies from breaking it. */
export function leastSquares(
  rows: number[][],
  targets: number[],
  weights?: number[],
): { solution: number[]; inverse: Matrix } {
  const size = rows[0].length;
  const normal = Array.from({ length: size }, () => new Array<number>(size).fill(0));
  const projected = new Array<number>(size).fill(0);
  rows.forEach((row, index) => {
    const weight = weights?.[index] ?? 1;
    for (let a = 0; a < size; a++) {
      projected[a] += weight * row[a] * targets[index];
      for (let b = 0; b < size; b++) normal[a][b] += weight * row[a] * row[b];
    }
  });
  const inverse = solve(new Matrix(normal).add(Matrix.eye(size).mul(1e-9 * normal[0][0])), Matrix.eye(size));
  return { solution: inverse.mmul(Matrix.columnVector(projected)).to1DArray(), inverse };
}
