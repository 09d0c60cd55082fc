// Signals that are not pages. Each takes the carrier options of `modulate`.
import { levelTrack, modulate } from "./modulation.js";

export function carrier(_random, seconds, rateHz, options) {
  return modulate(new Float32Array(Math.ceil(seconds * rateHz)), rateHz, options);
}

export function randomFsk(random, seconds, rateHz, { baud, levels: levelCount = 2, riseSeconds, ...options }) {
  const choices = levelCount === 2 ? [-1, 1] : [-1, -1 / 3, 1 / 3, 1];
  const levels = Array.from({ length: Math.ceil(seconds * baud) }, () => random.pick(choices));
  return modulate(levelTrack([{ baud, levels }], rateHz, riseSeconds), rateHz, { deviationHz: 4500, ...options });
}

/** Syllables of a gliding buzz or a hiss through three formants, with pauses, limited as a radio limits speech. */
export function voice(random, seconds, rateHz, options) {
  const track = new Float32Array(Math.ceil(seconds * rateHz));
  for (let start = 0; start < track.length;) {
    const syllable = track.subarray(start, start + Math.round(random.uniform(0.08, 0.3) * rateHz));
    speak(random, syllable, rateHz);
    start += syllable.length + Math.round(random.pick([0, 0, 0.05, 0.4]) * rateHz);
  }
  return modulate(track, rateHz, { deviationHz: 4500, ...options });
}

function speak(random, syllable, rateHz) {
  const [pitchHz, glide, isVoiced] = [random.uniform(85, 240), random.within(0.2), random.uniform() < 0.8];
  const source = new Float32Array(syllable.length);
  for (let index = 0, turns = 0; index < source.length; index++) {
    turns += (pitchHz * (1 + (glide * index) / source.length)) / rateHz;
    source[index] = isVoiced ? Math.floor(turns) : random.within(0.2);
    turns %= 1;
  }
  const radius = Math.exp((-Math.PI * 120) / rateHz);
  for (const formantHz of [random.uniform(300, 800), random.uniform(900, 2200), random.uniform(2300, 3000)]) {
    const angle = (2 * Math.PI * formantHz) / rateHz;
    const [feedback, gain] = [2 * radius * Math.cos(angle), Math.sin(angle)];
    for (let index = 0, last = 0, beforeLast = 0; index < source.length; index++) {
      const value = gain * source[index] + feedback * last - radius * radius * beforeLast;
      beforeLast = last;
      last = value;
      syllable[index] += value;
    }
  }
  for (let index = 0; index < syllable.length; index++) {
    const loud = (syllable[index] * 4 * index * (syllable.length - index)) / syllable.length ** 2;
    syllable[index] = loud / Math.sqrt(1 + loud * loud);
  }
}
