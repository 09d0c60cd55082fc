import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { NOT_MODBUS, rtuCrc, RtuFrames, TcpFrames } from "../../src/hosts/modbus/frames.js";
import { bytes, rtu, tcp } from "./modbus.js";

const readAll = (reader, input) => [...input].map((byte) => reader.push(byte)).filter(Boolean);
const word = fc.uint8Array({ minLength: 4, maxLength: 4 });
const request = fc.oneof(
  fc.tuple(fc.integer({ min: 1, max: 6 }), word).map(([code, head]) => Buffer.of(code, ...head)),
  fc
    .tuple(fc.constantFrom(15, 16), word, fc.uint8Array({ maxLength: 246, size: "max" }))
    .map(([code, head, data]) => Buffer.of(code, ...head, data.length, ...data)),
);
const anyPdu = fc.uint8Array({ minLength: 1, maxLength: 253, size: "max" }).map(Buffer.from);

describe("Modbus TCP frames", () => {
  it("are read one after another, and answered in kind", () =>
    fc.assert(
      fc.property(fc.array(fc.tuple(anyPdu, fc.nat(255), fc.nat(0xffff)), { maxLength: 4 }), (given) => {
        const sent = given.map((each) => tcp(...each));
        expect(readAll(new TcpFrames(), Buffer.concat(sent)).map(({ pdu, wrap }) => wrap(pdu))).toEqual(sent);
      }),
    ));

  it.each(["0001 0001 0006", "0001 0000 0001", "0001 0000 00ff", "0001 0000 0106"])("cannot open with %s", (header) => {
    const input = Buffer.concat([bytes(header), tcp(bytes("01 0000 0001"))]);
    expect(readAll(new TcpFrames(), input)).toEqual([NOT_MODBUS]);
  });
});

describe("Modbus RTU frames", () => {
  it("have the standard's CRC", () => {
    expect(rtuCrc(Buffer.from("123456789"))).toBe(0x4b37);
    expect(rtu(bytes("03 006b 0003"), 0x11)).toEqual(bytes("11 03 006b 0003 7687"));
  });

  it("are found among those of other units, with no silence between", () => {
    const foreign = fc.tuple(anyPdu, fc.integer({ min: 2, max: 247 })).map(([pdu, unit]) => rtu(pdu, unit));
    fc.assert(
      fc.property(fc.array(fc.tuple(fc.array(foreign, { maxLength: 4 }), request), { maxLength: 3 }), (rounds) => {
        const input = Buffer.concat(rounds.flatMap(([others, pdu]) => [...others, rtu(pdu)]));
        expect(readAll(new RtuFrames(1), input).map(({ pdu }) => pdu)).toEqual(rounds.map(([, pdu]) => pdu));
      }),
    );
  });

  it("are found after one whose CRC ends in 0, and so comes right a byte early", () => {
    const other = Array.from({ length: 2000 }, (_, n) => rtu(Buffer.of(4, 2, n >> 8, 0, n), 2)).find(
      (frame) => frame.at(-1) === 0,
    );
    expect(readAll(new RtuFrames(1), Buffer.concat([other, rtu(bytes("01 0000 0008"))]))).toHaveLength(1);
  });

  it("are not found inside the data of another", () => {
    const inner = rtu(bytes("05 0000 ff00"));
    const reader = new RtuFrames(1);
    expect(readAll(reader, rtu(Buffer.concat([bytes("10 0000 0004 08"), inner]), 2))).toEqual([]);
    expect(reader.end()).toBeUndefined();
  });

  it("are never taken with a wrong bit, and are found again after noise and a silence", () =>
    fc.assert(
      fc.property(request, fc.nat(), fc.uint8Array({ maxLength: 600, size: "max" }), (pdu, bit, noise) => {
        const reader = new RtuFrames(1);
        const damaged = rtu(pdu);
        damaged[(bit >> 3) % damaged.length] ^= 1 << (bit & 7);
        expect([...readAll(reader, damaged), reader.end()]).toEqual([NOT_MODBUS]);
        readAll(reader, noise);
        reader.end();
        expect(readAll(reader, rtu(pdu))).toMatchObject([{ unit: 1, pdu }]);
      }),
    ));
});
