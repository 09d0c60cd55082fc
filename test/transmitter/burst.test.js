import { expect, it } from "vitest";
import { carrierBurst, planBurst, validatePage, validateProfile } from "../../src/modem/transmit/transmitter.js";

const tone = (mode, capcode, more) => ({ mode, capcode, type: "tone", text: "", ...more });

it("gives each mode and width one preamble in a single key-up, and times every page", () => {
  const pages = [
    tone("pocsag512", 8),
    tone("pocsag1200", 8),
    tone("pocsag512", 9),
    tone("pocsag512", 8, { channelWidthHz: 12_500 }),
  ];
  const burst = planBurst(pages, { leadInMs: 98, delayUs: 1000 });
  const [slow, fast] = [1184 / 512, 1184 / 1200];
  const expected = [672 / 512, slow + 672 / 1200, 736 / 512, slow + fast + 672 / 512];
  expect(burst.pageEndSeconds).toEqual(expected.map((seconds) => expect.closeTo(0.101 + seconds, 9)));
  expect(burst.durationSeconds).toBeCloseTo(0.101 + slow + fast + 1120 / 512 + 0.012, 9);
  expect(burst.segments.map(({ deviationHz }) => deviationHz)).toEqual([0, 4500, 4500, 4500, 4500, 2250, 0]);
});

it("keeps a FLEX burst on the frame grid while a page waits for its frame", () => {
  const burst = planBurst([tone("flex1600", 16), tone("flex6400", 64)], { flex: { collapse: 4, resync: true } });
  expect(burst.firstFrameSeconds).toBeCloseTo(0.012 + 16 * 1.875, 9);
  expect(burst.pageEndSeconds.map((seconds) => seconds - burst.firstFrameSeconds)).toEqual([
    expect.closeTo(1.875),
    expect.closeTo(7.5),
  ]);
  expect(burst.durationSeconds).toBeCloseTo(burst.pageEndSeconds[1] + 0.012, 9);
});

it.each([
  ["capcode", tone("pocsag512", 2007664)],
  ["capcode", tone("flex1600", 0)],
  ["text", tone("pocsag512", 8, { type: "numeric", text: "12x" })],
  ["text", tone("flex1600", 8, { type: "alpha", text: "€" })],
  ["length", tone("pocsag512", 8, { type: "alpha", text: "x".repeat(3000) })],
  ["length", tone("flex1600", 8, { type: "numeric", text: "1".repeat(100) })],
  ["other", tone("pocsag512", 8, { function: 9 })],
])("blames the %s of a page that cannot be sent (%#)", (fault, page) => {
  expect(() => validatePage(page)).toThrow(expect.objectContaining({ name: "PageRefusal", fault }));
});

it.each([
  [{ delayUs: 7 }, /steps of 5/],
  [{ carrierOffsetHz: 0.5 }, /steps of 1/],
  [{ carrierOffsetHz: 4001 }, /-4000 to 4000/],
  [{ channelWidthHz: 20_000 }, /12.5 kHz/],
  [{ bt: 0.01 }, /0 for no filter/],
  [{ deviationHz: NaN }, /deviation/],
])("refuses the profile %j", (profile, reason) => {
  expect(() => validateProfile(profile)).toThrow(reason);
});

it("limits a test signal in time", () => {
  expect(() => carrierBurst(Infinity)).toThrow(/at most 3600 s/);
});
