import { describe, expect, it } from "vitest";
import { espaBlock as block, withParity } from "./blocks.js";
import { Peer } from "./peer.js";
import { ESPA_CALL, PUMP } from "./vectors.js";

const PAGED = "<SOH>2<STX>1<US>1200345<RS>7<US>3<ETX>)";

async function statusOnPoll(peer) {
  expect(await peer.say("<EOT>2<ENQ>")).toBe("1<ENQ>");
  const status = await peer.say("<ACK>");
  expect(await peer.say("<ACK>")).toBe("<EOT>");
  return status;
}

describe("ESPA 4.4.4", () => {
  it("takes a call, and reports it paged only once it was", async () => {
    const peer = new Peer({ protocol: "espa" });
    expect(await peer.say("1<ENQ>2<ENQ>")).toBe("<ACK>");
    expect(await peer.say(ESPA_CALL)).toBe("<ACK>");
    expect(peer.pages).toEqual([{ ...PUMP, function: 0, priority: "normal" }]);
    expect(await peer.say("<EOT>2<ENQ>")).toBe("<EOT>");
    expect(await peer.radiate()).toBe("");
    expect(await statusOnPoll(peer)).toBe(PAGED);
    expect(await peer.say("2<ENQ>")).toBe("<EOT>");
  });

  it("takes any byte as the BCC", async () => {
    const peer = new Peer({ protocol: "espa" });
    const calls = Array.from({ length: 94 }, (_, index) => ["a", "A"].map((a) => a + String.fromCharCode(33 + index)));
    const blocks = calls.flat().map((text) => block(1, "1=8", `2=${text}`));
    expect(blocks.some((call) => call.endsWith("<ETX><EOT>"))).toBe(true);
    expect(await peer.say(blocks.join(""))).toBe("<ACK>".repeat(blocks.length));
  });

  it("reads priority, repeats and spaces round an identifier", async () => {
    const peer = new Peer({ protocol: "espa", pagers: [{ id: 12, capcode: 1200345, function: 2 }] });
    await peer.say(block(1, " 1 =12", "2=Pump 3 low", "3=7", "5=3", "6=1"));
    expect(peer.pages).toEqual([{ ...PUMP, function: 2, priority: "high", repeats: 2 }]);
  });

  it.each([
    [ESPA_CALL.replace("<62>", "<63>"), 1],
    [`<SOH>1<STX>${"x".repeat(2000)}<ETX>x`, 1],
    [block(1, "2=no address"), 3],
    [block(1, "1=2007664"), 3],
    [block(1, "1=8", "1=16"), 3],
    [block(1, "1=8", "4=2"), 3],
    [block(1, "1=8", "5=x"), 3],
    [block(1, "1=8", `2=${"x".repeat(129)}`), 3],
    [block(4, "1=8"), 3],
  ])("refuses bad block %#", async (input, reason) => {
    const peer = new Peer({ protocol: "espa" });
    expect(await peer.say(input)).toBe(`${reason}<NAK>`);
    expect(await peer.say(ESPA_CALL)).toBe("<ACK>");
    expect(peer.pages).toHaveLength(1);
  });

  it("is busy when the queue is full, and gives up on a stalled block", async () => {
    const peer = new Peer({ protocol: "espa" });
    peer.station.refusal = "queue-full";
    expect(await peer.say(ESPA_CALL)).toBe("2<NAK>");
    await peer.say("<SOH>1<STX>1");
    expect(await peer.wait(10_000)).toBe("1<NAK>");
  });

  it("keeps quiet when another station is selected", async () => {
    const peer = new Peer({ protocol: "espa", address: 3 });
    expect(await peer.say(`1<ENQ>2<ENQ>${ESPA_CALL}<EOT>`)).toBe("");
    expect(await peer.say(`1<ENQ>3<ENQ>${ESPA_CALL}<EOT>`)).toBe("<ACK><ACK>");
    expect(peer.pages).toHaveLength(1);
  });

  it("answers status requests, cancels, and reports a failed transmitter once", async () => {
    const peer = new Peer({ protocol: "espa" });
    await peer.say(ESPA_CALL + block(3, "1=1200345"));
    expect(await statusOnPoll(peer)).toBe(block(2, "1=1200345", "7=2"));
    expect(await peer.say(block(1, "1=1200345", "4=1"))).toBe("<ACK>");
    expect(await statusOnPoll(peer)).toBe(block(2, "1=1200345", "7=5"));
    peer.station.failed = true;
    expect(await statusOnPoll(peer)).toBe(block(2, "8=1"));
    expect(await peer.say("2<ENQ>")).toBe("<EOT>");
  });

  it.each(["even", "odd", "mark"])("takes a call with %s parity in bit 7", async (parity) => {
    const peer = new Peer({ protocol: "espa" });
    expect(await peer.say(withParity(`1<ENQ>2<ENQ>${ESPA_CALL}<EOT>`, parity))).toBe("<ACK><ACK>");
    expect(peer.pages).toMatchObject([PUMP]);
  });

  it("cancels only the call whose text it carries, and says which", async () => {
    const peer = new Peer({ protocol: "espa" });
    await peer.say(block(1, "1=8", "2=Bed 4 emergency") + block(1, "1=8", "2=Bed 7 call"));
    expect(await peer.say(block(1, "1=8", "2=Bed 7 call", "4=1") + block(1, "1=8", "2=Bed 9", "4=1"))).toBe(
      "<ACK><ACK>",
    );
    expect(await statusOnPoll(peer)).toBe(block(2, "1=8", "2=Bed 7 call", "7=5"));
    await peer.radiate();
    expect(await statusOnPoll(peer)).toBe(block(2, "1=8", "7=3"));
  });

  it("leaves the calls to another address on the same capcode", async () => {
    const pagers = [0, 1].map((bits) => ({ id: bits + 1, capcode: 8, function: bits }));
    const peer = new Peer({ protocol: "espa", pagers, call_status: false });
    await peer.say(block(1, "1=1", "2=a") + block(1, "1=2", "2=b") + block(1, "1=2", "4=1") + block(3, "1=1"));
    expect(await statusOnPoll(peer)).toBe(block(2, "1=1", "7=2"));
  });

  it("knows its calls after a reconnect, and reports those that ended meanwhile", async () => {
    const first = new Peer({ protocol: "espa" });
    await first.say(ESPA_CALL);
    first.conversation.close();
    const second = new Peer(first.host);
    await second.say(block(3, "1=1200345"));
    expect(await statusOnPoll(second)).toBe(block(2, "1=1200345", "7=2"));
    await second.radiate();
    expect(await statusOnPoll(second)).toBe(PAGED);
  });

  it("keeps a status that the host was too busy or silent for, and resends a damaged one twice", async () => {
    const peer = new Peer({ protocol: "espa" });
    await peer.say(ESPA_CALL);
    await peer.radiate();
    expect(await peer.say("2<ENQ>2<NAK>")).toBe("1<ENQ><EOT>");
    expect(await peer.say("2<ENQ>")).toBe("1<ENQ>");
    expect(await peer.wait(10_000)).toBe("<EOT>");
    expect(await peer.say("2<ENQ><ACK>1<NAK>1<NAK>1<NAK>")).toBe(`1<ENQ>${PAGED.repeat(3)}<EOT>`);
    expect(await peer.say("2<ENQ>")).toBe("<EOT>");
  });
});
