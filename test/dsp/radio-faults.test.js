import { describe, expect, it } from "vitest";
import { concatenate, levelTrack, modulate, silence } from "../../bench/simulator/modulation.js";
import { imbalance } from "../../bench/simulator/radio-faults.js";
import { ActivityMap } from "../../dsp/channelize/activity-map.js";
import { BLOCKS_PER_SLICE, sliceCells } from "../../dsp/channelize/channelizer.js";
import { ImageCanceller } from "../../dsp/channelize/image-canceller.js";
import { SpurRemover } from "../../dsp/channelize/spur-remover.js";
import { Tuner } from "../../dsp/channelize/tuner.js";
import { baseband, frontEnd, inAnyChunks, meanPower, mixed, noise, RATE_HZ, seeded, times, toDb, tone } from "./jig.js";

const STEP = 4;
const AMPLITUDE = 1000;

/** FSK that is 30 dB over the noise in 1 kHz, unless told. `levelAt(symbol, random)` gives its symbols. */
function keyed(seconds, { baud = 1200, levelAt = (_, random) => random.pick([-1, 1]), rateHz = RATE_HZ, ...how } = {}) {
  const random = seeded(baud, how.offsetHz);
  const levels = times(Math.ceil(seconds * baud) + 1, (symbol) => levelAt(symbol, random));
  const track = levelTrack([{ baud, levels }], rateHz).subarray(0, Math.round(seconds * rateHz));
  return modulate(track, rateHz, { amplitude: AMPLITUDE, deviationHz: 4500, ...how });
}

const dotting = (symbol) => (symbol % 2 ? 1 : -1);

/** The channel at `centerHz` from `fromSeconds` on. `cleaner(front)` gives what is done to each step's slices. */
function channelOf(iq, cleaner, { centerHz = 0, fromSeconds = 0, ...options }) {
  return inAnyChunks((cut) => {
    const front = frontEnd(iq, options);
    const { workspace, history, slices, addSlice } = front;
    const clean = cleaner?.(front);
    let [added, cleaned] = [0, 0];
    for (const count of cut(slices)) {
      added += times(count, addSlice).length;
      for (; cleaned + STEP <= added; cleaned += STEP) clean?.([cleaned, cleaned + STEP]);
    }
    const tuner = new Tuner(workspace, history);
    tuner.setAvailable(0, cleaned * BLOCKS_PER_SLICE);
    tuner.tune(centerHz, 6000);
    const tenths = Math.floor(
      10 * (Math.min(tuner.endSeconds, iq.length / 2 / history.sampleRateHz - 0.2) - fromSeconds),
    );
    const pieces = times(tenths, (tenth) => baseband(tuner, fromSeconds + tenth / 10, fromSeconds + (tenth + 1) / 10));
    // In an object without keys, so that the chunks are compared by one number and not sample by sample.
    return Object.defineProperty({ power: meanPower(concatenate(pieces)) }, "iq", { value: concatenate(pieces) });
  }).iq;
}

/** How far `received`, once cleaned, is from `wanted`, in dB over the power of a keyed signal. */
function errorDb(received, wanted, cleaner, options = {}) {
  const ideal = channelOf(wanted, undefined, options);
  const error = channelOf(received, cleaner, options).map((value, at) => value - ideal[at]);
  return toDb(meanPower(error) / AMPLITUDE ** 2);
}

