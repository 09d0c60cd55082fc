// A radio whose clock is the count of its samples, for results that must not follow the speed of the machine.
import { radioSurvey } from "../../src/analysis/survey/inputs/from-radio.js";
import { siteFindings } from "../../src/analysis/survey/site-findings.js";
import { parseSourceSpec } from "../../src/radio/device-spec.js";
import { scene, SETTINGS } from "./scene.js";

const USUAL_GAIN_DB = 33.8;
const RETUNE_SECONDS = 0.06;
const CHUNK_SAMPLES = 16_384;
const NOISE_SECONDS = 0.53;
const RAMP_SECONDS = 0.002;
const amplitudeOf = (db) => 10 ** (db / 20);

function addCarrier(iq, rateHz, offsetHz, fromSeconds, emitter) {
  const { levelDbfs, seconds, periodSeconds, startSeconds = 0 } = emitter;
  const amplitude = amplitudeOf(levelDbfs);
  if (Math.abs(offsetHz) >= rateHz / 2) return;
  const [turnRe, turnIm] = [Math.cos, Math.sin].map((part) => part((2 * Math.PI * offsetHz) / rateHz));
  let [re, im] = [Math.cos, Math.sin].map((part) => amplitude * part(2 * Math.PI * offsetHz * fromSeconds));
  for (let n = 0; n < iq.length / 2; n++) {
    const into = periodSeconds ? (fromSeconds + n / rateHz - startSeconds) % periodSeconds : 0;
    const size = periodSeconds ? Math.max(0, Math.min(1, into / RAMP_SECONDS, (seconds - into) / RAMP_SECONDS)) : 1;
    iq[2 * n] += size * re;
    iq[2 * n + 1] += size * im;
    const nextRe = re * turnRe - im * turnIm;
    im = re * turnIm + im * turnRe;
    re = nextRe;
  }
}

/**
 * Surveys `spanHz` round `channelHz`. `emitters` are carriers, on for `seconds` in every `periodSeconds` if those are
 * given. `flaws` is as `analogue` in stand-ins.js.
 */
export async function simulatedSurvey({ channelHz, spanHz, rateHz, seconds, emitters, flaws }) {
  const { cubic = 0, imageDb = -Infinity, spurDbfs, spurOffsetHz } = flaws;
  const image = amplitudeOf(imageDb);
  const noise = scene({ rate: rateHz, seconds: NOISE_SECONDS, noiseDbfs: -36 }).iq;
  const info = { name: "simulated", gainDb: USUAL_GAIN_DB };
  let [nowSeconds, centerHz, noiseAt] = [0, 0, 0];

  function receive() {
    const iq = new Float32Array(2 * CHUNK_SAMPLES);
    for (const each of emitters) addCarrier(iq, rateHz, each.frequencyHz - centerHz, nowSeconds, each);
    const gain = amplitudeOf(info.gainDb - USUAL_GAIN_DB);
    for (let at = 0; at < iq.length; at += 2) {
      const size = gain * (1 - cubic * gain ** 2 * (iq[at] ** 2 + iq[at + 1] ** 2));
      iq[at] *= size * (1 + image);
      iq[at + 1] *= size * (1 - image);
    }
    if (spurDbfs !== undefined) addCarrier(iq, rateHz, spurOffsetHz, nowSeconds, { levelDbfs: spurDbfs });
    const bytes = new Uint8ClampedArray(iq.length);
    for (let at = 0; at < iq.length; at++) bytes[at] = 127.5 * (1 + iq[at] + gain * noise[noiseAt++ % noise.length]);
    nowSeconds += CHUNK_SAMPLES / rateHz;
    return new Uint8Array(bytes.buffer);
  }

  async function open(_, listeners) {
    let next = setImmediate(function deliver() {
      next = setImmediate(deliver);
      listeners.samples(receive(), 0);
    });
    return {
      info,
      async retune(hz, gainDb = USUAL_GAIN_DB) {
        [centerHz, info.gainDb] = [hz, gainDb];
        nowSeconds += RETUNE_SECONDS;
      },
      close: async () => clearImmediate(next),
    };
  }

  const range = { lowHz: channelHz - spanHz / 2, highHz: channelHz + spanHz / 2 };
  const job = radioSurvey(
    { radio: { device: parseSourceSpec("rtlsdr") }, sampleRateHz: rateHz, seconds },
    { ...SETTINGS, range, channelsOfInterestHz: [channelHz] },
    open,
    { now: () => 1000 * nowSeconds, monotonicMs: () => 1000 * nowSeconds },
  );
  await job.run(() => {}, new AbortController().signal);
  return siteFindings(job.surveyor.result(true), { channelsHz: [channelHz], top: 1 });
}
