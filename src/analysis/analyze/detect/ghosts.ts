/**
 * Tells real signals from what a strong one leaves elsewhere in the span: its harmonics and clicks. It goes by
 * place, time and power alone. Images and products need more proof, which false-signals.ts seeks.
 */
import { dbToPower } from "../../../../dsp/spectrum/power-spectrum.js";
import { WIDEBAND_HZ } from "../../signal/classify.js";
import type { Emission } from "./emissions.js";
import type { ImpulseTrain } from "./scan.js";

/**
 * How far a ghost may miss its source's time and place: the detector smooths over 0.1 s, and over three bins of up to
 * 600 Hz.
 */
const SLACK = { seconds: 0.12, hz: 1500 };
/** Clipping and coarse rounding turn a tone at f into tones at −3f, 5f, −7f and so on. */
const HARMONICS = [-3, 5, -7, 9];
/**
 * How much weaker than its source each kind of ghost must be. Hard clipping puts the third harmonic 9.5 dB down. The
 * others are judgements: less would hide real signals, more would list a poor radio's ghosts.
 */
const UNDER_SOURCE = { harmonic: dbToPower(9), spur: dbToPower(25), splatter: dbToPower(20) };
/**
 * The click of a strong signal's keying is near it, and brief or faint. Judgements: looser would hide real bursts
 * nearby.
 */
const SPLATTER = { reachHz: 60_000, seconds: 0.3, contrast: 3 };

/** With too little noise to dither them, the steps of coarse samples distort much as clipping does. */
export type Distortion = "none" | "clipped" | "coarse";

export const secondsOf = (span: { startSeconds: number; endSeconds: number }): number =>
  span.endSeconds - span.startSeconds;
export const isWide = (emission: Emission): boolean => emission.widthHz > WIDEBAND_HZ;

function isDuring(emission: Emission, source: { startSeconds: number; endSeconds: number }): boolean {
  return (
    emission.startSeconds > source.startSeconds - SLACK.seconds &&
    emission.endSeconds < source.endSeconds + SLACK.seconds
  );
}

function liesAtMultiple(emission: Emission, source: Emission, multiple: number, sampleRateHz: number): boolean {
  const apartHz = emission.centerHz - (multiple * (source.lowHz + source.highHz)) / 2;
  const aliasedHz = apartHz - sampleRateHz * Math.round(apartHz / sampleRateHz);
  return Math.abs(aliasedHz) < (Math.abs(multiple) * (source.highHz - source.lowHz)) / 2 + SLACK.hz;
}

function isGhostOf(emission: Emission, source: Emission, sampleRateHz: number, distortion: Distortion): boolean {
  const ratio = source.power / emission.power;
  if (ratio <= 1 || !isDuring(emission, source)) return false;

  const isInStep = secondsOf(emission) > secondsOf(source) - 2 * SLACK.seconds;
  if (ratio > UNDER_SOURCE.spur && (distortion === "coarse" || (distortion === "clipped" && isInStep))) return true;
  if (
    distortion !== "none" &&
    ratio > UNDER_SOURCE.harmonic &&
    HARMONICS.some((by) => liesAtMultiple(emission, source, by, sampleRateHz))
  )
    return true;
  const outsideHz = Math.max(source.lowHz - emission.centerHz, emission.centerHz - source.highHz);
  // A piece of the source that was followed apart for a while.
  if (outsideHz < 0) return !isWide(source) || emission.contrast < 3 * source.contrast;
  const isFleeting =
    secondsOf(emission) < SPLATTER.seconds ||
    (emission.contrast < SPLATTER.contrast && secondsOf(emission) < secondsOf(source) / 2);
  return isFleeting && ratio > UNDER_SOURCE.splatter && outsideHz < SPLATTER.reachHz;
}

/** The emissions that are signals in their own right, in order of time. */
export function removeGhosts(
  emissions: Emission[],
  trains: ImpulseTrain[],
  sampleRateHz: number,
  distortion: Distortion,
): Emission[] {
  const byStart = emissions.toSorted((a, b) => a.startSeconds - b.startSeconds);
  let sources: Emission[] = [];
  let next = 0;
  return byStart.filter((emission) => {
    while (next < byStart.length && byStart[next].startSeconds < emission.endSeconds + SLACK.seconds)
      sources.push(byStart[next++]);
    sources = sources.filter((source) => source.endSeconds + SLACK.seconds > emission.startSeconds);
    if (sources.some((source) => isGhostOf(emission, source, sampleRateHz, distortion))) return false;
    // Clipping pushes the noise down while a signal is on, so that it seems to rise between signals.
    if (distortion !== "none" && emission.widthHz > 0.8 * sampleRateHz) return false;
    // Blanking leaves a little of each impulse.
    const isResidue =
      (emission.widthHz > sampleRateHz / 2 || secondsOf(emission) < SPLATTER.seconds) &&
      emission.contrast < SPLATTER.contrast;
    return !(isResidue && trains.some((train) => isDuring(emission, train)));
  });
}
