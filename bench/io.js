// From an input's edge to key-up, in the built station, less the debounce and the purge timeout that it was told to wait.
// The edge is on a stand-in GPIO line. Key-up is when the first samples show in the transmitter's file, which takes
// them 20 ms at a time, so each figure is about that much too long. The peer is a page posted to the same station.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { stringify } from "smol-toml";
import { attachPins } from "../test/stand-ins/gpio.js";

const BIN = fileURLToPath(new URL("../bin/pagewave.js", import.meta.url));
const EDGES = 20;
const MAX_MS = 100;
const DEBOUNCE_MS = 100;
const PURGE_MS = 250;
const PATIENCE_MS = 10_000;
const PAGE = { capcode: 1_200_000, text: "00109", type: "numeric" };

/** The input's number is also its line. */
const CASES = [
  { name: "Page posted to the API (peer)", waitsMs: PURGE_MS },
  { name: "Input", input: 1, waitsMs: DEBOUNCE_MS + PURGE_MS },
  { name: "Input, Rapid", input: 2, edge: { rapid: true }, waitsMs: DEBOUNCE_MS },
  { name: "Input, Rapid while held", input: 3, edge: { while_held: true }, waitsMs: DEBOUNCE_MS },
];

async function until(what, isDone, everyMs) {
  for (const startMs = performance.now(); !(await isDone()); await sleep(everyMs)) {
    if (performance.now() - startMs > PATIENCE_MS) throw new Error(`no ${what} within ${PATIENCE_MS} ms`);
  }
}

function startStation(folder, { wire, env }) {
  const input = CASES.filter((each) => each.input).map(({ input: number, edge }) => ({
    ...{ number, wire: wire(number), debounce_ms: DEBOUNCE_MS },
    on: { ...PAGE, ...edge },
  }));
  const transmitter = { device: "file:air.cs8", frequency: 439_987_500, mode: "pocsag2400" };
  const config = { data_dir: "state", transmitter, timing: { purge_ms: PURGE_MS }, io: { input } };
  writeFileSync(join(folder, "station.toml"), stringify(config));
  const options = { cwd: folder, env: { ...process.env, ...env }, stdio: ["ignore", "ignore", "pipe"] };
  return spawn(process.execPath, [BIN, "serve", "--web", "0"], options);
}

async function consoleOf({ stderr }) {
  for await (const line of createInterface(stderr)) {
    const url = /console at (\S+)/.exec(line)?.[1];
    if (url) return url;
  }
  throw new Error("the station did not start");
}

async function measure({ input, waitsMs }, url, chip, air) {
  const post = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(PAGE) };
  const { size } = statSync(air);
  const startMs = performance.now();
  if (input) chip.set(input, "L");
  else await (await fetch(`${url}api/jobs`, post)).json();
  await until("key-up", () => statSync(air).size > size, 1);
  const tookMs = performance.now() - startMs - waitsMs;
  if (input) chip.set(input, ".");
  await until("end of the burst", async () => (await (await fetch(`${url}api/status`)).json()).queue.depth === 0, 100);
  // Lets the release settle, and puts the next edge anywhere between two readings of the line.
  await sleep(DEBOUNCE_MS + 50 * (1 + Math.random()));
  return tookMs;
}

const folder = mkdtempSync(join(tmpdir(), "pagewave-bench-"));
const pins = attachPins(folder);
const child = startStation(folder, pins);
const closed = once(child, "close");
try {
  const url = await consoleOf(child);
  child.stderr.resume();
  const times = CASES.map(() => []);
  for (let round = 0; round < EDGES; round++) {
    for (const [index, each] of CASES.entries()) {
      times[index].push(await measure(each, url, pins.chip, join(folder, "air.cs8")));
    }
  }
  const medians = times.map((list) => list.sort((a, b) => a - b)[EDGES / 2]);
  console.log(`| To key-up, ${EDGES} each | Median, ms | Worst, ms | Median against the peer |\n|---|---|---|---|`);
  for (const [index, { name }] of CASES.entries()) {
    const cells = [medians[index].toFixed(0), times[index].at(-1).toFixed(0), (medians[index] / medians[0]).toFixed(1)];
    console.log(`| ${name} | ${cells.join(" | ")} |`);
  }
  if (medians.slice(1).some((medianMs) => medianMs >= MAX_MS)) {
    console.error(`A median is not under ${MAX_MS} ms.`);
    process.exitCode = 1;
  }
} finally {
  child.kill();
  await closed;
  rmSync(folder, { recursive: true, force: true });
}
