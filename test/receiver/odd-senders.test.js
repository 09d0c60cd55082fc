// Senders whose words are not by the book.
import { describe, expect, it } from "vitest";
import { acCoupled, discriminate } from "../../bench/simulator/audio.js";
import { concatenate } from "../../bench/simulator/modulation.js";
import {
  BATCH_BITS,
  batchFillingPage,
  editingWords,
  flipped,
  mixedPage,
  oddScene,
  PREAMBLE_BITS,
  unclosed,
  wrongParity,
  wrongSyncBits,
} from "../../bench/simulator/odd-senders.js";
import { airBits } from "../../src/codec/air-bits.js";
import { FLEX_MODES, modeInfo, POCSAG_MODES } from "../../src/codec/modes.js";
import { IDLE_WORD } from "../../src/codec/pocsag/words.js";
import { expectExactly, expectHeard, receiveAudio, receiveIq, seedFor } from "./receive.js";

const sceneOf = (name, how) => oddScene({ seed: seedFor(name), modes: POCSAG_MODES, count: 9, ...how });
const INPUTS = {
  IQ: receiveIq,
  audio: ({ iq, rateHz }) => receiveAudio(discriminate(iq, rateHz), rateHz / 2),
};
const IDLE_LEVELS = airBits(IDLE_WORD, 32).map((bit) => 1 - 2 * bit);
const isIdle = (word) => word.join() === IDLE_LEVELS.join();
const textPage = (random, mode) => ({ ...mixedPage(random, mode), type: "alpha", text: "Ring the east desk" });
const inFrameZero = (random, mode) => ({ ...textPage(random, mode), capcode: 8 * random.integer(100, 9000) });
/** Twenty characters from frame 4 end on the batch's last bit, so nothing in the text shows that more is to come. */
const goesOnUnseen = (random, mode) => ({
  mode,
  capcode: 8 * random.integer(100, 9000) + 4,
  type: "alpha",
  text: "Do NOT open valve 7, it is jammed",
});

describe.each(Object.keys(INPUTS))("from %s", (input) => {
  it.each([
    ["one or two wrong bits in every sync word", { edit: wrongSyncBits }],
    ["a wrong parity bit in every word", { edit: wrongParity, pagesEach: 3 }],
    ["no idle word before the carrier drops", { makePage: batchFillingPage, edit: unclosed }],
    [
      "the same, with the next transmission at once",
      { makePage: batchFillingPage, edit: unclosed, modes: ["pocsag1200"], gapSeconds: [0, 0.1] },
    ],
    ["the same, with wrong parity bits", { makePage: batchFillingPage, edit: (runs) => wrongParity(unclosed(runs)) }],
    [
      "the carrier dropped after the first idle word",
      {
        edit: editingWords((words) =>
          words.slice(0, words.findLastIndex((word, index) => index % 17 > 0 && !isIdle(word)) + 2),
        ),
        makePage: inFrameZero,
      },
    ],
    [
      "the carrier dropped after two idle words",
      { edit: editingWords((words) => words.slice(0, 11)), makePage: inFrameZero },
    ],
    [
      "the last 40 bits clipped",
      { edit: ([run]) => [{ ...run, levels: run.levels.slice(0, -40) }], makePage: inFrameZero },
    ],
  ])("pages are whole with %s", async (name, how) => {
    const scene = sceneOf(name, how);
    expectExactly(scene.pages, await INPUTS[input](scene));
  });

  it.each([
    ["an idle word too many", (words) => [...words, IDLE_LEVELS]],
    ["an idle word too few", (words) => words.slice(0, -1)],
  ])("a sender with %s is believed once it has done so twice", async (name, change) => {
    const scene = sceneOf(name, { edit: editingWords(change), makePage: inFrameZero });
    const received = await INPUTS[input](scene);
    expect(received.map(({ text }) => text)).toEqual(scene.pages.map(({ text }) => text));
    expectHeard(scene.pages.slice(1), received.slice(1));
  });

  it("a level that sticks for a while makes no wrong page", async () => {
    const edit = ([run], random) => {
      const at = PREAMBLE_BITS + random.integer(64, 230);
      return [{ ...run, levels: run.levels.slice().fill(random.pick([-1, 1]), at, at + random.integer(20, 44)) }];
    };
    const scene = sceneOf("stuck", { modes: ["pocsag2400"], count: 60, makePage: inFrameZero, edit });
    const received = await INPUTS[input](scene);
    expect(received.length).toBeGreaterThan(40);
    expectHeard(scene.pages, received, 0);
  });

  it("capcodes 0 to 7 are heard on function 0", async () => {
    const zeroAddress = editingWords((words) =>
      words.with(
        words.findIndex((word, index) => index > 0 && !isIdle(word)),
        Array(32).fill(1),
      ),
    );
    const makePage = (random, mode) => ({ ...textPage(random, mode), capcode: random.integer(8, 15) });
    const scene = sceneOf("zeros", { makePage, edit: zeroAddress });
    expectExactly(
      scene.pages.map((page) => ({ ...page, capcode: page.capcode - 8 })),
      await INPUTS[input](scene),
    );
  });

  it("FLEX pages are whole with a wrong parity bit in every word", async () => {
    const edit = (runs) =>
      runs.map((run, index) => {
        if (index !== 2) return run;
        const [sync2, block] = [run.baud / 40, run.baud * 0.16];
        return {
          ...run,
          levels: run.levels.map((level, at) =>
            at >= sync2 && (at - sync2) % block >= (block * 31) / 32 ? -level : level,
          ),
        };
      });
    const scene = sceneOf("flex parity", { modes: FLEX_MODES.slice(0, 2), count: 4, pagesEach: 8, edit });
    expectExactly(scene.pages, await INPUTS[input](scene));
  });

  it("samples lost just as a batch ends do not finish a page", async () => {
    const spoil = (iq, rateHz, random, mode) => {
      const at = (bits) => 2 * Math.round(((PREAMBLE_BITS + BATCH_BITS + bits) / modeInfo(mode).baud) * rateHz);
      return concatenate([iq.subarray(0, at(0)), iq.subarray(at(random.uniform(3, 200)))]);
    };
    const scene = sceneOf("cut at the end", { count: 24, makePage: goesOnUnseen, spoil });
    const received = await INPUTS[input](scene);
    expect(received.filter(({ text }) => text.startsWith("Do NOT"))).toHaveLength(scene.pages.length);
    expectHeard(scene.pages, received, 0);
  });

  it.each([
    ["for a few words", (words) => (words > 0 && words < 4 ? 0 : 1)],
    ["for the rest of the page and of its batch", (words) => (words > 0 && words < 16 ? 0 : 1)],
    ["slowly and for good", (words) => 10 ** (-Math.max(0, words + 4.5) / 4)],
  ])("a fade %s at the end of a batch does not finish a page", async (name, gainAt) => {
    const spoil = (iq, rateHz, _, mode) =>
      iq.map(
        (value, index) =>
          value * gainAt((((index >> 1) / rateHz) * modeInfo(mode).baud - PREAMBLE_BITS - BATCH_BITS) / 32),
      );
    const scene = sceneOf(name, { makePage: goesOnUnseen, spoil, gapSeconds: [1.3, 1.5] });
    const received = await INPUTS[input](scene);
    expect(received.filter(({ text }) => text.startsWith("Do NOT"))).toHaveLength(scene.pages.length);
    expectHeard(scene.pages, received, 0);
  });
});

