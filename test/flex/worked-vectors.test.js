import { describe, expect, it } from "vitest";
import { reverseBits } from "../../src/codec/bch.js";
import { frameSymbols, resyncSymbols } from "../../src/codec/flex/encoder.js";
import { addressWords, longCapcode } from "../../src/codec/flex/frame/address.js";
import { parseFrameInfo, sync2Levels } from "../../src/codec/flex/frame/frame-layout.js";
import { toCodeword } from "../../src/codec/flex/frame/words.js";
import { alpha, decode, filled, framesOf, listener } from "./frames.js";

// Frame information word first, then the phase from word 0; bit 0 goes on air first.
const V1 = "9C006801 19400807 90335687 44C141DC D5201BA3 EF116463 0B73E64C 94B3EBA0 BF312652";
const V2 = `28C0003C FB402706 FE724F18 FA80C42D C7400AD8 C86206A0 24A03D15 1BDFF187 16A38D40 2A2513E0
  67D04730 1E40C856 1368B932 B5A23226 198000A5 55A75554 43598864 0C1A642D AF00C1A1`;
const V3 = [
  "FB402706 B5400C03 B9562B01 C2362EC7 5488A01C 5488A01C",
  "68202805 19400807 5E3F7804 910101D0 88C03D40 FFEC60F7 C3516A20 AA682A53",
  "E3202904 19400807 5E3F7804 D12081D9 372022C9 EC2CD931",
];
const V4 = `C140000F 9E80140A 384083E9 036083EA 958083EB 752083EC 4A1A44C0 6D8245F5 9E2106EA 77A0C883 C4150C84
  74199998 1D4C8527 BB5998A8 86416BF9 CC78E080 215EADDE 4D40077D E68078D2 999662CB ECC0C1B1`;
const V5 = "1CC274E4 19400807 DBD19767 04E0C1D5 F42019A8 4A397A3F 4000FA73";

const wordsOf = (text) => text.split(/\s+/).map((word) => parseInt(word, 16));

function frameOf(text, offset = 0) {
  const [information, ...words] = wordsOf(text);
  const phases = [filled(words.map((word) => word & 0x1fffff))];
  return { mode: "flex1600", offset, ...parseFrameInfo(reverseBits(information)), phases };
}

const airHex = (levels) =>
  BigInt(`0b${levels.map((level) => (level > 0 ? 1 : 0)).join("")}`)
    .toString(16)
    .toUpperCase()
    .padStart(levels.length / 4, "0");

describe("decoding", () => {
  it("V1: one text page", () => {
    expect(decode([frameOf(V1)])).toEqual([
      {
        protocol: "FLEX",
        mode: "flex1600",
        capcode: 1234567,
        type: "alpha",
        text: "HELLO WORLD",
        complete: true,
        correctedBits: 0,
        position: 0,
        inverted: false,
        cycle: 0,
        frame: 104,
        phase: "A",
      },
    ]);
  });

  it("V2: four kinds of page, with date, time and zone", () => {
    const { feed, pages, times } = listener();
    feed(frameOf(V2));
    expect(pages.toSorted((one, other) => one.capcode - other.capcode)).toMatchObject([
      { capcode: 100000, type: "numeric", text: "555-1234", complete: true, cycle: 3, frame: 0 },
      { capcode: 200000, type: "numeric", text: "911", complete: true },
      { capcode: 300000, type: "tone", text: "", complete: true },
      { capcode: 123456789, type: "alpha", text: "Hi!", complete: true },
    ]);
    expect(times).toMatchObject([
      { date: "2024-09-04", timeOfDay: "08:12:00", utcOffsetMinutes: 60, daylightSaving: true },
    ]);
  });

  it("V3: a group call in two fragments", () => {
    expect(decode(V3.map(frameOf))).toMatchObject([
      { capcode: 2029572, members: [1420033, 1420999], text: "A1 TEST 123", complete: true, frame: 40 },
    ]);
  });

  it("V4: special and numbered numeric, binary and secure", () => {
    const { feed, pages, rawTexts } = listener();
    feed(frameOf(V4));
    expect(pages).toMatchObject([
      { capcode: 1001, type: "numeric", text: "12345", complete: true },
      { capcode: 1002, type: "numeric", text: "12345", complete: true },
      { capcode: 1003, type: "binary", text: "DEADBEEF", complete: true },
      { capcode: 1004, type: "secure", text: "KEY1", complete: true },
    ]);
    expect(rawTexts[2]).toBe("00016bf9 0018e080 001eadde 0000077d");
  });

  it("V5: off air", () => {
    expect(decode([frameOf(V5)])).toMatchObject([
      { capcode: 1120103, text: "test", complete: true, cycle: 14, frame: 116 },
    ]);
  });
});

