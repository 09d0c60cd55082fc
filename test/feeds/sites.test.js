import { describe, expect, it } from "vitest";
import { scratchFolder, start } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";
import { eventually, mosquitto, page, site, station, webServer } from "./support.js";

const LEVELS = { north: -30, "south/2": -50, east: -40 };
const NAMES = Object.keys(LEVELS);
const numbered = (number, name) =>
  page({ text: `Page ${number}`, seconds: number, rssiDbfs: LEVELS[name], snrDb: 70 + LEVELS[name] });
const range = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);
const online = (hub) => hub.status().sites.filter((each) => each.online);

async function threeSites(broker) {
  const sites = await Promise.all(NAMES.map((name) => site({ mqtt: broker.url, site: name })));
  return {
    hear: (from, to) =>
      range(from, to).forEach((number) => sites.forEach((each, i) => each.page(numbered(number, NAMES[i])))),
    sent: () => eventually(() => expect(sites.map((each) => each.status()[0].pending)).toEqual([0, 0, 0])),
  };
}

function hasAll(hub, count) {
  const sightings = [
    ["north", -30],
    ["east", -40],
    ["south/2", -50],
  ];
  return eventually(() => {
    const entries = hub.entries().sort((a, b) => a.position - b.position);
    expect(
      entries.map(({ text, snrDb, sites }) => [text, snrDb, sites.map((each) => [each.site, each.rssiDbfs])]),
    ).toEqual(range(0, count).map((number) => [`Page ${number}`, 40, sightings]));
  });
}

describe.skipIf(lacksProgram("mosquitto"))("with a real broker", () => {
  it("an ordinary subscriber gets each page, and the status of the site", async () => {
    const broker = await mosquitto();
    const { messages } = await broker.client("alarms/north/#");
    const feeds = await site({ mqtt: `${broker.url}/alarms`, site: "north" });
    feeds.page(page());
    await eventually(() => expect(feeds.status()[0].delivered).toBe(1));
    await feeds.close();
    const on = (kind) => messages.filter(({ topic }) => topic === `alarms/north/${kind}`);
    await eventually(() => expect(on("status")).toMatchObject([{ online: true }, { online: false }]));
    expect(on("pages")).toMatchObject([{ ...page(), site: "north", id: 1 }]);
  });

  it("a site that is killed goes offline by its last will", async () => {
    const broker = await mosquitto();
    const hub = await station({ sites: { url: broker.url } });
    const script = `(await import(process.argv[1])).startFeedsFromFlags({ mqtt: process.argv[2], site: "far", feedBuffer: "1" }, console.error)`;
    const module = new URL("../../dist/src/cli/options/feeds.js", import.meta.url);
    const { child } = start(process.execPath, ["--input-type=module", "-e", script, module, broker.url]);
    await eventually(() => expect(online(hub)).toMatchObject([{ site: "far" }]));
    child.kill("SIGKILL");
    await eventually(() => expect(hub.status().sites).toMatchObject([{ site: "far", online: false }]));
  });

  it("three sites merge, and nothing is lost when the broker is killed in mid-stream", async () => {
    const broker = await mosquitto();
    const hub = await station({ sites: { url: broker.url } });
    const sites = await threeSites(broker);
    sites.hear(0, 30);
    await eventually(() => expect(hub.entries().length).toBeGreaterThan(0));
    await broker.kill();
    sites.hear(30, 40);
    await broker.start();
    sites.hear(40, 50);
    await hasAll(hub, 50);
    expect(hub.status().counters.received).toBe(50);
    await eventually(() => expect(online(hub)).toHaveLength(3));
  });

  it("a station gets what a forgetful broker took while the station was away", async () => {
    const [broker, folder] = [await mosquitto(), scratchFolder()];
    const config = { sites: { url: broker.url } };
    const first = await station(config, folder);
    const sites = await threeSites(broker);
    sites.hear(0, 5);
    await hasAll(first, 5);
    await first.close();
    await broker.kill();
    await broker.start();
    sites.hear(5, 70);
    await sites.sent();
    await hasAll(await station(config, folder), 70);
  });

  it("stations that publish and merge on one broker do not echo pages round", async () => {
    const broker = await mosquitto();
    const config = { sites: { url: broker.url, hold_s: 0 }, feed: [{ type: "mqtt", url: broker.url }] };
    const [a, b] = [await station({ ...config, name: "a" }), await station({ ...config, name: "b" })];
    a.hear(page({ text: "first" }));
    await eventually(() => expect(b.status().feeds[0].delivered).toBe(1));
    b.hear(page({ text: "second" }));
    await eventually(() => expect(a.status().feeds[0].delivered).toBe(2));
    for (const each of [a, b]) expect(each.entries().map(({ text }) => text)).toEqual(["first", "second"]);
  });

  it("PagerMon gets a merged page once, even if the whole copy comes late", async () => {
    const [broker, server] = [await mosquitto(), await webServer()];
    const hub = await station({
      sites: { url: broker.url, hold_s: 0.1 },
      feed: [{ type: "pagermon", url: server.url, key: "k" }],
    });
    const [near, far] = await Promise.all(["near", "far"].map((name) => site({ mqtt: broker.url, site: name })));
    far.page(page({ complete: false, text: "Pump \uFFFD" }));
    await eventually(() => expect([hub.entries().length, hub.status().feeds[0].pending]).toEqual([1, 0]));
    near.page(page());
    near.page(page({ text: "Next" }));
    await eventually(() => expect(server.accepted.map(({ message }) => message)).toEqual(["Pump 3 low", "Next"]));
  });

  it("what is not a page is ignored, and unknown fields are dropped", async () => {
    const broker = await mosquitto();
    const hub = await station({ sites: { url: broker.url } });
    const client = await broker.client();
    await client.publishAsync("pagewave/x/status", '{"online":true}', { retain: true });
    await eventually(() => expect(online(hub)).toHaveLength(1));
    const junk = [
      "",
      "{",
      "null",
      "[]",
      JSON.stringify(page({ capcode: "1" })),
      JSON.stringify(page({ time: "soon" })),
    ];
    for (const kind of ["replay", "pages"]) for (const payload of junk) client.publish(`pagewave/x/${kind}`, payload);
    client.publish("pagewave/%/pages", JSON.stringify(page()));
    client.publish("pagewave/x/pages", JSON.stringify(page({ id: 99, alert: true, extra: 1 })));
    const sites = [{ site: "x", complete: true, time: page().time }];
    await eventually(() => expect(hub.entries()).toEqual([{ ...page(), id: 1, sites }]));
    expect(hub.reports.filter((line) => line.includes("ignoring"))).toHaveLength(1);
  });
});
