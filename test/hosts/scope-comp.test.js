import { describe, expect, it } from "vitest";
import { Peer } from "./peer.js";
import { PUMP } from "./vectors.js";

describe("Scope", () => {
  it("reads lines with and without a rate letter, and says nothing", async () => {
    const peer = new Peer({ protocol: "scope" });
    expect(await peer.say("AF1200345DPump 3 low<CR>NN0000008A12<CR>junk<CR>AS0000008B<CR>A0000008Ca<CR>")).toBe("");
    expect(peer.pages).toEqual([
      { ...PUMP, mode: "pocsag1200", function: 3 },
      { capcode: 8, type: "numeric", text: "12", mode: "pocsag512", function: 0 },
      { capcode: 8, type: "tone", text: "", mode: "pocsag2400", function: 1 },
      { capcode: 8, type: "alpha", text: "a", function: 2 },
    ]);
  });

  it("can answer as WaveWare does", async () => {
    const peer = new Peer({ protocol: "scope", reply: true });
    expect(await peer.say("AF1200345Da<CR>AF1200345Ea<CR>")).toBe("Page Queued Okay<CR><LF>ERROR<CR><LF>");
  });
});

it.each([
  [{ protocol: "scope" }, "AF0000008D"],
  [{ protocol: "comp1", pagers: [{ capcode: 8 }] }, ""],
  [{ protocol: "comp2" }, "8<CR>"],
  [{ protocol: "raw", capcode: 8 }, ""],
])("records a refused page that %j cannot answer", async (entry, opening) => {
  const peer = new Peer(entry);
  peer.station.refusal = "queue-full";
  await peer.say(`${opening}Fire<CR>`);
  expect(peer.station.lost).toMatchObject([{ capcode: 8, text: "Fire" }]);
});

describe("COMP1", () => {
  const pagers = [{ capcode: 1200345 }, { capcode: 8, type: "numeric", mode: "pocsag512" }];

  it("pages every pager, and beeps one that cannot show the text", async () => {
    const peer = new Peer({ protocol: "comp1", pagers });
    expect(await peer.say("Pump 3 low<CR><SOH>noise<CR>")).toBe("");
    expect(peer.pages).toEqual([PUMP, { capcode: 8, type: "tone", text: "", mode: "pocsag512" }]);
  });

  it("sends unterminated text after 10 s", async () => {
    const peer = new Peer({ protocol: "comp1", pagers });
    await peer.say("112");
    await peer.wait(9999);
    expect(peer.pages).toEqual([]);
    await peer.wait(1);
    expect(peer.pages).toMatchObject([{ text: "112" }, { text: "112", type: "numeric" }]);
  });
});

describe("COMP2", () => {
  it.each([
    ["12<CR>Pump 3 low<CR>", PUMP],
    ["12~Pump 3 low~<CR><LF>", PUMP],
    ["1200345B<CR><LF>a~b<CR><LF>", { ...PUMP, text: "a~b", function: 1 }],
    ["12<CR><LF><CR><LF>", { ...PUMP, type: "tone", text: "" }],
    ["99<CR>half a mess<DEL><DEL><DEL>12<CR>Pump 3 low<CR>", PUMP],
    ["line noise<CR>12<CR>Pump 3 low<CR>", PUMP],
    ["12<CR>Pump 3 low", PUMP],
  ])("reads %s", async (input, page) => {
    const peer = new Peer({ protocol: "comp2", pagers: [{ id: "12", capcode: 1200345 }] });
    expect((await peer.say(input)) + (await peer.wait(10_000))).toBe("");
    expect(peer.pages).toEqual([page]);
  });

  it("records the page to an ID that a strict table lacks, and does not read its text as the next ID", async () => {
    const pagers = [12, 7].map((id) => ({ id: `${id}`, capcode: 1200000 + id }));
    const peer = new Peer({ protocol: "comp2", strict_pagers: true, pagers });
    await peer.say("13<CR>12<CR>7<CR>Bed 4 emergency<CR>14B~Fire~");
    expect(peer.pages).toMatchObject([{ capcode: 1200007, text: "Bed 4 emergency" }]);
    expect(peer.station.lost).toMatchObject([
      { capcode: 13, text: "12" },
      { capcode: 14, text: "Fire", function: 1 },
    ]);
  });
});
