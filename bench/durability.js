// A host pages the built `serve` without pause while random mishaps befall it: SIGKILL, a disk that fills, a disk that
// takes no write at all, and steps of the clock. A disk and a clock stay as they are across kills. At the end all that
// the station radiated is decoded, and every page that it acknowledged must be there.
//   --events N   --seed N   --bin PATH (another build)   --drop-journal (loses pages on purpose, to show a failure)
// It needs Linux, with util-linux's prlimit and unshare.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import fc from "fast-check";
import { stringify } from "smol-toml";

const pathOf = (name) => fileURLToPath(new URL(name, import.meta.url));
const { values: flags } = parseArgs({
  options: {
    events: { type: "string", default: "1000" },
    seed: { type: "string", default: "1" },
    bin: { type: "string", default: pathOf("../bin/pagewave.js") },
    "drop-journal": { type: "boolean" },
    folder: { type: "string" },
  },
});

const MODE = "pocsag9600-4";
const RATE_HZ = 48_000;
const FIRST_CAPCODE = 1_000_000;
const PAGE_GAP_MS = 40;
const MAX_EVENT_GAP_MS = 400;
const DRAIN_LIMIT_MS = 120_000;
const DAY_MS = 86_400_000;
const CLOCK_OFFSETS_MS = [0, 90_000, -90_000, 3 * DAY_MS, -3 * DAY_MS, 365 * DAY_MS, -365 * DAY_MS];
const DISK = ["-t", "tmpfs", "-o", "size=24m", "tmpfs"];

const textFor = (capcode) => `p${capcode}`;

class Rig {
  acknowledged = [];
  refused = [];
  counts = { kills: 0, "full disks": 0, "failing disks": 0, "clock steps": 0, "starts on a bad disk": 0 };
  failedStarts = 0;
  #next = FIRST_CAPCODE;
  #offsetMs = 0;
  /** "full", "failing" or nothing. */
  #trouble;

  constructor(folder) {
    this.folder = folder;
    this.state = join(folder, "state");
    const listen = "tcp://127.0.0.1:0";
    const config = {
      data_dir: "state",
      transmitter: { device: "file:air.cs8", frequency: 439_987_500, rate: RATE_HZ, mode: MODE },
      timing: { purge_ms: 50, max_on_air_s: 0 },
      host: [
        { name: "routine", protocol: "snpp", listen },
        { name: "alarms", protocol: "snpp", listen, priority: "high" },
        { name: "last", protocol: "salcom", listen, priority: "low" },
      ],
      console: { enabled: false },
    };
    writeFileSync(join(folder, "station.toml"), stringify(config));
  }

