// An FM receiver's discriminator, and what sound paths do to its output. Audio is in hertz from the channel's centre.
// A fault is a function (audio, rateHz, random) that changes the audio in place.

/** A Hamming-windowed sinc of unit gain, with about `cycles` of the cut-off frequency in it. */
export function lowPassTaps(cutoffHz, rateHz, cycles) {
  const half = Math.round((cycles * rateHz) / cutoffHz / 2);
  const taps = Float64Array.from({ length: 2 * half + 1 }, (_, index) => {
    const angle = (2 * Math.PI * cutoffHz * (index - half)) / rateHz;
    return (angle === 0 ? 1 : Math.sin(angle) / angle) * (0.54 + 0.46 * Math.cos((Math.PI * (index - half)) / half));
  });
  const gain = taps.reduce((sum, tap) => sum + tap);
  return taps.map((tap) => tap / gain);
}

export function filtered(audio, taps) {
  const output = new Float32Array(audio.length - taps.length);
  for (let index = 0; index < output.length; index++) {
    let sum = 0;
    for (let tap = 0; tap < taps.length; tap++) sum += taps[tap] * audio[index + tap];
    output[index] = sum;
  }
  return output;
}

/** Audio at half the rate of the IQ, behind a channel filter with these taps. */
export function discriminate(iq, rateHz, taps = lowPassTaps(7500, rateHz, 6)) {
  const audio = new Float32Array(Math.floor((iq.length / 2 - taps.length) / 2));
  const hzPerRadian = rateHz / 2 / (2 * Math.PI);
  for (let index = 0, lastI = 0, lastQ = 0; index < audio.length; index++) {
    let i = 0;
    let q = 0;
    for (let tap = 0; tap < taps.length; tap++) {
      i += taps[tap] * iq[4 * index + 2 * tap];
      q += taps[tap] * iq[4 * index + 2 * tap + 1];
    }
    audio[index] = hzPerRadian * Math.atan2(q * lastI - i * lastQ, i * lastI + q * lastQ);
    lastI = i;
    lastQ = q;
  }
  return audio;
}

/** A one-pole low-pass, such as de-emphasis. */
export const muffled = (cornerHz) => (audio, rateHz) => {
  const share = 1 - Math.exp((-2 * Math.PI * cornerHz) / rateHz);
  for (let index = 1; index < audio.length; index++)
    audio[index] = audio[index - 1] + share * (audio[index] - audio[index - 1]);
};

/** A series capacitor: a run of equal bits sags to half in 0.11 / cornerHz seconds. */
export const acCoupled = (cornerHz) => (audio, rateHz) => {
  const baseline = audio.slice();
  muffled(cornerHz)(baseline, rateHz);
  for (let index = 0; index < audio.length; index++) audio[index] -= baseline[index];
};

export const clipped = (limitHz) => (audio) => {
  for (let index = 0; index < audio.length; index++) audio[index] = Math.max(-limitHz, Math.min(limitHz, audio[index]));
};

/** Noise on the high tone alone, as where two simulcast transmitters cancel at that frequency. */
export const noisyHighTone = (sigmaHz) => (audio, _rateHz, random) => {
  for (let index = 0; index < audio.length; index++) if (audio[index] > 0) audio[index] += sigmaHz * random.gaussian();
};

/** A noise squelch: digital silence in each 5 ms that is mostly hiss. */
export function squelched(audio, rateHz) {
  const length = Math.round(0.005 * rateHz);
  for (let start = 0; start < audio.length; start += length) {
    const block = audio.subarray(start, start + length);
    let hiss = 0;
    for (let index = 2; index < block.length; index++)
      hiss += Math.abs(block[index] - 2 * block[index - 1] + block[index - 2]);
    if (hiss / block.length > 3500) block.fill(0);
  }
}

/** Filters by (n₀s² + n₁s + n₂) / (d₀s² + d₁s + d₂), with s in units of `cornerHz`, through the bilinear transform. */
export function applySection(audio, rateHz, cornerHz, numerator, denominator) {
  const k = 1 / Math.tan((Math.PI * cornerHz) / rateHz);
  const [b, a] = [numerator, denominator].map(([square, linear, constant]) => [
    square * k * k + linear * k + constant,
    2 * (constant - square * k * k),
    square * k * k - linear * k + constant,
  ]);
  for (let index = 0, first = 0, second = 0; index < audio.length; index++) {
    const input = audio[index];
    const output = (b[0] * input + first) / a[0];
    first = b[1] * input - a[1] * output + second;
    second = b[2] * input - a[2] * output;
    audio[index] = output;
  }
}

const butterworth = (isHigh) => (order, cornerHz) => (audio, rateHz) => {
  for (let pole = 1; pole < order; pole += 2) {
    const damping = Math.sin((Math.PI * pole) / 2 / order);
    applySection(audio, rateHz, cornerHz, isHigh ? [1, 0, 0] : [0, 0, 1], [1, 2 * damping, 1]);
  }
  if (order % 2) (isHigh ? acCoupled : muffled)(cornerHz)(audio, rateHz);
};

/** Butterworth filters, given an order and a corner in hertz. */
export const highPassed = butterworth(true);
export const lowPassed = butterworth(false);

/** Mains hum. `peaksHz` holds the size of the fundamental and of each harmonic in turn. */
export const hum = (mainsHz, peaksHz) => (audio, rateHz, random) => {
  peaksHz.forEach((peakHz, harmonic) => {
    const [phase, step] = [random.within(Math.PI), (2 * Math.PI * mainsHz * (harmonic + 1)) / rateHz];
    for (let index = 0; index < audio.length; index++) audio[index] += peakHz * Math.sin(phase + step * index);
  });
};

/** A sound card's own noise, `levelDb` over the audio's power. */
export const hiss = (levelDb) => (audio, _rateHz, random) => {
  const sigma = Math.sqrt(audio.reduce((sum, value) => sum + value * value, 0) / audio.length) * 10 ** (levelDb / 20);
  for (let index = 0; index < audio.length; index++) audio[index] += sigma * random.gaussian();
};

/** A scanner's speaker output: de-emphasis, the high-pass that hides squelch tones, a voice low-pass and some hiss. */
export const speaker =
  ({ deemphasisSeconds = 750e-6, order = 2, highPassHz = 300, lowPassHz = 3000, hissDb = -55 } = {}) =>
  (audio, rateHz, random) => {
    const deemphasis = muffled(1 / (2 * Math.PI * deemphasisSeconds));
    for (const fault of [deemphasis, highPassed(order, highPassHz), lowPassed(2, lowPassHz), hiss(hissDb)])
      fault(audio, rateHz, random);
  };

/** A `channelScene` as audio at half its rate, after each of `faults`. */
export function audioScene({ iq, rateHz, pages }, faults, random) {
  const audio = discriminate(iq, rateHz);
  for (const fault of faults) fault(audio, rateHz / 2, random.fork());
  return { audio, rateHz: rateHz / 2, pages };
}
