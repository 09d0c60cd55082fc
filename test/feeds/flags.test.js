import { Command } from "commander";
import { expect, it, onTestFinished, vi } from "vitest";
import { addFeedOptions } from "../../src/cli/options/feeds.js";
import { addRuleOptions } from "../../src/cli/options/rules.js";
import { page, site, webServer } from "./support.js";

/** What a server is sent for one page. In the arguments, `~` stands for its address. */
async function requestsFor(args, fields) {
  const server = await webServer();
  const command = new Command();
  addRuleOptions(command);
  addFeedOptions(command);
  command.parse(args.replaceAll("~", server.url).split(" "), { from: "user" });
  const feeds = await site(command.opts());
  feeds.page(page(fields));
  await feeds.drained();
  return server.requests.toSorted((a, b) => a.path.localeCompare(b.path));
}

it("feeds every webhook once, each with the options that follow it and those before any", async () => {
  const requests = await requestsFor(
    "--webhook-type text --webhook-body {{text}} --webhook ~/a --webhook-token secret " +
      "--webhook ~/b --webhook-body {{address}} --webhook ~/c --webhook ~/c",
  );
  expect(requests.map(({ path, headers, body }) => [path, headers.authorization, body])).toEqual([
    ["/a", "Bearer secret", "Pump 3 low"],
    ["/b", undefined, "1234/3"],
    ["/c", undefined, "Pump 3 low"],
  ]);
});

it("shares a key from the environment, and takes an address from there only if none is given", async () => {
  onTestFinished(() => vi.unstubAllEnvs());
  vi.stubEnv("PAGEWAVE_PAGERMON_KEY", "shared").stubEnv("PAGEWAVE_WEBHOOK", "not an address");
  const requests = await requestsFor("--pagermon ~/a --pagermon ~/b --pagermon-function --webhook ~/c");
  expect(requests.map(({ headers, body }) => [headers.apikey, body.address])).toEqual([
    ["shared", "0001234"],
    ["shared", "0012343"],
    [undefined, undefined],
  ]);
});

it("keeps the key from the environment for a feed with none, though another has its own", async () => {
  onTestFinished(() => vi.unstubAllEnvs());
  vi.stubEnv("PAGEWAVE_PAGERMON_KEY", "usual");
  const requests = await requestsFor("--pagermon ~/a --pagermon ~/b --pagermon-key own --pagermon ~/c");
  expect(requests.map(({ headers }) => headers.apikey)).toEqual(["usual", "own", "usual"]);
});

it.each([
  ["--webhook-token", "--webhook"],
  ["--pagermon-key", "--pagermon"],
])("refuses each %s before its address, where each service would get the other's", async (key, feed) => {
  await expect(requestsFor(`${key} forA ${feed} ~/a ${key} forB ${feed} ~/b`)).rejects.toThrow(
    `${key} stands both before and after a ${feed}; put each after its own address`,
  );
});

it("posts to PagerMon only the members that the rules keep, and tells a webhook of them all", async () => {
  const members = [1001, 1002, 1003];
  const requests = await requestsFor(
    "--capcode 1001-1002 --exclude-capcode 1002/1 --pagermon ~/a --pagermon-key k --webhook ~/b",
    { members, memberFunctions: [0, 1, 2] },
  );
  expect(requests.map(({ body }) => body.address ?? body.members)).toEqual(["0001001", members]);
});

it("refuses a body whose field has single braces, which would send no page's text", () =>
  expect(requestsFor('--webhook ~ --webhook-body {"text":"{message}"}')).rejects.toThrow("as {{message}}"));
