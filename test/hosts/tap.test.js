import { describe, expect, it } from "vitest";
import { tapBlock as block, withParity } from "./blocks.js";
import { createHost, Peer, wire } from "./peer.js";
import { PUMP, TAP_BLOCK, TAP_LOGIN } from "./vectors.js";

const QUEUED = "211 Queued<CR><ACK><CR>";
const CONTINUE = "111 Continue<CR><ACK><CR>";
const GO_AHEAD = "110 1.8<CR><ACK><CR><ESC>[p<CR>";
const hungUp = (code) => new RegExp(`^${code} [^<]+<CR><ESC><EOT><CR>$`);
const refused = (code) => new RegExp(`^${code} [^<]+<CR><RS><CR>$`);

async function loggedIn(options, link) {
  const peer = new Peer({ protocol: "tap", ...options }, link);
  await peer.say(TAP_LOGIN);
  return peer;
}

describe("TAP", () => {
  it("goes from wake-up to goodbye", async () => {
    const peer = new Peer({ protocol: "tap" });
    expect(await peer.say("<CR>")).toBe("ID=<CR>");
    expect(await peer.say("<CR>")).toBe("ID=<CR>");
    expect(await peer.say("<ESC>PG1000000<CR>")).toBe(GO_AHEAD);
    expect(await peer.say(TAP_BLOCK)).toBe(QUEUED);
    expect(await peer.say("<EOT><CR>")).toMatch(hungUp(115));
    expect(peer.pages).toEqual([PUMP]);
    expect(peer.ended).toBe(true);
  });

  it.each([
    [["<STX>1200345<CR><CR><ETX>17><CR>"], { ...PUMP, type: "tone", text: "" }],
    [["<STX>1200345<CR>Pump <US>34?<CR>", "<STX>3 low<CR><ETX>1;7<CR>"], PUMP],
    [["<STX>1200345<CR><ETB>185<CR>", "<STX>Pump 3 low<CR><ETX>379<CR>"], PUMP],
    [["<STX>1200345<CR>A<SUB>JB<CR><ETX>265<CR>"], { ...PUMP, text: "A\nB" }],
    [[block("1200345<CR>A<LF>B<CR>")], { ...PUMP, text: "A\nB" }],
    [[block("1200345<CR>one<CR><CR>two<CR><CR>")], { ...PUMP, text: "one\n\ntwo" }],
    [["<STX>123<CR>ABC<CR><ETX>17;<CR>"], { capcode: 123, type: "alpha", text: "ABC" }],
  ])("reads %j", async (blocks, page) => {
    const peer = await loggedIn();
    for (const part of blocks) expect(await peer.say(part)).toBe(part === blocks.at(-1) ? QUEUED : CONTINUE);
    expect(peer.pages).toEqual([page]);
  });

  it.each(["even", "odd", "mark"])("takes bit 7 as parity where a whole block fits %s", async (parity) => {
    const peer = new Peer({ protocol: "tap" });
    const flowing = TAP_BLOCK.replace("3 low", "3<13><11> low");
    expect(await peer.say(withParity(TAP_LOGIN + TAP_BLOCK + flowing, parity))).toContain(QUEUED + QUEUED);
    expect(peer.pages).toEqual([PUMP, PUMP]);
  });

  it.each([
    ["38<b0>C, 50<b5>g", "38°C, 50µg"],
    // With bit 7 cleared these hold US, ETB, XOFF, STX, ETX and CR.
    ["<c3><9f> <c3><97> <e2><80><93> <e2><82><ac> <c4><83> <c4><8d>", "ß × – € ă č"],
    ["<91>a<92> <97> <93>b<94>", "‘a’ — “b”"],
  ])("takes bit 7 as text in %s, with either checksum", async (bytes, text) => {
    const peer = await loggedIn();
    const blocks = [0x7f, 0xff].map((mask) => block(`1200345<CR>${bytes}<CR>`, "<ETX>", mask));
    expect(await peer.say(blocks.join(""))).toBe(QUEUED + QUEUED);
    expect(peer.pages.map((page) => page.text)).toEqual([text, text]);
  });

  it("asks again after a parity error, and answers with the parity that framing names", async () => {
    const damaged = withParity(TAP_BLOCK, "even");
    damaged[12] ^= 0x80;
    expect(await (await loggedIn()).say(damaged)).toBe("514 Checksum error<CR><NAK><CR>");
    const peer = await loggedIn({ framing: "7E1" });
    expect(wire(await peer.say(withParity(TAP_BLOCK, "even")))).toEqual(withParity(QUEUED, "even"));
    await peer.say(block("1200345<CR>38<b0>C<CR>", "<ETX>", 0x7f));
    expect(peer.pages).toEqual([PUMP]);
  });

  it("passes over XON and XOFF anywhere", async () => {
    const peer = new Peer({ protocol: "tap" });
    const flowing = [...wire(TAP_LOGIN + TAP_BLOCK)].flatMap((byte) => [0x13, 0x11, byte]);
    expect(await peer.say(Buffer.from(flowing))).toBe(`ID=<CR>${GO_AHEAD}${QUEUED}`);
    expect(peer.pages).toEqual([PUMP]);
  });

  it("keeps the lines round the zone of PG3", async () => {
    const peer = new Peer({ protocol: "tap", implied_login: "PG3" });
    await peer.say(block("8<CR>one<CR>7<CR>two<CR>") + block("8<CR>one<CR>two<CR>"));
    expect(peer.pages.map(({ text }) => text)).toEqual(["one\ntwo", "one\ntwo"]);
  });

  it("pages only listed pagers when the list is strict", async () => {
    const peer = await loggedIn({ strict_pagers: true, pagers: [{ id: 12, capcode: 1200345 }, { capcode: 16 }] });
    expect(await peer.say(block("13<CR>hi<CR>"))).toMatch(refused(511));
    for (const id of ["12", "0012", "16"]) await peer.say(block(`${id}<CR>hi<CR>`));
    expect(peer.pages.map(({ capcode }) => capcode)).toEqual([1200345, 1200345, 16]);
    expect(() => createHost({ protocol: "tap", strict_pagers: true })).toThrow(/would refuse every page/);
  });

  it("asks again for a damaged block, keeping the earlier ones, and hangs up after three retries", async () => {
    const peer = await loggedIn();
    await peer.say("<STX>1200345<CR>Pump <US>34?<CR>");
    expect(await peer.say("<STX>3 lox<CR><ETX>1;7<CR>")).toBe("514 Checksum error<CR><NAK><CR>");
    expect(await peer.say("<STX>3 low<CR><ETX>1;7<CR>")).toBe(QUEUED);
    const damaged = TAP_BLOCK.replace("4>5", "4>6");
    for (let retry = 0; retry < 3; retry++) expect(await peer.say(damaged)).toContain("<NAK>");
    expect(await peer.say(damaged)).toMatch(hungUp(503));
    expect(peer.pages).toEqual([PUMP]);
  });

  it.each([
    ["nobody<CR>hi<CR>", 510],
    ["2007664<CR>hi<CR>", 511],
    ["1200345<CR>", 515],
    [`1200345<CR>${"x".repeat(242)}<CR>`, 513],
    ["beeper<CR>hi<CR>", 504],
    ["digits<CR>hi<CR>", 505],
  ])("refuses %s with %i and goes on", async (data, code) => {
    const pagers = [
      { id: "beeper", capcode: 8, type: "tone" },
      { id: "digits", capcode: 16, type: "numeric" },
    ];
    const peer = await loggedIn({ pagers });
    expect(await peer.say(block(data))).toMatch(refused(code));
    expect(await peer.say(TAP_BLOCK)).toBe(QUEUED);
    expect(peer.pages).toEqual([PUMP]);
  });

  it("takes a full block of 256 bytes, and bounds a page of many", async () => {
    const peer = await loggedIn();
    expect(await peer.say(block(`1200345<CR>${"x".repeat(241)}<CR>`))).toBe(QUEUED);
    for (let count = 0; count < 30; count++) await peer.say(block("1".repeat(250), "<US>"));
    expect(await peer.say(block("<CR>hi<CR>"))).toMatch(refused(513));
  });

  it("says to try later when the queue is full", async () => {
    const peer = await loggedIn();
    peer.station.refusal = "queue-full";
    expect(await peer.say(TAP_BLOCK)).toMatch(refused(512));
  });

  it("checks the service, the login and the password", async () => {
    const host = createHost({ protocol: "tap", password: "s3cret" });
    expect(await new Peer(host).say("<ESC>PG1s3cret<CR>")).toBe(GO_AHEAD);
    expect(await new Peer(host).say("<ESC>PG1<CR>")).toMatch(hungUp(509));
    expect(await new Peer(host).say("<ESC>XY1<CR>")).toMatch(hungUp(508));
    expect(await new Peer(host).say("<ESC>P<CR>")).toBe("507 Invalid login<CR><NAK><CR>");
    expect(await new Peer(host).say(TAP_BLOCK + TAP_BLOCK)).toMatch(/507 Invalid login<CR><ESC><EOT><CR>$/);
    expect(host.station.pages).toEqual([]);
  });

  it("locks out an address that keeps guessing, for a minute, and no other", async () => {
    const host = createHost({ protocol: "tap", password: "s3cret" });
    for (let guess = 0; guess < 10; guess++) await new Peer(host).say(`<ESC>PG1${guess}<CR>`);
    expect(await new Peer(host).say("<ESC>PG1s3cret<CR>")).toMatch(hungUp(509));
    expect(await new Peer(host, { address: "127.0.0.2" }).say("<ESC>PG1s3cret<CR>")).toBe(GO_AHEAD);
    host.clock.advance(60_000);
    expect(await new Peer(host).say("<ESC>PG1s3cret<CR>")).toBe(GO_AHEAD);
  });

  it("hangs up on junk before a block", async () => {
    expect(await (await loggedIn()).say("junk<CR>")).toMatch(hungUp(502));
  });

  it("drops a stalled block, then a silent client", async () => {
    const peer = await loggedIn();
    await peer.say("<STX>1200345<CR>Pu");
    expect(await peer.wait(10_000)).toBe("");
    expect(await peer.wait(29_999)).toBe("");
    expect(await peer.wait(1)).toMatch(hungUp(501));
  });

  it("starts afresh on a serial line, and is quiet while that is idle", async () => {
    const peer = await loggedIn({}, { incoming: false });
    expect(await peer.wait(30_000)).toMatch(hungUp(501));
    expect(await peer.wait(1e6)).toBe("");
    expect(await peer.say(TAP_LOGIN + TAP_BLOCK)).toBe(`ID=<CR>${GO_AHEAD}${QUEUED}`);
  });

  it("has the options of the STI variant", async () => {
    const options = { implied_login: "PG3", stay_logged_in: true, detect_numeric: true, line_end: "crlf" };
    const peer = new Peer({ protocol: "tap", mode: "pocsag512", function_suffix: "letter", ...options });
    expect(await peer.say(block("1200345B<CR>555-12!<CR>7<CR>"))).toBe("211 Queued<CR><LF><ACK><CR><LF>");
    await peer.say("<EOT><CR>");
    expect(await peer.wait(1e6)).toBe("");
    expect(peer.ended).toBe(false);
    expect(peer.pages).toEqual([
      { capcode: 1200345, type: "numeric", text: "555-12.", function: 1, mode: "pocsag512" },
    ]);

    const byDigit = await loggedIn({ function_suffix: "digit" });
    await byDigit.say(block("12003453<CR>Pump 3 low<CR>"));
    expect(byDigit.pages).toEqual([{ ...PUMP, function: 2 }]);
  });
});
