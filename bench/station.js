// 50 clients submit 10,000 pages to the built station, whose transmitter is a file. Every page must be answered once
// and decoded from that file once. Half of the clients speak SNPP, which answers when a page is stored, and half WT,
// which answers when it has been radiated. The fastest rate keeps the air time to about a minute.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, fsyncSync, mkdtempSync, openSync, rmSync, statSync, writeFileSync, writeSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { stringify } from "smol-toml";

const BIN = fileURLToPath(new URL("../bin/pagewave.js", import.meta.url));
const CLIENTS = 50;
const PAGES_EACH = 200;
const PAGES = CLIENTS * PAGES_EACH;
const FIRST_CAPCODE = 1_000_000;
const MODE = "pocsag32000-4";
const RATE_HZ = 96_000;
const SILENCE_LIMIT_MS = 180_000;

const textFor = (capcode) => `p${capcode}`;
const capcodesOf = (client) =>
  Array.from({ length: PAGES_EACH }, (_, page) => FIRST_CAPCODE + client * PAGES_EACH + page);

async function startStation(folder) {
  const listen = "tcp://127.0.0.1:0";
  const config = {
    data_dir: "state",
    transmitter: { device: "file:air.cs8", frequency: 439_987_500, rate: RATE_HZ, mode: MODE },
    timing: { max_on_air_s: 0 },
    host: ["snpp", "wt", "salcom"].map((protocol) => ({
      protocol,
      listen,
      ...(protocol === "salcom" && { priority: "low" }),
    })),
    console: { enabled: false },
  };
  writeFileSync(join(folder, "station.toml"), stringify(config));
  const child = spawn(process.execPath, [BIN, "serve"], { cwd: folder, stdio: ["ignore", "ignore", "pipe"] });
  const ports = {};
  for await (const line of createInterface(child.stderr)) {
    const [, protocol, port] = /(\w+): tcp:.*:(\d+)$/.exec(line) ?? [];
    if (port) ports[protocol] = Number(port);
    else if (line.endsWith("ready")) return { child, ports };
    else if (!line.includes("channel main")) console.error(line);
  }
  throw new Error("the station did not start");
}

/** `reply` gives "" once the station has hung up or gone silent. */
function dial(port) {
  const socket = connect({ port, host: "127.0.0.1", noDelay: true });
  socket.setTimeout(SILENCE_LIMIT_MS, () => socket.end());
  const lines = createInterface({ input: socket, crlfDelay: Infinity })[Symbol.asyncIterator]();
  return { socket, reply: async () => (await lines.next()).value ?? "" };
}

/** Gives the milliseconds that each accepted page waited for its answer. */
async function snppClient(port, capcodes) {
  const { socket, reply } = dial(port);
  await reply();
  const waitsMs = [];
  for (const capcode of capcodes) {
    const startMs = performance.now();
    socket.write(`PAGE ${capcode}\r\nMESS ${textFor(capcode)}\r\nSEND\r\n`);
    const replies = [await reply(), await reply(), await reply()];
    if (replies.every((line) => line.startsWith("250"))) waitsMs.push(performance.now() - startMs);
  }
  socket.destroy();
  return waitsMs;
}

/** Writes all of its pages at once, and gives how many were reported sent. */
async function wtClient(port, capcodes) {
  const { socket, reply } = dial(port);
  socket.write(capcodes.map((capcode) => `WT${capcode}A49 ${textFor(capcode)}\r`).join(""));
  let sent = 0;
  for (let count = 0; count < capcodes.length; count++) if ((await reply()).startsWith("WT[")) sent++;
  socket.destroy();
  return sent;
}

/** A page of low priority goes out only after all the others. */
async function drain(port) {
  const { socket, reply } = dial(port);
  socket.write("Ca0000008 1\r");
  await reply();
  await reply();
  socket.destroy();
}

/** The peer: the least that a durable queue can do for one page at a time, on the same disk. */
function syncedAppendsPerSecond(folder) {
  const file = openSync(join(folder, "peer"), "a");
  const count = 1000;
  const startMs = performance.now();
  for (let page = 0; page < count; page++) {
    writeSync(file, `${textFor(FIRST_CAPCODE + page)}\n`);
    fsyncSync(file);
  }
  closeSync(file);
  return (1000 * count) / (performance.now() - startMs);
}

function countHeard(path) {
  const args = [BIN, "decode", path, "--rate", RATE_HZ, "--channel", 0, "--mode", MODE, "--output", "json"].map(String);
  const output = execFileSync(process.execPath, args, { encoding: "utf8", maxBuffer: 1 << 28, stdio: "pipe" });
  const pages = output
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));
  const exact = pages.filter(({ capcode, text, complete }) => complete && text === textFor(capcode));
  const different = new Set(exact.map(({ capcode }) => capcode)).size;
  return { lost: PAGES - different, doubled: exact.length - different };
}

const folder = mkdtempSync(join(tmpdir(), "pagewave-bench-"));
let child;
try {
  const station = await startStation(folder);
  const { ports } = station;
  child = station.child;
  const clients = Array.from({ length: CLIENTS }, (_, client) => capcodesOf(client));
  const startMs = performance.now();
  const sending = clients.slice(CLIENTS / 2).map((capcodes) => wtClient(ports.wt, capcodes));
  const storing = clients.slice(0, CLIENTS / 2).map((capcodes) => snppClient(ports.snpp, capcodes));
  const waitsMs = (await Promise.all(storing)).flat().sort((a, b) => a - b);
  const storedPerSecond = (1000 * waitsMs.length) / (performance.now() - startMs);
  const answered = (await Promise.all(sending)).reduce((sum, count) => sum + count, waitsMs.length);
  await drain(ports.salcom);
  const seconds = (performance.now() - startMs) / 1000;
  child.kill();
  await once(child, "exit");

  const air = join(folder, "air.cs8");
  const { lost, doubled } = countHeard(air);
  const peerPerSecond = syncedAppendsPerSecond(folder);
  const waitAt = (share) => waitsMs[Math.floor(share * (waitsMs.length - 1))].toFixed(1);
  console.log(
    `${CLIENTS} clients, ${PAGES} pages: ${lost} lost, ${doubled} doubled, ${PAGES - answered} unanswered or refused`,
  );
  console.log(`SNPP answers after ${waitAt(0.5)} ms (median), ${waitAt(0.99)} ms (99th percentile)`);
  console.log(
    `SNPP pages stored a second, while WT submits too: ${storedPerSecond.toFixed(0)}, ` +
      `${(storedPerSecond / peerPerSecond).toFixed(2)} times one synced append a page (${peerPerSecond.toFixed(0)})`,
  );
  console.log(
    `all sent in ${seconds.toFixed(1)} s, of which ${(statSync(air).size / 2 / RATE_HZ).toFixed(1)} s on air`,
  );
  if (lost + doubled > 0 || answered < PAGES) process.exitCode = 1;
} finally {
  child?.kill();
  rmSync(folder, { recursive: true, force: true });
}
