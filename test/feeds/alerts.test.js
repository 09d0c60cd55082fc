import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { parse } from "smol-toml";
import { describe, expect, it } from "vitest";
import { compileTemplate, readContentType } from "../../src/outputs/feeds/body-template.js";
import { scratchFolder } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";
import { eventually, mosquitto, page, site, station, webServer } from "./support.js";

const AWKWARD = '-a "b" \\ &c=d + 100% <b> @everyone {{site}} $& é😀';
const fill = (source, type, text) => compileTemplate(source, readContentType(type)).fill(() => text);

describe("a template", () => {
  it("gives any text back whole to a reader of its type", () => {
    fc.assert(
      fc.property(fc.oneof(fc.string({ unit: "binary" }), fc.constant(AWKWARD)), (text) => {
        expect(JSON.parse(fill('{"a":{"b":"{{text}}"}}', "json", text))).toEqual({ a: { b: text } });
        expect([...new URLSearchParams(fill("a={{ text }}&b=1", "form", text))]).toEqual([
          ["a", text],
          ["b", "1"],
        ]);
        expect(fill('<a b="{{text}}"/>', "text/html", text)).toMatch(/^<a b="([^<>"'&]|&#\d+;)*"\/>$/);
      }),
    );
    expect(fill("{{text}}", "text", "a\r\nb\x1b")).toBe("a\nb<ESC>");
  });

  it("cuts a field before escaping it, and between characters", () => {
    expect(['""""', '"""""', "ab😀cd"].map((text) => fill('"{{text:4}}"', "json", text))).toEqual([
      '"\\"\\"\\"\\""',
      '"\\"\\"\\"…"',
      '"ab…"',
    ]);
  });

  it.each([
    [{ webhookBody: '{"a":{{text}}}' }, /^--webhook-body is not valid JSON: put each field inside quotes/],
    [{ webhookBody: '"\\{{capcode}}"' }, /not valid JSON/],
    [{ webhookBody: '"{{txet}}"' }, /has no field \{\{txet\}\}; the fields are text, /],
    [{ webhookBody: '"{{text}"' }, /has no field \{\{text\};/],
    [{ webhookBody: "a", webhookType: "image/png" }, /^--webhook-type must be json, form/],
    [{ webhookType: "text" }, /^--webhook-type needs --webhook-body/],
    [{ alertsOnly: true }, /^--alerts-only needs --alert/],
  ])("is refused at the start for %j", async (flags, message) => {
    await expect(site({ webhook: "http://localhost:9", ...flags })).rejects.toThrow(message);
  });
});

describe("the recipe in the docs", () => {
  const docs = readFileSync(new URL("../../docs/alerts.md", import.meta.url), "utf8");
  const recipes = [...docs.matchAll(/```toml\n([^`]*)/g)].map(([, toml]) => parse(toml).feed[0]);

  /** What the mock gets for an awkward alert, a tone alert and a long one. A page that is no alert comes first. */
  async function requestsOf(feedFor, count = 3) {
    const server = await webServer();
    const hub = await station({ feed: feedFor(server.url) });
    hub.aliasBook.add([{ address: "1234/3", name: "-Crew & co" }]);
    const alerts = [
      { text: AWKWARD },
      { capcode: 8, type: "tone", text: "" },
      { text: "x".repeat(5000), complete: false },
    ];
    hub.hear(page(), ...alerts.slice(0, count).map((fields) => page({ ...fields, alert: true })));
    await eventually(() => expect(hub.status().feeds[0]).toMatchObject({ delivered: count, pending: 0 }));
    return server.requests;
  }

  it.each([
    ["ntfy", "/", "message", 4096, (title, message) => ({ topic: "TOPIC", title, message, priority: 4 })],
    [
      "Pushover",
      "/1/messages.json",
      "message",
      1024,
      (title, message) => ({ token: "APP_TOKEN", user: "USER_KEY", priority: "1", title, message }),
    ],
    [
      "Telegram",
      "/botBOT_TOKEN/sendMessage",
      "text",
      4096,
      (title, message) => ({ chat_id: "CHAT_ID", text: `${title}\n${message}` }),
    ],
    [
      "Discord",
      "/api/webhooks/WEBHOOK_ID/WEBHOOK_TOKEN",
      "content",
      2000,
      (title, message) => ({ content: `${title}: ${message}`, allowed_mentions: { parse: [] } }),
    ],
  ])("for %s posts what that service takes", async (name, path, textKey, maxLength, bodyOf) => {
    const recipe = recipes.find((each) => each.name === name);
    const requests = await requestsOf((mock) => ({ ...recipe, url: mock + new URL(recipe.url).pathname }));
    const isForm = requests[0].headers["content-type"] === "application/x-www-form-urlencoded";
    const bodies = requests.map(({ body }) => (isForm ? Object.fromEntries(new URLSearchParams(body)) : body));
    expect(requests[0].path).toBe(path);
    expect(bodies.slice(0, 2)).toEqual([bodyOf("-Crew & co", AWKWARD), bodyOf("8/3", "[tone]")]);
    expect(bodies[2][textKey]).toMatch(/\[incomplete\] x+…$/);
    expect(bodies[2][textKey].length).toBeLessThanOrEqual(maxLength);
  });

  it.skipIf(lacksProgram("apprise"))("for apprise notifies through it", async () => {
    const recipe = recipes.find(({ command }) => command?.includes("apprise"));
    expect(recipe.command).toMatch(/ json:\/\/localhost:8000$/);
    const feedFor = (mock) => ({
      ...recipe,
      timeout_s: 90,
      command: recipe.command.replace("localhost:8000", new URL(mock).host),
    });
    expect(await requestsOf(feedFor, 1)).toMatchObject([{ body: { title: "-Crew & co", message: AWKWARD } }]);
  });
});

