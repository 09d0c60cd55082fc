import { expect, it } from "vitest";
import { Dropout } from "../../dsp/fsk/discriminator/dropout.js";

const SYMBOL_SECONDS = 1 / 1200;
const run = (dropout, count, misfitAt) =>
  Array.from({ length: count }, (_, symbol) => dropout.holds(misfitAt(symbol), SYMBOL_SECONDS));

it("holds through noise after a clean signal, and lets go when it returns", () => {
  const dropout = new Dropout();
  expect(run(dropout, 300, () => 0.01)).not.toContain(true);
  expect(run(dropout, 300, () => 0.6).slice(10)).not.toContain(false);
  expect(run(dropout, 100, () => 0.01).slice(20)).not.toContain(true);
});

it("does not hold for clicks, nor for a signal that was never clean", () => {
  expect(run(new Dropout(), 600, (symbol) => (symbol % 20 > 16 ? 1 : 0.01))).not.toContain(true);
  expect(run(new Dropout(), 600, () => 0.6)).not.toContain(true);
});

it("gives up after 1.2 s", () => {
  const dropout = new Dropout();
  run(dropout, 300, () => 0.01);
  expect(run(dropout, 3000, () => 0.6).filter(Boolean).length * SYMBOL_SECONDS).toBeCloseTo(1.2, 1);
});
