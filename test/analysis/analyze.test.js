import { describe, expect, it } from "vitest";
import { bandScene } from "../../bench/simulator/band.js";
import { analyzeCapture } from "../../src/analysis/analyze/analyze.js";
import { openCapture } from "../../src/capture/open-capture.js";
import { modeInfo, STANDARD_MODES } from "../../src/codec/modes.js";
import { carrier, paging, randomFsk, Scene, voice } from "./scene.js";

const CENTER_HZ = 450e6;

const codesOf = (findings) => findings.map(({ code }) => code);

async function analyze(scene, { format, channelsHz, ...input } = {}) {
  const capture = await openCapture(scene.save(format)[0], { sampleRateHz: scene.sampleRateHz, ...input });
  return analyzeCapture(capture, { receiver: { channelsHz } }).finally(() => capture.close());
}

function expectWithin(value, expected, tolerance) {
  expect(value).toBeGreaterThan(expected - tolerance);
  expect(value).toBeLessThan(expected + tolerance);
}

/** Lays paging signals end to end. Each is `{ mode, offsetHz, ebN0Db }` and the options of `paging`. */
function traffic(specs, { gapSeconds = 0.3, sampleRateHz, noiseDbfs } = {}) {
  let at = gapSeconds;
  const sent = specs.map((spec) => {
    const signal = { ...spec, ...paging(spec.mode, spec), at };
    at += signal.seconds + gapSeconds;
    return signal;
  });
  const scene = new Scene(at, sampleRateHz, { noiseDbfs });
  for (const signal of sent) {
    scene.add(signal, { ...signal, snrDb: signal.ebN0Db ?? 20, bandwidthHz: modeInfo(signal.mode).bitRate });
  }
  return { scene, sent };
}

describe("analyze, on paging", () => {
  it.each([
    ["sharp edges", { deviationHz: 4620 }],
    ["Gaussian edges and data that is nearly all one tone", { deviationHz: 4410, bt: 0.5, texts: ["@".repeat(50)] }],
    ["a narrow channel", { deviationHz: 2300, bt: 0.5 }],
  ])("measures all seven modes at Eb/N0 20 dB, with %s", async (_, how) => {
    const specs = STANDARD_MODES.map((mode, index) => ({
      mode,
      offsetHz: 731 * index - 2100,
      ppm: 130 * index - 400,
      ...how,
    }));
    const { scene, sent } = traffic(specs);
    const { transmissions, faults } = await analyze(scene, { centerHz: CENTER_HZ });
    expect(faults).toEqual([]);
    expect(transmissions.map(({ mode }) => mode)).toEqual(STANDARD_MODES);
    transmissions.forEach((found, index) => {
      const { at, seconds, offsetHz, deviationHz, symbolRate, mode } = sent[index];
      expectWithin(found.start, at, 0.01);
      expectWithin(found.duration, seconds, 0.02);
      expectWithin(found.frequency, CENTER_HZ + offsetHz, 30);
      expectWithin(found.deviation, deviationHz, 0.02 * deviationHz);
      expectWithin(found.symbolRate, symbolRate, 50e-6 * symbolRate);
      expectWithin(found.snrDb, 20, 0.5);
      expect(found).toMatchObject({ levels: modeInfo(mode).levels, pages: 1, inverted: false });
      if (mode.startsWith("pocsag")) expectWithin(found.preambleBits, 576, 3);
    });
  });

  it("separates transmissions with no gap between them, in a file that they fill", async () => {
    const modes = ["pocsag1200", "flex6400", "pocsag2400", "pocsag2400", "flex1600"];
    const { scene, sent } = traffic(
      modes.map((mode) => ({ mode })),
      { gapSeconds: 0 },
    );
    const { transmissions, faults } = await analyze(scene);
    expect(transmissions.map(({ mode, pages }) => [mode, pages])).toEqual(modes.map((mode) => [mode, 1]));
    transmissions.forEach(({ start }, index) => expectWithin(start, sent[index].at, 0.03));
    expect([...faults, ...transmissions.flatMap(({ findings }) => findings)]).toEqual([]);
  });

  it("names what is out of tolerance, and nothing else", async () => {
    const fourPages = ["Ward 1 call bed 12", "Gate 2 open now", "Tank 3 high level", "Lift 4 fault 77"];
    const cases = [
      [{ offsetHz: 400 }, []],
      [{ offsetHz: -2200 }, ["carrier-offset"]],
      [{ deviationHz: 3400 }, ["deviation"]],
      [{ ppm: 900 }, ["symbol-rate"]],
      [{ preambleBits: 160 }, ["short-preamble"]],
      [{ deviationHz: -4500 }, ["inverted"]],
      [{ mode: "flex3200-4", texts: fourPages }, []],
      [{ mode: "flex3200-4", texts: fourPages, inner: 0.48 }, ["inner-levels"]],
    ];
    const { scene } = traffic(cases.map(([spec]) => ({ mode: "pocsag2400", ebN0Db: 24, ...spec })));
    const { transmissions } = await analyze(scene, { centerHz: CENTER_HZ, channelsHz: [CENTER_HZ] });
    expect(transmissions.map(({ findings }) => codesOf(findings))).toEqual(cases.map(([, codes]) => codes));
    expectWithin(transmissions[1].frequencyError, -2200, 30);
    expect(transmissions[1].findings[0].message).toMatch(/2\.\d+ kHz below 450 MHz/);
    expectWithin(transmissions[4].preambleBits, 160, 3);
    expectWithin(transmissions[6].innerDeviation, 1600, 80);
    expectWithin(transmissions[7].innerDeviation, 0.48 * 4800, 80);
  });

  it("counts the bits that were sent wrong", async () => {
    const signal = paging("pocsag1200");
    // One bit in each of ten words of the first batch.
    const isFlipped = (bit) => bit > 620 && bit < 940 && bit % 32 === 9;
    const hzAt = (seconds) => signal.hzAt(seconds) * (isFlipped(Math.floor(seconds * 1200)) ? -1 : 1);
    const scene = new Scene(signal.seconds + 0.6).add({ ...signal, hzAt }, { at: 0.3, snrDb: 15 });
    const [found] = (await analyze(scene)).transmissions;
    expectWithin(found.bitErrorRate, 10 / (signal.seconds * 1200 - 576), 0.002);
    expect(codesOf(found.findings)).toContain("bit-errors");
  });

  it("measures occupied bandwidth and adjacent-channel power", async () => {
    const signal = paging("pocsag1200", { bt: 0.5 });
    const unshaped = paging("pocsag1200", { bt: 1000 });
    // Each abrupt edge between tones at ±d puts energy (d / π / (f² − d²))² into one hertz at offset f.
    const data = unshaped.levels.slice(576);
    const edgesPerSecond =
      (1200 * data.filter((level, index) => index > 0 && level !== data[index - 1]).length) / data.length;
    let spill = 0;
    for (let hz = 17_000; hz < 33_000; hz++) spill += edgesPerSecond * (4500 / Math.PI / (hz ** 2 - 4500 ** 2)) ** 2;
    const scene = new Scene(2 * signal.seconds + 0.9, 192_000, { noiseDbfs: -60 });
    scene.add(signal, { at: 0.3, snrDb: 55 }).add(unshaped, { at: signal.seconds + 0.6, snrDb: 55 });
    const [clean, splattering] = (await analyze(scene)).transmissions;
    expectWithin(clean.occupiedBandwidth, 9700, 400);
    expect(clean.adjacentChannelPower).toMatchObject([
      { offset: -25_000, upperBound: true },
      { offset: 25_000, upperBound: true },
    ]);
    expect(clean.findings).toEqual([]);
    expect(splattering.adjacentChannelPower).toHaveLength(2);
    for (const { dbc } of splattering.adjacentChannelPower) expectWithin(dbc, 10 * Math.log10(spill), 1);
    expect(codesOf(splattering.findings)).toEqual(["adjacent-power"]);
  });
});

