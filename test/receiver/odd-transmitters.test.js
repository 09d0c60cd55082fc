import { describe, expect, it } from "vitest";
import { acCoupled } from "../../bench/simulator/audio.js";
import { addNoise } from "../../bench/simulator/channel.js";
import { amplitudeFor, concatenate, levelTrack, modulate, silence } from "../../bench/simulator/modulation.js";
import { Random } from "../../bench/simulator/random.js";
import { symbolRuns } from "../../bench/simulator/traffic.js";
import { fromFloat32 } from "../../src/capture/samples.js";
import { EXTENDED_MODES, modeInfo, POCSAG_MODES } from "../../src/codec/modes.js";
import { modulateIq, planBurst } from "../../src/modem/transmit/transmitter.js";
import { expectExactly, onAir, receive, receiveIq, seedFor } from "./receive.js";

const RATE_HZ = 48_000;
const TEXT = "Boiler 2 tripped, reset at the east panel";
/** In frame 0, so its address is the word after the sync word. */
const pageIn = (mode) => ({ mode, capcode: 424_240, type: "alpha", text: TEXT });
const FIRST_WORD_BIT = 576 + 32;

function heardWith(name, mode, ebn0Db, { riseSeconds, spoil }) {
  const track = levelTrack(symbolRuns([pageIn(mode)]), RATE_HZ, riseSeconds);
  spoil?.(track, RATE_HZ);
  const signal = modulate(track, RATE_HZ, {
    amplitude: amplitudeFor(ebn0Db, modeInfo(mode).bitRate),
    deviationHz: 4500,
    offsetHz: 700,
  });
  const iq = concatenate([silence(0.3, RATE_HZ), signal, silence(0.3, RATE_HZ)]);
  return receiveIq({ iq: addNoise(iq, RATE_HZ, new Random(seedFor(name))), rateHz: RATE_HZ });
}

function heardAfter(name, change) {
  const [run] = symbolRuns([pageIn("pocsag1200")]);
  return receiveIq(onAir(name, [{ ...run, levels: change(run.levels) }], "pocsag1200"));
}

const flipping = (isFlipped) => (levels) =>
  levels.map((level, bit) => (bit >= FIRST_WORD_BIT && isFlipped(bit - FIRST_WORD_BIT) ? -level : level));

describe.each(POCSAG_MODES)("%s", (mode) => {
  it("is heard through a Gaussian filter of BT 0.5", async () => {
    expectExactly([pageIn(mode)], await heardWith("soft", mode, 16, { riseSeconds: 0.68 / modeInfo(mode).baud }));
  });

  it("is heard from a transmitter keyed through a capacitor", async () => {
    expectExactly([pageIn(mode)], await heardWith("wander", mode, 28, { spoil: acCoupled(12) }));
  });
});

describe("bits that were wrong when sent", () => {
  it("are corrected, two in every word", async () => {
    const received = await heardAfter(
      "two",
      flipping((bit) => bit < 512 && (bit % 32 === 7 || bit % 32 === 20)),
    );
    expectExactly([pageIn("pocsag1200")], received);
    expect(received[0].correctedBits).toBe(32);
  });

  it("cost their characters and the promise, three in one word", async () => {
    const received = await heardAfter(
      "three",
      flipping((bit) => [100, 107, 121].includes(bit)),
    );
    expect(received).toMatchObject([{ complete: false, text: `${TEXT.slice(0, 5)}����${TEXT.slice(9)}` }]);
  });

  it.each([
    ["dropped", (levels, at) => levels.toSpliced(at, 1)],
    ["added", (levels, at) => levels.toSpliced(at, 0, 1)],
  ])("make no complete page when one is %s", async (name, slip) => {
    const received = await heardAfter(name, (levels) => slip(levels, FIRST_WORD_BIT + 140));
    expect(received.map(({ capcode, complete }) => [capcode, complete])).toEqual([[424_240, false]]);
  });
});

function ownSignal(pages, rateHz, format) {
  const modulator = modulateIq(planBurst(pages), rateHz);
  const iq = new Float32Array(2 * modulator.sampleCount);
  modulator.read(iq);
  return [fromFloat32(iq, format)];
}

it.each(EXTENDED_MODES)("hears %s from the first sample of the input", async (mode) => {
  const options = { format: "cs16", sampleRateHz: 96_000, modes: [mode] };
  expectExactly([pageIn(mode)], await receive(ownSignal([pageIn(mode)], 96_000, "cs16"), options));
});

it("finds the whole of a clean signal, wherever its preamble falls between the search's steps", async () => {
  const page = pageIn("pocsag2400");
  const [burst] = ownSignal([page], 48_000, "cs8");
  const chunks = Array.from({ length: 20 }, (_, index) => [new Uint8Array(2 * (2400 + index)), burst]).flat();
  const received = await receive(chunks, { format: "cs8", sampleRateHz: 48_000 });
  expectExactly(Array(20).fill(page), received);
  expect(received.filter(({ frequency }) => frequency !== 0)).toEqual([]);
});

it("finds no pages in the spurs of a noise-free 8-bit signal", async () => {
  const pages = [pageIn("pocsag1200")];
  expectExactly(pages, await receive(ownSignal(pages, 1_024_000, "cu8"), { format: "cu8", sampleRateHz: 1_024_000 }));
});
