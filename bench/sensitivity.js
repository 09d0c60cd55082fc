// The share of 40-character pages that come out exact against Eb/N0, beside multimon-ng on the same samples.
//   node bench/sensitivity.js [--mode M]... [--pages 100] [--seed 1]
import { writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { isFlexMode, modeInfo, STANDARD_MODES } from "../dist/src/codec/modes.js";
import { ninetyPercentDb, plotCurves, sweep } from "./receiver/curves.js";
import { readOptions } from "./receiver/options.js";
import { decode, MULTIMON_ARGS, multimonPages, multimonVersion, requirePrograms, run } from "./receiver/programs.js";
import { PUBLISHED_EBN0_DB } from "./receiver/published.js";
import { printTable } from "./receiver/table.js";
import { discriminate, filtered, lowPassTaps } from "./simulator/audio.js";
import { bandScene } from "./simulator/band.js";
import { addNoise } from "./simulator/channel.js";
import { fromDb, toInt16 } from "./simulator/modulation.js";
import { Random } from "./simulator/random.js";
import { score, traffic } from "./simulator/traffic.js";

const AUDIO_RATE_HZ = 22_050;
const RATE_HZ = 2 * AUDIO_RATE_HZ;
const FULL_PAGES = 100;
/** Channels of each mode in the span, in proportion to the time that a page takes. */
const SPAN_CHANNELS = {
  pocsag512: 10,
  pocsag1200: 5,
  pocsag2400: 3,
  flex1600: 6,
  "flex3200-2": 6,
  "flex3200-4": 6,
  flex6400: 6,
};
/** The slower the mode, the more a plain discriminator loses; starting near its curve saves time. */
const PLAIN_START_DB = { pocsag512: 21, pocsag1200: 18, pocsag2400: 15 };
const SPAN_SECONDS_PER_PAGE = 0.39;

const { mode: modes, pages: pageCount, seed } = readOptions({ mode: STANDARD_MODES, pages: FULL_PAGES, seed: 1 });
requirePrograms({ "multimon-ng": "multimon-ng" });

/** rtl_fm only adds up neighbouring samples, which leaves a channel as wide as the audio rate. */
const plainAudio = (iq) => discriminate(iq, RATE_HZ, Float64Array.of(0.5, 0.5));

function tunedAudio(iq, mode) {
  const cutoffHz = isFlexMode(mode) ? 2600 : 0.7 * modeInfo(mode).baud;
  return filtered(discriminate(iq, RATE_HZ), lowPassTaps(cutoffHz, AUDIO_RATE_HZ, 2));
}

/**
 * multimon-ng 1.2.0 aborts on some garbled FLEX text. So that this costs it only that page, it is then given each half
 * of the transmissions apart. `samplesEach` is at the IQ rate.
 */
async function multimon(audio, samplesEach) {
  try {
    // At rtl_fm's scale, where half a turn a sample is half of full scale.
    return multimonPages((await run("multimon-ng", MULTIMON_ARGS, { input: [toInt16(audio, AUDIO_RATE_HZ)] })).stdout);
  } catch (error) {
    if (!error.signal) throw error;
    if (samplesEach.length === 1) return [];
    const [early, late] = [samplesEach.slice(0, samplesEach.length >> 1), samplesEach.slice(samplesEach.length >> 1)];
    const cut = Math.round(early.reduce((sum, samples) => sum + samples) / 2);
    return [...(await multimon(audio.subarray(0, cut), early)), ...(await multimon(audio.subarray(cut), late))];
  }
}

/** Returns a function that measures a receiver's curve; each receiver gets the same samples at each level. */
function channelOf(mode, onlyPhaseA) {
  const how = { modes: [mode], rateHz: RATE_HZ, ebn0Db: 0, count: pageCount, onlyPhaseA };
  const { iq: signal, pages, samplesEach } = traffic(new Random(seed, mode), how);
  async function shareAt(receive, ebn0Db) {
    const iq = new Float32Array(signal.length);
    for (let index = 0, gain = fromDb(ebn0Db); index < iq.length; index++) iq[index] = gain * signal[index];
    addNoise(iq, RATE_HZ, new Random(seed, mode, ebn0Db));
    return score(pages, await receive(iq, samplesEach)).exact / pages.length;
  }
  return (receive, startDb, stepDb) => sweep((ebn0Db) => shareAt(receive, ebn0Db), startDb, stepDb);
}

/** FLEX pages go in phase A, where multimon-ng does best; it loses many in the phases that pick the inner levels. */
async function measureAlone(mode) {
  const ourCurve = (measure) =>
    measure((iq) => decode([toInt16(iq)], "cs16", RATE_HZ), Math.floor(PUBLISHED_EBN0_DB[mode]), 0.5);
  const measure = channelOf(mode, true);
  const [alone, anyPhase, tuned, plain] = await Promise.all([
    ourCurve(measure),
    modeInfo(mode).levels === 4 ? ourCurve(channelOf(mode, false)) : undefined,
    measure((iq, samplesEach) => multimon(tunedAudio(iq, mode), samplesEach), 13, 1),
    measure((iq, samplesEach) => multimon(plainAudio(iq), samplesEach), PLAIN_START_DB[mode] ?? 14, 1),
  ]);
  console.error(`measured ${mode}`);
  return { mode, alone, anyPhase, tuned, plain, inSpan: [] };
}

/** Adds a point to each mode's curve, `stepDb` from where it reached 90 % alone. All modes share one capture. */
async function measureInSpan(results, stepDb) {
  const levelOf = ({ alone }) => Math.round(2 * (ninetyPercentDb(alone) || alone.at(-1).ebn0Db)) / 2 + stepDb;
  const random = new Random(seed, "span", stepDb);
  const wanted = results.flatMap((result) =>
    new Array(SPAN_CHANNELS[result.mode]).fill({ modes: [result.mode], ebn0Db: levelOf(result), onlyPhaseA: true }),
  );
  // 11 shares no factor with the 42 places, so this spreads every mode over the whole span.
  const channels = wanted.map((how, index) => ({
    ...how,
    offsetHz: 50_000 * (((11 * index) % 42) - 20.5) + random.within(10_000),
  }));
  const scene = bandScene({
    seed: `${seed} ${stepDb}`,
    seconds: Math.max(5, SPAN_SECONDS_PER_PAGE * pageCount),
    channels,
  });
  const received = await decode(scene.blocks, "cu8", scene.rateHz);
  for (const result of results) {
    const sent = scene.pages.filter(({ mode }) => mode === result.mode);
    result.inSpan.push({ ebn0Db: levelOf(result), share: score(sent, received).exact / sent.length });
    result.inSpan.sort((one, other) => one.ebn0Db - other.ebn0Db);
  }
}

const results = [];
for (const mode of modes) results.push(await measureAlone(mode));
for (let stepDb = 0; stepDb <= 4 && results.some(({ inSpan }) => !(inSpan.at(-1)?.share >= 0.93)); stepDb += 0.5)
  await measureInSpan(results, stepDb);
for (let stepDb = -0.5; stepDb >= -2 && results.some(({ inSpan }) => inSpan[0].share >= 0.87); stepDb -= 0.5)
  await measureInSpan(results, stepDb);

const shown = (db) => (Number.isNaN(db) ? "none" : db.toFixed(1));
console.log(`Eb/N0 in dB for 90 % of pages exact; ${pageCount} pages a point, seed ${seed}, ${multimonVersion()}.\n`);
printTable(
  ["Mode", "pagewave", "In a span", "multimon-ng, tuned", "multimon-ng, plain", "Gain over tuned"],
  results.map(({ mode, alone, inSpan, tuned, plain }) => {
    const levels = [alone, inSpan, tuned, plain].map(ninetyPercentDb);
    return [mode, ...[...levels, levels[2] - levels[0]].map(shown)];
  }),
);
for (const { mode, anyPhase } of results) {
  if (anyPhase)
    console.log(`With pages in every phase, pagewave needs ${shown(ninetyPercentDb(anyPhase))} dB at ${mode}.`);
}

// A short trial must not replace the manual's plot.
const isFull = modes.length === STANDARD_MODES.length && pageCount >= FULL_PAGES;
const path = isFull
  ? fileURLToPath(new URL("../docs/sensitivity.svg", import.meta.url))
  : join(tmpdir(), "pagewave-sensitivity.svg");
writeFileSync(path, plotCurves(results));
console.error(`The curves are in ${path}`);
