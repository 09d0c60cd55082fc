import { createSocket } from "node:dgram";
import { once } from "node:events";
import { request } from "node:http";
import { createServer } from "node:net";
import { connect as connectTls } from "node:tls";
import { describe, expect, it, onTestFinished } from "vitest";
import { hostSchema } from "../../src/hosts/config.js";
import { startHost } from "../../src/hosts/start-host.js";
import { scratchFolder } from "../support/command.js";
import { FakeClock } from "../support/fake-clock.js";
import { lacksProgram } from "../support/requirements.js";
import { dial, eventually, portOf, pseudoTerminal, talkOver } from "./client.js";
import { FakeStation } from "./fake-station.js";
import { wire, written } from "./peer.js";
import { EXAMPLES, PUMP } from "./vectors.js";

const LINE = "ca1200345 4 Pump 3 low<CR>";
const ECHO = "ca12003454<CR>";
const SENT = " Page Sent<CR><LF>";
const HEARD = { ...PUMP, protocol: "POCSAG", mode: "pocsag1200", function: 3, complete: true };

async function serve(entry) {
  const [station, clock, logged] = [new FakeStation(), new FakeClock(), []];
  const config = hostSchema.parse({ protocol: "salcom", listen: "tcp://127.0.0.1:0", ...entry });
  const host = await startHost(config, { station, clock, log: (line) => logged.push(line) });
  onTestFinished(() => host.close());
  /** For conditions that wait on the host's timers. */
  const inTime = (read) => eventually(() => (clock.advance(500), read()));
  return { ...host, station, clock, logged, inTime };
}

async function udpClient(address = "127.0.0.1") {
  const socket = createSocket("udp4");
  await once(socket.bind(0, address), "listening");
  onTestFinished(() => void socket.close());
  const client = { heard: "", port: socket.address().port };
  client.say = (host, text) => socket.send(wire(text), portOf(host.address), "127.0.0.1");
  socket.on("message", (bytes) => (client.heard += written(bytes)));
  return client;
}

describe("a TCP listener", () => {
  it("keeps clients apart, and gives all of them each sound page that is received", async () => {
    const host = await serve();
    const [slow, quick] = [await dial(host.address), await dial(host.address)];
    slow.say("ca0000008 1 half");
    quick.say(LINE);
    await eventually(() => quick.heard).toBe(ECHO);
    host.station.settle();
    await eventually(() => quick.heard).toBe(ECHO + SENT);
    host.station.injectReceived({ ...HEARD, text: "Pump \ufffd low", complete: false });
    host.station.injectReceived(HEARD);
    await eventually(() => slow.heard).toBe(`${LINE}<LF>`);
    await eventually(() => quick.heard).toBe(`${ECHO}${SENT}${LINE}<LF>`);
  });

  it("gives a WT client a group call once for each member", async () => {
    const host = await serve({ protocol: "wt" });
    const client = await dial(host.address);
    await eventually(host.clients).toBe(1);
    host.station.injectReceived({ ...HEARD, protocol: "FLEX", mode: "flex6400", text: "a", members: [8, 123456789] });
    await eventually(() => client.heard).toBe("WT0000008A42 a<CR>WT123456789A42 a<CR>");
  });

  it("tells a client that has closed its sending side what became of its page", async () => {
    const host = await serve();
    const client = await dial(host.address);
    client.stream.end(wire(`${LINE}ca1200345 4 cut sh`));
    await eventually(() => client.heard).toBe(`${ECHO}ERROR<CR><LF>`);
    host.station.settle();
    await client.closed;
    expect(client.heard).toBe(`${ECHO}ERROR<CR><LF>${SENT}`);
  });

  it("pages all that a client wrote before it hung up without reading", async () => {
    const host = await serve();
    const client = await dial(host.address);
    client.stream.write(wire(LINE.repeat(200)), () => client.stream.destroy());
    await eventually(() => host.station.pages.length).toBe(200);
    await eventually(host.clients).toBe(0);
  });

  it("admits only addresses in allow", async () => {
    const host = await serve({ allow: ["127.0.0.2/31"] });
    const stranger = await dial(host.address);
    stranger.say(LINE);
    await stranger.closed;
    const friend = await dial(host.address, { localAddress: "127.0.0.3" });
    friend.say(LINE);
    await eventually(() => friend.heard).toBe(ECHO);
    expect(host.station.pages).toHaveLength(1);
    expect(host.logged).toEqual([expect.stringContaining("127.0.0.1: refused, since it is not in allow")]);
  });

  it("makes room by closing a silent or useless client, and otherwise refuses the newcomer", async () => {
    const host = await serve({ max_clients: 1 });
    const silent = await dial(host.address);
    const noisy = await dial(host.address);
    await silent.closed;
    noisy.say("junk<CR>");
    await eventually(() => noisy.heard).toBe("ERROR<CR><LF>");
    host.clock.advance(5000);
    const sender = await dial(host.address);
    sender.say(LINE);
    await noisy.closed;
    await eventually(() => sender.heard).toBe(ECHO);
    host.clock.advance(5000);
    const extra = await dial(host.address);
    await extra.closed;
    expect(extra.heard).toBe("ERROR<CR><LF>");
    expect(host.clients()).toBe(1);
  });

  it("drops a client that never reads, and bounds the log", async () => {
    const host = await serve({ protocol: "wt" });
    const deaf = await dial(host.address);
    deaf.stream.pause();
    await eventually(host.clients).toBe(1);
    deaf.say("junk<CR>".repeat(100));
    await eventually(() => (deaf.say("*CONFIG<CR>".repeat(500)), host.clients())).toBe(0);
    expect(host.logged).toHaveLength(21);
  });

  it.each(EXAMPLES)("never makes a page of an HTTP request to $name", async ({ entry, input }) => {
    const host = await serve(entry);
    const path = `/${"x".repeat(3000)}`;
    const post = request({ host: "127.0.0.1", port: portOf(host.address), method: "POST", path, agent: false });
    await once(post.end(wire(`<CR><LF>${input}`)), "error");
    await eventually(host.clients).toBe(0);
    expect(host.station.pages).toEqual([]);
    expect(host.logged.join()).toContain("speaks HTTP");
  });

  it("knows a request that comes in pieces, and TLS, but not text that only looks like one", async () => {
    const host = await serve({ protocol: "raw", capcode: 8, setup: ["*RAW_LEN=3"] });
    const browser = await dial(host.address);
    for (const character of "GET / HTTP/1.1\r\n") {
      browser.say(character);
      await new Promise(setImmediate);
    }
    await browser.closed;
    await once(connectTls({ host: "127.0.0.1", port: portOf(host.address) }), "error");
    expect(host.station.pages).toEqual([]);
    (await dial(host.address)).say("GET");
    await host.inTime(() => host.station.pages).toMatchObject([{ text: "GET" }]);
  });

  it("names the cure for a port in use, and a pager or channel that the station would refuse", async () => {
    const { address } = await serve();
    await expect(serve({ listen: address })).rejects.toThrow(/cannot listen on tcp:.*the port is in use/);
    await expect(serve({ channel: "south" })).rejects.toThrow(/channel: unsupported/);
    await expect(serve({ protocol: "comp1", pagers: [{ capcode: 2007664 }] })).rejects.toThrow(/pagers: bad-capcode/);
  });
});

