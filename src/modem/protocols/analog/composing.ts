/** What the analogue protocols share in sending: the checks of a page, and the FM of an ordinary voice channel. */
import { slope, type Shelf } from "../../../../dsp/analog/shelves.js";
import type { ShapedSpeech, Sound } from "../../../../dsp/analog/sound.js";
import { carrier, type FskSegment, segmentsSeconds } from "../../../../dsp/fsk/fsk-phase.js";
import type { OutgoingPage, Speech } from "../../../codec/page.js";
import { UsageError } from "../../../common/errors.js";
import type { ModulationProfile } from "../../transmit/profile.js";
import type { AnalogProtocol, Composition } from "./analog-protocol.js";

export const MAX_SPEECH_SECONDS = 180;
/** One keying should not hold a channel for long. */
export const MAX_STACKED_CALLS = 32;
export const [MIN_SPEECH_RATE_HZ, MAX_SPEECH_RATE_HZ] = [4000, 192_000];

/** By channel width. The deviation is that of tones, and of a 1 kHz sine at full scale. */
const FM_DEFAULTS: Record<number, { deviationHz: number; limiterHz: number } | undefined> = {
  25_000: { deviationHz: 3000, limiterHz: 5000 },
  12_500: { deviationHz: 1500, limiterHz: 2500 },
};
const MAX_DEVIATION_SHARE = 0.85;
/** 3 dB down at 3500 Hz. */
const PASSBAND = { passHz: 3050, stopHz: 4150 };
/** The passband's filter rings this long before and after the speech. Cutting that off would overshoot the limiter. */
const RINGING_SECONDS = 0.002;
/** 0.6 dB down at 50 Hz. */
const HIGH_PASS: Shelf = { zeroHz: 0, poleHz: 20 };
const SOUND_RATES = { sampleRateHz: 48_000, topHz: 3500 };
/** For a pager to open its speaker. */
const BEFORE_SPEECH_SECONDS = 0.5;

export const speechSeconds = ({ samples, sampleRateHz }: Speech): number => samples.length / sampleRateHz;

export function checkAnalogPage(
  { mode, type, text, speech }: OutgoingPage,
  { needsSpeech }: Pick<AnalogProtocol, "needsSpeech">,
): void {
  if (type !== "tone" || text) throw new UsageError(`a ${mode} page carries no text: its type is tone`);
  if (speech === undefined) {
    if (needsSpeech) throw new UsageError(`a ${mode} page needs speech`);
    return;
  }
  const isRateFit = speech?.sampleRateHz >= MIN_SPEECH_RATE_HZ && speech.sampleRateHz <= MAX_SPEECH_RATE_HZ;
  if (!isRateFit || !(speech.samples instanceof Int16Array) || speech.samples.length === 0) {
    throw new UsageError(
      `speech must be an Int16Array of mono samples, at ${MIN_SPEECH_RATE_HZ} to ${MAX_SPEECH_RATE_HZ} a second`,
    );
  }
  if (speechSeconds(speech) > MAX_SPEECH_SECONDS) {
    throw new UsageError(`speech may last at most ${MAX_SPEECH_SECONDS} s; shorten it`);
  }
}

export const polarityOf = ({ mapping = "normal" }: ModulationProfile): number =>
  mapping === "normal" || mapping === "legacy" ? 1 : -1;

export function soundSegment(seconds: number, peakHz: number, sound: Sound): FskSegment {
  return { ...carrier(seconds)[0], deviationHz: peakHz, sound };
}

/** Adds the gain, the polarity and the high-pass filter that all speech has. */
export function shapedSpeech(
  { samples, sampleRateHz }: Speech,
  shape: Omit<ShapedSpeech, keyof Speech>,
  profile: ModulationProfile,
): ShapedSpeech {
  const deviationHz = polarityOf(profile) * shape.deviationHz * 10 ** ((profile.audioGainDb ?? 0) / 20);
  return { ...shape, samples, sampleRateHz, deviationHz, shelves: [HIGH_PASS, ...shape.shelves] };
}

function deviationsOf(profile: ModulationProfile): { deviationHz: number; limiterHz: number } {
  const defaults = FM_DEFAULTS[profile.channelWidthHz ?? 25_000];
  if (!defaults) throw new UsageError("tones and speech need a channel width of 25 kHz or 12.5 kHz");
  const { deviationHz = defaults.deviationHz, limiterHz = defaults.limiterHz } = profile;
  if (deviationHz > MAX_DEVIATION_SHARE * limiterHz) {
    throw new UsageError(
      `the deviation must be at most 85 % of the limiter's ${limiterHz} Hz; got ${deviationHz} Hz. Lower the deviation, or raise the limiter`,
    );
  }
  return { deviationHz, limiterHz };
}

/** Tones have the same deviation at every pitch, whatever the pre-emphasis. */
export function toneSegment(notes: { hz: number; seconds: number }[], profile: ModulationProfile): FskSegment {
  const { deviationHz } = deviationsOf(profile);
  const seconds = notes.reduce((total, note) => total + note.seconds, 0);
  const tones = { deviationHz: polarityOf(profile) * deviationHz, notes };
  return soundSegment(seconds, deviationHz, { ...SOUND_RATES, tones });
}

export function speechSegment(speech: Speech, profile: ModulationProfile): FskSegment {
  const { deviationHz, limiterHz: limitHz } = deviationsOf(profile);
  const shape = {
    startSeconds: RINGING_SECONDS,
    deviationHz,
    limitHz,
    passband: PASSBAND,
    shelves: slope(profile.preEmphasisDb ?? 0),
  };
  return soundSegment(speechSeconds(speech) + 2 * RINGING_SECONDS, limitHz, {
    ...SOUND_RATES,
    speech: shapedSpeech(speech, shape, profile),
  });
}

/**
 * Pages in a row that have the very same speech object are stacked: the speech comes once, after the last.
 * A page with speech has not been sent until that has.
 */
export function composeStacks(
  pages: OutgoingPage[],
  gapSeconds: number,
  segmentsOf: (stack: OutgoingPage[]) => FskSegment[],
): Composition {
  const stacks: OutgoingPage[][] = [];
  for (const page of pages) {
    const last = stacks.at(-1);
    if (page.speech && last?.[0].speech === page.speech) last.push(page);
    else stacks.push([page]);
  }
  const composition: Composition = { segments: [], pageStartSeconds: [], pageEndSeconds: [] };
  let seconds = 0;
  for (const [index, stack] of stacks.entries()) {
    const startSeconds = seconds + (index > 0 ? gapSeconds : 0);
    const own = segmentsOf(stack);
    composition.segments = composition.segments.concat(carrier(startSeconds - seconds), own);
    seconds = startSeconds + segmentsSeconds(own);
    composition.pageStartSeconds.push(...stack.map(() => startSeconds));
    composition.pageEndSeconds.push(...stack.map(() => seconds));
  }
  return composition;
}

/** Each page's tones, with bare carrier between them, then the speech if there is any. */
export function composeTonePages(
  pages: OutgoingPage[],
  profile: ModulationProfile,
  gapSeconds: number,
  tonesOf: (page: OutgoingPage) => FskSegment[],
): Composition {
  return composeStacks(pages, gapSeconds, (stack) => {
    const { speech } = stack[0];
    return [
      ...stack.flatMap((page, index) => [...carrier(index > 0 ? gapSeconds : 0), ...tonesOf(page)]),
      ...(speech ? [...carrier(BEFORE_SPEECH_SECONDS), speechSegment(speech, profile)] : []),
    ];
  });
}
