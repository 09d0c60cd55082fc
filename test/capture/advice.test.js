import { afterEach, describe, expect, it, vi } from "vitest";
import { Random } from "../../bench/simulator/random.js";
import { symbolRuns } from "../../bench/simulator/traffic.js";
import { toInt16 } from "../../bench/simulator/modulation.js";
import { Adviser } from "../../src/capture/advice/adviser.js";
import { Explainer } from "../../src/capture/advice/explainer.js";
import { Trials } from "../../src/capture/advice/trial.js";
import { decodeCapture } from "../../src/capture/decode.js";
import { openCapture } from "../../src/capture/open-capture.js";
import { fromFloat32, toFloat32 } from "../../src/capture/samples.js";
import { encode } from "../../src/index.js";
import { onAir, seedFor } from "../receiver/receive.js";
import { inPieces, saved } from "./files.js";
import { FakeClock } from "../support/fake-clock.js";

const pageIn = (mode) => ({ mode, capcode: 1234567, type: "alpha", text: "Lift 4 stopped between floors" });
const random = new Random(seedFor("advice"));
const withNoise = (values) => random.addNoise(values.slice(0, values.length & ~1), 0.03);
const sound = (mode, sampleRateHz) =>
  withNoise(toFloat32(Buffer.concat([...encode([pageIn(mode)], { format: "s16", sampleRateHz })]), "s16"));
const stereo = (values, gains) =>
  fromFloat32(
    Float32Array.from({ length: 2 * values.length }, (_, i) => gains[i % 2] * values[i >> 1]),
    "s16",
  );
const radio = (mode, how, runs = symbolRuns([pageIn(mode)])) => toInt16(onAir("advice", runs, mode, how).iq);

/** What is said during a stream, or of a file, and what is left for the end. */
async function explain(input, { channelsHz, ...options }) {
  const capture = await openCapture(
    typeof input === "string" ? input : inPieces(Buffer.from(input), [30_001]),
    options,
  );
  const said = { pages: 0, early: [] };
  const explainer = new Explainer(capture, { channelsHz }, (finding) => said.early.push(finding));
  const snippets = [];
  await decodeCapture(
    capture,
    { channelsHz, threads: 1 },
    {
      page: () => said.pages++,
      run: (run) => explainer.run(run),
      chunk(bytes) {
        snippets[0] ??= Uint8Array.from(bytes.subarray(0, 8192));
        explainer.chunk(bytes);
      },
    },
  );
  const late = await explainer.conclude(10, snippets);
  await capture.close();
  return { ...said, late };
}

const saidEarly = (pattern) => ({ pages: 0, early: [expect.stringMatching(pattern)], late: [] });

describe("advice on a stream", () => {
  it.each([
    ["pocsag512", 48_000, /try --rate 48000, which reads pocsag512 in it$/],
    ["pocsag2400", 48_000, /try --rate 48000.*or --rate 24000, if the signal is pocsag1200/],
    ["flex1600", 32_000, /try --rate 32000/],
    ["pocsag1200", 37_000, /try --rate 3(69|70|71)00/],
  ])("names the rate of %s audio at %i", async (mode, rateHz, pattern) => {
    expect(await explain(fromFloat32(sound(mode, rateHz), "s16"), { format: "s16" })).toEqual(saidEarly(pattern));
  });

  it.each([96_000, 2_048_000])("names the rate of IQ that is said to be %i", async (sampleRateHz) => {
    const bytes = radio("pocsag1200", { rateHz: 250_000, offsetHz: 40_000, ebn0Db: 26 });
    expect(await explain(bytes, { format: "cs16", sampleRateHz })).toEqual(saidEarly(/try --rate 250000,/));
  });

  it.each([
    [[1, 1], "left"],
    [[0, 1], "right"],
    [[1, -1], "left"],
  ])("names stereo with gains %j, and its cure works", async (gains, side) => {
    const bytes = stereo(sound("pocsag512", 22_050), gains);
    expect(await explain(bytes, { format: "s16" })).toEqual(saidEarly(`is stereo.* --stereo ${side},`));
    expect(await explain(bytes, { format: "s16", stereo: side })).toMatchObject({ pages: 1, early: [] });
  });

  it("names a signal just outside the channel, but leaves a neighbour to the end", async () => {
    const bytes = radio("pocsag1200", { rateHz: 96_000, offsetHz: 20_000, offsetSpreadHz: 0, ebn0Db: 26 });
    const on = (channelHz) => explain(bytes, { format: "cs16", sampleRateHz: 96_000, channelsHz: [channelHz] });
    const cure = /outside the channel.*--channel (19[89]|20[012])00,/;
    expect(await on(9000)).toEqual(saidEarly(cure));
    expect(await on(-5000)).toEqual({ pages: 0, early: [], late: [expect.stringMatching(cure)] });
  });

  it("names FLEX sync with no valid words", async () => {
    const frame = () =>
      symbolRuns([pageIn("flex1600")]).map(({ baud, levels }) => ({
        baud,
        levels: levels.length > 1000 ? Array.from(levels, () => random.pick([-1, 1])) : levels,
      }));
    const bytes = radio("flex1600", {}, [...frame(), ...frame()]);
    expect(await explain(bytes, { format: "cs16", sampleRateHz: 48_000 })).toEqual(saidEarly(/^FLEX sync was found/));
  });

  it.each([0, 0.5])("blames nothing for noise with a tone of amplitude %f", async (amplitude) => {
    const values = withNoise(Float32Array.from({ length: 70_000 }, (_, i) => amplitude * Math.sin(0.171 * i)));
    expect(await explain(fromFloat32(values, "s16"), { format: "s16" })).toMatchObject({ early: [] });
  });
});

