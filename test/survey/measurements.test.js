import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { carrier, CENTER_HZ, channelAt, fsk, near, scene, surveyOf, voice, wideband } from "./scene.js";

/** Noise of -50 dBFS over 256 kHz. */
const noiseIn = (widthHz) => -50 + 10 * Math.log10(widthHz / 256_000);
const offsetsOf = (rows) => rows.map(({ frequency }) => frequency - CENTER_HZ);

describe("levels", () => {
  it("reads a tone within 0.2 dB, at any resolution and wherever it falls between points", async () => {
    const resolution = fc.constantFrom(500, 730, 1000, 2500, 12_500, 25_000);
    const position = fc.oneof(fc.constantFrom(0, 0.5, 0.4, 0.6), fc.double({ min: 0, max: 1, noNaN: true }));
    await fc.assert(
      fc.asyncProperty(
        resolution,
        position,
        fc.constantFrom(192_000, 256_000, 250_000.5),
        async (resolutionHz, between, rate) => {
          const offsetHz = (Math.ceil((CENTER_HZ + 30_000) / resolutionHz) + between) * resolutionHz - CENTER_HZ;
          const { spectrum } = await surveyOf(scene({ rate, seconds: 0.15, signals: [{ offsetHz, dbfs: -20 }] }), {
            resolutionHz,
          });
          const highest = Math.max(...spectrum.average);
          expect([highest, Math.max(...spectrum.peak)]).toEqual([near(-20, 0.2), near(-20, 0.2)]);
          expect(spectrum.start + spectrum.average.indexOf(highest) * resolutionHz).toEqual(
            near(CENTER_HZ + offsetHz, 0.65 * resolutionHz),
          );
        },
      ),
    );
  });

  it.each([500, 5000])("reads noise as the power in a resolution of %i Hz, and in a channel", async (resolutionHz) => {
    const { spectrum, channels } = await surveyOf(scene({}), { resolutionHz });
    expect(spectrum.average.toSorted((a, b) => a - b)[spectrum.average.length >> 1]).toEqual(
      near(noiseIn(resolutionHz), 0.1),
    );
    for (const channel of channels) {
      expect(channel).toMatchObject({
        noiseFloor: near(noiseIn(12_500), 0.2),
        busyShare: 0,
        observedSeconds: near(1, 0.03),
      });
    }
  });

  it("tells apart two tones 1 kHz apart at a resolution of 500 Hz", async () => {
    const signals = [30_000, 31_000].map((offsetHz) => ({ offsetHz, dbfs: -20 }));
    const { spectrum } = await surveyOf(scene({ seconds: 0.3, signals }), { resolutionHz: 500 });
    const first = (CENTER_HZ + 30_000 - spectrum.start) / 500;
    const [low, between, high] = spectrum.average.slice(first);
    expect([low, high]).toEqual([near(-20, 0.5), near(-20, 0.5)]);
    expect(between).toBeLessThan(-35);
  });

  it("holds the peak of a short burst that the average dilutes, in dBm when calibrated", async () => {
    const input = scene({ signals: [{ offsetHz: 50_000, dbfs: -20, on: [[0.3, 0.4]] }] });
    const survey = await surveyOf(input, { calibrationDb: -60 });
    expect(survey.unit).toBe("dBm");
    expect([Math.max(...survey.spectrum.peak), Math.max(...survey.spectrum.average)]).toEqual([
      near(-80, 0.2),
      near(-90, 0.3),
    ]);
    expect(channelAt(survey, 50_000)).toMatchObject({
      peak: near(-80, 0.2),
      average: near(-90, 0.3),
      noiseFloor: near(noiseIn(12_500) - 60, 0.3),
    });
  });

  it("removes a DC offset but not a carrier 20 Hz from it, unless told to keep it", async () => {
    expect(channelAt(await surveyOf(scene({ dc: 0.05 })), 0).busyShare).toBe(0);
    expect(channelAt(await surveyOf(scene({ dc: 0.05 }), { keepDc: true }), 0).average).toEqual(near(-23, 0.1));
    const beside = scene({ dc: 0.05, signals: [{ offsetHz: 20, dbfs: -30 }] });
    expect(channelAt(await surveyOf(beside), 0).average).toEqual(near(-30, 0.5));
  });

  it.each([
    ["FSK", fsk(1200, 4500)],
    ["carrier", carrier],
  ])("times a strong %s burst at the very centre, over a DC offset", async (_, modulation) => {
    const signals = [{ offsetHz: 0, dbfs: -10, modulation, on: [[0.2, 0.7]] }];
    expect(channelAt(await surveyOf(scene({ seconds: 1.5, noiseDbfs: -60, dc: 0.05, signals })), 0)).toMatchObject({
      longestBusySeconds: near(0.7, 0.04),
      peak: near(-10, 0.3),
    });
  });

  it("gives the same result however the input is cut into chunks", async () => {
    const input = scene({ seconds: 0.4, signals: [{ offsetHz: 25_000, dbfs: -30, modulation: fsk(1200, 4500) }] });
    expect(await surveyOf(input, {}, { chunkSamples: 509 })).toEqual(await surveyOf(input));
  });

  it("follows a recording that retunes, and says how long each frequency was observed", async () => {
    const segments = [{ startSample: 0 }, { startSample: 64_000, centerHz: CENTER_HZ + 1e6 }];
    const survey = await surveyOf(scene({ signals: [{ offsetHz: 50_000, dbfs: -20 }] }), {}, { segments });
    expect(channelAt(survey, 50_000)).toMatchObject({ busyShare: 1, observedSeconds: near(0.25, 0.03) });
    expect(channelAt(survey, 1_050_000)).toMatchObject({ busyShare: 1, observedSeconds: near(0.75, 0.03) });
    expect(channelAt(survey, 500_000)).toBeUndefined();
  });
});

