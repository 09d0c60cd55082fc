import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import WebSocket from "ws";
import { Monitor } from "../../src/console/monitor.js";
import { startConsole } from "../../src/console/server.js";
import { openStore } from "../../src/station/store/store.js";
import { startPagewave } from "../support/command.js";

export const until = (condition) => vi.waitUntil(condition, { timeout: 90_000, interval: 25 });

export const aPage = (changes) => ({
  protocol: "POCSAG",
  mode: "pocsag1200",
  capcode: 1234567,
  type: "alpha",
  text: "Pump 3 low",
  complete: true,
  correctedBits: 0,
  position: 1,
  frequency: 439_987_500,
  inverted: false,
  ...changes,
});

export function aJob(page, changes) {
  const time = new Date().toISOString();
  return {
    state: "sent",
    page: { mode: "pocsag1200", capcode: 1234567, type: "alpha", text: "Pump 3 low", ...page },
    ...{ channel: "main", frequency: 439_987_500, priority: "normal", origin: "console", airTime: 1 },
    ...{ acceptedAt: time, notBefore: time, finishedAt: time, attempts: 1, repeatsLeft: 0, repeatIntervalMs: 0 },
    ...changes,
  };
}

/** Gives a past to the station that `startFileStation` will start in `folder`. */
export async function storeJobs(folder, jobs) {
  const store = await openStore(join(folder, "state"));
  store.atomically(() => jobs.forEach((job) => store.jobs.insert(job)));
  store.close();
}

/** A console with no radio: the test feeds `monitor`. */
export async function startMonitor({ clock, channelsHz = [439_987_500], ...settings } = {}) {
  const monitor = new Monitor({ device: "test", channelsHz }, clock);
  const defaults = { host: "127.0.0.1", port: 0, hosts: [] };
  const web = await startConsole(monitor, { ...defaults, ...settings }, { clock, report: console.error });
  onTestFinished(web.close);
  return { monitor, ...web };
}

/** Starts the built command, and resolves once it has said where its console is. */
export async function startWithConsole(args, options) {
  const running = startPagewave(args, options);
  // A station removes its temporary files only if it is asked to stop.
  onTestFinished(() => running.child.kill("SIGTERM") && running.done);
  const url = await until(() => {
    if (running.child.exitCode !== null) throw new Error(running.stderr);
    return /console at (\S+)/.exec(running.stderr)?.[1];
  });
  return Object.assign(running, { url });
}

/** Unlike fetch, this sends any header and any path as given. An object is sent as JSON. */
export async function call(url, method, path, { body, headers } = {}) {
  const isJson = body !== undefined && typeof body !== "string" && !Buffer.isBuffer(body);
  const sent = request(url, {
    method,
    path,
    headers: { ...(isJson && { "content-type": "application/json" }), ...headers },
  });
  const [response] = await once(sent.end(isJson ? JSON.stringify(body) : body), "response");
  const text = Buffer.concat(await response.toArray()).toString();
  const json = response.headers["content-type"]?.includes("json") && text ? JSON.parse(text) : undefined;
  return { status: response.statusCode, headers: response.headers, text, json };
}

export const get = async (url, path) => (await call(url, "GET", path)).json;

/** Rejects with the HTTP status in its message if the server refuses. `of(type)` gives the data received so far. */
export async function connect(url, { query = "", headers, protocols } = {}) {
  const socket = new WebSocket(`${url.replace("http", "ws")}api/live${query}`, protocols, { headers });
  const messages = [];
  socket.on("message", (data) => messages.push(JSON.parse(data)));
  await once(socket, "open");
  onTestFinished(() => socket.terminate());
  return { socket, of: (wanted) => messages.filter(({ type }) => type === wanted).map(({ data }) => data) };
}

/** A station that sends to a file and has no receiver. `more` is added to its configuration. */
export function startFileStation(folder, more = "", address = "0") {
  const path = join(folder, "station.toml");
  const transmitter = '[transmitter]\ndevice = "file:air.cs8"\nfrequency = 439987500\nmode = "pocsag2400"';
  writeFileSync(path, `data_dir = "state"\n${transmitter}\n[timing]\npurge_ms = 0\nmin_off_air_s = 0\n${more}`);
  return startWithConsole(["serve", "--config", path, "--web", address]);
}
