// CPU time and memory of `pagewave decode`, beside `rtl_fm -s 22050` alone playing a file through a stand-in
// RTL-SDR. Every run's pages are counted, so that speed cannot come from missing them.
//   node bench/speed.js [--case one|14|72|memory]... [--seconds 60] [--runs 3]
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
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
const BUSY = { pagesEach: 2, gapSeconds: [0.1, 0.4], offsetSpreadHz: 200 };
const REPORT_MEMORY = `data:text/javascript,import { isMainThread } from "node:worker_threads";
  if (isMainThread) process.on("exit", () => console.error("peak kB", process.resourceUsage().maxRSS));`.replace(
  "\n",
  "",
);

const { case: cases, seconds, runs } = readOptions({ case: ["one", "14", "72", "memory"], seconds: 60, runs: 3 });
requirePrograms({ "multimon-ng": "multimon-ng", rtl_fm: "rtl-sdr", taskset: "util-linux" });
if (lacksStandIns()) {
  console.error("This benchmark compiles a mock libusb: apt install gcc librtlsdr-dev libhackrf-dev libusb-1.0-0-dev");
  process.exit(1);
}

/** The run with the median CPU time, user and system, of all the threads and processes of a shell command. */
async function timed(command, args, options, count = runs) {
  const results = [];
  while (results.length < count) {
    const script = `set -o pipefail; TIMEFORMAT="seconds %U %S %R"; time { ${command}; }`;
    const { stdout, stderr } = await run("bash", ["-c", script, "bash", ...args], {
      ...options,
      env: { LC_ALL: "C", ...options?.env },
    });
    const [user, system, wallSeconds] = /seconds (\S+) (\S+) (\S+)\n$/.exec(stderr).slice(1).map(Number);
    results.push({
      stdout,
      cpuSeconds: user + system,
      wallSeconds,
      peakMb: /peak kB (\d+)/.exec(stderr)?.[1] * 0.001024,
    });
  }
  return results.sort((one, other) => one.cpuSeconds - other.cpuSeconds)[results.length >> 1];
}

const oneChannel = (rateHz) => ({
  seed: 1,
  seconds,
  rateHz,
  channels: [{ ...BUSY, offsetHz: -rateHz / 4, modes: STANDARD_MODES, ebn0Db: 30 }],
});

/** Channels on a 25 kHz raster, which the dongle's tuning error has shifted. */
function busySpan(count) {
  const random = new Random("span", count);
  const places = Array.from({ length: 78 }, (_, index) => 25_000 * (index - (index < 39 ? 40 : 37)) + 1700);
  const channels = Array.from({ length: count }, (_, index) => ({
    ...BUSY,
    offsetHz: places.splice(random.integer(0, places.length - 1), 1)[0],
    modes: [STANDARD_MODES[index % STANDARD_MODES.length]],
    ebn0Db: random.uniform(16, 36),
  }));
  return { seed: count, seconds, rateHz: 2_400_000, channels };
}

async function timePeer() {
  const { path, pages } = await cachedBand("peer", oneChannel(PEER_RATE_HZ));
  const folder = mkdtempSync(join(CACHE, "radio-"));
  try {
    const { env } = attachRadios(folder, { file: path });
    const audio = join(folder, "audio.s16");
    const result = await timed(`rtl_fm -f ${CENTER_HZ} -s 22050 - >"$1"`, [audio], { env });
    // Untimed: it only shows that rtl_fm did its work.
    const { stdout } = await run("multimon-ng", MULTIMON_ARGS, { input: [readFileSync(audio)] });
    return { ...result, sent: pages.length, ...score(pages, multimonPages(stdout)) };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const allowedCores = /Cpus_allowed_list:\s*(\S+)/
  .exec(readFileSync("/proc/self/status", "utf8"))[1]
  .split(",")
  .flatMap((range) => {
    const [first, last = first] = range.split("-").map(Number);
    return Array.from({ length: last - first + 1 }, (_, index) => first + index);
  });

/** With `copies`, the capture is piped in that many times over. */
async function timeDecode(name, scene, { cores, copies, extra = [] }) {
  const { path, pages } = await cachedBand(name, scene);
  const pin = ["taskset", "-c", allowedCores.slice(0, cores).join()];
  const input = [copies ? "-" : path, "--format", "cu8", "--rate", scene.rateHz, "--center", CENTER_HZ];
  const args = [
    ...pin,
    process.execPath,
    "--import",
    REPORT_MEMORY,
    BIN,
    "decode",
    ...input,
    ...extra,
    "--output",
    "json",
  ];
  const result = copies
    ? await timed(`for _ in $(seq ${copies}); do cat "$CAPTURE"; done | "$@"`, args, { env: { CAPTURE: path } }, 1)
    : await timed('"$@"', args);
  const sent = new Array(copies ?? 1).fill(pages).flat();
  return { ...result, sent: sent.length, ...score(sent, jsonPages(result.stdout)) };
}

const peer = await timePeer();
const pagesCell = ({ exact, sent, wrong }) => `${exact} of ${sent}${wrong.length > 0 ? `, ${wrong.length} wrong` : ""}`;
const rows = [];
function addRow(label, channels, result) {
  const { cpuSeconds, wallSeconds, peakMb } = result;
  const ratio = cpuSeconds / (channels * peer.cpuSeconds);
  rows.push([
    label,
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
  addRow("One named channel at 1.024 MS/s, one core", 1, await timeDecode("one", scene, { cores: 1, extra }));
}
const speedUps = [];
for (const count of [14, 72].filter((channels) => cases.includes(String(channels)))) {
  const onCores = async (cores, label) =>
    addRow(
      `${count} busy channels at 2.4 MS/s, ${label}`,
      count,
      await timeDecode(`span${count}`, busySpan(count), { cores }),
    );
  const one = await onCores(1, "one core");
  if (allowedCores.length > 1)
    speedUps.push(
      `${(one.wallSeconds / (await onCores(2, "two cores")).wallSeconds).toFixed(2)} times sooner with ${count} channels`,
    );
}
console.log(`Captures of ${seconds} s; the median of ${runs} runs.\n`);
printTable(
  [
    "Case",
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
    const result = await timeDecode("span14", busySpan(14), { cores: 2, copies });
    memoryRows.push([`${copies * seconds} s`, Math.round(result.peakMb), pagesCell(result)]);
  }
  printTable(["14 busy channels from a pipe, two cores", "Peak memory (MB)", "Pages exact"], memoryRows);
}
