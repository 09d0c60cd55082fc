import { describe, expect, it } from "vitest";
import { Random } from "../../bench/simulator/random.js";
import { fitSine, sines } from "../../bench/tones/scenes.js";
import { occupiedBandwidthHz } from "../../src/modem/transmit/bandwidth.js";
import { calibrationBurst, modulateIq, planBurst, validatePage } from "../../src/modem/transmit/transmitter.js";
import { bandwidth99, frequencyTrack, render } from "../transmitter/support.js";
import { analogPage, iqOf, speechOf } from "./support.js";

const RATE_HZ = 96_000;
const decibels = (ratio) => 20 * Math.log10(ratio);
const peakOf = (track) => track.reduce((peak, hz) => Math.max(peak, Math.abs(hz)), 0);
const voice = (audio, rateHz) => [analogPage("voice", { speech: speechOf(audio, rateHz) })];
const sine = (hz, level, seconds = 0.3, rateHz = 48_000) =>
  sines([[hz, seconds]], rateHz).map((value) => level * value);

/** What an ideal discriminator gives between two moments. */
const trackOf = (iq, from, to, rateHz = RATE_HZ) =>
  frequencyTrack(iq.subarray(2 * from * rateHz, 2 * to * rateHz), rateHz);
const deviationAt = (hz, level, options, rateHz) =>
  fitSine(trackOf(iqOf(voice(sine(hz, level, 0.3, rateHz), rateHz), options, RATE_HZ), 0.125, 0.25), RATE_HZ, hz);
const responseDb = (hz, options) => decibels(deviationAt(hz, 0.2, options).amplitude / 600);

describe("analogue FM", () => {
  it("is flat within 1 dB from 50 to 2800 Hz, 3 dB down at 3500 Hz, and shut above", () => {
    for (const hz of [50, 100, 300, 1000, 2000, 2800]) expect(Math.abs(responseDb(hz)), `${hz} Hz`).toBeLessThan(1);
    expect(responseDb(3500)).toBeCloseTo(-3, 0);
    expect(responseDb(4500)).toBeLessThan(-60);
  });

  it.each([3.3, 6])("rises by %d dB an octave from 300 to 3000 Hz", (preEmphasisDb) => {
    for (const hz of [300, 500, 1000, 2000, 3000]) {
      const errorDb = responseDb(hz, { preEmphasisDb }) - preEmphasisDb * Math.log2(hz / 1000);
      expect(Math.abs(errorDb), `${hz} Hz`).toBeLessThan(0.5);
    }
  });

  it.each([8000, 22_050, 44_100])("from %d Hz, distorts 1 kHz at 0.6 of the limiter by under 0.0005", (rateHz) => {
    const { amplitude, restShare } = deviationAt(1000, 1, {}, rateHz);
    expect(amplitude).toBeCloseTo(3000, -1.3);
    expect(Math.sqrt(restShare)).toBeLessThan(0.0005);
  });

  it.each([
    [25_000, 3000, 5000, 16_000],
    [12_500, 1500, 2500, 11_000],
  ])("keeps to a %d Hz channel however hard it is driven", (channelWidthHz, deviationHz, limitHz, allowedHz) => {
    expect(deviationAt(1000, 1, { channelWidthHz }).amplitude).toBeCloseTo(deviationHz, -1.3);
    const hiss = new Random("hiss").addNoise(new Float32Array(14_400), 0.2);
    for (const audio of [hiss, sine(2500, 1), sine(300, 1).map(Math.sign)]) {
      const [pages, options] = [voice(audio), { channelWidthHz, audioGainDb: 20, preEmphasisDb: 6 }];
      const iq = iqOf(pages, options, RATE_HZ);
      expect(peakOf(trackOf(iq, 0.005, 0.315)) / limitHz).toSatisfy((share) => share > 0.95 && share <= 1);
      const widthHz = bandwidth99(iq, RATE_HZ);
      expect(widthHz).toBeLessThan(allowedHz);
      expect(occupiedBandwidthHz(planBurst(pages, options)) / widthHz).toBeCloseTo(1, 1);
    }
  });

  it("applies polarity, carrier offset and delay", () => {
    const pages = voice(sine(700, 1));
    const plain = trackOf(iqOf(pages, {}, RATE_HZ), 0.125, 0.25);
    const moved = iqOf(pages, { mapping: "inverted", carrierOffsetHz: 1234, delayUs: 31_250 }, RATE_HZ);
    const track = trackOf(moved, 0.15625, 0.28125);
    expect(peakOf(track.map((hz, index) => hz - 1234 + plain[index]))).toBeLessThan(1);
  });

  it("sends the calibration tone at the set deviation", () => {
    const iq = render(modulateIq(calibrationBurst(0.3, { deviationHz: 2405 }), RATE_HZ));
    expect(fitSine(trackOf(iq, 0.125, 0.25), RATE_HZ, 1000).amplitude).toBeCloseTo(2405, -1);
  });
});

