import { describe, expect, it } from "vitest";
import { discriminate, speaker } from "../../bench/simulator/audio.js";
import { concatenate, silence, toInt16 } from "../../bench/simulator/modulation.js";
import { Random } from "../../bench/simulator/random.js";
import { symbolRuns, transmit } from "../../bench/simulator/traffic.js";
import { IMPOSTOR_RATE_HZ, IMPOSTORS, keyingsOf } from "../../bench/tones/impostors.js";
import {
  fitSine,
  fiveTones,
  onCarrier,
  randomDigits,
  randomPair,
  SETS,
  sines,
  soxSines,
  withNoise,
} from "../../bench/tones/scenes.js";
import { createReceiver } from "../../src/modem/receiver.js";
import { seedFor } from "../receiver/receive.js";
import { lacksProgram } from "../support/requirements.js";
import { analogPage, hear, iqOf, secondsOf, speechOf } from "./support.js";

const FIVE_TONE = Object.keys(SETS);
const TONE_MODES = ["two-tone", ...FIVE_TONE];
const RATE_HZ = 24_000;
const SPEECH = { maxSeconds: 60 };
const randomFor = (name) => new Random(seedFor(name));
const asAudio = (modes, more) => ({ format: "s16", sampleRateHz: 8000, modes, ...more });
const asIq = (modes, more) => ({ sampleRateHz: RATE_HZ, modes, ...more });
const pair = (a, b) => [
  [a, 1],
  [b, 3],
];
const near = (tones) => tones.map((hz) => expect.toSatisfy((heard) => Math.abs(heard / hz - 1) < 0.002));
const softly = (notes, rateHz = RATE_HZ) => sines(notes, rateHz).map((value) => 0.4 * value);

/** One keying, with the empty channel before and after it. */
const keyed = (audio, cnrDb, random, how) =>
  withNoise(
    concatenate([silence(0.4, RATE_HZ), onCarrier(audio, cnrDb, { rateHz: RATE_HZ, ...how }), silence(0.8, RATE_HZ)]),
    random,
    RATE_HZ,
  );

describe("five-tone", () => {
  it.skipIf(lacksProgram("sox"))("reads all five sets from sox, and tells them apart", async () => {
    const calls = FIVE_TONE.flatMap((mode) => ["01234", "56789", "00000", "68968"].map((digits) => [mode, digits]));
    const audio = soxSines(
      calls.flatMap((call) => [...fiveTones(...call), [0, 0.3]]),
      8000,
    );
    // With no repeat tone, ZVEI-2 is ZVEI-1.
    const expected = calls.map(([mode, digits]) => [mode === "zvei2" && digits !== "00000" ? "zvei1" : mode, digits]);
    expect((await hear(audio, asAudio(FIVE_TONE))).map(({ mode, digits }) => [mode, digits])).toEqual(expected);
  });

  it.each(FIVE_TONE)("reads %s in noise, off pitch, off time and off frequency", async (mode) => {
    const random = randomFor(mode);
    const calls = [
      [0.99, 0.92],
      [1.01, 1.08],
    ].map(([pitch, stretch]) => [randomDigits(random), { pitch, stretch }]);
    const audio = sines(
      calls.flatMap((call) => [[0, 0.3], ...fiveTones(mode, ...call)]),
      RATE_HZ,
    );
    const pages = await hear(keyed(audio, 6, random, { offsetHz: 1500 }), asIq([mode], { channelsHz: [0] }));
    expect(pages.map(({ digits }) => digits)).toEqual(calls.map(([digits]) => digits));
    expect(pages[0]).toMatchObject({ capcode: Number(calls[0][0]), type: "tone", text: "", complete: true });
    expect(pages[0].position).toBeCloseTo(0.7, 1);
    expect(Math.abs(pages[0].frequencyError - 1500)).toBeLessThan(200);
    expect(Math.abs(pages[0].snrDb - 6)).toBeLessThan(2);
  });

  it("does not shift the digits when a weak first tone is drowned and noise follows the last", async () => {
    const [first, ...rest] = fiveTones("zvei1", "89398");
    const drowned = sines([first], 8000).map((value, index) => value + Math.sin(0.4 * index));
    const audio = concatenate([sines([[0, 0.3]], 8000), drowned, sines([...rest, [1160, 0.07], [0, 0.3]], 8000)]);
    expect(await hear(audio, asAudio(["zvei1"]))).toEqual([]);
  });

  it.each(FIVE_TONE)("reads a %s call that is sent twice with no pause, but not two different ones", async (mode) => {
    const twice = (digits) => [...fiveTones(mode, digits), ...fiveTones(mode, digits)];
    const runs = [
      twice("21334"),
      twice("12341"),
      fiveTones(mode, "5678556785"),
      [...fiveTones(mode, "21334"), ...fiveTones(mode, "21335")],
      [...twice("90817"), ...fiveTones(mode, "90817")],
    ];
    const pages = await hear(sines([...runs.flatMap((run) => [[0, 0.4], ...run]), [0, 0.6]], 8000), asAudio([mode]));
    expect(pages.map(({ digits }) => digits)).toEqual(["21334", "12341", "56785"]);
  });

  it("takes a lengthened first tone and a scanner's speaker, but not four tones or six", async () => {
    const call = fiveTones("ccir", "17053");
    const notes = [
      [[call[0][0], 0.7], ...call.slice(1)],
      call.slice(1),
      [...call, [1860, 0.1]],
      fiveTones("eia", "99009"),
    ];
    const audio = sines(
      notes.flatMap((each) => [[0, 0.4], ...each]),
      12_000,
    );
    speaker()(audio, 12_000, randomFor("speaker"));
    const pages = await hear(audio, asAudio(["ccir", "eia"], { sampleRateHz: 12_000 }));
    expect(pages.map(({ digits }) => digits)).toEqual(["17053", "99009"]);
  });
});

