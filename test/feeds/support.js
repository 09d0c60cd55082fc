import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { userInfo } from "node:os";
import { join } from "node:path";
import { connectAsync } from "mqtt";
import { onTestFinished, vi } from "vitest";
import { startFeedsFromFlags } from "../../src/cli/options/feeds.js";
import { parseConfig } from "../../src/station/config/load.js";
import { startStation } from "../../src/station/start-station.js";
import { scratchFolder, start } from "../support/command.js";
import { findProgram } from "../support/requirements.js";

export const START_MS = Date.now() - 3_600_000;
export const eventually = (check) => vi.waitFor(check, { timeout: 90_000, interval: 20 });

export function page(fields = {}) {
  const { seconds = 0, ...rest } = fields;
  const time = new Date(START_MS + 1000 * seconds).toISOString();
  const usual = {
    protocol: "POCSAG",
    mode: "pocsag1200",
    capcode: 1234,
    function: 3,
    type: "alpha",
    text: "Pump 3 low",
  };
  return { ...usual, complete: true, correctedBits: 0, position: seconds, time, inverted: false, ...rest };
}

/** An HTTP server that keeps what it is sent. Replace `answer` to choose the status. */
export async function webServer() {
  const mock = { requests: [], accepted: [], answer: () => 200 };
  const server = createServer(async (request, response) => {
    const text = Buffer.concat(await request.toArray()).toString();
    const body = request.headers["content-type"].includes("json") ? JSON.parse(text) : text;
    const status = mock.answer(body);
    mock.requests.push({ path: request.url, headers: request.headers, body });
    if (status === 200) mock.accepted.push(body);
    response.writeHead(status).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return Object.assign(mock, { url: `http://127.0.0.1:${server.address().port}` });
}

/** A real broker that keeps nothing on disk, so that a restart forgets every session and retained message. */
export async function mosquitto({ accessRules } = {}) {
  const probe = createServer();
  await once(probe.listen(0, "127.0.0.1"), "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  const config = join(scratchFolder(), "mosquitto.conf");
  const rules = `${config}.acl`;
  if (accessRules) writeFileSync(rules, accessRules);
  const usual = `listener ${port} 127.0.0.1\nallow_anonymous true\nuser ${userInfo().username}\n`;
  writeFileSync(config, usual + (accessRules ? `acl_file ${rules}\n` : ""));
  let running;
  const broker = {
    url: `mqtt://127.0.0.1:${port}`,
    async start() {
      running = start(findProgram("mosquitto"), ["-c", config]);
      await vi.waitUntil(() => running.stderr.includes("running"), { timeout: 60_000 });
    },
    setAccessRules(text) {
      writeFileSync(rules, text);
      running.child.kill("SIGHUP");
    },
    kill: () => (running.child.kill("SIGKILL"), running.done),
    /** An ordinary client, with all that it has been sent. */
    async client(filter) {
      const client = await connectAsync(broker.url, { reconnectPeriod: 0 });
      onTestFinished(() => client.endAsync(true));
      const messages = [];
      client.on("message", (topic, payload) => messages.push({ topic, ...JSON.parse(payload) }));
      if (filter) await client.subscribeAsync(filter, { qos: 1 });
      return Object.assign(client, { messages });
    },
  };
  await broker.start();
  return broker;
}

/** The feeds as `listen` runs them. */
export async function site(flags) {
  const reports = [];
  const feeds = await startFeedsFromFlags({ feedBuffer: "10000", ...flags }, (line) => reports.push(line));
  let closing;
  const close = () => (closing ??= feeds.close());
  onTestFinished(close);
  return { ...feeds, close, reports };
}

export async function station(config, folder = scratchFolder()) {
  const reports = [];
  const parsed = parseConfig({ name: "hub", data_dir: folder, ...config }, folder);
  const running = await startStation(parsed, { report: (line) => reports.push(line) });
  onTestFinished(() => running.close());
  const entries = () => running.log.after(0, 10_000);
  /** Logs pages as its own receiver would. */
  const hear = (...pages) => running.log.append(pages).forEach((entry) => running.events.emit("page", entry));
  return { ...running, entries, hear, reports };
}
