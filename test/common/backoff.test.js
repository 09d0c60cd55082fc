import { describe, expect, it } from "vitest";
import { Backoff } from "../../src/common/backoff.js";

const delaysAfter = (backoff, lastedMs) => lastedMs.map((ms) => backoff.nextMs(ms));

describe("back-off", () => {
  it("doubles the delay up to its limit", () => {
    expect(delaysAfter(new Backoff(3000, 250), [0, 0, 0, 0, 0, 0])).toEqual([250, 500, 1000, 2000, 3000, 3000]);
  });

  it("starts over only after ten seconds of working", () => {
    expect(delaysAfter(new Backoff(15_000), [0, 0, 9999, 10_000, 0])).toEqual([500, 1000, 2000, 500, 1000]);
  });

  it("starts over when it is reset", () => {
    const backoff = new Backoff(15_000);
    delaysAfter(backoff, [0, 0, 0]);
    backoff.reset();
    expect(backoff.nextMs()).toBe(500);
  });
});