describe("two-tone", () => {
  it("measures unknown tones to 0.2 % at 6 dB in 12.5 kHz, over CTCSS", async () => {
    const random = randomFor("two-tone");
    const sent = [[288.5, 296.5], [2468.2, 321.7], randomPair(random), [1122.5]];
    const tones = sines(
      sent.flatMap((hz) => [...(hz[1] ? pair(...hz) : [[hz[0], 8]]), [0, 0.4]]),
      RATE_HZ,
    );
    const ctcss = sines([[250.3, tones.length / RATE_HZ]], RATE_HZ);
    const audio = tones.map((value, index) => value + 0.25 * ctcss[index]);
    const pages = await hear(keyed(audio, 6, random, { deviationHz: 1500 }), asIq(["two-tone"]));
    expect(pages.map((page) => page.tones)).toEqual(sent.map(near));
  });

  const timed = (aSeconds, bSeconds, [a, b] = [600.9, 788.5]) => [
    [a, aSeconds],
    [b, bSeconds],
  ];
  const tonesIn = async (runs, options) => {
    const audio = sines([...runs.flatMap((run) => [[0, 0.5], ...run]), [0, 0.5]], 8000);
    return (await hear(audio, asAudio(["two-tone"], options))).map(({ tones }) => tones);
  };

  it("finds the short timings in noise without being told them", async () => {
    const random = randomFor("short");
    const sent = [
      [1, 1.5],
      [0.4, 0.8],
      [2.7, 0.8],
    ].map((lengths) => [...lengths, randomPair(random)]);
    const audio = sines(
      sent.flatMap((page) => [[0, 0.4], ...timed(...page)]),
      RATE_HZ,
    );
    const pages = await hear(keyed(audio, 6, random, { deviationHz: 1500 }), asIq(["two-tone"]));
    expect(pages.map(({ tones }) => tones)).toEqual(sent.map((page) => near(page[2])));
  });

  it("looks for the lengths that it is given, beside the common ones", async () => {
    const runs = [timed(0.6, 0.6), pair(900, 1000)];
    expect(await tonesIn(runs)).toEqual([near([900, 1000])]);
    expect(await tonesIn(runs, { toneLengths: { aSeconds: 0.6, bSeconds: 0.6 } })).toEqual([
      near([600.9, 788.5]),
      near([900, 1000]),
    ]);
  });

  it.each([
    [2, 0],
    [2, 0.1],
    [4, 0],
  ])("parts %d pages that are stacked %d s apart, and gives each the speech", async (count, gap) => {
    const sent = [
      [600.9, 788.5],
      [330.5, 1122.5],
      [900, 600.9],
      [2468.2, 1000],
    ].slice(0, count);
    const tones = sines([[0, 0.4], ...sent.flatMap((hz) => [...pair(...hz), [0, gap]]), [0, 0.5]], 8000);
    const audio = concatenate([
      tones,
      softly(
        [
          [440, 0.3],
          [500, 0.3],
          [400, 0.3],
        ],
        8000,
      ),
    ]);
    const pages = await hear(audio, asAudio(["two-tone"], { speech: SPEECH }));
    expect(pages.map(({ tones }) => tones)).toEqual(sent.map(near));
    expect(pages.map(({ position }) => position)).toEqual(
      sent.map((_, index) => expect.closeTo(0.4 + index * (4 + gap), 0.8)),
    );
    expect(new Set(pages.map(({ speech }) => speech)).size).toBe(1);
    expect(secondsOf(pages[0].speech)).toBeCloseTo(1.4 + gap, 0.3);
  });

  it("tells, once each, of the lengths that would have given a page", async () => {
    const short = [...timed(0.6, 0.6), [0, 0.5]];
    const tune = [
      [523, 0.5],
      [659, 0.5],
      [784, 0.5],
      [0, 0.5],
    ];
    const audio = sines([[0, 0.3], ...short, ...short, ...tune, [900, 2], [1000, 0.5], [0, 0.5]], 8000);
    const told = [];
    expect(await hear(audio, asAudio(["two-tone"]), { otherLengths: (heard) => told.push(heard) })).toEqual([]);
    expect(told).toEqual([
      { tones: [600.9, 788.5], aSeconds: 0.6, bSeconds: 0.6 },
      { tones: [900, 1000], aSeconds: 2, bSeconds: 0.5 },
    ]);
  });

  it("takes no pair out of a tune, and no test tone", async () => {
    const tunes = [
      [[523, 1], ...pair(659, 784)],
      [...pair(659, 784), [523, 1]],
      [...pair(659, 784), ...pair(523, 587), [523, 1]],
      [...timed(0.4, 0.8), ...timed(0.4, 0.8)],
      // These notes are under the lowest tone of a page.
      [[220, 0.4], ...timed(0.4, 0.8, [330, 392])],
      timed(0.4, 0.8, [262, 330]),
      [[1000, 11]],
    ];
    expect(await tonesIn(tunes)).toEqual([]);
  });
});

