import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { readMessage } from "../../src/codec/pocsag/message.js";
import { pageWords } from "../../src/codec/pocsag/page-words.js";
import { blockFromText, blockToText, MAX_BLOCK_BYTES } from "../../src/hosts/serial-link.js";
import { Peer, written } from "./peer.js";

const CAPCODE = 1200400;
const connect = () => new Peer({ protocol: "pass-through", capcode: CAPCODE });
const number = fc.nat(0xffff);
const block = fc.record({
  stream: number,
  sequence: number,
  bytes: fc.uint8Array({ minLength: 1, maxLength: MAX_BLOCK_BYTES, size: "large" }).map(Buffer.from),
});

async function send(peer, ...messages) {
  for (const message of messages) {
    await peer.say(message);
    await peer.wait(100);
  }
  return peer.pages.splice(0);
}

async function hearAll(peer, pages) {
  let heard = "";
  for (const page of pages) heard += await peer.hear(page);
  return heard;
}

describe("the form on air", () => {
  it("is as documented", () => {
    // In plain base64 these seven bytes are EjQAAUhpAA==, and the next five 0000008=.
    expect(blockToText({ stream: 0x1234, sequence: 1, bytes: Buffer.from("Hi\0") })).toBe("Data EjQAAUhpAA");
    expect(blockFromText("Data !!!!!!;")).toEqual({ stream: 0xd34d, sequence: 0x34d3, bytes: Buffer.of(0x4f) });
  });

  it("passes through POCSAG whole, is read as alpha, and has nothing of a relay string", () =>
    fc.assert(
      fc.property(block, (given) => {
        const text = blockToText(given);
        expect(text).toMatch(/^[^\d[\]]{1,240}$/);
        const payloads = pageWords({ capcode: CAPCODE, type: "alpha", text })
          .slice(1)
          .map((word) => (word >>> 11) & 0xfffff);
        const read = readMessage({ capcode: CAPCODE, function: 3, payloads }, "closed", {});
        expect(blockFromText(read.text)).toEqual(given);
      }),
      { numRuns: 300 },
    ));

  it("is not found in other text", () =>
    fc.assert(fc.property(fc.string(), (text) => void expect(blockFromText(`Data base ${text}`)).toBeUndefined())));
});

describe("pass-through", () => {
  it("carries any bytes unchanged", () =>
    fc.assert(
      fc.asyncProperty(fc.array(fc.uint8Array({ maxLength: 400, size: "max" }), { maxLength: 3 }), async (messages) => {
        const pages = await send(connect(), ...messages);
        expect(await hearAll(connect(), pages)).toBe(written(Buffer.concat(messages)));
      }),
    ));

  it("keeps equal messages apart, and writes a page that is heard twice once", async () => {
    const [near, far] = [connect(), connect()];
    const [first, second] = await send(near, "a<00>", "a<00>");
    expect(await hearAll(far, [first, first, second, first])).toBe("a<00>a<00>");
    expect(await hearAll(near, [first])).toBe("");
    expect(await hearAll(far, await send(connect(), "restarted"))).toBe("restarted");
    expect(far.host.logged).toEqual([]);
  });

  it("passes over other pages, and logs those that it missed", async () => {
    const far = connect();
    const pages = await send(connect(), "1", "2", "3", "4");
    expect(await hearAll(far, [pages[0], { ...pages[1], capcode: 8 }, { ...pages[2], text: "Fire" }, pages[3]])).toBe(
      "14",
    );
    expect(far.host.logged).toEqual([expect.stringMatching(/lost: 2$/)]);
  });

  it("gives a page to every client", async () => {
    const first = connect();
    const [page] = await send(connect(), "both");
    const clients = [first, new Peer(first.host)];
    for (const { conversation } of clients) conversation.pageReceived(page);
    expect(await Promise.all(clients.map((client) => client.read()))).toEqual(["both", "both"]);
  });

  it("does not let a fast port fill the queue", async () => {
    const peer = connect();
    expect(await send(peer, Buffer.alloc(70 * MAX_BLOCK_BYTES))).toHaveLength(64);
    expect(peer.station.lost).toHaveLength(6);
    await peer.radiate();
    expect(await send(peer, "again")).toHaveLength(1);
  });

  it("is the serial link of a TReX, which still takes a command after a silence", async () => {
    const trex = new Peer({ protocol: "wt", capcode: CAPCODE });
    expect(await trex.say("WT0000008A11 a<CR>*TREX_TELEMETRY=1,0,1,2,0<CR><LF>")).toBe("OK<CR><LF>");
    const data = `WT<CR>${"x".repeat(MAX_BLOCK_BYTES - 3)}*SAVE<CR>`;
    expect(await hearAll(connect(), (await send(trex, data)).slice(1))).toBe(data);
    expect(await hearAll(trex, await send(connect(), "back<ETX>"))).toBe("back<ETX>");
    expect(await trex.say("*TREX_TELEMETRY=0,0,1,2,0<CR>WT0000008S11 b<CR>")).toBe("OK<CR><LF>b<CR>");
  });
});
