// Made-up pages, and the transmissions that carry them. Only the bits come from the product's encoders.
import { encodeFlex, frameSymbols } from "../../dist/src/codec/flex/encoder.js";
import { isFlexMode, modeInfo } from "../../dist/src/codec/modes.js";
import { encodePocsag, transmissionBits } from "../../dist/src/codec/pocsag/encoder.js";
import { amplitudeFor, concatenate, levelTrack, modulate, silence } from "./modulation.js";

const WORDS = `Boiler chiller crew east west lobby porter needed at on site pressure sensor tripped cleared
  meeting cancelled urgent routine floor block gate alarm restored please ring desk shift`.split(/\s+/);

/** With `onlyPhaseA`, the capcode is one whose FLEX pager listens to phase A. */
function randomPage(random, mode, { characters = 40, onlyPhaseA }) {
  let text = "";
  while (text.length < characters) text += `${random.uniform() < 0.2 ? random.integer(1, 9999) : random.pick(WORDS)} `;
  const capcode = random.integer(1000, 1_900_000) & (onlyPhaseA ? ~0b1100 : -1);
  return { mode, capcode, type: "alpha", text: `${text.slice(0, characters - 1)}.` };
}

const dotting = (symbols) => ({
  baud: 1600,
  levels: Array.from({ length: symbols }, (_, index) => (index % 2 ? -1 : 1)),
});

/** Runs of symbols for FLEX frames that follow each other without a gap. */
export const flexRuns = (frames) => [dotting(64), ...frames.flatMap(frameSymbols), dotting(32)];

export function symbolRuns(pages, { preambleBits } = {}) {
  const { mode } = pages[0];
  if (isFlexMode(mode)) return flexRuns(encodeFlex(pages, { idleFrames: true }).frames);
  const bits = transmissionBits(encodePocsag(pages, { preambleBits }));
  return [{ baud: modeInfo(mode).baud, levels: Array.from(bits, (bit) => 1 - 2 * bit) }];
}

/**
 * The IQ of one keying of an imperfect transmitter: its carrier is up to `offsetSpreadHz` from `offsetHz`, its
 * deviation up to 3 % off, and its clock up to 20 ppm from `clockPpm`. `keyingFaults` are those of transmitter-faults.js.
 */
export function transmit(random, runs, mode, how) {
  const { rateHz, ebn0Db, offsetHz = 0, offsetSpreadHz = 500, clockPpm = 0, driftHzPerSecond } = how;
  const { deviationHz = isFlexMode(mode) ? 4800 : 4500, riseSeconds, keyingFaults = [] } = how;
  const track = levelTrack(runs, rateHz / (1 + (clockPpm + random.within(20)) / 1e6), riseSeconds);
  for (const fault of keyingFaults) {
    const hz = track.map((level) => level * deviationHz);
    fault(hz, rateHz, random.fork());
    track.set(hz.map((value) => value / deviationHz));
  }
  return modulate(track, rateHz, {
    amplitude: amplitudeFor(ebn0Db, modeInfo(mode).bitRate),
    deviationHz: deviationHz * (1 + random.within(0.03)),
    offsetHz: offsetHz + random.within(offsetSpreadHz),
    driftHzPerSecond,
  });
}

/** An endless series of `{iq, pages}`, each a pause and then a transmission, taking the `modes` in turn. */
export function* transmissions(random, how) {
  const { modes, rateHz, pagesEach = 1, gapSeconds = [0.2, 0.5] } = how;
  for (let count = 0; ; count++) {
    const mode = modes[count % modes.length];
    const pages = Array.from({ length: pagesEach }, () => randomPage(random, mode, how));
    const pause = silence(random.uniform(...gapSeconds), rateHz);
    yield { iq: concatenate([pause, transmit(random, symbolRuns(pages, how), mode, how)]), pages };
  }
}

/** `count` transmissions on one channel, with no noise yet. `samplesEach` counts each with the pause before it. */
export function traffic(random, how) {
  const series = transmissions(random, how);
  const sent = Array.from({ length: how.count ?? how.modes.length }, () => series.next().value);
  return {
    iq: concatenate([...sent.map(({ iq }) => iq), silence(0.5, how.rateHz)]),
    pages: sent.flatMap(({ pages }) => pages),
    samplesEach: sent.map(({ iq }) => iq.length / 2),
  };
}

/** Of the pages received as complete, `exact` were sent and `wrong` were garbled, invented or repeated. */
export function score(sent, received) {
  const key = ({ capcode, text }) => `${capcode} ${text}`;
  const unheard = new Map();
  for (const page of sent) unheard.set(key(page), [...(unheard.get(key(page)) ?? []), page]);
  const wrong = received.filter((page) => page.complete && !unheard.get(key(page))?.pop());
  const missed = [...unheard.values()].flat();
  return { exact: sent.length - missed.length, missed, wrong };
}