describe("spur remover", () => {
  const remover =
    (signals = []) =>
    ({ workspace, history }) => {
      const [spurs, activity] = [new SpurRemover(workspace, history), new ActivityMap(history)];
      return (slices) => {
        spurs.removeKnown(slices);
        activity.update(times(STEP, (slice) => sliceCells(workspace.buffer, history, slices[0] + slice)));
        spurs.removeNew(slices, activity, signals);
      };
    };
  const spur = (offsetHz, levelDb, driftHzPerSecond, seconds = 1.5) =>
    modulate(new Float32Array(seconds * RATE_HZ), RATE_HZ, {
      amplitude: AMPLITUDE * 10 ** (levelDb / 20),
      offsetHz,
      driftHzPerSecond,
    });

  it.each([
    ["a DC offset", [[0, 40]]],
    ["a spur midway between two bins", [[(20.5 * RATE_HZ) / 576, 40]]],
    ["a spur on a tone", [[4500, 15]]],
    ["a spur that drifts 60 Hz a second", [[-2345, 30, 60]]],
    ["three spurs", times(3, (index) => [3100 * index - 3000, 15 + 5 * index, 10 * index])],
  ])("leaves little of %s over FSK", (_, carriers) => {
    const wanted = mixed(keyed(1.5), noise(1.5));
    const received = mixed(wanted, ...carriers.map((carrier) => spur(...carrier)));
    expect(errorDb(received, wanted, remover(), { fromSeconds: 0.05 })).toBeLessThan(-18);
  });

  it("removes two spurs that lie close together once they have outlasted a preamble", () => {
    const wanted = mixed(keyed(2.5), noise(2.5));
    const received = mixed(wanted, spur(1500, 15, 0, 2.5), spur(1900, 15, 0, 2.5));
    expect(errorDb(received, wanted, remover(), { fromSeconds: 1.6 })).toBeLessThan(-18);
  });

  it.each([
    ["a long preamble at 512 baud", { baud: 512, levelAt: dotting, offsetHz: 130 }],
    [
      "a narrow preamble, most of which is its carrier",
      { baud: 2400, deviationHz: 1000, levelAt: dotting, offsetHz: 50 },
      1.2,
    ],
    ["the lines that FLEX's tones always have", { baud: 1600, deviationHz: 4800 }],
    ["FSK that is centred on 0 Hz", { deviationHz: 1000 }],
  ])("leaves %s alone", (_, how, seconds = 3) => {
    const iq = mixed(keyed(seconds, how), noise(seconds));
    expect(errorDb(iq, iq, remover())).toBe(-Infinity);
  });

  it("leaves a signal that rests on one tone alone, if it is told of it", () => {
    const iq = mixed(tone(-4800, AMPLITUDE, 3), noise(3));
    const signal = { centerHz: 0, halfWidthHz: 5600, power: AMPLITUDE ** 2, synced: true };
    expect(errorDb(iq, iq, remover([signal]))).toBe(-Infinity);
    expect(errorDb(iq, iq, remover())).toBeGreaterThan(-1);
  });

  it.each([0.45, 0.5, 0.55, 0.6])("lets go of a plain carrier when it is modulated after %d s", (seconds) => {
    const iq = mixed(
      keyed(1.5, { offsetHz: 300, levelAt: (at) => (at < seconds * 1200 ? 0 : dotting(at)) }),
      noise(1.5),
    );
    expect(errorDb(iq, iq, remover(), { fromSeconds: seconds + 0.004 })).toBe(-Infinity);
  });
});

describe("image canceller", () => {
  const rateHz = 192_000;
  const at = (offsetHz, levelDb, how) =>
    keyed(1, { rateHz, offsetHz, amplitude: AMPLITUDE * 10 ** (levelDb / 20), ...how });
  const canceller = ({ workspace, history }) => {
    const images = new ImageCanceller(workspace, history);
    return (slices) => images.clean(slices);
  };
  const options = { rateHz, centerHz: 50_000 };

  it.each([
    ["gain", { gainDb: 0.5 }, options],
    ["phase", { phaseDegrees: -8 }, options],
    ["delay", { delaySamples: 0.05 }, options],
    [
      "all three, from a band that is not kept",
      { gainDb: -1, phaseDegrees: 3, delaySamples: 0.02 },
      { ...options, lowHz: 45_000, highHz: 55_000, mirrorSlices: 32 },
    ],
  ])("uncovers a channel 45 dB under its opposite, given an error of %s", (_, errors, how) => {
    const [wanted, strong] = [mixed(at(50_000, 0), noise(1, rateHz)), at(-50_300, 45, { baud: 1600 })];
    imbalance(errors)(strong);
    const received = mixed(wanted, strong);
    expect(errorDb(received, wanted, undefined, how)).toBeGreaterThan(10);
    expect(errorDb(received, wanted, canceller, how)).toBeLessThan(-18);
  });

  const preamble = (baud) => ({ baud, levelAt: dotting });
  it.each([
    ["a real signal opposite a stronger one", () => mixed(at(50_000, 0), at(-50_000, 20, { baud: 1600 })), 50_000],
    [
      "a preamble whose lines lie opposite another's",
      () => mixed(at(50_000, 0, preamble(2400)), at(-50_000, 18, preamble(1200))),
      50_000,
    ],
    ["a preamble at the centre", () => at(0, 0, preamble(512)), 0],
    ["a lopsided pattern at the centre", () => at(0, 0, { levelAt: (symbol) => (symbol % 8 ? 1 : -1) }), 0],
    ["real-valued input", () => at(50_000, 6).map((value, index) => (index % 2 ? 0 : value)), 50_000],
    ["a signal that starts opposite nothing", () => concatenate([silence(0.3, rateHz), at(50_000, 0)]), 50_000],
  ])("does no harm to %s", (_, make, centerHz) => {
    const signals = make();
    const iq = mixed(signals, noise(signals.length / 2 / rateHz, rateHz));
    expect(errorDb(iq, iq, canceller, { rateHz, centerHz })).toBeLessThan(-20);
  });
});
