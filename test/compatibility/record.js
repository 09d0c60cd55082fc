// Makes the fixtures by running the release: see README.md. Vitest runs it, for the helpers' sake, but only when asked.
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, it } from "vitest";
import { scratchFolder } from "../support/command.js";
import { fixture, openStoredStation, outputOf, startEveryKey, startStation, until } from "./release.js";
import { readConfigured, readStored, SAVED_SETTINGS } from "./stored.js";
import { SURFACES } from "./surface.js";

const RELEASE = resolve(process.env.PAGEWAVE_RELEASE);
const DAY_MS = 86_400_000;

const save = (name, value) => writeFileSync(fixture(`${name}.json`), `${JSON.stringify(value, null, 2)}\n`);

/** Transmissions one after another. The last is cut short, which damages its page. */
async function traffic() {
  const cwd = scratchFolder();
  const sendings = [
    ["--to", 1234560, "Pump 3 low pressure"],
    ["--to", 1234565, "--type", "numeric", "555-0142"],
    ["--to", 1234567, "--mode", "pocsag2400"],
    ["--to", 1200008, "--mode", "pocsag512", "Ward 7"],
    ["--to", 1420033, "--to", 1420999, "--group", "--mode", "flex1600", "Exercise"],
    ["--to", 77000, "A long page that loses its end when the transmitter fails ".repeat(3)],
  ];
  const bursts = [];
  for (const args of sendings) {
    await outputOf(RELEASE, ["send", ...args, "--out", "burst.cf32"], { cwd });
    bursts.push(readFileSync(join(cwd, "burst.cf32")));
  }
  bursts.push(bursts.pop().subarray(0, 8 * 48_000));
  const path = join(cwd, "traffic.cf32");
  writeFileSync(path, Buffer.concat(bursts.flatMap((burst) => [burst, Buffer.alloc(8 * 24_000)])));
  return { path, sampleRateHz: 48_000, frequencyHz: 439_987_500, startSeconds: 2 };
}

it("writes a station's database", async () => {
  // A link that fails after a second leaves a latched fault.
  const edit = (text) => text.replace("timeout_s = 86400", "timeout_s = 1");
  const station = await startStation(RELEASE, "station.toml", { emitters: [await traffic()], edit });
  const { call, get, ask, web } = station;
  await until(() => web.posts.length >= 2);
  web.status = 503;
  await until(async () => (await get("/api/pages")).pages.length === 6);
  await ask("wt", "*BYPASS=[1200345:3]Grüße");

  await call("POST", "/api/jobs", { capcode: 1200400, text: "Sent twice", repeats: 1 });
  await until(async () => (await get("/api/jobs")).jobs.filter(({ state }) => state === "sent").length === 2);
  await ask("wt", "WT1200345A1B From a host");
  await until(async () => (await get("/api/jobs/3")).state === "sent");
  await call("PUT", "/api/inhibit", { inhibited: true });
  await call("POST", "/api/jobs", { capcode: 1420033, mode: "flex1600", type: "numeric", text: "911" });
  await call("DELETE", "/api/jobs/4");
  await call("POST", "/api/jobs", { capcode: 1200351, text: "Held", notBefore: new Date(Date.now() + 29 * DAY_MS) });
  const waiting = { capcode: 1200352, text: "Still waiting", mode: "pocsag2400", function: 2 };
  await call("POST", "/api/jobs", { ...waiting, channel: "porters", priority: "high" });

  await call("PUT", "/api/aliases/1234560", { name: "Pump house", agency: "Works", color: "blue" });
  await call("PUT", "/api/aliases/12000__", { name: "Porters" });
  await call("PUT", "/api/aliases/1420999", { name: "Harbour crew" });
  await ask("wt", "*BYPASS=[1200345:3]Link is back");
  for (const [host, lines] of Object.entries(SAVED_SETTINGS)) {
    for (const line of lines) expect(await ask(host, line), line).toBe("OK");
  }
  expect(await ask("wt", "*SAVE")).toBe("OK");
  await station.stop();
  copyFileSync(join(station.folder, "state/station.db"), fixture("station.db"));

  const reopened = await openStoredStation(RELEASE);
  const contents = await readStored(reopened);
  await until(async () => (await reopened.get("/api/status")).feeds[0].pending === 0);
  save("station", { contents, owedToFeed: reopened.web.posts.map(({ body }) => body) });
});

it("saves a survey", async () => {
  const flags = ["--start-time", "2026-03-14T09:15:00Z", "--channel", "439.9875M", "--resolution", "2k"];
  await outputOf(RELEASE, ["survey", "demo.sigmf-meta", ...flags, "--save", fixture("survey.json")], {
    cwd: join(RELEASE, "captures"),
  });
});

it("starts on every key", async () => save("every-key", await readConfigured(await startEveryKey(RELEASE))));

it("lists the surface", async () => {
  const surface = {};
  for (const [name, read] of Object.entries(SURFACES)) surface[name] = [...new Set(await read(RELEASE))].sort();
  save("surface", surface);
});
