// Sites whose truth is known, put to both commands.
import { describe, expect, it } from "vitest";
import { analyzeCapture } from "../../src/analysis/analyze/analyze.js";
import { summaryOf } from "../../src/analysis/analyze/present/wording.js";
import { findingsOf } from "../../src/analysis/survey/findings.js";
import { readSavedSurvey } from "../../src/analysis/survey/saved-survey.js";
import { openCapture } from "../../src/capture/open-capture.js";
import { scratchFolder } from "../support/command.js";
import { CENTER_HZ, near, surveyOf } from "../survey/scene.js";
import { carrier, paging, randomFsk, Scene, voice } from "./scene.js";
import { writeFileSync } from "node:fs";
import { join } from "node:path";

const RATE_HZ = 256_000;
const site = (seconds = 2, rateHz = RATE_HZ) => new Scene(seconds, rateHz, { noiseDbfs: -40 });
const codesOf = ({ findings }) => findings.map(({ code }) => code);
const at = (offsetHz, withinHz = 500) => near(CENTER_HZ + offsetHz, withinHz);
const pager = (how) => paging("pocsag2400", how);

async function analyze(scene, { channelHz, ...options } = {}) {
  const capture = await openCapture(scene.save()[0], { sampleRateHz: scene.sampleRateHz, centerHz: CENTER_HZ });
  const receiver = { channelsHz: channelHz === undefined ? undefined : [CENTER_HZ + channelHz] };
  const analysis = await analyzeCapture(capture, { receiver, ...options }).finally(() => capture.close());
  return { ...analysis, rows: analysis.transmissions.toSorted((a, b) => a.frequency - b.frequency) };
}

const survey = ({ iq, sampleRateHz }, channelHz, settings) =>
  surveyOf({ iq, rate: sampleRateHz }, { channelsOfInterestHz: [CENTER_HZ + channelHz], ...settings });
const assess = async (scene, channelHz) => (await survey(scene, channelHz)).interest[0];

const mirrored = (scene, gain) => scene.distort((i, q) => [i + gain * q, q + gain * i]);
const overdriven = (scene) => scene.distort((i, q) => [i, q].map((part) => part * (1 - 0.3 * (i * i + q * q))));

describe("mirror images", () => {
  const strong = (seconds) => site(seconds).add(pager(), { at: 0.2, offsetHz: -50_000, amplitude: 0.4 });

  it("are no signal to either command, and a saved survey still says what they were", async () => {
    const scene = mirrored(strong(), 0.04);
    expect((await analyze(scene)).rows).toMatchObject([{ frequency: at(-50_000) }]);
    const findings = await survey(scene, 50_000);
    expect(findings.signals).toHaveLength(1);
    expect(findings.interest).toMatchObject([
      { verdict: "usable", channel: { busyShare: 0 }, cautions: [{ code: "image" }] },
    ]);
    const path = join(scratchFolder(), "survey.json");
    writeFileSync(path, JSON.stringify(findings));
    const again = findingsOf(await readSavedSurvey(path), { channelsHz: [CENTER_HZ + 50_000], top: 1 });
    expect(again.interest).toEqual(findings.interest);
  });

  it("do not hide a real signal that uses the channel later", async () => {
    const scene = mirrored(strong(3).add(voice(1), { at: 1.6, offsetHz: 50_000, amplitude: 0.016 }), 0.04);
    expect((await analyze(scene)).rows[1]).toMatchObject({ class: "FM voice", start: near(1.6, 0.05) });
    expect(await assess(scene, 50_000)).toMatchObject({ verdict: "busy", channel: { signalShare: near(1 / 3, 0.03) } });
  });

  it("are not confused with a real channel that keys up opposite a stronger one", async () => {
    const scene = site(2.4)
      .add(paging("flex1600"), { at: 0.2, offsetHz: -25_000, amplitude: 0.3 })
      .add(paging("flex1600", { texts: ["Lift 4 fault"] }), { at: 0.2, offsetHz: 25_030, amplitude: 0.02 });
    expect((await analyze(scene)).rows).toMatchObject([0, 1].map(() => ({ pages: 1, findings: [] })));
    expect((await assess(scene, 25_000)).verdict).toBe("busy");
  });

  it("are left in doubt where a bare carrier could as well be real", async () => {
    const scene = mirrored(site(1).add(carrier(1), { at: 0, offsetHz: -50_000, amplitude: 0.3 }), 0.15);
    const { rows } = await analyze(scene);
    expect(rows[1].findings.at(-1)).toMatchObject({ code: "image", message: expect.stringMatching(/may be/) });
    expect((await assess(scene, 50_000)).verdict).toBe("busy");
  });
});

