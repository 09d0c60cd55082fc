import { once } from "node:events";
import { connect } from "node:net";
import { describe, expect, it, onTestFinished } from "vitest";
import { Broker } from "../../src/outputs/feeds/broker.js";
import { serve } from "../radio/support.js";
import { lacksProgram } from "../support/requirements.js";
import { eventually, mosquitto, page, site } from "./support.js";

const UNACCEPTABLE_VERSION = Buffer.of(0x20, 2, 0, 1);

/** Stands before a broker. While `gate.refuse` returns true for the version that a client asks for, it stops there. */
async function gateTo(broker, refuse) {
  const gate = { refuse, passed: [], sockets: [] };
  const server = await serve(async (socket) => {
    const [hello] = await once(socket, "data");
    const version = hello[hello.indexOf("MQTT") + 4];
    if (gate.refuse(version, socket)) return;
    gate.passed.push(version);
    gate.sockets.push(socket);
    const onward = connect(new URL(broker.url).port, "127.0.0.1").on("error", () => {});
    onward.write(hello);
    socket
      .on("close", () => onward.destroy())
      .pipe(onward)
      .pipe(socket);
  });
  onTestFinished(() => void server.close());
  return Object.assign(gate, { url: `mqtt://127.0.0.1:${server.address().port}` });
}

describe.skipIf(lacksProgram("mosquitto"))("a broker", () => {
  it("that forbids the topic has not been delivered to, and gets the pages once it allows it", async () => {
    const broker = await mosquitto({ accessRules: "topic read #\ntopic write pagewave/+/status\n" });
    const { messages } = await broker.client("pagewave/north/pages");
    const feeds = await site({ mqtt: broker.url, site: "north" });
    for (const text of ["first", "second"]) feeds.page(page({ text }));
    await eventually(() =>
      expect(feeds.reports.join()).toMatch(/refuses .* pagewave\/north\/pages \(Not authorized\)/),
    );
    expect(feeds.status()).toMatchObject([{ connected: false, delivered: 0, dropped: 0, pending: 2 }]);

    broker.setAccessRules("topic readwrite #\n");
    await eventually(() => expect(messages).toMatchObject([{ text: "first" }, { text: "second" }]));
    await eventually(() => expect(feeds.status()).toMatchObject([{ connected: true, delivered: 2, pending: 0 }]));
  });

  it("that forbids the status is reported", async () => {
    const broker = await mosquitto({ accessRules: "topic readwrite pagewave/+/pages\n" });
    const { reports } = await site({ mqtt: broker.url, site: "north" });
    await eventually(() => expect(reports.join()).toMatch(/refuses .* pagewave\/north\/status/));
  });

  it.each([
    ["refuses", (socket) => socket.end(UNACCEPTABLE_VERSION)],
    ["hangs up on", (socket) => socket.end()],
    ["resets", (socket) => socket.resetAndDestroy()],
  ])("that %s MQTT 5 gets 3.1.1, and 5 again after an upgrade", async (_, turnAway) => {
    const gate = await gateTo(await mosquitto(), (version, socket) => version === 5 && turnAway(socket));
    const feeds = await site({ mqtt: gate.url, site: "north" });
    feeds.page(page());
    await eventually(() => expect(feeds.status()[0].delivered).toBe(1));
    expect(feeds.reports).toEqual([expect.stringContaining("speaks only MQTT 3.1.1")]);

    gate.refuse = () => false;
    gate.sockets[0].destroy();
    await eventually(() => expect(gate.passed).toEqual([4, 5]));
  });

  it("that was down behind a proxy is not taken for an old one", async () => {
    const refused = [];
    const gate = await gateTo(await mosquitto(), (version, socket) => {
      return refused.length < 2 && refused.push(version) && socket.end();
    });
    const { reports } = await site({ mqtt: gate.url, site: "north" });
    await eventually(() => expect(reports.at(-1)).toMatch(/connected$/));
    expect([refused, gate.passed]).toEqual([[5, 4], [5]]);
  });

  it("keeps a subscriber's session while it is away", async () => {
    const url = new URL((await mosquitto()).url);
    const sessions = [];
    while (sessions.length < 2) {
      const broker = new Broker(url, { clientId: "hub", clean: false }, () => {});
      sessions.push((await once(broker.client, "connect"))[0].sessionPresent);
      await broker.close();
    }
    expect(sessions).toEqual([false, true]);
  });
});
