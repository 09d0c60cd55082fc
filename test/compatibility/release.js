// What the tests and the recorder share. A `product` is the folder of a built pagewave: this checkout, or the release.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { copyFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer as createHttpServer } from "node:http";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, vi } from "vitest";
import { attachRadios } from "../stand-ins/stand-ins.js";
import { run, scratchFolder, start } from "../support/command.js";

export const CHECKOUT = fileURLToPath(new URL("../..", import.meta.url));
export const fixture = (name) => fileURLToPath(new URL(`dba214e/${name}`, import.meta.url));
export const recorded = (name) => JSON.parse(readFileSync(fixture(`${name}.json`), "utf8"));
export const until = (condition) => vi.waitUntil(condition, { timeout: 60_000, interval: 20 });

export const launch = (product, args, options) =>
  start(process.execPath, [join(product, "bin/pagewave.js"), ...args], options);

/** Runs a command that must succeed, and gives what it printed. */
export async function outputOf(product, args, options) {
  const { status, stdout, stderr } = await run(process.execPath, [join(product, "bin/pagewave.js"), ...args], options);
  expect(status, `pagewave ${args.join(" ")}: ${stderr}`).toBe(0);
  return stdout;
}

/** Fails with the list of all that `now` has lost. What it has gained does not matter. */
export function expectStillThere(now, then) {
  expect(then).not.toEqual([]);
  expect(then.filter((fact) => !now.includes(fact))).toEqual([]);
}

/** Each field of a JSON value, as `path: type`. The items of a list share one path, and so do keys that are numbers. */
export function fieldsOf(value, path) {
  if (Array.isArray(value)) return [`${path}: list`, ...value.flatMap((item) => fieldsOf(item, `${path}[]`))];
  if (value === null) return [];
  if (typeof value !== "object") return [`${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([key, item]) => fieldsOf(item, `${path}.${key.replace(/^\d+$/, "N")}`));
}

async function listenOnAnyPort(server) {
  const sockets = [];
  server.on("connection", (socket) => sockets.push(socket.on("error", () => {})));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return `127.0.0.1:${server.address().port}`;
}

/** Servers for a station's feeds and hosts to reach. `web.posts` holds what was accepted. */
async function startPeers() {
  const web = { posts: [], status: 200 };
  const webServer = createHttpServer(async (request, response) => {
    const text = Buffer.concat(await request.toArray().catch(() => [])).toString();
    if (text && web.status === 200) web.posts.push({ path: request.url, body: JSON.parse(text) });
    response.writeHead(web.status).end();
  });
  const udp = createSocket("udp4");
  await once(udp.bind(0, "127.0.0.1"), "listening");
  onTestFinished(() => void udp.close());
  const addresses = {
    WEB_SERVER: await listenOnAnyPort(webServer),
    SILENT_SERVER: await listenOnAnyPort(createServer()),
    UDP_SERVER: `127.0.0.1:${udp.address().port}`,
  };
  return { web, addresses };
}

/** Runs `pagewave serve` on a copy of a configuration, and of `database` if given. `edit` may change the TOML. */
export async function startStation(product, config, { database, emitters, edit = (text) => text } = {}) {
  const folder = scratchFolder();
  const { web, addresses } = await startPeers();
  const text = edit(readFileSync(fixture(config), "utf8")).replace(/[A-Z]+_SERVER/g, (name) => addresses[name]);
  writeFileSync(join(folder, "station.toml"), text);
  if (database) {
    mkdirSync(join(folder, "state"));
    copyFileSync(fixture(database), join(folder, "state/station.db"));
  }
  const { env } = attachRadios(scratchFolder(), { emitters });
  const running = launch(product, ["serve"], { cwd: folder, env: { ...env, PAGEWAVE_TOKEN: "" } });
  await until(() => running.stderr.includes("pagewave: ready") || running.child.exitCode !== null);
  if (running.child.exitCode !== null) throw new Error((await running.done).stderr);

  const [, url] = /(http:\/\/127\.0\.0\.1:\d+)\/\n/.exec(running.stderr);
  const token = /^token = "(.*)"/m.exec(text)?.[1];
  function request(method, path, body) {
    const isCsv = typeof body === "string";
    const headers = {
      "content-type": isCsv ? "text/csv" : "application/json",
      ...(token && { authorization: `Bearer ${token}` }),
    };
    return fetch(url + path, { method, headers, body: isCsv ? body : JSON.stringify(body) });
  }
  async function call(method, path, body) {
    const response = await request(method, path, body);
    const reply = await response.json();
    expect(response.ok, `${method} ${path}: ${reply.error}`).toBe(true);
    return reply;
  }
  return {
    ...{ folder, url, web, running, request, call },
    get: (path) => call("GET", path),
    /** Sends a line to the TCP host of this name, and gives the first line of its reply. */
    async ask(name, line) {
      const { address } = (await call("GET", "/api/status")).hosts.find((host) => host.name === name);
      const socket = connect(Number(new URL(address).port), "127.0.0.1").setEncoding("latin1");
      socket.write(`${line}\r`);
      let reply = "";
      for await (const text of socket) if (/[\r\n]/.test((reply += text))) break;
      return reply.split(/[\r\n]/)[0];
    },
    async stop() {
      running.child.kill();
      expect((await running.done).status).toBe(0);
    },
  };
}

export const openStoredStation = (product, emitters) =>
  startStation(product, "station.toml", { database: "station.db", emitters });

/** Runs the configuration that has every key, with a pseudo-terminal for its serial host. */
export async function startEveryKey(product, edit = (text) => text) {
  const path = join(scratchFolder(), "tty");
  start("socat", ["-", `pty,raw,echo=0,link=${path}`]);
  await until(() => existsSync(path));
  return startStation(product, "every-key.toml", { edit: (text) => edit(text.replace("SERIAL_PORT", path)) });
}
