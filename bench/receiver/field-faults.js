// The everyday faults of transmitters, radios and sound cards that bench/trust.js tries, as options of `oddScene`.
// `faults` change the IQ before its noise, and `audio` makes it discriminator audio with those faults.
import { FLEX_MODES, POCSAG_MODES, STANDARD_MODES } from "../../dist/src/codec/modes.js";
import { highPassed, hum, speaker } from "../simulator/audio.js";
import { fading } from "../simulator/channel.js";
import {
  batchFillingPage,
  SLIP_SIZES,
  slipped,
  unclosed,
  wrongParity,
  wrongSyncBits,
} from "../simulator/odd-senders.js";
import { imbalance, spurs } from "../simulator/radio-faults.js";
import { ringing, sagging } from "../simulator/transmitter-faults.js";

const POCSAG = { modes: POCSAG_MODES, pagesEach: 8 };
const FLEX = { modes: FLEX_MODES, pagesEach: 16 };
const BOTH = { modes: STANDARD_MODES, pagesEach: 12 };

/** One in every transmission: a quarter of each size, and three in four a loss. */
const slips = (iq, rateHz, random, mode) =>
  slipped(random.pick(Object.values(SLIP_SIZES)), random.pick([1, 1, 1, -1]))(iq, rateHz, random, mode);

export const FIELD_FAULTS = {
  "lost samples, POCSAG IQ": { ...POCSAG, spoil: slips },
  "lost samples, POCSAG audio": { ...POCSAG, spoil: slips, audio: [] },
  "lost samples, FLEX IQ": { ...FLEX, spoil: slips },
  "lost samples, FLEX audio": { ...FLEX, spoil: slips, audio: [] },
  "wrong sync and parity bits": {
    ...POCSAG,
    edit: (runs, random) => (random.uniform() < 0.5 ? wrongParity : wrongSyncBits)(runs, random),
  },
  "no idle word": { modes: ["pocsag1200", "pocsag2400"], makePage: batchFillingPage, edit: unclosed, share: 0.25 },
  fading: { ...BOTH, faults: [fading(8)] },
  "7.5 kHz of deviation": { ...BOTH, deviationHz: 7500 },
  "ringing and sagging": { ...BOTH, keyingFaults: [ringing({ naturalHz: 2200, damping: 0.3 }), sagging(20)] },
  "a spur and IQ imbalance": {
    ...BOTH,
    ebn0Db: 18,
    faults: [
      spurs({ offsetHz: 1700, levelDb: 15, driftHzPerSecond: 0.5 }),
      imbalance({ gainDb: 0.5, phaseDegrees: 3 }),
    ],
  },
  "mains hum": { ...BOTH, audio: [hum(50, [3000, 800])] },
  "a scanner's speaker": { ...BOTH, audio: [speaker()] },
  "a steep high-pass": { ...POCSAG, audio: [highPassed(8, 300)] },
};
