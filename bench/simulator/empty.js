// Channels that carry no page.
import { addNoise } from "./channel.js";
import { carrier, randomFsk, voice } from "./interference.js";
import { amplitudeFor, concatenate, silence } from "./modulation.js";
import { Random } from "./random.js";

/** The symbol rates and levels of the paging modes, which are the likeliest to fool a receiver. */
const SPEEDS = [
  [512, 2],
  [1200, 2],
  [2400, 2],
  [1600, 2],
  [3200, 2],
  [1600, 4],
  [3200, 4],
];

export const EMPTY_SIGNALS = {
  noise: (_random, seconds, rateHz) => silence(seconds, rateHz),
  carriers: carrier,
  "voice-like FM": voice,
  "random FSK": (random, seconds, rateHz, options) => {
    const [baud, levels] = random.pick(SPEEDS);
    return randomFsk(random, seconds, rateHz, { baud, levels, ...options });
  },
};

/** Spells of 1 to 6 s of one kind of signal in noise, from barely there to strong, up to 5 kHz off the channel. */
export function emptyScene({ seed, kind, seconds, rateHz }) {
  const random = new Random(seed);
  const spells = [];
  for (let made = 0; made < seconds;) {
    const length = Math.min(random.uniform(1, 6), seconds - made + 0.01);
    const options = { amplitude: amplitudeFor(random.uniform(3, 30), 1600), offsetHz: random.within(5000) };
    spells.push(EMPTY_SIGNALS[kind](random, length, rateHz, options), silence(random.pick([0, 0.1]), rateHz));
    made += length;
  }
  return { iq: addNoise(concatenate(spells), rateHz, random), rateHz, pages: [] };
}