describe("busy time", () => {
  const keyed = scene({
    seconds: 4,
    signals: [
      {
        offsetHz: 25_000,
        dbfs: -40,
        on: [
          [0.5, 1],
          [1.1, 1.5],
          [3, 3.3],
        ],
      },
      { offsetHz: -50_000, dbfs: -54 },
      { offsetHz: 75_000, dbfs: -40, on: [[0, 1]] },
      {
        offsetHz: 75_000,
        dbfs: -46,
        on: [
          [1, 2],
          [3, 4],
        ],
      },
    ],
  });

  it("bridges gaps shorter than the hold time", async () => {
    expect(channelAt(await surveyOf(keyed), 25_000)).toMatchObject({
      signalShare: near(1.2 / 4, 0.02),
      busyShare: near(1.7 / 4, 0.02),
      longestBusySeconds: near(1.2, 0.04),
    });
    expect(channelAt(await surveyOf(keyed, { busy: { holdMs: 0 } }), 25_000).longestBusySeconds).toEqual(
      near(0.5, 0.04),
    );
  });

  it("finds a weak carrier that never stops, and the floor under it", async () => {
    expect(channelAt(await surveyOf(keyed), -50_000)).toMatchObject({
      busyShare: 1,
      noiseFloor: near(noiseIn(12_500), 0.3),
    });
    expect(channelAt(await surveyOf(keyed, { busy: { marginDb: 12 } }), -50_000).busyShare).toBe(0);
  });

  it("keeps a fading signal busy within the hysteresis of a fixed threshold", async () => {
    const busyShare = async (hysteresisDb) => {
      const settings = { calibrationDb: -50, busy: { thresholdDb: -93, hysteresisDb, holdMs: 0 } };
      return channelAt(await surveyOf(keyed, settings), 75_000).busyShare;
    };
    expect([await busyShare(1), await busyShare(6)]).toEqual([near(0.25, 0.02), near(0.5, 0.02)]);
  });

  it("finds the floor when two channels in three are taken", async () => {
    const signals = Array.from({ length: 19 }, (_, index) => ({
      offsetHz: (index - 9) * 12_500,
      dbfs: -35,
      modulation: fsk(1200, 2250, index),
    }));
    const survey = await surveyOf(scene({ seconds: 0.3, signals: signals.filter((_, index) => index % 3 !== 0) }));
    expect(channelAt(survey, 12_500)).toMatchObject({
      busyShare: 1,
      kind: "FSK",
      noiseFloor: near(noiseIn(12_500), 1.5),
    });
    expect(channelAt(survey, 37_500).busyShare).toBe(0);
  });
});

