/**
 * Decides whether five notes are a call. They must lie on the set's frequencies, have its length, be pure and of one
 * level, and stand alone: five notes out of a longer run are a tune, unless the run is one call sent twice.
 *
 * bench/tones.js holds both what these limits let through and what they cost in sensitivity.
 */
import { AudioSpectrum, type Line } from "../../../../dsp/analog/audio-spectrum.js";
import type { Note } from "../../../../dsp/analog/note-tracker.js";
import type { Tape } from "../../../../dsp/analog/tape.js";
import { mean, nearest } from "../../../../dsp/math/statistics.js";
import { digitsOfTones, type FiveToneMode, REPEAT, TONE_SETS, TONES_IN_CALL } from "../../../codec/tones/five-tone.js";
import type { Call } from "../analog/analog-protocol.js";
import { areLevel } from "../analog/voice-band.js";

export const BAND = { lowHz: 400, highHz: 2900 };
/** Nearly rectangular, since a tone is short and all of its energy is needed. */
export const TAPER = 0.2;

/** Neighbouring tones are 6 % apart or more. Noise moves a measurement by a share of a cycle in the tone's length. */
const MAX_FREQUENCY_ERROR = { share: 0.016, cycles: 0.15 };
/** Encoders that work from one crystal err alike on every tone, and a tune does not. */
const MAX_SPREAD = { share: 0.008, cycles: 0.2 };
/** In tones: how far the notes' edges may lie from where they should, and the steps in which the timing is fitted. */
const MAX_EDGE_ERROR = 0.5;
const TIMING = { maxStretch: 0.16, searchedStretch: 0.24, stretchStep: 0.02, shiftStep: 0.04 };
/** Some systems lengthen the first tone, to wake a pager that saves its battery. */
const MAX_FIRST_TONE_SECONDS = 1.5;
/** Ratios of power. The greatest bin of noise is under 16 times the measured mean in nearly every tone. */
const PURITY = { overRival: 12, overNoisyRival: 1.6, maxNoisePeak: 16, overNoise: 12, meanOverNoise: 20 };
/** A pure tone next to the call counts from this share of the power of the call's own. */
const NEIGHBOUR_SHARE = 0.2;
/**
 * In a weak call, noise beside one end may pass for a tone while the tone at the other end fades, which would shift
 * the digits. So each end must exceed any tone of the set beyond the other end, in power and by a margin of noise.
 */
const SHIFT = { maxShare: 0.5, minNoiseAmplitudes: 1.3 };

/** Between the two sendings of a call that are read as one. */
const MAX_PAUSE_TONES = 1.5;

export interface Sequence {
  call: Call;
  /** How far it is from its set, in frequency and in length. */
  misfit: number;
}

interface Slot extends Line {
  snr: number;
  isPure: boolean;
}

/** The start and the tone length at which each slot holds most of its own tone. */
function fitTiming(notes: Note[], tape: Tape, middleSeconds: number, toneSeconds: number): [number, number] {
  const fromSeconds = middleSeconds - 4 * toneSeconds;
  const samples = tape.read(fromSeconds, 8 * toneSeconds);
  const sums = notes.map(({ hz }) => {
    const [re, im] = [new Float64Array(samples.length + 1), new Float64Array(samples.length + 1)];
    samples.forEach((sample, index) => {
      const angle = (2 * Math.PI * hz * index) / tape.rateHz;
      re[index + 1] = re[index] + sample * Math.cos(angle);
      im[index + 1] = im[index] + sample * Math.sin(angle);
    });
    return { re, im };
  });
  const { searchedStretch, stretchStep, shiftStep } = TIMING;
  let best = { score: -1, start: 0, length: 0 };
  for (let stretch = -searchedStretch; stretch <= searchedStretch; stretch += stretchStep) {
    const length = (1 + stretch) * toneSeconds * tape.rateHz;
    for (let shift = -MAX_EDGE_ERROR; shift <= MAX_EDGE_ERROR; shift += shiftStep) {
      const start = samples.length / 2 + (shift - TONES_IN_CALL / 2) * length;
      const score = sums.reduce((total, { re, im }, slot) => {
        const [from, to] = [Math.round(start + slot * length), Math.round(start + (slot + 1) * length)];
        return total + Math.hypot(re[to] - re[from], im[to] - im[from]);
      }, 0);
      if (score > best.score) best = { score, start, length };
    }
  }
  return [fromSeconds + best.start / tape.rateHz, best.length / tape.rateHz];
}

function slotAt(middleSeconds: number, spectrum: AudioSpectrum, tape: Tape): Slot {
  const line = spectrum.load(tape.read(middleSeconds - spectrum.seconds / 2, spectrum.seconds)).strongest(BAND);
  const { rival } = spectrum.beside(line, BAND);
  const noise = spectrum.noise(BAND);
  const isAloneInNoise = line.power > PURITY.overNoisyRival * rival && rival < PURITY.maxNoisePeak * noise;
  const isPure = line.power > PURITY.overNoise * noise && (line.power > PURITY.overRival * rival || isAloneInNoise);
  return { ...line, snr: line.power / noise, isPure };
}

/** Where a call has its other sending right beside it. */
interface Twin {
  follows?: boolean;
  /** The last digit of the one before, which a first tone R stands for. */
  lastDigit?: number;
}

/** A sender that runs two calls together may carry the rule of the repeat tone across the join. */
function digitsAfter(tones: number[], lastDigit: number | undefined): string | undefined {
  if (lastDigit === undefined || tones[0] !== REPEAT) return digitsOfTones(tones);
  let digit = lastDigit;
  return tones.map((tone) => (digit = tone === REPEAT ? digit : tone)).join("");
}

