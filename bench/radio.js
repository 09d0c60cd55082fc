// Live radios, on the stand-ins: how soon `listen` prints a page, and whether `send` keeps a HackRF fed while
// other programs load every core.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { modulateIq, planBurst } from "../dist/src/modem/transmit/transmitter.js";
import { attachRadios } from "../test/stand-ins/stand-ins.js";

const BIN = fileURLToPath(new URL("../bin/pagewave.js", import.meta.url));
const CHANNEL_HZ = 439_987_500;
const PERIOD_SECONDS = 3;
const PAGES = 5;
const BURST_SECONDS = 10;

/** The stand-ins' clock. */
const monotonicSeconds = () => Number(process.hrtime.bigint()) / 1e9;

async function inFolder(use) {
  const folder = mkdtempSync(join(tmpdir(), "pagewave-bench-"));
  try {
    return await use(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const pagewave = (args, { env }) =>
  spawn(process.execPath, [BIN, ...args.map(String)], {
    env: { ...process.env, ...env },
    stdio: ["ignore", "pipe", "ignore"],
  });

/** A FLEX page counts as ending with its frame, so one that is printed as soon as its words are in shows as negative. */
async function measureLatency(folder, mode, tuning) {
  const burst = planBurst([{ mode, capcode: 1_234_560, type: "alpha", text: "Pump 3 low" }]);
  const source = modulateIq(burst, 96_000);
  const values = new Float32Array(2 * source.sampleCount);
  source.read(values);
  const path = join(folder, "page.cf32");
  writeFileSync(path, values);
  const emitter = {
    path,
    sampleRateHz: 96_000,
    frequencyHz: CHANNEL_HZ,
    startSeconds: 1,
    periodSeconds: PERIOD_SECONDS,
  };
  const radios = attachRadios(folder, { emitters: [emitter] });

  const child = pagewave(["listen", ...tuning, "--output", "json", "--duration", 1 + PAGES * PERIOD_SECONDS], radios);
  const delaysMs = [];
  for await (const line of createInterface({ input: child.stdout })) {
    const { position, complete } = JSON.parse(line);
    const startSeconds = 1 + PERIOD_SECONDS * Math.floor((position - 0.5) / PERIOD_SECONDS);
    const endSeconds = Number(radios.values("first_sample")[0]) + startSeconds + burst.pageEndSeconds[0];
    if (complete) delaysMs.push(Math.round(1000 * (monotonicSeconds() - endSeconds)));
  }
  const range = `${Math.min(...delaysMs)} to ${Math.max(...delaysMs)} ms`;
  console.log(
    `listen ${tuning.join(" ")}, ${mode}: ${delaysMs.length} of ${PAGES} pages, printed ${range} after their end`,
  );
}

async function measureUnderruns(folder, rateHz) {
  const radios = attachRadios(folder);
  const hogs = Array.from({ length: 2 * availableParallelism() }, () => spawn(process.execPath, ["-e", "for (;;);"]));
  try {
    const signal = ["--test", "random", "--duration", BURST_SECONDS, "--rate", rateHz];
    const [status] = await once(
      pagewave(["send", "--device", "hackrf", "--freq", CHANNEL_HZ, ...signal], radios),
      "exit",
    );
    const seconds = statSync(radios.radiatedPath).size / 2 / rateHz;
    console.log(
      `send at ${rateHz / 1e6} MS/s beside ${hogs.length} busy loops: ${radios.calls("underrun").length} underruns, ` +
        `keyed for ${seconds.toFixed(2)} s for a burst of ${BURST_SECONDS} s, exit status ${status}`,
    );
  } finally {
    for (const hog of hogs) hog.kill();
  }
}

for (const mode of ["pocsag512", "pocsag1200", "flex6400"]) {
  await inFolder((folder) => measureLatency(folder, mode, ["--channel", CHANNEL_HZ]));
}
await inFolder((folder) => measureLatency(folder, "pocsag1200", ["--center", "439.5M"]));
for (const rateHz of [4e6, 8e6]) await inFolder((folder) => measureUnderruns(folder, rateHz));
