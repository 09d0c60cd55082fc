// What a voice channel carries that is not a tone page. Each maker gives one keying's audio, with full scale 1.
import { concatenate, levelTrack, peakOf, silence } from "../simulator/modulation.js";
import { symbolRuns } from "../simulator/traffic.js";
import { onCarrier, sines, spoken, withNoise } from "./scenes.js";

export const IMPOSTOR_RATE_HZ = 24_000;
const RATE_HZ = IMPOSTOR_RATE_HZ;

const WORDS = `engine ladder rescue medic station respond structure fire smoke alarm road lane avenue north south cross
  street vehicle collision patient breathing clear copy received standby returning available oh who you we are all on
  one two three four five six seven eight nine zero eleven twenty ninety hello yes no meaning morning moon`.split(
  /\s+/,
);
const VOICES = ["en", "en-us", "en+f2", "en+f4", "en+m3", "de", "de+f3", "fr+f5", "es+m7", "it+f1"];
const CTCSS_HZ = [67, 88.5, 100, 123, 141.3, 151.4, 167.9, 192.8, 225.7, 241.8, 250.3, 254.1];
/** The amplitude of each harmonic: a pure tone, a flute, an organ, a square wave and a sawtooth. */
const TIMBRES = [[1], [1], [1, 0.2, 0.1], [1, 0.6, 0, 0.4], [1, 0, 0.33, 0, 0.2], [1, 0.5, 0.33, 0.25]];
const MAJOR_SCALE = [0, 2, 4, 5, 7, 9, 11];

function normalized(audio) {
  const peak = peakOf(audio) || 1;
  return audio.map((value) => value / peak);
}

/** A sound whose pitch and level are functions of time. */
function played(seconds, timbre, hzAt, levelAt = () => 1) {
  let angle = 0;
  return new Float32Array(Math.round(seconds * RATE_HZ)).map((_, index) => {
    angle += (2 * Math.PI * hzAt(index / RATE_HZ)) / RATE_HZ;
    let value = 0;
    for (let harmonic = 0; harmonic < timbre.length; harmonic++)
      if (timbre[harmonic]) value += timbre[harmonic] * Math.sin((harmonic + 1) * angle);
    return value * levelAt(index / RATE_HZ);
  });
}

function speech(random) {
  const word = () => random.pick(WORDS) + (random.uniform() < 0.15 ? "." : "");
  const voice = ["-v", random.pick(VOICES), "-p", random.integer(10, 99), "-s", random.integer(90, 260)];
  return spoken(Array.from({ length: random.integer(10, 50) }, word).join(" "), RATE_HZ, voice);
}

/** Phrases of 3 to 12 notes between rests, from runs as fast as five-tone calls to notes as long as two-tone's. */
function music(random) {
  const [timbre, keyHz] = [random.pick(TIMBRES), 220 * 2 ** (random.integer(0, 24) / 12)];
  const beat = random.pick([0.033, 0.04, 0.07, 0.1, 0.125, 0.25, 0.5, 1]) * random.uniform(0.9, 1.1);
  const lengths = random.pick([[1], [1, 1, 2], [1, 1, 2, 3, 4]]);
  const [vibrato, decay] = [random.pick([0, 0, 0.006]), random.pick([0, 0, 1.5])];
  const pieces = [];
  for (let seconds = 0; seconds < 15;) {
    for (let count = random.integer(3, 12), step = random.integer(0, 14); count > 0; count--) {
      step = Math.abs(step + random.pick([-4, -2, -1, 1, 2, 4])) % 15;
      const hz = keyHz * 2 ** (Math.floor(step / 7) + MAJOR_SCALE[step % 7] / 12);
      const length = beat * random.pick(lengths);
      const hzAt = (time) => hz * (1 + vibrato * Math.sin(2 * Math.PI * 5.5 * time));
      pieces.push(played(length, timbre, hzAt, (time) => Math.exp(-decay * time)));
      seconds += length;
    }
    const rest = random.uniform(0.2, 1);
    pieces.push(sines([[0, rest]], RATE_HZ));
    seconds += rest;
  }
  return normalized(concatenate(pieces));
}

/** A wail, a yelp, a two-note horn, or a motor siren that holds its top note for about as long as an all-call. */
function siren(random) {
  const [lowHz, highHz] = [random.uniform(400, 750), random.uniform(1100, 1900)];
  const [wail, yelp, horn, hold] = [
    [3, 8],
    [0.15, 0.5],
    [0.4, 3],
    [6, 10],
  ].map(([low, high]) => random.uniform(low, high));
  const sweep = (share) => lowHz + (highHz - lowHz) * share;
  const [seconds, hzAt] = random.pick([
    [16, (time) => sweep(0.5 - 0.5 * Math.cos((2 * Math.PI * time) / wail))],
    [16, (time) => sweep(Math.abs((((2 * time) / yelp) % 2) - 1))],
    [16, (time) => lowHz * (Math.floor(time / horn) % 2 ? 4 / 3 : 1)],
    [hold + 7, (time) => sweep(Math.min(1, time / 3, (hold + 7 - time) / 4))],
  ]);
  return normalized(played(seconds, random.pick(TIMBRES), hzAt));
}

/** Alone, with a cheap encoder's harmonics, or under speech. */
function ctcss(random) {
  const hz = random.pick(CTCSS_HZ);
  const voice = random.uniform() < 0.3 ? speech(random) : new Float32Array(random.integer(4, 12) * RATE_HZ);
  const tone = played(voice.length / RATE_HZ, random.pick([[1], [1, 0.1], [1, 0, 0.2]]), () => hz);
  return voice.map((value, index) => 0.8 * value + 0.2 * tone[index]);
}

function paging(random) {
  const mode = random.pick(["pocsag512", "pocsag1200", "pocsag2400", "flex1600"]);
  const pages = Array.from({ length: random.integer(1, 6) }, () => ({
    mode,
    capcode: random.integer(1000, 1_900_000),
    type: "alpha",
    text: Array.from({ length: random.integer(1, 12) }, () => random.pick(WORDS)).join(" "),
  }));
  return levelTrack(symbolRuns(pages), RATE_HZ).map((level) => 1.5 * level);
}

/** Noise is the empty channel. */
export const IMPOSTORS = { speech, music, sirens: siren, CTCSS: ctcss, "POCSAG and FLEX": paging, noise: undefined };

/** Keyings of one kind, from the edge of hearing to strong, each with noise after it. */
export function* keyingsOf(kind, seconds, random) {
  for (let done = 0; done < seconds;) {
    const how = { rateHz: RATE_HZ, offsetHz: random.within(500) };
    const keyed = IMPOSTORS[kind] ? [onCarrier(IMPOSTORS[kind](random), random.uniform(0, 40), how)] : [];
    const iq = withNoise(concatenate([...keyed, silence(keyed.length > 0 ? 0.7 : 10, RATE_HZ)]), random, RATE_HZ);
    done += iq.length / 2 / RATE_HZ;
    yield iq;
  }
}