/** A call sent twice with no pause, as one. Where it ends on the tone that it starts with, the two make one note. */
export function readDoubled(mode: FiveToneMode, notes: Note[], tape: Tape): Sequence | undefined {
  const { toneSeconds } = TONE_SETS[mode];
  const [early, late] = [notes.slice(0, TONES_IN_CALL), notes.slice(-TONES_IN_CALL)];
  const isShared = notes.length < 2 * TONES_IN_CALL;
  if (late[0].startSeconds - early[TONES_IN_CALL - 1].endSeconds > MAX_PAUSE_TONES * toneSeconds) return undefined;
  const first = readSequence(mode, early, tape, { follows: true });
  // Either one that stands alone has been found already.
  if (!first || readSequence(mode, early, tape) || readSequence(mode, late, tape)) return undefined;
  if (isShared) late[0] = { ...late[0], startSeconds: first.call.endSeconds };
  const second = readSequence(mode, late, tape, { lastDigit: first.call.capcode % 10 });
  if (!second || second.call.digits !== first.call.digits) return undefined;
  const { endSeconds, speechSeconds } = second.call;
  return { call: { ...first.call, endSeconds, speechSeconds }, misfit: mean([first.misfit, second.misfit]) };
}

export function readSequence(mode: FiveToneMode, notes: Note[], tape: Tape, twin: Twin = {}): Sequence | undefined {
  const { tonesHz, toneSeconds } = TONE_SETS[mode];
  const nominalHz = notes.map(({ hz }) => nearest([...tonesHz], hz));
  const isNear = (lines: { hz: number }[], { share, cycles }: typeof MAX_SPREAD, scale = 1): boolean =>
    lines.every(({ hz }, slot) => Math.abs(hz - scale * nominalHz[slot]) <= share * hz + cycles / toneSeconds);
  const tones = nominalHz.map((hz) => tonesHz.indexOf(hz));
  const digits = digitsAfter(tones, twin.lastDigit);
  if (digits === undefined || !isNear(notes, MAX_FREQUENCY_ERROR)) return undefined;

  // Each change of note says where the middle of the call is.
  const middles = notes
    .slice(1)
    .map((note, index) => (notes[index].endSeconds + note.startSeconds) / 2 + (1.5 - index) * toneSeconds);
  const middleSeconds = mean(middles);
  if (middles.some((seconds) => Math.abs(seconds - middleSeconds) > MAX_EDGE_ERROR * toneSeconds)) return undefined;
  const [firstSeconds, slotSeconds] = fitTiming(notes, tape, middleSeconds, toneSeconds);
  const stretch = Math.abs(slotSeconds / toneSeconds - 1);
  if (stretch > TIMING.maxStretch) return undefined;

  const spectrum = new AudioSpectrum(Math.min(toneSeconds, slotSeconds), tape.rateHz, TAPER);
  const slots = notes.map((_, slot) => slotAt(firstSeconds + (slot + 0.5) * slotSeconds, spectrum, tape));
  const scale = mean(slots.map(({ hz }, slot) => hz / nominalHz[slot]));
  const isCall =
    slots.every((slot) => slot.isPure && slots.every((other) => areLevel(slot, other))) &&
    mean(slots.map(({ snr }) => snr)) > PURITY.meanOverNoise &&
    isNear(slots, MAX_FREQUENCY_ERROR) &&
    isNear(slots, MAX_SPREAD, scale);
  if (!isCall) return undefined;

  const isLengthened = notes[0].startSeconds < firstSeconds - 0.6 * toneSeconds;
  const startSeconds = isLengthened ? notes[0].startSeconds : firstSeconds;
  const endSeconds = firstSeconds + TONES_IN_CALL * slotSeconds;
  const hasNeighbour = (seconds: number, own: Slot): boolean => {
    const { isPure, power } = slotAt(seconds, spectrum, tape);
    return isPure && power > NEIGHBOUR_SHARE * own.power;
  };
  if (firstSeconds - startSeconds > MAX_FIRST_TONE_SECONDS) return undefined;
  const [isFirst, isLast] = [twin.lastDigit === undefined, !twin.follows];
  if (isFirst && hasNeighbour(startSeconds - 0.7 * toneSeconds, slots[0])) return undefined;
  if (isLast && hasNeighbour(endSeconds + 0.7 * toneSeconds, slots[TONES_IN_CALL - 1])) return undefined;

  const couldShift = (seconds: number, beside: number, far: Slot): boolean => {
    spectrum.load(tape.read(seconds - spectrum.seconds / 2, spectrum.seconds));
    const others = tonesHz.filter((hz) => hz !== nominalHz[beside]).map((hz) => scale * hz);
    const power = Math.max(...others.map((hz) => spectrum.strongest({ lowHz: hz, highHz: hz }).power));
    const share = power / far.power;
    return share > SHIFT.maxShare || Math.sqrt(far.snr) * (1 - Math.sqrt(share)) < SHIFT.minNoiseAmplitudes;
  };
  const last = TONES_IN_CALL - 1;
  if (isFirst && couldShift(firstSeconds - slotSeconds / 2, 0, slots[last])) return undefined;
  if (isLast && couldShift(endSeconds + slotSeconds / 2, last, slots[0])) return undefined;

  const rawText = tones.map((tone) => (tone === REPEAT ? "E" : tone)).join("");
  const audioPower = mean(slots.map(({ power }) => power));
  return {
    call: {
      mode,
      capcode: Number(digits),
      digits,
      rawText,
      startSeconds,
      endSeconds,
      speechSeconds: endSeconds,
      audioPower,
    },
    misfit: stretch / 10 + mean(slots.map(({ hz }, slot) => Math.abs(hz / nominalHz[slot] - 1))),
  };
}
