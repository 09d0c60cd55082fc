import { expect, it } from "vitest";
import { concatenate, levelTrack } from "../../bench/simulator/modulation.js";
import { LEVELS } from "../../dsp/fsk/demodulator.js";
import { AudioModulator, IqModulator } from "../../dsp/fsk/fsk-modulator.js";
import { FskPhase } from "../../dsp/fsk/fsk-phase.js";
import { expectNear, inAnyChunks, seeded, times } from "./jig.js";

const [BAUD, DEVIATION_HZ, RATE_HZ] = [1600, 4800, 1_000_000];

/** Four levels through a Gaussian of BT 0.5, and the simulator's idea of their frequency at each sample. */
function transmission() {
  const random = seeded();
  const levels = times(24, () => random.pick(LEVELS[4]));
  const thirds = Int8Array.from(levels, (level) => Math.round(3 * level));
  const segments = [{ levels: thirds, baud: BAUD, deviationHz: DEVIATION_HZ, filterHz: BAUD / 2 }];
  const track = levelTrack([{ baud: BAUD, levels }], RATE_HZ, (2.563 * 0.265) / BAUD);
  const worstMissHz = (hzAt) =>
    Math.max(...times(10_000, (index) => Math.abs(hzAt(2000 + index) - DEVIATION_HZ * track[2000 + index])));
  return { waveform: { segments, carrierOffsetHz: 0, delaySeconds: 0, rampSeconds: 0 }, worstMissHz };
}

const readAll = (create, valuesPerSample) =>
  inAnyChunks((cut) => {
    const modulator = create();
    const chunks = cut(modulator.sampleCount).map((length) => new Float32Array(valuesPerSample * length));
    for (const chunk of chunks) modulator.read(chunk);
    return concatenate(chunks);
  });

it("the phase of FSK rises at the simulator's frequency", () => {
  const { waveform, worstMissHz } = transmission();
  const phase = new FskPhase(waveform.segments);
  const cycles = times(13_000, (sample) => phase.cyclesAt((sample - 0.5) / RATE_HZ));
  expect(worstMissHz((sample) => (cycles[sample + 1] - cycles[sample]) * RATE_HZ)).toBeLessThan(10);
});

it("the audio modulator writes that frequency", () => {
  const { waveform, worstMissHz } = transmission();
  const audio = readAll(() => new AudioModulator(waveform, RATE_HZ, 6000), 1);
  expect(worstMissHz((sample) => 6000 * audio[sample])).toBeLessThan(10);
});

it("the IQ modulator turns at that frequency plus its shift, with a steady envelope", () => {
  const { waveform, worstMissHz } = transmission();
  const iq = readAll(() => new IqModulator(waveform, RATE_HZ, { shiftHz: 100_000, amplitude: 0.5 }), 2);
  const angleAt = (sample) => Math.atan2(iq[2 * sample + 1], iq[2 * sample]) / (2 * Math.PI);
  const hzAt = (sample) => (((angleAt(sample + 1) - angleAt(sample - 1) + 1) % 1) * RATE_HZ) / 2 - 100_000;
  expect(worstMissHz(hzAt)).toBeLessThan(50);
  for (const sample of [100, 7001, 14_000]) expectNear(Math.hypot(iq[2 * sample], iq[2 * sample + 1]), 0.5, 1e-6);
});
