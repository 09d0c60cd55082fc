import { describe, expect, it } from "vitest";
import { MemoryLog } from "../../src/outputs/feeds/memory-log.js";
import { openFeeds } from "../../src/outputs/feeds/open-feeds.js";
import { parseConfig } from "../../src/station/config/load.js";
import { scratchFolder } from "../support/command.js";
import { FakeClock } from "../support/fake-clock.js";
import { eventually, page, site, START_MS, station, webServer } from "./support.js";

const texts = (bodies) => bodies.map((body) => body.text ?? body.message);

/** A feed on a clock that `hurry` winds on until a check passes. */
async function hurriedFeed(settings) {
  const [log, clock] = [new MemoryLog(100), new FakeClock()];
  const [feed] = await openFeeds([settings], { log, clock, origin: { site: "a", stream: 1 }, report() {} });
  const send = (...pages) => pages.forEach((each) => (log.append(each), feed.wake()));
  return { feed, send, hurry: (check) => eventually(() => (clock.advance(60_000), check())) };
}

describe("PagerMon", () => {
  it("gets the fields that it needs, a group call once for each member, and nothing empty or damaged", async () => {
    const server = await webServer();
    const feeds = await site({ pagermon: `${server.url}/pm/`, pagermonKey: "k3y", site: "north" });
    feeds.page(page({ type: "tone", text: "" }));
    feeds.page(page({ complete: false }));
    feeds.page(page());
    feeds.page(page({ protocol: "FLEX", capcode: 2029568, members: [1420033, 4297068542] }));
    expect(await eventually(() => expect(feeds.status()[0].pending).toBe(0)).then(feeds.close)).toEqual([
      expect.stringMatching(/2 delivered, 0 dropped/),
    ]);
    const seconds = Math.floor(START_MS / 1000);
    const rest = { message: "Pump 3 low", source: "north", datetime: seconds, timestamp: seconds };
    expect(server.accepted).toEqual(["0001234", "001420033", "4297068542"].map((address) => ({ address, ...rest })));
    expect(server.requests[0]).toMatchObject({ path: "/pm/api/messages", headers: { apikey: "k3y" } });
  });

  it("is not asked for ever to take what it answers with 500, nor sent the other members again", async () => {
    const server = await webServer();
    server.answer = ({ address }) => (address === "000000002" ? 500 : 200);
    const { feed, send, hurry } = await hurriedFeed({ type: "pagermon", url: server.url, key: "k" });
    send(page({ protocol: "FLEX", members: [1, 2, 3] }), page());
    await hurry(() => expect(feed.status()).toMatchObject({ pending: 0, delivered: 1, dropped: 1 }));
    expect(server.requests.map(({ body }) => Number(body.address))).toEqual([1, 2, 2, 2, 2, 2, 2, 3, 1234]);
  });
});

describe("a webhook", () => {
  it.each([503, 401, 302])("loses nothing while it answers %i, and gets the same key at each try", async (status) => {
    const server = await webServer();
    server.answer = () => (server.requests.length < 10 ? status : 200);
    const { feed, send, hurry } = await hurriedFeed({ type: "webhook", url: server.url, key: "t" });
    send(page({ text: "one" }), page({ text: "two" }));
    await hurry(() => expect(feed.status()).toMatchObject({ connected: true, pending: 0, delivered: 2, dropped: 0 }));
    expect(server.accepted).toMatchObject([{ ...page({ text: "one" }), site: "a", id: 1 }, { text: "two" }]);
    expect(new Set(server.requests.map(({ headers }) => headers["idempotency-key"])).size).toBe(2);
    expect(server.requests[0].headers.authorization).toBe("Bearer t");
  });

  it("in listen has a bounded buffer, whose drops are counted and reported", async () => {
    const server = await webServer();
    server.answer = () => 503;
    const feeds = await site({ webhook: `${server.url}/secret-path`, feedBuffer: "3" });
    for (let number = 1; number <= 10; number++) feeds.page(page({ text: `${number}` }));
    await eventually(() => expect(feeds.status()).toMatchObject([{ connected: false, pending: 4, dropped: 6 }]));
    server.answer = () => 200;
    await eventually(() => expect(texts(server.accepted)).toEqual(["1", "8", "9", "10"]));
    expect(feeds.reports.join("\n")).toMatch(/oldest pages are being dropped[^]*503/);
    expect(feeds.reports.join("\n")).not.toContain("secret");
  });

  it("in serve catches up from the log after a restart, with nothing from before the feed and nothing twice", async () => {
    const [server, folder] = [await webServer(), scratchFolder()];
    const config = { feed: [{ type: "webhook", url: server.url, exclude_ranges: [9] }] };
    const before = await station({}, folder);
    before.hear(page({ text: "earlier" }));
    await before.close();

    const first = await station(config, folder);
    server.answer = ({ text }) => (text === "one" ? 200 : 503);
    first.hear(page({ text: "one" }), page({ text: "two" }), page({ capcode: 9 }), page({ text: "three" }));
    await eventually(() =>
      expect(first.status().feeds).toMatchObject([{ connected: false, delivered: 1, pending: 3 }]),
    );
    await first.close();

    server.answer = () => 200;
    const second = await station(config, folder);
    await eventually(() => expect(second.status().feeds).toMatchObject([{ pending: 0, delivered: 2 }]));
    expect(texts(server.accepted)).toEqual(["one", "two", "three"]);
  });

  it("can be given only alerts, with no text", async () => {
    const server = await webServer();
    const running = await station({ feed: [{ type: "webhook", url: server.url, alerts_only: true, redact: true }] });
    running.hear(page(), page({ capcode: 7, alert: true, alternative: { type: "numeric", text: "8 430" } }));
    await eventually(() => expect(server.accepted).toMatchObject([{ capcode: 7, redacted: true }]));
    expect(server.accepted[0]).not.toHaveProperty("text");
    expect(server.accepted[0]).not.toHaveProperty("alternative");
  });
});

describe("mistakes", () => {
  it.each([
    [{ mqtt: "http://127.0.0.1" }, /--mqtt must be an address/],
    [{ mqtt: "mqtt://127.0.0.1/a/+" }, /--mqtt must be an address/],
    [{ webhook: "localhost:80" }, /--webhook must be an address/],
    [{ pagermon: "http://127.0.0.1" }, /--pagermon-key/],
    [{ pagermon: "http://127.0.0.1", pagermonKey: "a\r\nb: c" }, /ASCII/],
    [{ feedBuffer: "0" }, /--feed-buffer/],
  ])("in flags: %o", (flags, reason) => expect(site(flags)).rejects.toThrow(reason));

  it.each([
    [{ feed: [{ type: "irc", url: "" }] }, /feed\[1\]\.type must be one of mqtt, webhook, pagermon/],
    [{ feed: [{ type: "pagermon", url: "http://127.0.0.1" }] }, /feed\[1\]\.key is missing/],
    [{ sites: { url: "broker" } }, /sites\.url must be an address/],
  ])("in the configuration: %o", (config, reason) => {
    expect(() => parseConfig({ data_dir: "state", ...config }, ".")).toThrow(reason);
  });
});
