import { expect, it } from "vitest";
import { createRegion, Workspace } from "../../dsp/wasm/workspace.js";

const workspace = new Workspace(createRegion(1000));
const newDropout = () => workspace.doubles(4).byteOffset;
const SYMBOL_SECONDS = 1 / 1200;
const run = (dropout, count, misfitAt) =>
  Array.from(
    { length: count },
    (_, symbol) => workspace.kernels.isDropout(dropout, misfitAt(symbol), SYMBOL_SECONDS) === 1,
  );

it("holds through noise after a clean signal, and lets go when it returns", () => {
  const dropout = newDropout();
  expect(run(dropout, 300, () => 0.01)).not.toContain(true);
  expect(run(dropout, 300, () => 0.6).slice(10)).not.toContain(false);
  expect(run(dropout, 100, () => 0.01).slice(20)).not.toContain(true);
});

it("does not hold for clicks, nor for a signal that was never clean", () => {
  expect(run(newDropout(), 600, (symbol) => (symbol % 20 > 16 ? 1 : 0.01))).not.toContain(true);
  expect(run(newDropout(), 600, () => 0.6)).not.toContain(true);
});

it("gives up after 1.2 s", () => {
  const dropout = newDropout();
  run(dropout, 300, () => 0.01);
  expect(run(dropout, 3000, () => 0.6).filter(Boolean).length * SYMBOL_SECONDS).toBeCloseTo(1.2, 1);
});