describe("a command", () => {
  it("runs one at a time, in order, and only for alerts if asked", async () => {
    const path = join(scratchFolder(), "runs");
    const exec = `echo "<$PAGEWAVE_TEXT" >> ${path}; sleep 0.02; echo ">" >> ${path}`;
    const feeds = await site({ exec: [exec], alert: ["."], alertsOnly: true });
    for (const text of ["a", "routine", "b\0\n"]) feeds.page(page({ text, alert: text !== "routine" }));
    await feeds.drained();
    expect(readFileSync(path, "utf8")).toBe("<a\n>\n<b<NUL><LF>\n>\n");
  });

  it("is killed with its children when its time is up, and the next page still goes", async () => {
    const folder = scratchFolder();
    const exec = `cd ${folder}; [ $PAGEWAVE_TEXT = slow ] || exit 0; (while :; do touch alive; sleep 0.01; done) & wait`;
    const feeds = await site({ exec: [exec], execTimeout: "1" });
    for (const text of ["slow", "next"]) feeds.page(page({ text }));
    await feeds.drained();
    expect(feeds.reports[0]).toBe("exec: the command was stopped after 1 s; dropping the page to 1234");
    expect(await feeds.close()).toEqual(["exec: 1 delivered, 1 dropped"]);
    const probe = await site({ exec: [`rm ${folder}/alive && sleep 0.2`] });
    probe.page(page());
    await probe.drained();
    expect(await probe.close()).toEqual(["exec: 1 delivered, 0 dropped"]);
    expect(existsSync(join(folder, "alive"))).toBe(false);
  });

  it("that fails is reported and not run again, even if it leaves a long page unread", async () => {
    const feeds = await site({ exec: ["exit 127"] });
    feeds.page(page({ text: "x".repeat(200_000) }));
    await feeds.drained();
    expect(await feeds.close()).toEqual(["exec: 0 delivered, 1 dropped"]);
    expect(feeds.reports).toEqual([expect.stringMatching(/status 127 \(it was not found\); dropping/)]);
  });
});

it.skipIf(lacksProgram("mosquitto"))(
  "announces a site to Home Assistant, again after the broker restarts",
  async () => {
    const broker = await mosquitto();
    const feeds = await site({ mqtt: broker.url, homeAssistant: true, site: "Süd 1" });
    await eventually(() => expect(feeds.status()[0].connected).toBe(true));
    await broker.kill();
    await broker.start();
    const first = await broker.client("homeassistant/#");
    await eventually(() => expect(new Set(first.messages.map(({ topic }) => topic)).size).toBe(3));
    const { messages: entities } = await broker.client("homeassistant/#");
    await eventually(() => expect(entities).toHaveLength(3));
    const components = entities.map(({ topic }) => /^homeassistant\/(\w+)\/[\w-]+\/\w+\/config$/.exec(topic)[1]);
    expect(components.sort()).toEqual(["binary_sensor", "event", "sensor"]);
    expect(new Set(entities.map(({ unique_id }) => unique_id)).size).toBe(3);

    const event = entities.find(({ event_types }) => event_types);
    const { messages } = await broker.client([event.availability_topic, event.state_topic]);
    feeds.page(page({ alert: true }));
    await eventually(() => expect(messages).toMatchObject([{ online: true }, { text: "Pump 3 low", alert: true }]));
  },
);
