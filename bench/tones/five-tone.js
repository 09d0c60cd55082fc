// The signal that each program needs for 90 % of five-tone calls made with sox.
import { ninetyPercentDb } from "../receiver/curves.js";
import { multimonVersion, run } from "../receiver/programs.js";
import { printTable } from "../receiver/table.js";
import { discriminate, filtered, lowPassTaps } from "../simulator/audio.js";
import { fromDb, toInt16 } from "../simulator/modulation.js";
import { Random } from "../simulator/random.js";
import { decodeModes } from "./decode.js";
import { fiveTones, onCarrier, randomDigits, SETS, soxSines, withNoise, withRepeats } from "./scenes.js";

/** multimon-ng's own rate, and twice that for IQ. */
const AUDIO_RATE_HZ = 22_050;
const IQ_RATE_HZ = 44_100;
const MIN_GAIN_DB = 3;
const AUDIO_TAPS = lowPassTaps(3000, AUDIO_RATE_HZ, 6);
const CHANNEL_TAPS = lowPassTaps(5500, IQ_RATE_HZ, 6);

/** Steps of 1 dB from `startDb`, down to where under 80 % come out and up to where 95 % do. */
async function neededDb(shareAt, startDb) {
  const point = async (levelDb) => ({ ebn0Db: levelDb, share: await shareAt(levelDb) });
  const curve = [await point(startDb)];
  while (curve[0].share > 0.8) curve.unshift(await point(curve[0].ebn0Db - 1));
  while (curve.at(-1).share < 0.95 && curve.length < 25) curve.push(await point(curve.at(-1).ebn0Db + 1));
  return ninetyPercentDb(curve);
}

async function measureSet(mode, { calls, seed }) {
  const random = new Random(seed, mode);
  const sent = new Set();
  while (sent.size < calls) sent.add(randomDigits(random));
  const notes = [...sent].flatMap((digits) => [...fiveTones(mode, digits), [0, random.uniform(0.4, 0.5)]]);
  const [audio, fast] = [AUDIO_RATE_HZ, IQ_RATE_HZ].map((rateHz) => soxSines([[0, 0.5], ...notes], rateHz));
  // The tone over white noise in 3 kHz.
  const noisyAudio = (snrDb) => {
    const sigma = Math.sqrt((0.5 * AUDIO_RATE_HZ) / 2 / 3000) / fromDb(snrDb);
    return new Random(seed, mode, snrDb).addNoise(audio.slice(0, audio.length & ~1), sigma);
  };
  const noisyIq = (cnrDb) =>
    withNoise(onCarrier(fast, cnrDb, { rateHz: IQ_RATE_HZ }), new Random(seed, mode, cnrDb), IQ_RATE_HZ);

  let wrong = 0;
  const ours = async (values, format, rateHz) => {
    const heard = (await decodeModes([toInt16(values)], format, rateHz, [mode])).map(({ digits }) => digits);
    wrong += heard.filter((digits) => !sent.has(digits)).length;
    return [...sent].filter((digits) => heard.includes(digits)).length / calls;
  };
  // It gets a low-pass filter, and a call counts wherever it stands in a line, even with a digit printed twice.
  const theirs = async (values) => {
    const input = [toInt16(filtered(values, AUDIO_TAPS))];
    const { stdout } = await run("multimon-ng", ["-q", "-a", mode.toUpperCase(), "-t", "raw", "-"], { input });
    const printed = stdout.replace(/^\w+: /gm, "").replace(/(\w)\1+/g, "$1");
    return [...sent].filter((digits) => printed.includes(withRepeats(digits))).length / calls;
  };
  const figures = [
    await neededDb((db) => ours(noisyAudio(db), "s16", AUDIO_RATE_HZ), -4),
    await neededDb((db) => theirs(noisyAudio(db)), 2),
    await neededDb((db) => ours(noisyIq(db), "cs16", IQ_RATE_HZ), -1),
    await neededDb((db) => theirs(discriminate(noisyIq(db), IQ_RATE_HZ, CHANNEL_TAPS)), 3),
  ];
  return { mode, figures, wrong };
}

export async function measureFiveTone(options) {
  const rows = [];
  const missed = [];
  for (const mode of Object.keys(SETS)) {
    const { figures, wrong } = await measureSet(mode, options);
    const [audio, iq] = [figures.slice(0, 2), figures.slice(2)].map(([ours, theirs]) => [ours, theirs, theirs - ours]);
    rows.push([mode, ...[...audio, ...iq].map((db) => db.toFixed(1)), wrong]);
    if (!(audio[2] >= MIN_GAIN_DB && iq[2] >= MIN_GAIN_DB))
      missed.push(`${mode} ${MIN_GAIN_DB} dB ahead of multimon-ng`);
    if (wrong > 0) missed.push(`no wrong ${mode} call`);
  }
  console.log(`dB needed for 90 % of ${options.calls} calls, against ${multimonVersion()}\n`);
  const columns = (what) => [`${what}: pagewave`, "multimon-ng", "Gain"];
  printTable(["Set", ...columns("Audio S/N"), ...columns("FM C/N"), "Wrong calls"], rows);
  return missed;
}