describe("intermodulation", () => {
  const parents = () =>
    site()
      .add(voice(1.6), { at: 0.1, offsetHz: 12_500, amplitude: 0.35 })
      .add(pager(), { at: 0.5, offsetHz: -25_000, amplitude: 0.35 });

  it("is named with its parents, and blames no transmitter", async () => {
    const scene = overdriven(parents());
    const analysis = await analyze(scene);
    expect(analysis.rows.map(codesOf)).toEqual([["intermodulation"], [], ["not-decoded"], ["intermodulation"]]);
    const origin = {
      kind: "intermodulation",
      parents: [
        { frequency: at(12_500), multiple: 2 },
        { frequency: at(-25_000), multiple: -1 },
      ],
    };
    expect(analysis.rows[3]).toMatchObject({ frequency: at(50_000, 1000), mode: null, origin });
    expect(summaryOf(analysis)).toMatch(/2 likely intermodulation products\. Record again with less gain/);
    expect(await assess(scene, 50_000)).toMatchObject({ verdict: "usable", channel: { discounted: origin } });
  });

  it("is not the verdict on a real transmitter in a product's place and time", async () => {
    const scene = parents().add(pager({ texts: ["Gate 2"], deviationHz: 5600 }), {
      at: 0.5,
      offsetHz: 50_000,
      amplitude: 0.03,
    });
    expect(codesOf((await analyze(scene)).rows[2])).toEqual(["deviation"]);
    expect((await assess(scene, 50_000)).verdict).toBe("busy");
  });

  it.each([
    [1.1, 0],
    [0.1, 0.4],
  ])("has the overlap that was measured, with the second signal at %f s", async (start, share) => {
    const scene = site()
      .add(carrier(0.8), { at: 0.1, offsetHz: 12_500, amplitude: 0.2 })
      .add(carrier(0.8), { at: start, offsetHz: -25_000, amplitude: 0.2 });
    const [product] = (await assess(scene, 50_000)).intermodulation;
    expect([product.share, product.upperBound]).toEqual([near(share, share / 10), undefined]);
  });
});

describe("signals that never stop", () => {
  it("are found at the very centre", async () => {
    const scene = site(2, 48_000).add(randomFsk(2, 4800, 1800, 4), { at: 0, amplitude: 0.3 });
    // An envelope that varies, as with filtered phase keying.
    scene.iq.forEach((value, index) => (scene.iq[index] = value * (1 + 0.45 * Math.sin(0.63 * (index >> 1)))));
    expect((await analyze(scene)).rows).toMatchObject([{ frequency: at(0), duration: near(2, 0.05) }]);
  });

  it.each([
    [48_000, 9000],
    [12_500, 1944],
  ])("are not the floor of a span of %i Hz that they fill", async (rateHz, deviationHz) => {
    const scene = site(2, rateHz).add(randomFsk(2, 4800, deviationHz, 4), { at: 0, amplitude: 0.5 });
    const { rows } = await analyze(scene);
    expect(rows).toMatchObject([{ duration: near(2, 0.06) }]);
    expect(rows[0].snrDb).toBeGreaterThan(20);
    expect((await survey(scene, 0, { rasterHz: 6250 })).interest[0].verdict).toBe("busy");
  });
});