it("names the rate of a file at the end", async () => {
  const path = saved("x.s16", fromFloat32(sound("pocsag1200", 48_000), "s16"));
  expect(await explain(path, {})).toEqual({ pages: 0, early: [], late: [expect.stringMatching(/try --rate 48000/)] });
});

describe("the work of advice", () => {
  afterEach(() => vi.restoreAllMocks());

  /** Square waves, as audio that is keyed but is not paging. */
  const keyed = (samplesPerSymbol, samples) =>
    fromFloat32(
      Float32Array.from({ length: samples }, (_, i) => 0.5 * Math.sin((Math.PI * i) / samplesPerSymbol)),
      "s16",
    );

  it("starts no trial on a stretch too short to hold a run", async () => {
    const tries = vi.spyOn(Trials.prototype, "tryOut").mockResolvedValue(undefined);
    for (const symbols of [200, 300]) {
      const adviser = new Adviser({ format: "s16", sampleRateHz: 48_000 }, false);
      adviser.add(keyed(10, 10 * symbols));
      await adviser.end();
    }
    expect(tries.mock.calls.map(([bytes]) => bytes.length)).toEqual([6000]);
  });

  it("stops trying when its allowance is used up, and earns more from the input", async () => {
    const tries = vi.spyOn(Trials.prototype, "tryOut").mockImplementation(async function () {
      this.bytesTried += 224 * 2 ** 20 + 100_000;
    });
    const adviser = new Adviser({ format: "s16", sampleRateHz: 48_000 }, false);
    const counts = [];
    for (let second = 0; second < 7; second++) {
      adviser.add(keyed(10, 48_000));
      await adviser.settled();
      counts.push(tries.mock.calls.length);
    }
    expect(counts).toEqual([1, 1, 1, 1, 2, 2, 2]);
  });

  it("leaves a stream's first seconds to the receiver, and then looks though no more comes", () => {
    const tries = vi.spyOn(Trials.prototype, "tryOut").mockResolvedValue(undefined);
    const clock = new FakeClock();
    const [answered, stalled] = [0, 1].map(
      () => new Adviser({ format: "s16", sampleRateHz: 48_000 }, false, undefined, clock),
    );
    for (const adviser of [answered, stalled]) adviser.add(keyed(10, 48_000));
    clock.advance(3900);
    answered.stop();
    expect(tries).not.toHaveBeenCalled();
    clock.advance(200);
    expect(tries).toHaveBeenCalledTimes(1);
  });

  it("keeps the input whole while it reuses its memory", async () => {
    const tries = vi.spyOn(Trials.prototype, "tryOut").mockResolvedValue(undefined);
    const adviser = new Adviser({ format: "s16", sampleRateHz: 48_000 }, false);
    const input = Buffer.from(keyed(10.007, 16 * 48_000));
    for (let at = 0; at < input.length; at += 96_000) {
      adviser.add(input.subarray(at, at + 96_000));
      await adviser.settled();
    }
    expect(tries.mock.lastCall[0].equals(input.subarray(-12 * 96_000))).toBe(true);
  });

  it("tries a reading once, however many signals suggest it", async () => {
    const trials = new Trials({ format: "s16", sampleRateHz: 22_050, mayBlock: true });
    const suspicion = { samplesPerSymbol: 40, interpretations: [{ format: "s16", sampleRateHz: 48_000 }] };
    await trials.tryOut(new Uint8Array(1000), [suspicion, suspicion, suspicion]);
    expect(trials.bytesTried).toBe(2000);
  });

  it("gives up at Ctrl-C, between one trial and the next", async () => {
    const capture = await openCapture(saved("stopped.s16", fromFloat32(sound("pocsag1200", 48_000), "s16")), {});
    const [stop, { tryOut }] = [new AbortController(), Trials.prototype];
    const tries = vi.spyOn(Trials.prototype, "tryOut").mockImplementation(function (...args) {
      setImmediate(() => stop.abort());
      return tryOut.apply(this, args);
    });
    await new Explainer(capture, {}, () => {}).conclude(2, [], stop.signal);
    await capture.close();
    expect(tries.mock.contexts.map(({ bytesTried }) => bytesTried)).toEqual([0]);
  });
});
