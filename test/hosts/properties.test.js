import { getHeapStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Peer, wire } from "./peer.js";
import { EXAMPLES } from "./vectors.js";

setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc");
const SERIAL = { incoming: false };

function memoryInUse() {
  collectGarbage();
  const { used_heap_size, external_memory } = getHeapStatistics();
  return used_heap_size + external_memory;
}

/** Whole requests, pieces of them, controls and noise, in any order. */
function traffic(input) {
  const bytes = wire(input);
  const piece = fc.tuple(fc.nat(bytes.length), fc.nat(bytes.length)).map(([from, to]) => bytes.subarray(from, to));
  const command = fc.constantFrom(
    "*TX_PROTO=RAW\r",
    "*CONFIG\r",
    "*RX_RANGE=",
    "*PSD_F",
    "DATA\n",
    "HOLD ",
    "\r",
    "\n",
  );
  const parts = [fc.constant(bytes), piece, fc.uint8Array({ max: 31 }), fc.uint8Array(), command.map(wire)];
  return fc.array(fc.oneof(...parts), { maxLength: 12 }).map((list) => Buffer.concat(list));
}

async function outcome(entry, chunks, link) {
  const peer = new Peer(entry, link);
  for (const chunk of chunks) await peer.conversation.receive(chunk);
  const replies = (await peer.read()) + (await peer.radiate()) + (await peer.wait(100_000));
  expect(peer.host.logged.join()).not.toContain("internal error");
  return { replies, pages: peer.pages, ended: peer.ended };
}

describe.each(EXAMPLES)("$name", ({ name, entry, input, page }) => {
  it("gives the same result however input is split, and never throws on garbage", () =>
    fc.assert(
      fc.asyncProperty(traffic(input), fc.array(fc.nat(400)), fc.boolean(), async (bytes, cuts, incoming) => {
        const ends = [...cuts.sort((a, b) => a - b), bytes.length + 400];
        const chunks = ends.map((end, index) => bytes.subarray(ends[index - 1] ?? 0, end));
        expect(await outcome(entry, chunks, { incoming })).toEqual(await outcome(entry, [bytes], { incoming }));
      }),
    ));

  it("takes a page byte by byte, after any garbage and a pause", () =>
    fc.assert(
      fc.asyncProperty(fc.uint8Array({ maxLength: 300, size: "max" }), async (garbage) => {
        const peer = new Peer(entry, SERIAL);
        await peer.say(garbage);
        for (let timeouts = 0; timeouts < 2; timeouts++) await peer.wait(100_000);
        for (const byte of wire(input)) await peer.conversation.receive(Buffer.of(byte));
        expect(peer.pages.at(-1)).toMatchObject(page);
      }),
      { numRuns: 20 },
    ));

  it("keeps nothing of an endless request", async () => {
    const peer = new Peer(entry, SERIAL);
    // RAW would rightly page all of it, and the fake station would keep those pages.
    peer.station.submit = async () => ({ accepted: true, ids: [] });
    await peer.say(wire(input).subarray(0, name === "tap" || name === "espa" ? 12 : 4));
    const chunk = Buffer.alloc(250_000, "x");
    await peer.say(chunk);
    const before = memoryInUse();
    for (let count = 0; count < 4; count++) await peer.say(chunk);
    expect(memoryInUse() - before).toBeLessThan(2 * chunk.length);
  });
});

const LINE_PROTOCOLS = EXAMPLES.filter(({ name }) => !["tap", "espa", "datagram", "tnpp", "raw"].includes(name));

describe.each(["\r", "\n", "\r\n", "\n\r", "\r\0"])("lines that end in %j", (ending) => {
  it.each(LINE_PROTOCOLS)("suit $name", async ({ entry, input, page }) => {
    const peer = new Peer(entry, SERIAL);
    expect(await peer.say(input.replace(/<CR>(<LF>)?/g, ending).repeat(2))).not.toMatch(/ERROR|>5\d\d /);
    expect(peer.pages).toMatchObject([page, page]);
  });

  it("suit TAP outside its blocks", async () => {
    const peer = new Peer({ protocol: "tap" }, SERIAL);
    const block = `<STX>123<CR>ABC<CR><ETX>17;${ending}`;
    const replies = await peer.say(`${ending}<ESC>PG1${ending}${block}${block}<EOT>${ending}`);
    expect(replies.match(/ID=|\d{3}/g)).toEqual(["ID=", "110", "211", "211", "115"]);
  });
});