describe("kinds of signal", () => {
  it("names each, finds one that is off the raster, and sees through a neighbour's skirt", async () => {
    const signals = [
      { offsetHz: -100_000, dbfs: -30 },
      { offsetHz: -75_000, dbfs: -35, modulation: voice() },
      { offsetHz: -43_750, dbfs: -35, modulation: fsk(512, 4500), on: [[0.2, 0.9]] },
      { offsetHz: 0, dbfs: -15, modulation: fsk(2400, 4500) },
      { offsetHz: 75_000, dbfs: -30, modulation: wideband(50_000) },
    ];
    const survey = await surveyOf(scene({ seconds: 1.2, signals }));
    expect(survey.signals.toSorted((a, b) => a.frequency - b.frequency)).toMatchObject(
      ["carrier", "FM voice", "FSK", "FSK", "wideband"].map((kind, index) => ({
        kind,
        frequency: near(CENTER_HZ + signals[index].offsetHz, 700),
        level: near(signals[index].dbfs, 0.5),
      })),
    );
    expect(channelAt(survey, 12_500)).toMatchObject({ kind: "FSK", spillFrom: near(CENTER_HZ, 700) });
    expect(channelAt(survey, 62_500)).toMatchObject({ kind: "wideband", spillFrom: undefined });
  });

  it("looks again, and gives the kind that was there for longest", async () => {
    const signals = [
      { offsetHz: 12_500, dbfs: -30, on: [[0, 1]] },
      { offsetHz: 12_500, dbfs: -30, modulation: fsk(1200, 2250), on: [[2, 25]] },
    ];
    expect(channelAt(await surveyOf(scene({ rate: 40_000, seconds: 25, signals })), 12_500).kind).toBe("FSK");
  });

  it("calls pulses impulsive", async () => {
    const input = scene({});
    for (const seconds of [0.2, 0.45, 0.8]) input.iq[2 * seconds * input.rate] = 2;
    const survey = await surveyOf(input);
    expect(new Set(survey.channels.map(({ kind }) => kind))).toEqual(new Set(["impulsive"]));
    expect(survey.signals).toEqual([]);
  });
});

describe("judging channels", () => {
  const site = scene({
    seconds: 2,
    signals: [
      { offsetHz: -100_000, dbfs: -15 },
      { offsetHz: -62_500, dbfs: -20, on: [[0, 1]] },
      { offsetHz: 62_500, dbfs: -25 },
      { offsetHz: 51_000, dbfs: -50, on: [[0.5, 1]] },
    ],
  });
  const judge = async (...offsets) =>
    (await surveyOf(site, { channelsOfInterestHz: offsets.map((hz) => CENTER_HZ + hz) })).interest;

  it("lists co-channel and adjacent interferers", async () => {
    expect(await judge(50_000)).toMatchObject([
      {
        verdict: "busy",
        coChannel: [{ offset: near(1000, 100), level: near(-50, 0.5), share: near(0.25, 0.03), kind: "carrier" }],
        adjacent: [{ offset: near(12_500, 100), overFloorDb: near(-25 - noiseIn(12_500), 0.5) }],
      },
    ]);
  });

  it("finds the two- and three-signal products that fall on a channel, on the raster or off it", async () => {
    const from = (...offsets) => offsets.map((hz) => near(CENTER_HZ + hz, 50));
    expect(await judge(-25_000, 25_000, 2000)).toMatchObject([
      { verdict: "usable", intermodulation: [{ from: from(-62_500, -62_500, -100_000), share: near(0.5, 0.02) }] },
      { verdict: "usable", intermodulation: [{ from: from(-100_000, 62_500, -62_500) }] },
      { verdict: "clear", intermodulation: [], coChannel: [], adjacent: [] },
    ]);
  });

  it("ranks free channels first, then those with a product or a strong neighbour, then busy ones", async () => {
    const order = offsetsOf((await surveyOf(site)).cleanest);
    expect(order.slice(0, 6).sort((a, b) => a - b)).toEqual([-37_500, -12_500, 0, 12_500, 37_500, 87_500]);
    expect(order.indexOf(-87_500)).toBeGreaterThan(order.indexOf(-25_000));
    expect(order.slice(-4, -2)).toEqual([50_000, -62_500]);
  });

  it("compares with an earlier survey", async () => {
    const signals = [
      { offsetHz: -100_000, dbfs: -25 },
      { offsetHz: -62_500, dbfs: -20 },
      { offsetHz: 25_000, dbfs: -40 },
      { offsetHz: 62_500, dbfs: -25 },
    ];
    const { comparison } = await surveyOf(
      scene({ seconds: 0.5, noiseDbfs: -46, signals, seed: 2 }),
      {},
      { earlier: await surveyOf(site) },
    );
    expect(comparison.floorChangeDb).toEqual(near(4, 0.2));
    expect(offsetsOf(comparison.changes)).toEqual([-100_000, -62_500, 25_000, 50_000]);
    expect(comparison.changes.map(({ change }) => change)).toEqual(["weaker", "busier", "new signal", "signal gone"]);
  });
});