describe("analyze, on everything else", () => {
  it("lists and names each signal in a wide 8-bit capture", async () => {
    const scene = new Scene(2.2, 1_024_000, { noiseDbfs: -28 })
      .add(carrier(2.2), { at: 0, offsetHz: -400_000, snrDb: 20 })
      .add(voice(1.5), { at: 0.2, offsetHz: -250_000, snrDb: 20 })
      .add(paging("pocsag2400"), { at: 0.4, offsetHz: 125_000, snrDb: 20 })
      .add(randomFsk(1, 4800, 1944, 4), { at: 0.6, offsetHz: 150_000, snrDb: 25 })
      .addWideband({ seconds: 0.6, widthHz: 100_000, at: 0.8, offsetHz: 330_000, snrDb: 12 })
      .addImpulses({ at: 1.7, count: 20, everySeconds: 0.02 });
    const { transmissions, faults } = await analyze(scene, { format: "cu8", centerHz: CENTER_HZ });
    expect(faults).toEqual([]);
    expect(transmissions.map((found) => [found.class, found.mode, found.pages])).toEqual([
      ["carrier", null, 0],
      ["FM voice", null, 0],
      ["paging", "pocsag2400", 1],
      ["FSK", null, 0],
      ["wideband", null, 0],
      ["impulsive", null, 0],
    ]);
    [0, 0.2, 0.4, 0.6, 0.8, 1.7].forEach((at, index) => expectWithin(transmissions[index].start, at, 0.03));
    [-400e3, -250e3, 125e3, 150e3].forEach((hz, index) =>
      expectWithin(transmissions[index].frequency, CENTER_HZ + hz, 60),
    );
    const [steady, , , fsk, wide, pulses] = transmissions;
    expectWithin(steady.snrDb, 20, 0.5);
    expectWithin(fsk.symbolRate, 4800, 1);
    expect(fsk.levels).toBe(4);
    expectWithin(wide.occupiedBandwidth, 110_000, 20_000);
    expect(pulses.impulses).toBe(20);
  });

  it("says why a signal did not decode", async () => {
    const weak = paging("flex6400");
    const scene = new Scene(5.5)
      .add(randomFsk(1, 1200, 4500), { at: 0.3 })
      .add(randomFsk(1, 2000, 3000), { at: 1.6 })
      .add(weak, { at: 3.2, snrDb: -1, bandwidthHz: 6400 });
    const { transmissions } = await analyze(scene);
    expect(transmissions.map(({ findings }) => findings[0].message)).toEqual([
      expect.stringMatching(/1200 Bd.* no POCSAG or FLEX sync word/),
      expect.stringMatching(/2000 Bd, which is not a paging symbol rate/),
      expect.stringMatching(/weak/),
    ]);
  });

  it("keeps two carriers apart, and the tones of a wide FSK signal together", async () => {
    const scene = new Scene(3, 96_000)
      .add(carrier(1), { at: 0.3, offsetHz: 20_000 })
      .add(carrier(1), { at: 0.3, offsetHz: 26_000 })
      .add(randomFsk(1, 1000, 9000), { at: 1.7, offsetHz: -20_000 });
    const { transmissions } = await analyze(scene);
    expect(transmissions.map((found) => [found.class, Math.round(found.frequency / 100) * 100])).toEqual([
      ["carrier", 20_000],
      ["carrier", 26_000],
      ["FSK", -20_000],
    ]);
  });

  it("follows a signal from one stretch of spectra into the next, and finds nothing in noise", async () => {
    const scene = new Scene(64, 16_000).add(randomFsk(3, 600, 2000), { at: 28.5, snrDb: 5 });
    const { transmissions, faults } = await analyze(scene);
    expect(faults).toEqual([]);
    expect(transmissions).toHaveLength(1);
    expectWithin(transmissions[0].start, 28.5, 0.03);
    expectWithin(transmissions[0].duration, 3, 0.05);
  });
});