describe("a burst of tone pages", () => {
  const speech = speechOf(sine(440, 0.5, 1));
  const twoTone = (tones, more) => analogPage("two-tone", { tones, ...more });

  it("stacks pages 1 s apart, and says their speech once, after the last", () => {
    const pages = [twoTone([600.9, 788.5], { speech }), twoTone([1500], { speech })];
    const burst = structuredClone(planBurst(structuredClone(pages), { leadInMs: 0, rampMs: 0 }));
    const iq = render(modulateIq(burst, 24_000));
    const at = (from, to, hz) => Math.round(fitSine(trackOf(iq, from, to, 24_000), 24_000, hz).amplitude / 100) * 100;
    const parts = [
      at(0, 1, 600.9),
      at(1, 4, 788.5),
      at(4, 5, 788.5),
      at(5, 13, 1500),
      at(13, 13.5, 440),
      at(13.5, 14.5, 440),
    ];
    expect(parts).toEqual([3000, 3000, 0, 3000, 0, 1500]);
    expect(burst.pageEndSeconds).toEqual([expect.closeTo(14.5), expect.closeTo(14.5)]);
  });

  it("gives the same samples in any chunks, beside a digital page", () => {
    const pocsag = { mode: "pocsag2400", capcode: 8, type: "tone", text: "" };
    const burst = planBurst([pocsag, analogPage("eia", { capcode: 42, speech: speechOf(sine(440, 1, 0.1)) })]);
    const [whole, cut] = [[65_536], [1, 7, 1000]].map((sizes) => render(modulateIq(burst, 24_000), 2, sizes));
    expect(Buffer.from(cut.buffer).equals(Buffer.from(whole.buffer))).toBe(true);
  });

  it.each([
    [twoTone([600, 605]), /1\.5 % apart/],
    [twoTone([100, 600]), /from 280 to 3100 Hz/],
    [twoTone(undefined), /needs two tones/],
    [analogPage("zvei1", { digits: "1234" }), /exactly five digits/],
    [analogPage("zvei1", { type: "alpha", text: "Fire" }), /carries no text/],
    [analogPage("voice"), /needs speech/],
    [analogPage("voice", { speech: { sampleRateHz: 4000, samples: new Int16Array(181 * 4000) } }), /at most 180 s/],
    [analogPage("cross210", { capcode: 97, speech }), /from 1 to 96/],
  ])("refuses what cannot be sent: %#", (page, reason) => {
    expect(() => validatePage(page)).toThrow(reason);
    expect(() => planBurst([page])).toThrow(reason);
  });
});

it("sends a 210-01 voice flat from 50 Hz to 12 kHz, with a tenth of 75 kHz for the data", () => {
  const rateHz = 960_000;
  for (const hz of [50, 1000, 12_000]) {
    const iq = iqOf([analogPage("cross210", { capcode: 1, speech: speechOf(sine(hz, 1, 0.2)) })], {}, rateHz);
    const track = trackOf(iq, 0.34375, 0.4375, rateHz);
    expect(Math.abs(decibels(fitSine(track, rateHz, hz).amplitude / 67_500))).toBeLessThan(1);
    expect(peakOf(track)).toBeLessThan(75_750);
    expect(peakOf(trackOf(iq, 0.0625, 0.125, rateHz)) / 7500).toBeCloseTo(1, 1);
  }
});