  async start() {
    const limit = `--fsize=${this.#trouble === "failing" ? 0 : "unlimited"}:`;
    const command = [process.execPath, "--import", pathOf("durability/settable-clock.js"), flags.bin, "serve"];
    const env = { ...process.env, CLOCK_OFFSET_MS: this.#offsetMs };
    this.child = spawn("prlimit", [limit, ...command], {
      cwd: this.folder,
      env,
      stdio: ["ignore", "ignore", "pipe", "ipc"],
    });
    this.exited = once(this.child, "close");
    const ports = (this.ports = {});
    const said = [];
    const isReady = await new Promise((resolve) => {
      const lines = createInterface(this.child.stderr).on("close", () => resolve(false));
      lines.on("line", (line) => {
        said.push(line);
        const [, name, port] = /(\w+): tcp:.*:(\d+)$/.exec(line) ?? [];
        if (port) ports[name] = Number(port);
        if (line.endsWith("ready")) resolve(true);
      });
    });
    if (this.#trouble) this.counts["starts on a bad disk"]++;
    if (isReady) {
      const { child } = this;
      void this.exited.then(([status, signal]) => {
        if (child.killed) return;
        console.error(`the station ended by itself (${signal ?? status}):\n${said.slice(-30).join("\n")}`);
        process.exit(1);
      });
      this.isPaging = true;
      this.hosts = Promise.all([this.#page(ports.routine, PAGE_GAP_MS), this.#page(ports.alarms, 10 * PAGE_GAP_MS)]);
      return;
    }
    if (!this.#trouble) throw new Error(`the station did not start: ${said.at(-1)}`);
    console.error(`no start on a ${this.#trouble} disk: ${said.at(-1)}`);
    this.failedStarts++;
    this.#trouble = undefined;
    rmSync(join(this.state, "filler"), { force: true });
    await this.start();
  }

  /** A page whose answer a kill swallows is neither acknowledged nor refused. */
  async #page(port, gapMs) {
    const socket = connect({ port, host: "127.0.0.1", noDelay: true });
    const reader = createInterface({ input: socket, crlfDelay: Infinity });
    const lines = reader[Symbol.asyncIterator]();
    const reply = async () => (await lines.next().catch(() => ({}))).value;
    reader.on("error", () => {});
    socket.on("error", () => {}).on("close", () => reader.close());
    for (let answer = await reply(); answer && this.isPaging; await sleep(gapMs)) {
      const capcode = this.#next++;
      socket.write(`RESE\r\nPAGE ${capcode}\r\nMESS ${textFor(capcode)}\r\nSEND\r\n`);
      for (let count = 0; count < 4 && answer; count++) answer = await reply();
      if (answer) (answer.startsWith("250") ? this.acknowledged : this.refused).push(capcode);
    }
    socket.destroy();
  }

  async kill() {
    this.counts.kills++;
    this.child.kill("SIGKILL");
    await Promise.all([this.exited, this.hosts]);
    if (flags["drop-journal"]) rmSync(join(this.state, "station.db-wal"), { force: true });
    await this.start();
  }

  setDisk(trouble) {
    this.#trouble = trouble;
    if (trouble) this.counts[`${trouble} disks`]++;
    spawnSync("prlimit", ["--pid", `${this.child.pid}`, `--fsize=${trouble === "failing" ? 0 : "unlimited"}:`]);
    if (trouble !== "full") return rmSync(join(this.state, "filler"), { force: true });
    try {
      for (;;) writeFileSync(join(this.state, "filler"), Buffer.alloc(2 ** 22), { flag: "a" });
    } catch (error) {
      if (error.code !== "ENOSPC") throw error;
    }
  }

  stepClock(choice) {
    this.counts["clock steps"]++;
    const others = CLOCK_OFFSETS_MS.filter((ms) => ms !== this.#offsetMs);
    this.child.send((this.#offsetMs = others[choice % others.length]), () => {});
  }

  /** A page of low priority follows all that is waiting. */
  async finish() {
    this.isPaging = false;
    await this.hosts;
    this.setDisk();
    const socket = connect({ port: this.ports.last, host: "127.0.0.1" });
    socket.setTimeout(DRAIN_LIMIT_MS, () => socket.end()).write("ca0000008 1\r");
    for await (const line of createInterface(socket)) if (line.includes("Page Sent")) break;
    socket.destroy();
    this.child.kill();
    await this.exited;
  }
}

async function run(folder) {
  const rig = new Rig(folder);
  mkdirSync(rig.state);
  execFileSync("mount", [...DISK, rig.state]);
  const event = fc.record({
    kind: fc.constantFrom("kill", "kill", "full", "failing", "clock", "clock"),
    gapMs: fc.nat(MAX_EVENT_GAP_MS),
    choice: fc.nat(999),
  });
  const events = fc.sample(fc.noBias(event), { numRuns: Number(flags.events), seed: Number(flags.seed) });
  process.on("exit", () => rig.child?.kill("SIGKILL"));
  await rig.start();
  for (const { kind, gapMs, choice } of events) {
    await sleep(gapMs);
    if (kind === "kill") await rig.kill();
    else if (kind === "clock") rig.stepClock(choice);
    else rig.setDisk(kind);
    // A bad disk comes right again before the next event half of the time.
    if (kind === "full" || kind === "failing" || choice >= 500) continue;
    rig.setDisk();
  }
  await rig.finish();

  const decode = ["decode", "air.cs8", "--rate", `${RATE_HZ}`, "--mode", MODE, "--output", "json", "--complete-only"];
  const output = execFileSync(process.execPath, [flags.bin, ...decode], {
    cwd: folder,
    maxBuffer: 2 ** 30,
    stdio: "pipe",
  });
  const heard = new Map();
  for (const line of output.toString().split("\n").filter(Boolean)) {
    const { capcode, text } = JSON.parse(line);
    if (text === textFor(capcode)) heard.set(capcode, (heard.get(capcode) ?? 0) + 1);
  }
  const { acknowledged, refused, counts, failedStarts } = rig;
  const lost = acknowledged.filter((capcode) => !heard.has(capcode));
  const results = {
    ...counts,
    "starts that failed": failedStarts,
    "pages acknowledged": acknowledged.length,
    "pages refused": refused.length,
    "acknowledged and lost": lost.length,
    "acknowledged and sent more than once": acknowledged.filter((capcode) => heard.get(capcode) > 1).length,
    "most copies of one page": Math.max(...heard.values()),
    "refused, yet sent": refused.filter((capcode) => heard.has(capcode)).length,
  };
  console.log(`| ${events.length} events, seed ${flags.seed} | Count |\n| --- | --- |`);
  for (const [name, count] of Object.entries(results)) console.log(`| ${name} | ${count} |`);
  if (lost.length > 0) console.error(`lost: ${lost.slice(0, 20).join(" ")}`);
  process.exitCode = lost.length > 0 || failedStarts > 0 || acknowledged.length === 0 ? 1 : 0;
}

if (flags.folder) {
  await run(flags.folder);
} else {
  // In a mount namespace of its own it can make a small disk without being root, and leaves none behind.
  const folder = mkdtempSync(join(tmpdir(), "pagewave-durability-"));
  const again = [process.execPath, ...process.argv.slice(1), "--folder", folder];
  const { status, error } = spawnSync("unshare", ["--map-root-user", "--mount", ...again], { stdio: "inherit" });
  rmSync(folder, { recursive: true, force: true });
  if (error) console.error(`this benchmark needs Linux, with unshare and prlimit: ${error.message}`);
  process.exitCode = status ?? 1;
}
