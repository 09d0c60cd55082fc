// How fast `pagewave survey` gets through a 2.4 MS/s capture with 14 busy channels, as CPU time of the whole command.
// Usage: node bench/survey.js [seconds]
import { spawnSync } from "node:child_process";
import { createWriteStream, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { fileURLToPath } from "node:url";
import { STANDARD_MODES } from "../dist/src/codec/modes.js";
import { bandScene } from "./simulator/band.js";

/** Times real time. A slower case fails the benchmark. */
const MIN_SPEED = 20;
const RUNS = 3;
const BIN = fileURLToPath(new URL("../bin/pagewave.js", import.meta.url));
const REPORT_USAGE = `data:text/javascript,process.on("exit", () => console.error(JSON.stringify(process.resourceUsage())))`;
const seconds = Number(process.argv[2] ?? 60);
const channels = Array.from({ length: 14 }, (_, index) => ({
  offsetHz: (index - 6.5) * 125_000,
  modes: [STANDARD_MODES[index % STANDARD_MODES.length]],
  ebn0Db: 30,
}));

function measure(args) {
  const { status, stdout, stderr } = spawnSync(process.execPath, ["--import", REPORT_USAGE, BIN, "survey", ...args], {
    encoding: "utf8",
    maxBuffer: 1 << 28,
  });
  if (status !== 0) throw new Error(stderr);
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(stderr.trim().split("\n").at(-1));
  return { cpuSeconds: (userCPUTime + systemCPUTime) / 1e6, megabytes: maxRSS / 1024, survey: JSON.parse(stdout) };
}

const folder = mkdtempSync(join(tmpdir(), "pagewave-bench-"));
try {
  const path = join(folder, "band_450M_2400k.cu8");
  await pipeline(bandScene({ seed: 1, seconds, channels }).blocks, createWriteStream(path));
  const cases = {
    "default resolution": [],
    "500 Hz resolution": ["--resolution", "500"],
    "with a report": ["--report", join(folder, "report.html")],
  };
  console.log(
    `survey of ${seconds} s at 2.4 MS/s, best of ${RUNS} runs; the lower limit is ${MIN_SPEED} times real time`,
  );
  for (const [name, args] of Object.entries(cases)) {
    const runs = Array.from({ length: RUNS }, () => measure([path, "--output", "json", ...args]));
    const [{ cpuSeconds, megabytes, survey }] = runs.sort((a, b) => a.cpuSeconds - b.cpuSeconds);
    const found = survey.signals.filter(({ kind }) => kind === "FSK").length;
    console.log(
      `${name.padEnd(20)} ${(seconds / cpuSeconds).toFixed(1)} times real time, ${megabytes.toFixed(0)} MB, ` +
        `${found} of ${survey.signals.length} signals named FSK`,
    );
    if (seconds / cpuSeconds < MIN_SPEED) process.exitCode = 1;
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
