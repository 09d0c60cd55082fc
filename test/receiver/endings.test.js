import { expect, it } from "vitest";
import { stopsDead } from "../../src/modem/protocols/pocsag/endings.js";
import { SYNC_SLOT } from "../../src/modem/protocols/pocsag/word-reader.js";

const word = (slot, ratio) => ({ slot, ratios: Array.from({ length: 32 }, (_, bit) => (bit % 3 ? ratio : -ratio)) });

it.each([
  [500, 450, true],
  [500, 70, true],
  [500, 12, false],
  [30, 25, true],
  [30, 5, false],
])("takes silence after words as sure as %i, the last %i, for a sender's stop: %s", (usual, last, isStop) => {
  const words = [word(12, usual), word(13, usual), word(14, usual), word(15, last), word(SYNC_SLOT, 0)];
  expect(stopsDead(words, 3)).toBe(isStop);
});