describe("noise", () => {
  const loud = () => site().add(voice(2), { at: 0, offsetHz: -100_000, amplitude: 0.4 });

  it("in pulses counts against a channel, even under a stronger signal", async () => {
    expect(await assess(loud(), 50_000)).toMatchObject({ verdict: "clear", cautions: [] });
    const scene = loud().addImpulses({ at: 0.01, count: 99, everySeconds: 0.0197, amplitude: 0.15 });
    expect(await assess(scene, 50_000)).toMatchObject({
      verdict: "usable",
      channel: { pulsesPerSecond: near(50, 10) },
      cautions: [{ code: "impulse-noise" }],
    });
  });

  it("that raises the floor counts against a channel", async () => {
    const scene = site().addWideband({ seconds: 2, widthHz: 60_000, at: 0, offsetHz: 50_000, snrDb: 2 });
    expect(await assess(scene, 50_000)).toMatchObject({ verdict: "usable", cautions: [{ code: "raised-floor" }] });
  });

  it.each([0.001, 0.03])("in a train of %f s pulses on one frequency is one row", async (seconds) => {
    const scene = site(2.4);
    for (let start = 0.1; start < 2.2; start += 0.3)
      scene.add(carrier(seconds), { at: start, offsetHz: 50_000, amplitude: 0.1 });
    expect((await analyze(scene)).rows).toMatchObject([{ class: "impulsive", frequency: at(50_000, 1500) }]);
  });

  it("from a neighbour's skirt does not make a channel busy, though a weak signal beside it does", async () => {
    const scene = site().add(randomFsk(2, 3200, 4800, 4), { at: 0, offsetHz: 62_000, snrDb: 28 });
    expect(await assess(scene, 50_000)).toMatchObject({
      verdict: "usable",
      channel: { busyShare: 0, discounted: { kind: "spill" } },
    });
    scene.add(randomFsk(2, 512, 4500), { at: 0, offsetHz: 50_000, snrDb: 12 });
    expect((await assess(scene, 50_000)).verdict).toBe("busy");
  });
});

describe("transmitter health", () => {
  const sent = (how, offsetHz = 0) => site(1.3, 96_000).add(pager(how), { at: 0.2, offsetHz, snrDb: 25 });

  it.each([
    [undefined, /ambiguous/],
    [12_500, /too high/],
    [25_000, /too low/],
  ])("judges a deviation between two standards by a width of %s", async (channelWidthHz, words) => {
    const { rows } = await analyze(sent({ deviationHz: 3400 }), { channelWidthHz });
    expect(rows[0].findings[0]).toMatchObject({ code: "deviation", message: expect.stringMatching(words) });
  });

  it.each([8000, -14_900])("finds a transmitter %i Hz off its channel", async (offsetHz) => {
    const { rows } = await analyze(sent({}, offsetHz), { channelHz: 0 });
    expect(rows).toMatchObject([
      { pages: 1, frequencyError: near(offsetHz, 50), findings: [{ code: "carrier-offset" }] },
    ]);
  });

  it("does not blame a neighbour on the next channel", async () => {
    const scene = sent({ deviationHz: 2250 }, 12_500);
    expect((await analyze(scene, { channelHz: 0 })).rows[0].findings[0].message).toMatch(
      /could as well be a neighbour/,
    );
    scene.add(pager({ deviationHz: 2250 }), { at: 0.3, snrDb: 25 });
    expect((await analyze(scene, { channelHz: 0 })).rows).toMatchObject([{ frequency: at(0), findings: [] }]);
  });

  it("takes the crystal's error out in both commands", async () => {
    // A radio that runs 20 ppm fast hears every carrier low, and every clock slow.
    const scene = sent({ ppm: -20 }, 25_000 - 9000);
    const { rows } = await analyze(scene, { channelHz: 25_000, ppm: 20 });
    expect(rows).toMatchObject([{ frequencyError: near(0, 30), findings: [] }]);
    const [plain] = (await analyze(scene)).rows;
    expect(rows[0].symbolRateErrorPpm - plain.symbolRateErrorPpm).toEqual(near(20, 5));
    expect((await survey(scene, 25_000, { ppm: 20 })).signals).toMatchObject([{ frequency: at(25_000, 900) }]);
  });

  it.each([6500, 10_500])(
    "blames a deviation of %i Hz on the transmitter, not the sample rate",
    async (deviationHz) => {
      const scene = site(1.9, 96_000).add(paging("pocsag1200", { deviationHz }), { at: 0.2, snrDb: 25 });
      const { rows, faults } = await analyze(scene);
      expect(faults).toEqual([]);
      expect(rows).toMatchObject([{ deviation: near(deviationHz, 150) }]);
      expect(codesOf(rows[0])).toContain("deviation");
    },
  );

  it("says which limits it could not verify", async () => {
    expect(summaryOf(await analyze(sent()))).toBe(
      "Found 1 paging transmission with 1 page. It is within every limit that could be measured. " +
        "The channel (assumed from the raster; --channel names it) and adjacent-channel power could not be verified.",
    );
    const strong = new Scene(1.3, 96_000, { noiseDbfs: -70 }).add(pager({ bt: 0.5 }), { at: 0.2, amplitude: 0.5 });
    expect((await analyze(strong)).rows).toMatchObject([{ findings: [], unverified: ["channel"] }]);
    expect((await analyze(strong, { channelHz: 0 })).rows).toMatchObject([{ findings: [], unverified: [] }]);
  });
});
