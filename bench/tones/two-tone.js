// Two-tone pages on random tones, in noise: how many are found, and how well their tones are measured.
import { printTable } from "../receiver/table.js";
import { concatenate, silence, toInt16 } from "../simulator/modulation.js";
import { Random } from "../simulator/random.js";
import { decodeModes } from "./decode.js";
import { onCarrier, randomPair, sines, withNoise } from "./scenes.js";

const RATE_HZ = 24_000;
const PAGE_SECONDS = 5;
const TARGET = { cnrDb: 6, maxError: 0.002 };

async function measure(deviationHz, cnrDb, { calls, seed }) {
  const random = new Random(seed, deviationHz, cnrDb);
  const pairs = Array.from({ length: calls }, () => randomPair(random));
  function* keyings() {
    for (const [a, b] of pairs) {
      const audio = sines(
        [
          [0, 0.2],
          [a, 1],
          [b, 3],
          [0, 0.1],
        ],
        RATE_HZ,
      );
      const keyed = onCarrier(audio, cnrDb, { deviationHz, rateHz: RATE_HZ, offsetHz: random.within(500) });
      yield toInt16(withNoise(concatenate([silence(0.7, RATE_HZ), keyed]), random, RATE_HZ), 4000);
    }
  }
  const pages = await decodeModes(keyings(), "cs16", RATE_HZ, ["two-tone"]);
  const errors = pages.map(({ position, tones }) =>
    Math.max(...pairs[Math.floor(position / PAGE_SECONDS)].map((hz, index) => Math.abs(tones[index] / hz - 1))),
  );
  return {
    found: new Set(pages.map(({ position }) => Math.floor(position / PAGE_SECONDS))).size,
    worst: Math.max(0, ...errors),
  };
}

export async function measureTwoTone(options) {
  const rows = [];
  const missed = [];
  for (const deviationHz of [1500, 3000]) {
    for (const cnrDb of [TARGET.cnrDb, 2]) {
      const { found, worst } = await measure(deviationHz, cnrDb, options);
      rows.push([deviationHz, cnrDb, `${found} of ${options.calls}`, (100 * worst).toFixed(3)]);
      if (cnrDb === TARGET.cnrDb && found < options.calls) missed.push(`every two-tone page at ${cnrDb} dB`);
      if (!(worst <= TARGET.maxError)) missed.push(`tones to 0.2 % at ${cnrDb} dB`);
    }
  }
  printTable(["Two-tone deviation (Hz)", "C/N (dB)", "Found", "Worst error (%)"], rows);
  return missed;
}