it("reads low tones from a sound card that is overdriven", async () => {
  const notes = [...pair(330.5, 410), [0, 0.6], ...fiveTones("eia", "00122"), [0, 0.6]];
  const audio = sines(notes, 48_000).map((value) => Math.max(-1, Math.min(1, 6 * value)));
  const pages = await hear(audio, asAudio(TONE_MODES, { sampleRateHz: 48_000 }));
  expect(pages.map(({ tones, digits }) => tones ?? digits)).toEqual([near([330.5, 410]), "00122"]);
});

it("does not take data for a voice where one level is the commoner", async () => {
  const random = randomFor("lopsided");
  const bits = Array.from({ length: 1500 }, () => (random.uniform() < 0.25 ? 1 : -1));
  const audio = new Float32Array(24 * bits.length).map((_, index) => 0.5 * bits[Math.floor(index / 24)]);
  expect(await hear(audio, asAudio(["voice"], { sampleRateHz: 24 * 512 }))).toEqual([]);
});

it.skipIf(lacksProgram("espeak-ng") || lacksProgram("sox"))("gives no page for other sounds", async () => {
  const iq = concatenate(Object.keys(IMPOSTORS).flatMap((kind) => [...keyingsOf(kind, 3, randomFor(kind))]));
  expect(await hear(iq, { sampleRateHz: IMPOSTOR_RATE_HZ, modes: TONE_MODES })).toEqual([]);
});

