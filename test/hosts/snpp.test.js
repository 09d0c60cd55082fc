import { describe, expect, it } from "vitest";
import { Peer } from "./peer.js";
import { PUMP } from "./vectors.js";

async function connect(options) {
  const peer = new Peer({ protocol: "snpp", ...options });
  expect(await peer.read()).toMatch(/^220 .*<CR><LF>$/);
  peer.codes = async (...lines) => {
    const replies = await peer.say(lines.map((line) => `${line}\r\n`).join(""));
    return replies
      .split("<CR><LF>")
      .slice(0, -1)
      .map((reply) => parseInt(reply));
  };
  return peer;
}

describe("SNPP", () => {
  it("sends one message to several pagers, then another", async () => {
    const peer = await connect();
    expect(await peer.codes("PAGEr 1200345 1111", "page 16", "MESSage Pump 3 low", "SEND")).toEqual([
      250, 250, 250, 250,
    ]);
    expect(await peer.codes("SEND", "PAGE 24", "MESS b", "MESS c", "DATA")).toEqual([503, 250, 250, 503, 503]);
    expect(await peer.codes("RESE", "SEND", "QUIT")).toEqual([250, 503, 221]);
    expect(peer.pages).toEqual([PUMP, { ...PUMP, capcode: 16 }]);
    expect(peer.ended).toBe(true);
  });

  it("serves HylaFAX's sendpage, which ends DATA lines with a bare LF", async () => {
    const peer = await connect();
    const opening = ["LOGI root", "SITE HELP NOTIFY", "LEVE 1", "PAGE 1200345", "DATA"];
    expect(await peer.codes(...opening)).toEqual([250, 500, 250, 250, 354]);
    expect(await peer.codes("one\n\n..two\nQUIT\n.", "SUBJ Ward 4", "CALL 555", "SEND")).toEqual([250, 250, 250, 250]);
    expect(peer.pages).toEqual([{ ...PUMP, text: "Ward 4: one\n\n.two\nQUIT (555)" }]);
  });

  it("applies level, coverage and hold to the next pager only", async () => {
    const peer = await connect();
    await peer.codes("LEVE 0", "ALER 1", "COVE north", "HOLD 2601021530 -0600", "PAGE 8", "PAGE 16", "MESS a", "SEND");
    await peer.codes("LEVE 5", "HOLD 260102153007", "PAGE 24", "MESS a", "SEND");
    const page = { type: "alpha", text: "a" };
    expect(peer.pages).toEqual([
      { ...page, capcode: 8, priority: "high", channel: "north", notBefore: Date.UTC(2026, 0, 2, 21, 30) },
      { ...page, capcode: 16 },
      { ...page, capcode: 24, priority: "low", notBefore: new Date(2026, 0, 2, 15, 30, 7).getTime() },
    ]);
  });

  it.each(["PAGE", "PAGE bob", "PAGE 2007664", "MESS", "LEVE 12", "ALER 2", "HOLD 260230120000", "HOLD 261301120000"])(
    "answers %s with 550",
    async (line) => expect(await (await connect()).codes(line)).toEqual([550]),
  );

  it("states its limits and goes on", async () => {
    const peer = await connect();
    expect((await peer.codes(...Array(101).fill("PAGE 8"))).slice(-2)).toEqual([250, 552]);
    expect(await peer.codes("x".repeat(10_000), "DATA", ...Array(99).fill("y".repeat(99)), ".")).toEqual([
      500, 354, 550,
    ]);
    expect(await peer.codes("HELP")).toEqual([214, 214, 214, 250]);
    peer.station.refusal = "queue-full";
    expect(await peer.codes("MESS a", "SEND")).toEqual([250, 554]);
  });

  it("takes nothing before the login", async () => {
    const peer = await connect({ login: "nurse:s3cret" });
    expect(await peer.codes("PAGE 8", "MESS a", "SEND", "LOGI nurse wrong")).toEqual([550, 550, 550, 550]);
    expect(await peer.codes("LOGI nurse s3cret", "PAGE 8", "MESS a", "SEND")).toEqual([250, 250, 250, 250]);
    expect(await peer.codes("LOGI a", "LOGI b")).toEqual([550, 421]);
    expect(peer.pages).toHaveLength(1);
  });

  it("closes on a silent client", async () => {
    const peer = await connect();
    expect(await peer.wait(60_000)).toMatch(/^421 /);
    expect(peer.ended).toBe(true);
  });
});
