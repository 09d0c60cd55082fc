import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { readMessage } from "../../src/codec/pocsag/message.js";
import { pageWords } from "../../src/codec/pocsag/page-words.js";
import { blockFromText, blockToText, MAX_BLOCK_BYTES } from "../../src/hosts/serial-link.js";
import { Peer, written } from "./peer.js";
import { connectTo } from "./real-station.js";

const CAPCODE = 1200400;
const connect = () => new Peer({ protocol: "pass-through", capcode: CAPCODE });
const block = fc.record({
  stream: fc.integer({ min: 0, max: 2 ** 32 - 1 }),
  sequence: fc.nat(0xffff),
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
    // In plain base64 these are EjRWeAABSGkA and 0000000000008g==.
    expect(blockToText({ stream: 0x12345678, sequence: 1, bytes: Buffer.from("Hi\0") })).toBe("Data EjRWeAABSGkA");
    const bytes = Buffer.of(0xd3, 0x4d, 0x34, 0xf2);
    expect(blockFromText("Data !!!!!!!!!!!!;g")).toEqual({ stream: 0xd34d34d3, sequence: 0x4d34, bytes });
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

  it.each(["pocsag2400", "flex6400"])("stays in order in %s, over bursts that the on-air limit ends", async (mode) => {
    const timing = { max_on_air_s: 6, min_off_air_s: 1 };
    const { peer, pass, sent } = await connectTo({ protocol: "pass-through", capcode: CAPCODE, mode }, { timing });
    const messages = Array.from({ length: 16 }, (_, index) => String(index).repeat(index % 3 ? 80 : 1));
    for (const message of messages) {
      await peer.say(message);
      await peer.wait(100);
    }
    await pass(60_000);
    expect(
      await hearAll(
        connect(),
        sent.map(({ page }) => page),
      ),
    ).toBe(messages.join(""));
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