describe("the speech after a page", () => {
  const call = (digits) => sines([[0, 0.2], ...fiveTones("zvei1", digits), [0, 0.4]], RATE_HZ);
  const callOut = concatenate([
    call("12345"),
    call("54321"),
    softly([
      [0, 0.2],
      [440, 1.5],
    ]),
  ]);

  it.each(["IQ", "audio"])("is shared by stacked pages, and ends with the carrier, in %s", async (kind) => {
    const random = randomFor(kind);
    const iq = concatenate([keyed(callOut, 30, random), keyed(call("24680").subarray(0, -0.3 * RATE_HZ), 30, random)]);
    const options = asIq(["zvei1"], { speech: SPEECH });
    const [first, second, bare] = await (kind === "IQ"
      ? hear(iq, options)
      : hear(discriminate(iq, RATE_HZ), { ...options, format: "s16", sampleRateHz: RATE_HZ / 2, fullScale: 6000 }));
    expect([first.digits, second.digits, bare.digits, bare.speech]).toEqual(["12345", "54321", "24680", undefined]);
    expect(first.speech).toBe(second.speech);
    expect(secondsOf(first.speech)).toBeCloseTo(2.1, 0.6);
    const { amplitude, restShare } = fitSine(first.speech.samples.subarray(6000, 16_000), 8000, 440);
    expect(amplitude / 32_768).toBeCloseTo((0.4 * 3000) / 6000, 1.7);
    expect(restShare).toBeLessThan(0.01);
  });

  it("ends at the time limit, or where the next call starts", async () => {
    const iq = keyed(
      concatenate([
        call("12345"),
        softly([
          [440, 0.8],
          [0, 0.2],
        ]),
        call("54321"),
        softly([[440, 3.5]]),
      ]),
      30,
      randomFor("limit"),
    );
    const pages = await hear(iq, asIq(["zvei1"], { speech: { maxSeconds: 3 } }));
    expect(pages.map(({ speech }) => secondsOf(speech))).toEqual([expect.closeTo(1.6, 1), expect.closeTo(3, 2)]);
  });

  it("does not hold its page back, and ends at a gap in the input", async () => {
    const heard = [];
    const options = asIq(["zvei1"], { format: "cs16", speech: SPEECH, mayBlock: true, threads: 1 });
    const receiver = createReceiver(options, { page: (decoded) => heard.push(decoded) });
    const bytes = toInt16(onCarrier(concatenate([call("12345"), softly([[440, 4]])]), 30, { rateHz: RATE_HZ }));
    await receiver.write(bytes);
    await expect.poll(() => heard.length).toBe(1);
    receiver.skip(RATE_HZ);
    expect(secondsOf(await heard[0].speech)).toBeCloseTo(4.4, 1);
    await receiver.write(bytes);
    await receiver.end();
    expect(heard.map(({ page }) => page.position)).toEqual([expect.closeTo(0.2, 1), expect.closeTo(6.15, 1)]);
  });

  it("is a page of its own in the voice mode, once for each keying", async () => {
    const random = randomFor("voice");
    const keyings = [
      softly([
        [300, 0.6],
        [0, 1],
        [500, 0.6],
      ]),
      softly([[0, 1]]),
      softly([[700, 1]]),
    ];
    const pages = await hear(
      concatenate(keyings.map((audio) => keyed(audio, 25, random))),
      asIq(["voice"], { speech: SPEECH }),
    );
    expect(pages.map(({ speech }) => secondsOf(speech))).toEqual([expect.closeTo(2.2, 0.6), expect.closeTo(1, 0.6)]);
  });
});

describe("a span", () => {
  const rateHz = 192_000;
  const random = randomFor("span");
  const pocsag = { mode: "pocsag1200", capcode: 1_234_560, type: "alpha", text: "Pump 3 low" };
  const fm = (notes, cnrDb, offsetHz) =>
    onCarrier(sines([[0, 0.2], ...notes, [0, 0.2]], rateHz), cnrDb, { rateHz, offsetHz, deviationHz: 1500 });
  const iq = withNoise(silence(2, rateHz), random, rateHz);
  for (const signal of [
    fm(
      [
        [600.9, 0.4],
        [788.5, 0.8],
      ],
      40,
      25_000,
    ),
    fm(fiveTones("zvei1", "21334"), 20, 37_500),
    fm(fiveTones("eea", "00042"), 12, -62_500),
    transmit(random, symbolRuns([pocsag]), "pocsag1200", { rateHz, ebn0Db: 25, offsetHz: 70_000 }),
  ]) {
    signal.forEach((value, index) => (iq[index + 50_000] += value));
  }
  // An image 25 dB down, as a cheap radio makes.
  for (let index = 1; index < iq.length; index += 2) iq[index] *= 0.89;
  const options = {
    sampleRateHz: rateHz,
    centerHz: 154e6,
    fullScale: 60_000,
  };
  const modes = ["pocsag1200", ...TONE_MODES];
  const brief = (pages) =>
    pages.map(({ mode, frequency }) => [mode, Math.round((frequency - 154e6) / 2500) * 2500]).sort();
  const ALL = [
    ["eea", -62_500],
    ["pocsag1200", 70_000],
    ["two-tone", 25_000],
    ["zvei1", 37_500],
  ];

  it("gives each page once, beside POCSAG, the same for any threads and chunks", async () => {
    const pages = await hear(iq, { ...options, modes });
    expect(brief(pages)).toEqual(ALL);
    expect(await hear(iq, { ...options, modes, threads: 2, mayBlock: false, chunkBytes: 9999 })).toEqual(pages);
  });

  it("gives the same on named channels, and nothing on their neighbours", async () => {
    const channelsHz = [25_000, 37_500, -62_500, 70_000, 12_500, -25_000].map((hz) => 154e6 + hz);
    expect(brief(await hear(iq, { ...options, modes, channelsHz }))).toEqual(ALL);
  });

  it("gives no tone page unless its mode is named", async () => {
    expect(brief(await hear(iq, options))).toEqual([["pocsag1200", 70_000]]);
  });
});

