// The errors of `pagewave analyze` on simulated transmitters, and its speed and memory on a long capture.
// Usage: node bench/analyze.js [gigabytes]
import { appendFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { isFlexMode, modeInfo, STANDARD_MODES } from "../dist/src/codec/modes.js";
import { BIN, run } from "./receiver/programs.js";
import { printTable } from "./receiver/table.js";
import { bandScene } from "./simulator/band.js";
import { addNoise } from "./simulator/channel.js";
import { amplitudeFor, concatenate, levelTrack, modulate, silence, toInt16 } from "./simulator/modulation.js";
import { Random } from "./simulator/random.js";
import { symbolRuns } from "./simulator/traffic.js";

const RATE_HZ = 48_000;
const EB_N0_DB = 20;
const SNR_STEP_DB = 0.1;
const TRIALS = 20;
const TARGETS = { carrierHz: 30, deviationPercent: 2, ratePpm: 50 };
const BAND = { seconds: 10, channels: 14, bytes: 48e6 };
const REPORT_USAGE = `data:text/javascript,process.on("exit", () => console.error(JSON.stringify(process.resourceUsage())))`;

async function analyze(args, input) {
  const command = ["--import", REPORT_USAGE, BIN, "analyze", ...args, "--output", "json", "--quiet"];
  const { stdout, stderr } = await run(process.execPath, command, { input });
  return { ...JSON.parse(stdout), usage: JSON.parse(stderr.trim().split("\n").at(-1)) };
}

/** Up to 2 kHz, 10 % and 500 ppm off, with edges from sharp to Gaussian with BT 0.5. */
function randomTransmitter(random, mode) {
  const { baud, bitRate } = modeInfo(mode);
  const text = Array.from({ length: 40 }, () => String.fromCharCode(random.integer(32, 126))).join("");
  const runs = symbolRuns([{ mode, capcode: random.integer(1000, 1_900_000), type: "alpha", text }]);
  const clock = 1 + random.within(500e-6);
  const offsetHz = random.within(2000);
  const deviationHz = (isFlexMode(mode) ? 4800 : 4500) * (1 + random.within(0.1));
  const track = levelTrack(runs, RATE_HZ / clock, random.uniform(80e-6, 0.68 / baud));
  const iq = modulate(track, RATE_HZ, { amplitude: amplitudeFor(EB_N0_DB, bitRate), deviationHz, offsetHz });
  return { iq, offsetHz, deviationHz, symbolRate: baud * clock };
}

async function worstErrors(mode) {
  const random = new Random("analyze", mode);
  const sent = Array.from({ length: TRIALS }, () => randomTransmitter(random, mode));
  const gap = silence(0.4, RATE_HZ);
  const iq = concatenate([...sent.flatMap((each) => [gap, each.iq]), gap]);
  addNoise(iq, RATE_HZ, random);
  const { transmissions } = await analyze(["-", "--format", "cs16", "--rate", RATE_HZ], [toInt16(iq)]);
  if (transmissions.length !== TRIALS) throw new Error(`${mode}: ${transmissions.length} of ${TRIALS} transmissions`);
  const worst = (error) => Math.max(...transmissions.map((found, index) => Math.abs(error(found, sent[index]))));
  const errors = {
    carrierHz: worst((found, truth) => found.frequency - truth.offsetHz),
    deviationPercent: worst((found, truth) => 100 * (found.deviation / truth.deviationHz - 1)),
    ratePpm: worst((found, truth) => 1e6 * (found.symbolRate / truth.symbolRate - 1)),
  };
  // The JSON rounds Eb/N0, so it shows only a bound: the worst that is read, and half a step more.
  const snrBoundDb = worst((found) => found.snrDb - EB_N0_DB) + SNR_STEP_DB / 2;
  if (Object.keys(TARGETS).some((name) => !(errors[name] <= TARGETS[name]))) process.exitCode = 1;
  const decoded = transmissions.filter((found) => found.mode === mode).length;
  return [mode, decoded, ...Object.values(errors).map((error) => error.toFixed(2)), `≤ ${snrBoundDb.toFixed(2)}`];
}

async function longCapture(gigabytes) {
  const channels = Array.from({ length: BAND.channels }, (_, index) => ({
    offsetHz: (index - 6.25) * 100_000,
    modes: [STANDARD_MODES[index % STANDARD_MODES.length]],
    ebn0Db: 25,
  }));
  const piece = Buffer.concat(
    Array.from(bandScene({ seed: 1, seconds: BAND.seconds, channels }).blocks, (block) => Buffer.from(block)),
  );
  const folder = mkdtempSync(join(tmpdir(), "pagewave-bench-"));
  const path = join(folder, "band_450M_2400k.cu8");
  const rows = [];
  try {
    let pieces = 0;
    for (const bytes of [gigabytes * 1e8, gigabytes * 1e9]) {
      for (; pieces * BAND.bytes < bytes; pieces++) appendFileSync(path, piece);
      const { transmissions, usage } = await analyze([path, "--report", join(folder, "report.html")]);
      const speed = (pieces * BAND.seconds) / ((usage.userCPUTime + usage.systemCPUTime) / 1e6);
      const others = transmissions.filter(({ mode }) => !mode).length;
      const size = ((pieces * BAND.bytes) / 1e9).toFixed(2);
      rows.push([size, transmissions.length - others, others, speed.toFixed(1), (usage.maxRSS / 1024).toFixed(0)]);
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  return rows;
}

const rows = [];
for (const mode of STANDARD_MODES) rows.push(await worstErrors(mode));
console.log(`Worst errors in ${TRIALS} transmissions a mode at Eb/N0 ${EB_N0_DB} dB\n`);
printTable(["Mode", "Decoded", "Carrier (Hz)", "Deviation (%)", "Symbol rate (ppm)", "Eb/N0 (dB)"], rows);
console.log(`${BAND.channels} busy channels at 2.4 MS/s, with a report\n`);
printTable(
  ["File (GB)", "Paging", "Other", "Times real time (CPU)", "Peak memory (MB)"],
  await longCapture(Number(process.argv[2] ?? 1)),
);
