// Pairs of the built `serve` are paged without pause while their primaries are killed, and now and then frozen. Every
// page that either station acknowledged must be in what the pair radiated, and the two must never be on air together.
//   --kills N   --pairs N   --wrong-key (the stations cannot hear each other, to show a failure)
import { spawn, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { appendFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { loadavg, tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { stringify } from "smol-toml";

const { values: flags } = parseArgs({
  options: {
    kills: { type: "string", default: "100" },
    pairs: { type: "string", default: "5" },
    "wrong-key": { type: "boolean" },
  },
});

const BIN = fileURLToPath(new URL("../bin/pagewave.js", import.meta.url));
const MODE = "pocsag2400";
const RATE_HZ = 24_000;
const PAGE_GAP_MS = 200;
const LOOK_MS = 15;
/** A keyed station writes to its file every 20 ms. Writes of the two that are closer than this overlap. */
const OVERLAP_MS = 50;
const MAX_TAKEOVER_MS = 6000;
const PATIENCE_MS = 60_000;
/** With its data folder gone, only the secondary can know what the primary had accepted. */
const KILLS = ["loses its disk", "stays down", "restarts at once"];
const KILLS_A_FREEZE = 5;

async function until(isDone, what) {
  for (const endMs = Date.now() + PATIENCE_MS; !isDone(); await sleep(LOOK_MS)) {
    if (Date.now() > endMs) throw new Error(`gave up waiting for ${what}`);
  }
}

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  server.close();
  return port;
}

class Unit {
  /** The file of each run, and when any of them grew. */
  files = [];
  writesMs = [];
  /** How often it has said that it stood still. */
  stalls = 0;
  #size = 0;

  constructor(folder, standby, key, onAccepted) {
    Object.assign(this, { folder, standby, key, onAccepted });
    mkdirSync(folder);
  }

  async start() {
    this.look();
    this.files.push(join(this.folder, `air${this.files.length}.cs8`));
    this.#size = 0;
    const config = {
      data_dir: "state",
      transmitter: { device: `file:${this.files.at(-1)}`, frequency: 439_987_500, rate: RATE_HZ, mode: MODE },
      timing: { purge_ms: 50, max_on_air_s: 0 },
      standby: this.standby,
      host: [{ protocol: "snpp", listen: "tcp://127.0.0.1:0" }],
      console: { enabled: false },
    };
    writeFileSync(join(this.folder, "station.toml"), stringify(config));
    const env = { ...process.env, PAGEWAVE_STANDBY_KEY: this.key };
    this.child = spawn(process.execPath, [BIN, "serve"], {
      cwd: this.folder,
      env,
      stdio: ["ignore", "ignore", "pipe"],
    });
    this.exited = once(this.child, "exit");
    let log = "";
    this.child.stderr.on("data", (text) => {
      log += text;
      this.stalls += String(text).split("stood still").length - 1;
    });
    await until(() => log.includes("pagewave: ready") || this.child.exitCode !== null, "a start");
    if (this.child.exitCode !== null) throw new Error(log);
    const socket = connect(Number(/snpp.*:(\d+)/.exec(log)[1]), "127.0.0.1").setNoDelay(true);
    // The greeting comes first, then three replies for each page.
    const awaited = [undefined];
    createInterface({ input: socket })
      .on("error", () => {})
      .on("line", (line) => {
        const capcode = awaited.shift();
        if (capcode && line.startsWith("250")) this.onAccepted(capcode);
      });
    this.page = (capcode) => {
      awaited.push(undefined, undefined, capcode);
      socket.write(`PAGE ${capcode}\r\nMESS p${capcode}\r\nSEND\r\n`);
    };
  }

  async kill() {
    this.page = undefined;
    this.child?.kill("SIGKILL");
    await this.exited;
  }

  /** The time comes from the file, so it does not matter how late we look. */
  look() {
    const stats = this.files.length > 0 && statSync(this.files.at(-1), { throwIfNoEntry: false });
    if (!stats || stats.size === this.#size) return;
    this.#size = stats.size;
    this.writesMs.push(stats.mtimeMs);
  }

  async onAirAfter(sinceMs) {
    await until(() => this.writesMs.at(-1) > sinceMs, `the ${this.standby.role} to transmit`);
    return this.writesMs.find((ms) => ms > sinceMs) - sinceMs;
  }
}

/** Each overlap, told by what had last been done to the primary. */
function findOverlaps(pair, events) {
  const writes = pair.flatMap((unit) => unit.writesMs.map((ms) => ({ ms, unit }))).sort((a, b) => a.ms - b.ms);
  return writes
    .filter(({ ms, unit }, at) => at > 0 && writes[at - 1].unit !== unit && ms - writes[at - 1].ms < OVERLAP_MS)
    .map(({ ms }) => {
      const event = events.findLast((each) => each.ms <= ms + OVERLAP_MS);
      return `${Math.round(ms - event.ms)} ms after the primary ${event.what}`;
    });
}

/** The capcodes of the whole pages in the files. */
function decode(files, path) {
  for (const file of files) appendFileSync(path, Buffer.concat([readFileSync(file), Buffer.alloc(2 * RATE_HZ)]));
  const args = [BIN, "decode", path, "--rate", RATE_HZ, "--mode", MODE, "--output", "json"];
  const { stdout } = spawnSync(process.execPath, args, { encoding: "utf8", maxBuffer: 2 ** 28 });
  const pages = stdout.split("\n").flatMap((line) => (line ? [JSON.parse(line)] : []));
  return pages
    .filter(({ complete, capcode, text }) => complete && text === `p${capcode}`)
    .map(({ capcode }) => capcode);
}

async function runPair(folder, killCount, units) {
  const address = `tcp://127.0.0.1:${await freePort()}`;
  const keys = [0, 1].map(() => randomBytes(32).toString("hex"));
  const accepted = new Set();
  const accept = (capcode) => accepted.add(capcode);
  mkdirSync(folder);
  const primary = new Unit(join(folder, "a"), { role: "primary", connect: address }, keys[0], accept);
  const secondary = new Unit(
    join(folder, "b"),
    { role: "secondary", listen: address },
    keys[flags["wrong-key"] ? 1 : 0],
    accept,
  );
  const pair = [primary, secondary];
  units.push(...pair);
  await secondary.start();
  await primary.start();

  let next = 1_000_000;
  const looking = setInterval(() => pair.forEach((unit) => unit.look()), LOOK_MS).unref();
  // Of five pages, two go to both stations, two to the primary alone while it is up, and one to the secondary alone.
  const paging = setInterval(() => {
    const capcode = next++;
    const one = primary.page ? primary : secondary;
    for (const unit of [pair, [one], pair, [one], [secondary]][capcode % 5]) unit.page?.(capcode);
  }, PAGE_GAP_MS).unref();

  const takeoversMs = [];
  const events = [{ what: "starts", ms: Date.now() }];
  let freezes = 0;
  const settle = async () => {
    await primary.onAirAfter(Date.now());
    await sleep(300 + 1500 * Math.random());
  };
  for (let kill = 0; kill < killCount; kill++) {
    await settle();
    const kind = KILLS[kill % KILLS.length];
    const killedMs = Date.now();
    events.push({ what: kind, ms: killedMs });
    await primary.kill();
    if (kind !== "restarts at once") takeoversMs.push(await secondary.onAirAfter(killedMs));
    if (kind === "loses its disk") rmSync(join(primary.folder, "state"), { recursive: true });
    await primary.start();
    if ((kill + 1) % KILLS_A_FREEZE !== 0) continue;
    await settle();
    events.push({ what: "freezes", ms: Date.now() });
    primary.child.kill("SIGSTOP");
    takeoversMs.push(await secondary.onAirAfter(Date.now()));
    await sleep(500);
    events.push({ what: "resumes", ms: Date.now() });
    primary.child.kill("SIGCONT");
    freezes++;
  }
  await settle();
  clearInterval(paging);
  await until(() => pair.every(({ writesMs }) => !(writesMs.at(-1) > Date.now() - 5000)), "the queue to empty");
  await Promise.all(pair.map((unit) => unit.kill()));
  clearInterval(looking);
  const files = pair.flatMap((unit) => unit.files);
  return { folder, files, accepted, takeoversMs, freezes, overlaps: findOverlaps(pair, events) };
}

const [kills, pairs] = [Number(flags.kills), Number(flags.pairs)];
const root = mkdtempSync(join(tmpdir(), "pagewave-standby-"));
const units = [];
try {
  const results = await Promise.all(
    Array.from({ length: pairs }, async (_, index) => {
      await sleep(1500 * index);
      return runPair(join(root, `pair${index}`), Math.floor((kills + index) / pairs), units);
    }),
  );
  const total = { accepted: 0, lost: 0, repeated: 0, overlaps: 0, freezes: 0 };
  for (const { folder, files, accepted, overlaps, freezes } of results) {
    const heard = decode(files, join(folder, "all.cs8"));
    const distinct = new Set(heard);
    total.accepted += accepted.size;
    total.lost += [...accepted].filter((capcode) => !distinct.has(capcode)).length;
    total.repeated += heard.length - distinct.size;
    total.overlaps += overlaps.length;
    for (const overlap of overlaps.slice(0, 10)) console.log(`both on air ${overlap}`);
    total.freezes += freezes;
  }
  const takeoversMs = results.flatMap((result) => result.takeoversMs).sort((a, b) => a - b);
  const seconds = (ms) => `${(ms / 1000).toFixed(1)} s`;
  console.log(`${kills} kills and ${total.freezes} freezes of the primary, in ${pairs} pairs`);
  console.log(`pages accepted ${total.accepted}, lost ${total.lost}, sent again ${total.repeated}`);
  const stalls = units.reduce((sum, unit) => sum + unit.stalls, 0) - total.freezes;
  console.log(`stalls besides the freezes: ${stalls}; load average ${loadavg()[1].toFixed(0)}`);
  console.log(`times that both were on air: ${total.overlaps}`);
  console.log(
    `until the secondary was on air, in ${takeoversMs.length} takeovers: ` +
      `median ${seconds(takeoversMs[takeoversMs.length >> 1])}, longest ${takeoversMs.slice(-3).map(seconds).join(", ")}`,
  );
  const isSound = total.accepted > 0 && total.lost + total.overlaps === 0 && takeoversMs.at(-1) <= MAX_TAKEOVER_MS;
  if (!isSound) process.exitCode = 1;
} finally {
  await Promise.all(units.map((unit) => unit.kill()));
  rmSync(root, { recursive: true, force: true });
}