describe("a TCP client", () => {
  it("waits for the far end, and comes back after the link drops", async () => {
    const links = [];
    const server = createServer((socket) => links.push(socket));
    await once(server.listen(0, "127.0.0.1"), "listening");
    const { port } = server.address();
    await once(server.close(), "close");
    const host = await serve({ listen: undefined, connect: `tcp://127.0.0.1:${port}` });
    await eventually(() => host.logged.join()).toContain("ECONNREFUSED");
    await once(server.listen(port, "127.0.0.1"), "listening");
    onTestFinished(() => void server.close());
    for (const count of [1, 2]) {
      await host.inTime(() => links.length).toBe(count);
      const far = talkOver(links.at(-1));
      far.say(LINE);
      await eventually(() => far.heard).toBe(ECHO);
      far.stream.destroy();
    }
  });
});

describe("a UDP listener", () => {
  it("answers each sender, and passes received pages to remote until someone writes", async () => {
    const [remote, first, second, stranger] = await Promise.all([1, 1, 1, 2].map((n) => udpClient(`127.0.0.${n}`)));
    const options = { remote: `udp://127.0.0.1:${remote.port}`, allow: ["127.0.0.1"] };
    const host = await serve({ listen: "udp://127.0.0.1:0", ...options });
    host.station.injectReceived(HEARD);
    stranger.say(host, LINE);
    first.say(host, "ca1200345 4 Pu");
    second.say(host, "ca0000008 1<CR>");
    await eventually(() => second.heard).toBe("ca00000081<CR>");
    first.say(host, "mp 3 low<CR>");
    await eventually(() => first.heard).toBe(ECHO);
    host.station.injectReceived(HEARD);
    await eventually(() => [remote.heard, first.heard]).toEqual([`${LINE}<LF>`, `${ECHO}${LINE}<LF>`]);
    expect(host.station.pages).toMatchObject([{ capcode: 8 }, PUMP]);
  });

  it("forgets the quietest sender when there are too many, and takes no STUN message", async () => {
    const host = await serve({ listen: "udp://127.0.0.1:0", max_clients: 2 });
    (await udpClient()).say(host, `<00><01><00><20><21><12><a4><42><CR>${LINE}`);
    for (let count = 0; count < 4; count++) {
      const client = await udpClient();
      client.say(host, LINE);
      await eventually(() => client.heard).toBe(ECHO);
    }
    expect([host.clients(), host.station.pages.length]).toEqual([2, 4]);
  });
});

describe("a serial port", () => {
  it.skipIf(lacksProgram("socat"))("is opened again after it is unplugged", async () => {
    const folder = scratchFolder();
    const first = await pseudoTerminal(folder);
    const host = await serve({ listen: `serial:${first.path}` });
    first.say(LINE);
    await eventually(first.heard).toBe(ECHO);
    await first.unplug();
    await host.inTime(host.clients).toBe(0);
    const second = await pseudoTerminal(folder);
    await host.inTime(host.clients).toBe(1);
    second.say(LINE);
    await eventually(second.heard).toBe(ECHO);
  });

  it("that does not exist gets the cure", async () => {
    await expect(serve({ listen: `serial:${scratchFolder()}/tty` })).rejects.toThrow(/no such port; look for it under/);
  });
});
