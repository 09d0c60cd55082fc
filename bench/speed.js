// CPU time and memory of `pagewave decode`, beside `rtl_fm -s 22050` alone playing a file through a stand-in
// RTL-SDR. Every run's pages are counted, so that speed cannot come from missing them.
//   node bench/speed.js [--case one|audio|noise|14|72|wide|memory]... [--seconds 60] [--runs 3]
import { appendFileSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { STANDARD_MODES } from "../dist/src/codec/modes.js";
import { attachRadios, lacksStandIns } from "../test/stand-ins/stand-ins.js";
import { CACHE, cachedBand } from "./receiver/inputs.js";
import { readOptions } from "./receiver/options.js";
import { BIN, jsonPages, MULTIMON_ARGS, multimonPages, requirePrograms, run } from "./receiver/programs.js";
import { printTable } from "./receiver/table.js";
import { Random } from "./simulator/random.js";
import { score } from "./simulator/traffic.js";

const CENTER_HZ = 450_000_000;
/** For `-s 22050` rtl_fm runs the dongle at this rate, with the channel a quarter of it below the centre. */
const PEER_RATE_HZ = 1_014_300;
const PEER_AUDIO = join(CACHE, "peer.s16");
/** Over `--seconds`. One channel costs so little that start-up would hide it, and a wide span makes a large file. */
const LENGTHS = { oneChannel: 5, wide: 1 / 3 };
const BUSY = { pagesEach: 2, gapSeconds: [0.1, 0.4], offsetSpreadHz: 200 };
const REPORT_MEMORY = `data:text/javascript,import { isMainThread } from "node:worker_threads";
  if (isMainThread) process.on("exit", () => console.error("peak kB", process.resourceUsage().maxRSS));`.replace(
  "\n",
  "",
);

const {
  case: cases,
  seconds,
  runs,
} = readOptions({ case: ["one", "audio", "noise", "14", "72", "wide", "memory"], seconds: 60, runs: 3 });
requirePrograms({ "multimon-ng": "multimon-ng", rtl_fm: "rtl-sdr", taskset: "util-linux" });
if (lacksStandIns()) {
  console.error("This benchmark compiles a mock libusb: apt install gcc librtlsdr-dev libhackrf-dev libusb-1.0-0-dev");
  process.exit(1);
}

/** The CPU time, user and system, of all the threads and processes of a shell command. */
async function timed(command, args, env) {
  const script = `set -o pipefail; TIMEFORMAT="seconds %U %S %R"; time { ${command}; }`;
  const { stdout, stderr } = await run("bash", ["-c", script, "bash", ...args], { env: { LC_ALL: "C", ...env } });
  const [user, system, wallSeconds] = /seconds (\S+) (\S+) (\S+)\n$/.exec(stderr).slice(1).map(Number);
  return { stdout, cpuSeconds: user + system, wallSeconds, peakMb: /peak kB (\d+)/.exec(stderr)?.[1] * 0.001024 };
}

/** The run with the median ratio. The peer runs before and after each, since a shared machine's speed drifts. */
async function timedBesidePeer(command, args) {
  const results = [];
  for (let before = await runPeer(); results.length < runs;) {
    const [result, after] = [await timed(command, args), await runPeer()];
    results.push({ ...result, overPeer: (2 * result.cpuSeconds) / (before.cpuSeconds + after.cpuSeconds) });
    before = after;
  }
  return results.sort((one, other) => one.overPeer - other.overPeer)[results.length >> 1];
}

const oneChannel = (rateHz) => ({
  seed: 1,
  seconds: LENGTHS.oneChannel * seconds,
  rateHz,
  channels: [{ ...BUSY, offsetHz: -rateHz / 4, modes: STANDARD_MODES, ebn0Db: 30 }],
});

/** Channels on a 25 kHz raster, which the dongle's tuning error has shifted. */
function busySpan(count, rateHz = 2_400_000, length = 1) {
  const random = new Random("span", count);
  const side = Math.floor((0.41 * rateHz) / 25_000);
  const places = Array.from(
    { length: 2 * side },
    (_, index) => 25_000 * (index - side + (index < side ? -1 : 2)) + 1700,
  );
  const channels = Array.from({ length: count }, (_, index) => ({
    ...BUSY,
    offsetHz: places.splice(random.integer(0, places.length - 1), 1)[0],
    modes: [STANDARD_MODES[index % STANDARD_MODES.length]],
    ebn0Db: random.uniform(16, 36),
  }));
  return { seed: count, seconds: Math.round(length * seconds), rateHz, channels };
}

const peerScene = oneChannel(PEER_RATE_HZ);
const peerBand = await cachedBand("peer", peerScene);

async function runPeer() {
  const folder = mkdtempSync(join(CACHE, "radio-"));
  try {
    const { env } = attachRadios(folder, { file: peerBand.path });
    return await timed(`rtl_fm -f ${CENTER_HZ} -s 22050 - >"$1"`, [PEER_AUDIO], env);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function timePeer() {
  const { pages } = peerBand;
  // The first run brings the capture into memory.
  await runPeer();
  const result = await runPeer();
  // Untimed: it only shows that rtl_fm did its work.
  const { stdout } = await run("multimon-ng", MULTIMON_ARGS, { input: [readFileSync(PEER_AUDIO)] });
  const counts = { sent: pages.length, ...score(pages, multimonPages(stdout)) };
  return { ...result, overPeer: 1, pages, seconds: peerScene.seconds, ...counts };
}

const allowedCores = /Cpus_allowed_list:\s*(\S+)/
  .exec(readFileSync("/proc/self/status", "utf8"))[1]
  .split(",")
  .flatMap((range) => {
    const [first, last = first] = range.split("-").map(Number);
    return Array.from({ length: last - first + 1 }, (_, index) => first + index);
  });

async function captureOf(name, scene) {
  const flags = ["--format", "cu8", "--rate", scene.rateHz, "--center", CENTER_HZ];
  return { ...(await cachedBand(name, scene)), flags, seconds: scene.seconds };
}

/** With `copies`, the capture is piped in that many times over. */
async function timeDecode({ path, pages, flags, seconds }, { cores = 1, copies, extra = [] } = {}) {
  const pin = ["taskset", "-c", allowedCores.slice(0, cores).join()];
  const command = [process.execPath, "--import", REPORT_MEMORY, BIN, "decode", copies ? "-" : path];
  const args = [...pin, ...command, ...flags, ...extra, "--output", "json"];
  const result = copies
    ? await timed(`for _ in $(seq ${copies}); do cat "$CAPTURE"; done | "$@"`, args, { CAPTURE: path })
    : await timedBesidePeer('"$@"', args);
  const sent = new Array(copies ?? 1).fill(pages).flat();
  return { ...result, seconds, sent: sent.length, ...score(sent, jsonPages(result.stdout)) };
}

/** The capture several times over in one file, as long as the peer's, so that start-up weighs alike in both. */
async function timeLongDecode(capture) {
  const copies = LENGTHS.oneChannel;
  const folder = mkdtempSync(join(CACHE, "long-"));
  const path = join(folder, "long.cu8");
  try {
    const bytes = readFileSync(capture.path);
    for (let copy = 0; copy < copies; copy++) appendFileSync(path, bytes);
    const pages = new Array(copies).fill(capture.pages).flat();
    return await timeDecode({ ...capture, path, pages, seconds: copies * capture.seconds });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const peer = await timePeer();
const pagesCell = ({ exact, sent, wrong }) => `${exact} of ${sent}${wrong.length > 0 ? `, ${wrong.length} wrong` : ""}`;
const rows = [];
function addRow(label, channels, result) {
  const { seconds, cpuSeconds, wallSeconds, peakMb, overPeer } = result;
  const ratio = (overPeer * peer.seconds) / seconds / channels;
  rows.push([
    label,
    seconds,
    ((100 * cpuSeconds) / seconds).toFixed(2),
    ratio.toFixed(2),
    (seconds / wallSeconds).toFixed(1),
    peakMb ? Math.round(peakMb) : "",
    pagesCell(result),
  ]);
  return result;
}

addRow("rtl_fm alone, one channel", 1, peer);
if (cases.includes("one")) {
  const scene = oneChannel(1_024_000);
  const extra = ["--channel", CENTER_HZ + scene.channels[0].offsetHz];
  addRow("One named channel at 1.024 MS/s, one core", 1, await timeDecode(await captureOf("one", scene), { extra }));
}
if (cases.includes("audio")) {
  const audio = { ...peer, path: PEER_AUDIO, flags: ["--format", "s16", "--rate", 22_050] };
  addRow("rtl_fm's own audio, one core", 1, await timeDecode(audio));
}
if (cases.includes("noise")) {
  const capture = await captureOf("noise", busySpan(0));
  for (const time of [timeLongDecode, timeDecode]) addRow("Plain noise at 2.4 MS/s, one core", 1, await time(capture));
}
if (cases.includes("14"))
  addRow("14 busy channels at 2.4 MS/s, one core", 14, await timeLongDecode(await captureOf("span14", busySpan(14))));
const speedUps = [];
for (const count of [14, 72].filter((channels) => cases.includes(String(channels)))) {
  const onCores = async (cores, label) =>
    addRow(
      `${count} busy channels at 2.4 MS/s, ${label}`,
      count,
      await timeDecode(await captureOf(`span${count}`, busySpan(count)), { cores }),
    );
  const one = await onCores(1, "one core");
  if (allowedCores.length > 1)
    speedUps.push(
      `${(one.wallSeconds / (await onCores(2, "two cores")).wallSeconds).toFixed(2)} times sooner with ${count} channels`,
    );
}
if (cases.includes("wide")) {
  const capture = await captureOf("wide", busySpan(40, 20_000_000, LENGTHS.wide));
  addRow("40 busy channels at 20 MS/s, one core", 40, await timeDecode(capture));
}
console.log(`The median of ${runs} runs.\n`);
printTable(
  [
    "Case",
    "Seconds",
    "CPU (% of a core)",
    "CPU over an rtl_fm for each channel",
    "Times real time",
    "Peak memory (MB)",
    "Pages exact",
  ],
  rows,
);
if (speedUps.length > 0) console.log(`Two cores finish ${speedUps.join(", and ")}.\n`);

if (cases.includes("memory")) {
  const memoryRows = [];
  for (const copies of [1, 10]) {
    const result = await timeDecode(await captureOf("span14", busySpan(14)), { cores: 2, copies });
    memoryRows.push([`${copies * seconds} s`, Math.round(result.peakMb), pagesCell(result)]);
  }
  printTable(["14 busy channels from a pipe, two cores", "Peak memory (MB)", "Pages exact"], memoryRows);
}