it("does not take the end of the input for a sender signing off", async () => {
  const makePage = (_, mode) => ({ mode, capcode: 804, type: "alpha", text: "Do NOT open valve 7, it is jammed" });
  const scene = sceneOf("input", { count: 1, makePage, edit: unclosed });
  const received = await receiveIq({ ...scene, iq: scene.iq.subarray(0, -3 * scene.rateHz) });
  expect(received).toMatchObject([{ text: "Do NOT open valve 7,", complete: false }]);
});

it("doubts a page whose message words go on after idle ones, also in the next batch", async () => {
  const makePage = (_, mode) => ({ mode, capcode: 800, type: "alpha", text: "Do NOT open valve 7, it is jammed" });
  const idles = (count) => Array(count).fill(IDLE_LEVELS);
  const edit = editingWords((words) => [
    ...words.slice(0, 9),
    ...idles(8),
    words[0],
    ...words.slice(9, 14),
    ...idles(11),
  ]);
  expect(await receiveIq(sceneOf("resumed", { count: 1, makePage, edit }))).toMatchObject([
    { capcode: 800, complete: false },
  ]);
});

describe("sure bits that are wrong", () => {
  it("make no tone pages of idle words that they turn into an address", async () => {
    // The first is a codeword, which a voice filter makes of the idle word; the others are on the way to one.
    const garble = (word, random) =>
      flipped(
        word,
        random.pick([
          [10, 11, 14, 19, 20, 21, 22, 26],
          [10, 11, 14, 19, 26],
          [2, 9, 15, 27],
        ]),
      );
    const edit = editingWords((words, random) =>
      words.map((word, index) => (index > 17 && isIdle(word) ? garble(word, random) : word)).concat(words.slice(0, 1)),
    );
    const makePage = (random, mode) => ({ ...textPage(random, mode), capcode: 8 * random.integer(100, 9000) + 7 });
    const scene = sceneOf("garbled", { makePage, edit });
    const received = await receiveIq(scene);
    expect(received.filter(({ text }) => text.startsWith("Ring"))).toHaveLength(scene.pages.length);
    expectHeard(scene.pages, received, 0);
  });

  it("make no wrong page of audio behind a steep 300 Hz high-pass", async () => {
    const scene = sceneOf("voice", { modes: ["pocsag512", "pocsag512", "pocsag2400"], count: 18 });
    const audio = discriminate(scene.iq, scene.rateHz);
    for (let pole = 0; pole < 4; pole++) acCoupled(130)(audio, scene.rateHz / 2);
    expectHeard(scene.pages, await receiveAudio(audio, scene.rateHz / 2), 0.1);
  });
});
