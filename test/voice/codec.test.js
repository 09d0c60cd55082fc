import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { sines } from "../../bench/tones/scenes.js";
import { Resampler } from "../../dsp/analog/resampler.js";
import { SubcarrierUart } from "../../dsp/analog/subcarrier-uart.js";
import { analogFormats } from "../../src/cli/options/analog-formats.js";
import { BIT_ORDERS, CHECKSUMS, cross210FormatOf } from "../../src/codec/cross210/format.js";
import { encodePacket, isPlaying, PacketReader } from "../../src/codec/cross210/packet.js";
import { digitsOfTones, REPEAT as R, tonesOfDigits } from "../../src/codec/tones/five-tone.js";
import { UsageError } from "../../src/common/errors.js";

const FORMAT = cross210FormatOf();
const addresses = fc.uniqueArray(fc.integer({ min: 1, max: 96 }), { maxLength: 96, size: "max" });
const sorted = (list) => list.toSorted((a, b) => a - b);

function packetsIn(bytes, format = FORMAT) {
  const reader = new PacketReader(format);
  return bytes.map((byte) => reader.push(byte)).filter(Boolean);
}

describe("five-tone digits", () => {
  it("sends a doubled digit as the repeat tone", () => {
    expect(["21334", "11111"].map(tonesOfDigits)).toEqual([
      [2, 1, 3, R, 4],
      [1, R, 1, R, 1],
    ]);
    expect(
      [
        [R, 1, 2, 3, 4],
        [1, R, R, 2, 3],
        [1, 1, 2, 3, 4],
      ].map(digitsOfTones),
    ).toEqual([undefined, undefined, undefined]);
  });

  it("reads back any call", () => {
    fc.assert(fc.property(fc.stringMatching(/^\d{5}$/), (digits) => digitsOfTones(tonesOfDigits(digits)) === digits));
  });
});

describe("210-01 packets", () => {
  it("lays out a worked example", () => {
    const hex = (format) => Buffer.from(encodePacket([1, 8, 10, 96], cross210FormatOf(format))).toString("hex");
    expect(hex()).toBe("aa55a55a" + "810200000000000000000080" + "03");
    expect(hex({ header: "01020304", bitOrder: "msb", checksum: "xor" })).toBe(
      "01020304" + "814000000000000000000001" + "c0",
    );
    expect(hex({ checksum: "negated-sum" }).slice(-2)).toBe("fd");
  });

  it("reads any packet after any bytes, and none with a wrong bit", () => {
    const formats = fc.record({ bitOrder: fc.constantFrom(...BIT_ORDERS), checksum: fc.constantFrom(...CHECKSUMS) });
    fc.assert(
      fc.property(addresses, formats, fc.uint8Array(), fc.nat(135), (sent, choices, junk, bit) => {
        const format = cross210FormatOf(choices);
        const packet = encodePacket(sent, format);
        expect(packetsIn([...junk, ...packet], format)).toEqual([sorted(sent)]);
        packet[bit >> 3] ^= 1 << (bit & 7);
        expect(packetsIn(packet, format)).toEqual([]);
      }),
    );
  });

  it("finds the bytes of plain AFSK from wherever it joins, with a clock 1 % off", () => {
    fc.assert(
      fc.property(addresses, fc.nat(169), fc.constantFrom(0.99, 1.01), (sent, skipped, clock) => {
        const bits = encodePacket(sent, FORMAT).flatMap((byte) => [
          0,
          ...[0, 1, 2, 3, 4, 5, 6, 7].map((bit) => (byte >> bit) & 1),
          1,
        ]);
        const notes = new Array(5)
          .fill(bits)
          .flat()
          .slice(skipped)
          .map((bit) => [bit ? 28_400 : 23_600, 1 / 9600]);
        const bytes = [];
        const subcarrier = { markHz: 28_400, spaceHz: 23_600, baud: 9600 };
        new SubcarrierUart(subcarrier, clock * 96_000, 14_000, (byte) => bytes.push(byte)).push(sines(notes, 96_000));
        expect(packetsIn(bytes).slice(0, 2)).toEqual([sorted(sent), sorted(sent)]);
      }),
      { numRuns: 30 },
    );
  });

  it("follows the address switch", () => {
    const playing = (packet, format = FORMAT) =>
      [0, 5, 6, 97, 98, 99].filter((setting) => isPlaying(setting, packet, format));
    expect([playing([5]), playing([]), playing(undefined)]).toEqual([[0, 5, 99], [0, 99], [99]]);
    expect(playing(undefined, cross210FormatOf({ setting97: "paging" }))).toEqual([97, 99]);
  });
});

it("reads the format options, or refuses them as bad usage", () => {
  expect(analogFormats({ toneLengths: "0.4, 0.8", cross210: ["mark=30k,97=Paging", "hold=2"] })).toMatchObject({
    toneLengths: { aSeconds: 0.4, bSeconds: 0.8, allCallSeconds: 8 },
    cross210: { markHz: 30_000, spaceHz: 23_600, setting97: "paging", holdSeconds: 2 },
  });
  const pieces = fc.constantFrom("mark", "header", "hold", "constructor", "=", ",", "1", "0.4", "25k", "-", "x");
  fc.assert(
    fc.property(fc.string({ unit: pieces }), fc.boolean(), (text, isLengths) => {
      try {
        const values = Object.values(analogFormats(isLengths ? { toneLengths: text } : { cross210: [text] }));
        return values.flatMap(Object.values).every((value) => !Number.isNaN(value));
      } catch (error) {
        return error instanceof UsageError;
      }
    }),
  );
});

it("resamples with no delay, the same in any chunks", () => {
  const input = Float32Array.from({ length: 3000 }, (_, index) => Math.sin((2 * Math.PI * 1000 * index) / 22_050));
  const make = () => new Resampler(22_050, 8000, { passHz: 3000, stopHz: 4000 });
  const whole = make().push(input);
  const single = make();
  expect([...input].flatMap((value) => [...single.push([value])])).toEqual([...whole]);
  for (let index = 100; index < whole.length; index++)
    expect(whole[index]).toBeCloseTo(Math.sin((Math.PI * index) / 4), 2.5);
});
