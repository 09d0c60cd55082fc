// Samples lost or made up without notice, as by a USB overrun or a dropped packet.
import { describe, expect, it } from "vitest";
import { discriminate } from "../../bench/simulator/audio.js";
import { concatenate, toInt16 } from "../../bench/simulator/modulation.js";
import { BATCH_BITS, oddScene, PREAMBLE_BITS, SLIP_SIZES, slipped } from "../../bench/simulator/odd-senders.js";
import { flexRuns, symbolRuns } from "../../bench/simulator/traffic.js";
import { encodeFlex } from "../../src/codec/flex/encoder.js";
import { FLEX_MODES } from "../../src/codec/modes.js";
import { chunksOf, expectExactly, expectHeard, onAir, receive, receiveAudio, receiveIq, seedFor } from "./receive.js";

const VALVE = {
  mode: "pocsag1200",
  capcode: 424_240,
  type: "alpha",
  text: "Do NOT open valve 7 until the tank is dry",
};
const cut = ([run], at, count) => [{ ...run, levels: run.levels.toSpliced(at, count) }];

describe.each(Object.keys(SLIP_SIZES))("a slip of %s", (size) => {
  it.each([
    ["POCSAG", "cut out of IQ", 1],
    ["POCSAG", "put into audio", -1],
    ["FLEX", "cut out of IQ", 1],
    ["FLEX", "put into audio", -1],
  ])("makes no wrong %s page when %s, and spares the pages clear of it", async (protocol, how, sign) => {
    const traffic =
      protocol === "FLEX"
        ? { modes: FLEX_MODES, count: 12, pagesEach: 24 }
        : { modes: ["pocsag2400"], count: 40, pagesEach: 3 };
    const scene = oddScene({ seed: seedFor(size + how), ...traffic, spoil: slipped(SLIP_SIZES[size], sign) });
    const received = sign > 0 ? receiveIq(scene) : receiveAudio(discriminate(scene.iq, scene.rateHz), scene.rateHz / 2);
    expectHeard(scene.pages, await received, 0.15);
  });
});

it.each([1, 2, 31, 32, 64])("never completes a page that has lost %i bits, wherever they were", async (count) => {
  const first = onAir("whole", symbolRuns([VALVE]), VALVE.mode, { rateHz: 24_000 });
  const spoiled = Array.from({ length: 24 }, (_, step) => {
    const runs = cut(symbolRuns([VALVE]), PREAMBLE_BITS + 64 + 17 * step, count);
    return onAir(`cut ${step}`, runs, VALVE.mode, { rateHz: 24_000, tailSeconds: 0.1 }).iq;
  });
  const received = await receiveIq({ iq: concatenate([first.iq, ...spoiled]), rateHz: 24_000 });
  expect(received.filter(({ complete }) => complete).map(({ text }) => text)).toEqual([VALVE.text]);
  // A page cut in its first word has nothing readable.
  expect(received.filter(({ capcode }) => capcode === VALVE.capcode).length).toBeGreaterThan(20);
});

it("makes no tone page of garbage that ends a transmission and lies two bits from an address", async () => {
  const [run] = symbolRuns([{ ...VALVE, mode: "pocsag2400", text: "Valve 7" }]);
  const garbage = "0011101001100001101110111011010100011111001101001000010101110110";
  const one = run.levels[0];
  const levels = run.levels.toSpliced(-64, 64, ...[...garbage].map((bit) => (bit === "1" ? one : -one)));
  const { iq, rateHz } = onAir("garbage", [{ ...run, levels }], "pocsag2400");
  for (const received of [receiveIq({ iq, rateHz }), receiveAudio(discriminate(iq, rateHz), rateHz / 2)]) {
    expect((await received).filter(({ complete }) => complete).map(({ text }) => text)).toEqual(["Valve 7"]);
  }
});

it("takes up the transmission again at the sync word after a slip", async () => {
  const pages = [8000, 8008, 8016].map((capcode) => ({ ...VALVE, capcode, text: VALVE.text.slice(0, 39) }));
  for (const count of [1, 45, 96]) {
    const runs = cut(symbolRuns(pages), PREAMBLE_BITS + 200, count);
    expectHeard(pages.slice(1), await receiveIq(onAir(`again ${count}`, runs, VALVE.mode)));
  }
});

describe("two FLEX phases that change places", () => {
  // Capcodes 4 to 7 modulo 16 share phase A at this speed, and 8 to 15 phase C. Both get the same layout.
  const pages = [16, 24, 32, 40, 48, 56].map((capcode) => ({
    ...VALVE,
    mode: "flex3200-2",
    capcode,
    text: `${capcode} ${VALVE.text}`,
  }));
  const runs = flexRuns(encodeFlex(pages).frames);
  const editing = (change) => runs.with(2, { ...runs[2], levels: change(runs[2].levels) });
  const SECOND_BLOCK = 80 + 512;

  it.each([100, 250, 400])("give no page the other's message, after a slip at symbol %i of a block", async (at) => {
    const received = await receiveIq(
      onAir(
        "phases",
        editing((levels) => levels.toSpliced(SECOND_BLOCK + at, 1)),
        "flex3200-2",
      ),
    );
    expect(received.length).toBeGreaterThan(3);
    expect(received.filter(({ complete }) => complete)).toEqual([]);
  });

  it("are not suspected of one wrong bit near the end of a word", async () => {
    const flip = editing((levels) => levels.with(SECOND_BLOCK + 23, -levels[SECOND_BLOCK + 23]));
    expectExactly(pages, await receiveIq(onAir("one", flip, "flex3200-2")));
  });

  it("are ruled out by the next sync, so that a burst of errors costs nothing", async () => {
    const burst = editing((levels) =>
      levels.map((level, at) => (at >= SECOND_BLOCK && at < SECOND_BLOCK + 16 ? -level : level)),
    );
    const next = flexRuns(encodeFlex([{ ...pages[0], text: "Next" }]).frames).slice(1);
    const received = await receiveIq(onAir("burst", [...burst.slice(0, -1), ...next], "flex3200-2"));
    expectExactly([...pages, { ...pages[0], text: "Next" }], received);
  });
});

it.each([
  ["a tone page at the start of a batch", { type: "tone", text: "" }, 2, Infinity],
  ["a page that fills its batch", { text: VALVE.text + "!" }, 17, Infinity],
  [
    "a page whose sender signs off",
    { capcode: 424_244, text: VALVE.text.slice(0, 20) },
    17,
    PREAMBLE_BITS + BATCH_BITS,
  ],
])("holds %s for under 1.5 s at 512 bit/s", async (name, fields, words, bits) => {
  const page = { ...VALVE, mode: "pocsag512", ...fields };
  const { iq, rateHz } = onAir(name, cut(symbolRuns([page]), bits, Infinity), page.mode, { tailSeconds: 3 });
  const waits = [];
  let position = 0;
  await receive(
    chunksOf(toInt16(iq), 4096),
    { format: "cs16", sampleRateHz: rateHz, channelsHz: [0] },
    {
      status: ([channel]) => (position = channel.position),
      page: ({ page: { complete } }) => waits.push([complete, position - 0.3 - (PREAMBLE_BITS + 32 * words) / 512]),
    },
  );
  expect(waits).toEqual([[true, expect.any(Number)]]);
  // The input is read up to a step ahead of what is decoded.
  expect(waits[0][1]).toBeLessThan(1.5 + 0.19);
});