describe("analyze, on faults of the capture", () => {
  const offCenter = (amplitude) =>
    new Scene(1.6, 96_000, { noiseDbfs: -40 }).add(paging("pocsag2400"), { at: 0.3, offsetHz: 25_000, amplitude });
  const skew = (5 * Math.PI) / 180;

  it.each([
    ["clipping", offCenter(1.6), /^Clipping/],
    ["dc-offset", offCenter(0.3).distort((i, q) => [i + 0.06, q - 0.08]), /-20\.0 dBFS/],
    [
      "iq-imbalance",
      offCenter(0.3).distort((i, q) => [1.122 * i, q * Math.cos(skew) + i * Math.sin(skew)]),
      /1\.0\d dB in gain and 5\.0°/,
    ],
  ])("flags %s, and lists none of the false signals that it makes", async (code, scene, words) => {
    const { transmissions, faults } = await analyze(scene);
    expect(faults).toEqual([{ code, severity: expect.any(String), message: expect.stringMatching(words) }]);
    expect(transmissions.map(({ mode }) => mode)).toEqual(["pocsag2400"]);
  });

  // In the first a ghost has only sync words. The others have damaged pages, most with garbled capcodes.
  it.each([8, 19, 21, 24])("lists no ghost of two clipped transmitters as paging (scene %i)", async (seed) => {
    const channels = [
      { offsetHz: 25_000, modes: ["pocsag1200"], ebn0Db: 45, pagesEach: 3 },
      { offsetHz: -62_500, modes: ["pocsag2400"], ebn0Db: 35, pagesEach: 3 },
    ];
    const { blocks, pages } = bandScene({ seed, seconds: 3, rateHz: 250_000, imbalance: 0.1, channels });
    const scene = new Scene(0, 250_000);
    scene.iq = Float32Array.from(Buffer.concat([...blocks]), (byte) => 2.5 * (byte / 127.5 - 1));
    const { transmissions } = await analyze(scene, { format: "cu8" });
    const listed = transmissions.filter(({ mode }) => mode).sort((a, b) => b.frequency - a.frequency);
    expect(listed).toMatchObject(
      channels.map(({ offsetHz, modes: [mode] }) => ({
        mode,
        pages: pages.filter((page) => page.offsetHz === offsetHz).length,
      })),
    );
  });

  it("lists one signal in 8-bit samples that have no noise to hide their rounding", async () => {
    const scene = new Scene(1, 250_000, { noiseDbfs: -200 });
    scene.add(paging("pocsag2400"), { at: 0.15, offsetHz: 30_000, amplitude: 0.9 });
    const { transmissions, faults } = await analyze(scene, { format: "cu8" });
    expect(faults).toEqual([]);
    expect(transmissions).toMatchObject([{ mode: "pocsag2400", pages: 1, findings: [] }]);
  });

  it.each([
    [48_000, 44_100],
    [250_000, 256_000],
    [96_000, 48_000],
  ])("works out that %i S/s was stated as %i", async (trueHz, statedHz) => {
    const { scene } = traffic([{ mode: "pocsag1200", ebN0Db: 25 }], { sampleRateHz: trueHz });
    const { faults } = await analyze(scene, { sampleRateHz: statedHz });
    expect(faults).toMatchObject([{ code: "sample-rate", message: expect.stringContaining(`--rate ${trueHz}`) }]);
  });
});
