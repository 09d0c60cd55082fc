// A whole span as an 8-bit dongle hears it, made a block at a time. Each channel is made at a low rate, and all are
// moved into the span at once by one inverse FFT (overlap-save), so that a channel more costs next to nothing.
import FFT from "fft.js";
import { modeInfo } from "../../dist/src/codec/modes.js";
import { addNoise } from "./channel.js";
import { amplitudeFor } from "./modulation.js";
import { Random } from "./random.js";
import { transmissions } from "./traffic.js";

const CHANNEL_BINS = 256;
const CHANNEL_HOP = 192;
const MIN_CHANNEL_RATE_HZ = 36_000;
/** No transmission ends nearer than this to the end of the scene. */
const TAIL_SECONDS = 0.2;

/** Flat over the middle 60 % of the channel's rate, falling smoothly to its edges. */
const TAPER = Float64Array.from({ length: CHANNEL_BINS }, (_, bin) => {
  const fromEdge = Math.abs(bin / CHANNEL_BINS - 0.5);
  return Math.sin((Math.PI / 2) * Math.min(1, fromEdge / 0.2)) ** 2;
});

/** Plays a channel's transmissions into a sliding window, until the next would not fit in the scene. */
class Channel {
  window = new Float64Array(2 * CHANNEL_BINS);
  #playing = new Float32Array(0);

  constructor(series, valuesLeft, onPages) {
    Object.assign(this, { series, valuesLeft, onPages });
  }

  advance() {
    this.window.copyWithin(0, 2 * CHANNEL_HOP).fill(0, -2 * CHANNEL_HOP);
    for (let filled = 2 * (CHANNEL_BINS - CHANNEL_HOP); filled < this.window.length;) {
      if (this.#playing.length === 0 && !this.#startNext()) return;
      const piece = this.#playing.subarray(0, this.window.length - filled);
      this.window.set(piece, filled);
      this.#playing = this.#playing.subarray(piece.length);
      filled += piece.length;
    }
  }

  #startNext() {
    if (this.valuesLeft < 0) return false;
    const { iq, pages } = this.series.next().value;
    this.valuesLeft -= iq.length;
    if (this.valuesLeft < 0) return false;
    this.#playing = iq;
    this.onPages(pages);
    return true;
  }
}

/** Leaves room for the peaks of signals and noise, as a well-set gain does. */
function fullScaleOf(channels, rateHz) {
  const amplitudes = channels.map(({ modes, ebn0Db }) =>
    Math.max(...modes.map((mode) => amplitudeFor(ebn0Db, modeInfo(mode).bitRate))),
  );
  const signalPeak = Math.min(
    amplitudes.reduce((sum, amplitude) => sum + amplitude, 0),
    3 * Math.hypot(...amplitudes),
  );
  return 1.1 * signalPeak + 4 * Math.sqrt(rateHz);
}

function quantise(iq, gain, dc, image) {
  const bytes = new Uint8ClampedArray(iq.length);
  for (let index = 0; index < iq.length; index += 2) {
    bytes[index] = 127.5 + gain * ((1 + image) * iq[index] + dc);
    bytes[index + 1] = 127.5 + gain * ((1 - image) * iq[index + 1] + image * iq[index] - dc);
  }
  return new Uint8Array(bytes.buffer);
}

/**
 * Each of `channels` is `{offsetHz, ...}` with the options of `transmissions`. `dcSpike` is the offset of I and Q over
 * the noise amplitude, and `imbalance` about the amplitude of a signal's mirror image over the signal.
 * `blocks` yields cu8 bytes; `pages`, each with its channel's `offsetHz`, is whole once they have all been taken.
 */
export function bandScene({ seed, seconds, channels, rateHz = 2_400_000, dcSpike = 0.35, imbalance = 0.03 }) {
  const random = new Random(seed);
  const interpolation = 2 ** Math.max(0, Math.floor(Math.log2(rateHz / MIN_CHANNEL_RATE_HZ)));
  const [bins, channelRateHz] = [CHANNEL_BINS * interpolation, rateHz / interpolation];
  const pages = [];
  const players = channels.map(({ offsetHz, ...how }) => {
    // A shift by a multiple of four bins turns a whole number of times in each hop, so blocks join in phase.
    const bin = 4 * Math.round((offsetHz * bins) / rateHz / 4);
    const series = transmissions(random.fork(), {
      ...how,
      rateHz: channelRateHz,
      offsetHz: offsetHz - (bin * rateHz) / bins,
    });
    const onPages = (sent) => pages.push(...sent.map((page) => ({ ...page, offsetHz })));
    return { bin, channel: new Channel(series, 2 * (seconds - TAIL_SECONDS) * channelRateHz, onPages) };
  });

  function* blocks() {
    const [small, large] = [new FFT(CHANNEL_BINS), new FFT(bins)];
    const [narrow, wide, samples] = [CHANNEL_BINS, bins, bins].map((size) => new Float64Array(2 * size));
    const gain = 127 / fullScaleOf(channels, rateHz);
    for (let made = 0; made < seconds * channelRateHz; made += CHANNEL_HOP) {
      wide.fill(0);
      for (const { bin, channel } of players) {
        channel.advance();
        small.transform(narrow, channel.window);
        for (let index = 0; index < CHANNEL_BINS; index++) {
          const target = (bin + index - (index < CHANNEL_BINS / 2 ? 0 : CHANNEL_BINS)) & (bins - 1);
          wide[2 * target] += interpolation * TAPER[index] * narrow[2 * index];
          wide[2 * target + 1] += interpolation * TAPER[index] * narrow[2 * index + 1];
        }
      }
      large.inverseTransform(samples, wide);
      const guard = (CHANNEL_BINS - CHANNEL_HOP) * interpolation;
      const iq = addNoise(samples.subarray(guard, -guard), rateHz, random);
      yield quantise(iq, gain, dcSpike * Math.sqrt(rateHz), imbalance);
    }
  }
  return { blocks: blocks(), rateHz, pages };
}
