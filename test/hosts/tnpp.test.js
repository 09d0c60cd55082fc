import { describe, expect, it, vi } from "vitest";
import { crc16Arc } from "../../src/common/crc.js";
import { tnppPacket as packet } from "./blocks.js";
import { Peer } from "./peer.js";
import { PUMP, TNPP_PACKET } from "./vectors.js";

const START_UP = "<SOH>000000000100<STX><ETX><5e><33>";
const ETE_REQUEST = "<SOH>000208000102<STX>>pA<ETB>APN@@@012003455551234<ETX><80><82>";
const ETE_RESPONSE = "<SOH>000108000201<STX><pA@<ETX><16><8f>";
const connect = (options) => new Peer({ protocol: "tnpp", ...options });

describe("TNPP", () => {
  it("has the check value of CRC-16/ARC", () => expect(crc16Arc(Buffer.from("123456789"))).toBe(0xbb3d));

  it("starts a link and pages a packet once, until the link starts again", async () => {
    const peer = connect({ address: 2 });
    expect(await peer.say(`<ENQ><CR>${START_UP}<CR>`)).toBe("<EOT><ACK>");
    expect(await peer.say(TNPP_PACKET + TNPP_PACKET)).toBe("<ACK><ACK>");
    expect(peer.pages).toEqual([{ ...PUMP, mode: "pocsag1200" }]);
    await peer.say(START_UP + TNPP_PACKET + packet("ApA@@@01200345same serial, new page"));
    expect(peer.pages).toHaveLength(3);
  });

  it("records an ID page for an unlisted pager as lost, and sends the page beside it", async () => {
    const peer = connect();
    const lost = vi.spyOn(peer.station, "recordLost");
    expect(await peer.say(packet("B@13        Bed 4 emergency<ETB>ApA@@@01200345Pump"))).toBe("<ACK>");
    expect(peer.pages).toMatchObject([{ text: "Pump" }]);
    expect(JSON.stringify(lost.mock.calls)).toMatch(/Bed 4 emergency.*the ID 13 is not in pagers/);
  });

  it("pages once a packet that is resent after a reconnect, even while it is being stored", async () => {
    const first = connect();
    let store;
    first.station.storing = new Promise((resolve) => (store = resolve));
    const answers = [first.say(ETE_REQUEST), new Peer(first.host).say(START_UP + ETE_REQUEST)];
    await first.read();
    store();
    expect(await Promise.all(answers)).toEqual([`<ACK>${ETE_RESPONSE}`, `<ACK><ACK>${ETE_RESPONSE}`]);
    expect(first.pages).toHaveLength(1);
    await first.wait(60_000);
    await new Peer(first.host).say(ETE_REQUEST);
    expect(first.pages).toHaveLength(2);
  });

  it("pages what it can of a packet, and confirms only that", async () => {
    const peer = connect();
    const blocks = [">pBAGA@@@01200345Golay", "Dbad", "ApA@@@02007664reserved", ">pA", "ApA@@@01200345Pump 3 low"];
    expect(await peer.say(packet(blocks.join("<ETB>")))).toBe(`<ACK>${ETE_RESPONSE}`);
    expect(peer.pages).toMatchObject([PUMP]);
    expect(peer.station.lost).toMatchObject([{ text: "reserved" }]);
    expect(peer.host.logged).toHaveLength(2);
  });

  it("takes CRC bytes by count, whatever they are", async () => {
    const peer = connect();
    const packets = Array.from({ length: 600 }, (_, index) => packet(`ApA@@@01200345${index}`));
    expect(packets.some((text) => /<ETX>.*<(SOH|ETX|ENQ)>/.test(text))).toBe(true);
    expect(await peer.say(packets.join(""))).toBe("<ACK>".repeat(600));
  });

  it("answers an ETE request in a packet of its own, until that is taken", async () => {
    const peer = connect();
    expect(await peer.say(ETE_REQUEST)).toBe(`<ACK>${ETE_RESPONSE}`);
    expect(peer.pages).toEqual([{ capcode: 1200345, type: "numeric", text: "5551234", mode: "pocsag512" }]);
    expect(await peer.say("<NAK>")).toBe(ETE_RESPONSE);
    expect(await peer.say("<RS>")).toBe("");
    expect(await peer.wait(10_000)).toBe(ETE_RESPONSE);
    expect((await peer.say("<ACK>")) + (await peer.wait(1e6))).toBe("");
  });

  it("gives up an ETE response after six resends", async () => {
    const peer = connect();
    await peer.say(ETE_REQUEST);
    expect(await peer.wait(1e6)).toBe(ETE_RESPONSE.repeat(6));
  });

  it("reads several blocks, escapes, priority and ID pages", async () => {
    const peer = connect({ pagers: [{ id: "12", capcode: 24 }] });
    await peer.say(packet("AQA@@R00000008a<SUB>Wb<ETB>APB@@@00000016<ETB>B@0000000012c<ETB>"));
    expect(peer.pages).toEqual([
      { capcode: 8, type: "alpha", text: "a\x17b", mode: "pocsag2400", function: 1, priority: "high" },
      { capcode: 16, type: "tone", text: "", mode: "pocsag512" },
      { capcode: 24, type: "alpha", text: "c" },
    ]);
  });

  it.each([
    [TNPP_PACKET.replace("<dd>", "<de>"), "<NAK>"],
    [packet(`ApA@@@01200345${"x".repeat(1000)}`), "<NAK>"],
    [packet("AGA@@@01200345Golay"), "<CAN>"],
    [packet("ApA@@@001250D9hex"), "<CAN>"],
    [packet("ApA@@@02007664reserved"), "<CAN>"],
    [packet("B@0000000099unknown"), "<CAN>"],
  ])("refuses bad packet %#", async (input, answer) => {
    const peer = connect();
    expect(await peer.say(input + TNPP_PACKET)).toBe(`${answer}<ACK>`);
    expect(peer.pages).toHaveLength(1);
  });

  it("refuses another node's packet, a stalled one, and for now one that finds no room", async () => {
    expect(await connect({ address: 3 }).say(TNPP_PACKET)).toBe("<CAN>");
    const peer = connect();
    await peer.say("<SOH>0002");
    expect(await peer.wait(2000)).toBe("<NAK>");
    peer.station.refusal = "queue-full";
    expect(await peer.say(TNPP_PACKET)).toBe("<RS>");
    peer.station.refusal = undefined;
    expect(await peer.say(TNPP_PACKET)).toBe("<ACK>");
    expect(peer.pages).toHaveLength(1);
  });

  it("has switches for the CRC, the radix, the function and one-way links", async () => {
    for (const crc of ["C9DD", "ddc9"]) {
      expect(await connect({ transparent_crc: true }).say(TNPP_PACKET.replace("<c9><dd>", crc))).toBe("<ACK>");
    }
    const peer = connect({ capcode_radix: "hex", function_numbering: "0-3", one_way: true });
    expect(await peer.say(packet("ApA@@B001250D9Pump 3 low").repeat(3))).toBe("");
    expect(peer.pages).toEqual([{ ...PUMP, mode: "pocsag1200", function: 2 }]);
  });
});