describe("the 210-01 receiver", () => {
  const sampleRateHz = 240_000;
  const page = (members, hz) => analogPage("cross210", { members, speech: speechOf(sines([[hz, 0.4]])) });
  const iq = concatenate([
    iqOf([page([3, 17], 1000), page([96], 12_000)], {}, sampleRateHz),
    silence(0.3, sampleRateHz),
  ]);
  const options = { sampleRateHz, modes: ["cross210"], speech: SPEECH, cross210: { holdSeconds: 0.2 } };
  const toneIn = ({ speech }, hz) => fitSine(speech.samples.subarray(11_200, 19_200), speech.sampleRateHz, hz);

  it("plays every page at 00, with 50 dB of signal to noise and up to 12 kHz", async () => {
    const [first, second, ...others] = await hear(iq, options);
    expect([first.members, second.members, others]).toEqual([[3, 17], [96], []]);
    expect(toneIn(first, 1000).restShare).toBeLessThan(1e-5);
    expect(toneIn(second, 12_000).amplitude / toneIn(first, 1000).amplitude).toBeCloseTo(1, 0.7);
  });

  it.each([
    [17, [17], ["C--", "CDP", "CD-", "---"]],
    [98, [], ["C--", "CD-", "---"]],
    [99, [3, 96], ["C-P", "CDP", "--P"]],
  ])("follows its switch at %d, and shows carrier and data", async (addressSwitch, capcodes, lamps) => {
    const states = [];
    const lineOutput = ({ carrier, data, paging, samples }) => {
      const state = `${carrier ? "C" : "-"}${data ? "D" : "-"}${paging ? "P" : "-"}`;
      if (state !== states.at(-1)) states.push(state);
      if (!paging) expect(samples.some((value) => value !== 0)).toBe(false);
    };
    const pages = await hear(iq, { ...options, addressSwitch }, { lineOutput });
    expect(pages.map(({ capcode }) => capcode)).toEqual(capcodes);
    // The lamps come on and go out a moment apart.
    expect(
      states
        .filter((state, index) => index > 0 || state[0] === "C")
        .filter((state, index) => index === 0 || !/^C-/.test(state)),
    ).toEqual(lamps);
  });

  it("is found anywhere in a span, once, and keeps its line to the centre", async () => {
    const rateHz = 960_000;
    const random = randomFor("wide");
    const sent = [
      [-310_000, 5],
      [0, 6],
      [300_000, 7],
    ];
    const alone = (carrierHz, address) => {
      const own = iqOf([page([address], 1000)], {}, rateHz);
      return own.map((value, index) => {
        const angle = (2 * Math.PI * carrierHz * (index >> 1)) / rateHz;
        return value * Math.cos(angle) + (index & 1 ? own[index - 1] : -own[index + 1]) * Math.sin(angle);
      });
    };
    const signals = sent.map((each) => alone(...each));
    const together = signals[0].map((value, index) => value + signals[1][index] + signals[2][index]);
    const span = random.addNoise(
      concatenate([silence(0.1, rateHz), together, silence(0.3, rateHz), alone(40_000, 8)]),
      0.01,
    );
    const lines = new Set();
    const pages = await hear(
      span,
      { ...options, sampleRateHz: rateHz },
      { lineOutput: ({ frequency }) => lines.add(frequency) },
    );
    pages.sort((a, b) => a.capcode - b.capcode);
    expect(pages.map(({ frequency, capcode }) => [1000 * Math.round(frequency / 1000) + 0, capcode])).toEqual([
      ...sent,
      [40_000, 8],
    ]);
    for (const heard of pages) expect(toneIn(heard, 1000).restShare).toBeLessThan(1e-3);
    expect([...lines]).toEqual([0]);
  });

  it("reads another format only when it is told of it", async () => {
    const cross210 = {
      markHz: 22_000,
      spaceHz: 27_000,
      deviationHz: 40_000,
      preEmphasisUs: 75,
      header: "7E7E0102",
      bitOrder: "msb",
    };
    const quiet = analogPage("cross210", {
      capcode: 2,
      speech: speechOf(softly([[5000, 0.4]], 48_000).map((value) => value / 2)),
    });
    const other = iqOf([quiet], { cross210 }, sampleRateHz);
    expect(await hear(other, options)).toEqual([]);
    const [heard] = await hear(other, { ...options, cross210 });
    expect(heard.members).toEqual([2]);
    expect(toneIn(heard, 5000).amplitude / 32_768).toBeCloseTo(0.18, 1.7);
  });
});