describe("encoding", () => {
  it("reproduces V1 bit for bit with no options", () => {
    const [frame, ...others] = framesOf([alpha(1234567, "HELLO WORLD")]);
    const [head, body] = frameSymbols(frame);
    expect(others).toEqual([]);
    expect(frame.phases[0].slice(0, 8).map((data) => reverseBits(toCodeword(data)))).toEqual(wordsOf(V1).slice(1));
    expect(airHex(head.levels)).toBe("AAAAAAAA78F359395555870CA6C6" + "80160039");
    expect(airHex(body.levels)).toBe(
      "AED845127B" + "D8D9E424211A2D7232574D92500F6E066F4600004F57A4229D0D3B8DD309385B" + "55".repeat(320),
    );
  });

  it("reproduces V2", () => {
    const pages = [
      alpha(100000, "555-1234", { type: "numeric" }),
      alpha(123456789, "Hi!", { messageNumber: 5 }),
      alpha(200000, "911", { type: "numeric", numericKind: "short" }),
      alpha(300000, "", { type: "tone" }),
    ];
    const time = { unixMs: Date.UTC(2024, 8, 4, 6, 12), utcOffsetMinutes: 60, daylightSaving: true };
    expect(framesOf(pages, { start: { cycle: 3, frame: 0 }, time })).toEqual([frameOf(V2)]);
  });

  it("reproduces V3's instructions but for the slot, V4 and V5", () => {
    const [told] = framesOf([alpha(0, "x", { members: [1420033, 1420999] })], { start: { cycle: 0, frame: 39 } });
    // Slot 0 in place of slot 4 changes the check by 8.
    expect(told.phases[0]).toEqual(frameOf(V3[0]).phases[0].with(3, 0x00a014).with(4, 0x00a014));
    const pages = [
      alpha(1001, "12345", { type: "numeric", numericKind: "special" }),
      alpha(1002, "12345", { type: "numeric", messageNumber: 9 }),
      alpha(1003, "DE AD be ef", { type: "binary", messageNumber: 2 }),
      alpha(1004, "KEY1", { type: "secure", messageNumber: 3 }),
    ];
    expect(framesOf(pages, { start: { cycle: 0, frame: 0 } })).toEqual([frameOf(V4)]);
    expect(framesOf([alpha(1120103, "test")], { start: { cycle: 14, frame: 116 } })).toEqual([frameOf(V5)]);
  });

  it.each([
    [123456789, [0x003d15, 0x1ff187]],
    [1075843073, [0x000001, 0x1e0001]],
    [4297068542, [0x1ffffe, 0x1e8000]],
  ])("has the known words for long capcode %d", (capcode, words) => {
    expect(addressWords(capcode)).toEqual(words);
    expect(longCapcode(...words)).toBe(capcode);
  });

  it("has the known sync 2 and re-sync patterns", () => {
    expect(airHex(sync2Levels("flex3200-2"))).toBe("AAAAAAED84555555127B");
    const thirds = sync2Levels("flex6400").map((level) => level * 3);
    expect(thirds.slice(30, 42)).toEqual([3, -3, 1, 3, 1, -1, 3, -3, -1, -3, -3, 3]);
    expect(thirds.slice(72)).toEqual([-3, -1, -3, 3, -1, 1, 3, 1]);
    expect(airHex(resyncSymbols().levels)).toBe("AAAACB205939555534DFA6C6".repeat(35));
    expect(resyncSymbols(4).levels.length / 1600).toBe(30);
  });
});
