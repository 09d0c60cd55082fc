import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { Peer, wire, written } from "./peer.js";
import { DATAGRAM_HI } from "./vectors.js";

const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");
const ACCEPTED = written(hex("CA 00 09 01 FF FF 00 01 00 00 00 00 09 F4 EB 03"));

/** The CRC comes from gzip's trailer, not from the code under test. */
function frame(type, body = "", sequence = "00 01") {
  const counted = hex(`${type} FF FF ${sequence} ${body}`);
  const covered = Buffer.concat([Buffer.of(counted.length >> 8, counted.length), counted]);
  return Buffer.concat([Buffer.of(0xca), covered, gzipSync(covered).subarray(-8, -4).reverse()]);
}
const response = (code) => written(frame("01", `00 00 00 ${code}`));
const connect = (options) => new Peer({ protocol: "datagram", ...options });

describe("Page Datagram", () => {
  it("accepts the worked page", async () => {
    const peer = connect();
    expect(await peer.say(DATAGRAM_HI)).toBe(ACCEPTED);
    expect(peer.pages).toEqual([{ capcode: 1200345, type: "alpha", text: "Hi", mode: "pocsag1200", function: 3 }]);
  });

  it("answers a link test in either byte order", async () => {
    expect(await connect().say(hex("CA 00 05 02 FF FF 00 01 A0 FB 1F 27"))).toBe(response("10"));
    const reply = wire(await connect({ byte_order: "little" }).say(hex("CA 05 00 02 FF FF 01 00 E4 A0 12 CC")));
    const covered = hex("09 00 01 FF FF 01 00 10 00 00 00");
    expect(reply).toEqual(Buffer.concat([hex("CA"), covered, gzipSync(covered).subarray(-8, -4)]));
  });

  it("reads class and function override", async () => {
    const peer = connect();
    await peer.say(
      Buffer.concat([frame("00", "0001 0200 00 00000008 00 31"), frame("00", "0000 0960 01 00000008 03")]),
    );
    expect(peer.pages).toEqual([
      { capcode: 8, type: "numeric", text: "1", mode: "pocsag512", function: 0 },
      { capcode: 8, type: "tone", text: "", mode: "pocsag2400", function: 2 },
    ]);
  });

  it.each([
    ["07", "", "02"],
    ["00", "0002", "03"],
    ["00", "0002 04B0 03 00000008 00 41", "03"],
    ["00", `00F0 04B0 03 00000008 00 ${"41".repeat(240)}`, "03"],
    ["00", "0001 04B1 03 00000008 00 41", "04"],
    ["00", "0001 04B0 02 00000008 00 41", "04"],
    ["00", "0001 04B0 03 00200000 00 41", "04"],
    ["00", "0001 04B0 03 00000008 05 41", "04"],
  ])("refuses bad request %#", async (type, body, code) => {
    expect(await connect().say(frame(type, body))).toBe(response(code));
  });

  it("pages a resent frame once, unless it was refused, has no number or comes much later", async () => {
    const peer = connect();
    peer.station.refusal = "queue-full";
    await peer.say(DATAGRAM_HI);
    peer.station.refusal = undefined;
    for (const sender of [peer, peer, new Peer(peer.host)]) expect(await sender.say(DATAGRAM_HI)).toBe(ACCEPTED);
    expect(peer.pages).toHaveLength(1);
    for (const sequence of ["00 02", "00 00", "00 00"])
      await peer.say(frame("00", "0002 04B0 03 001250D9 00 4869", sequence));
    await peer.wait(60_000);
    await peer.say(DATAGRAM_HI);
    expect(peer.pages).toHaveLength(5);
  });

  it("reports a full queue", async () => {
    const peer = connect();
    peer.station.refusal = "queue-full";
    expect(await peer.say(DATAGRAM_HI)).toBe(response("01"));
  });

  it("drops damaged and oversized frames silently, and finds frames behind a false start", async () => {
    const peer = connect();
    expect(await peer.say(DATAGRAM_HI.replace("Hi", "Ho"))).toBe("");
    expect(await peer.say(frame("00", "41".repeat(254)))).toBe("");
    expect(await peer.say(`<ca><00><10>${DATAGRAM_HI}`)).toBe(ACCEPTED);
    expect(await peer.say(`<ca><00><f0>${DATAGRAM_HI}${DATAGRAM_HI}`)).toBe("");
    expect(await peer.wait(2000)).toBe(ACCEPTED + ACCEPTED);
  });
});
