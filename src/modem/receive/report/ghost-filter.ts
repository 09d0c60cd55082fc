/**
 * Keeps a radio's own copies of a strong signal from doubling its pages: the mirror image that IQ imbalance puts across
 * the centre, the harmonics of clipping, and spurs. A page from a track that could be such a copy waits a step, and is dropped if the strong
 * signal carried it too. The same page sent on two channels at like levels comes out on both.
 */
import type { DecodedPage, Page } from "../../../codec/page.js";
import { familyOf } from "../../protocols/index.js";
import type { TrackRecord } from "../track/track-record.js";

/**
 * Power ratios (8, 10, 26 and 40 dB) from which a weaker signal may be a copy. They are judgements, set under what even a
 * poor 8-bit radio achieves, and test/receiver/span.test.js holds them. Rounding to 8 bits makes spurs with garbled
 * copies. The strongest harmonic of hard clipping is 9.5 dB down.
 */
const STRONGER = { harmonic: 6, mirror: 10, spur: 400, rounding: 10_000 };
/** An image lies exactly opposite. This allows for two carriers measured at their locks, to half a search bin each. */
const MIRROR_TOLERANCE_HZ = 800;
/**
 * Clipping I and Q multiplies the phase by -3, 5, -7 and 9, and by the others too if it is lopsided. Higher orders are as
 * weak as spurs. The signal itself is among them, as a track can pair one of its tones with a harmonic's.
 */
const HARMONIC_ORDERS = [1, -3, 5, -7, 9, -11, 13, -15, 17, 2, -2, 3, 4, -4, -5, 6, -6];
/** The error of a measured tone, which a harmonic multiplies. A judgement. */
const TONE_TOLERANCE_HZ = 40;
/** A signal of this power (-4.6 dBFS) may be overdriving the radio. A judgement: hard clipping at full scale gives 1.6. */
const MIN_CLIPPED_POWER = 0.35;
/** A copy is simultaneous. This allows the two tracks a symbol or so at 512 bit/s. */
const SAME_MOMENT_SECONDS = 0.003;
/** As far as a search goes back, so that a copy found late still meets its original. */
const REMEMBERED_STEPS = 6;

interface Entry {
  decoded: DecodedPage;
  track: TrackRecord;
  step: number;
}

function isStronger(strong: TrackRecord, weak: TrackRecord, ratio: number): boolean {
  const isOver = (strong.state.quality.power ?? 0) > ratio * (weak.state.quality.power ?? Infinity);
  return isOver && familyOf(strong.state.mode) === familyOf(weak.state.mode);
}

/** Judged at the lock as well as now, since an image's track is pulled away when a real signal starts on top of it. */
function isMirrorOf(strong: TrackRecord, weak: TrackRecord): boolean {
  const liesOpposite = (carrierHz: number): boolean => Math.abs(strong.carrierHz + carrierHz) < MIRROR_TOLERANCE_HZ;
  if (
    strong.state.inverted === weak.state.inverted ||
    !(liesOpposite(weak.carrierHz) || liesOpposite(weak.lock.carrierHz))
  )
    return false;
  const wasWeaker = (strong.lock.amplitude ?? 0) ** 2 > STRONGER.mirror * (weak.lock.amplitude ?? Infinity) ** 2;
  return isStronger(strong, weak, STRONGER.mirror) || (wasWeaker && isStronger(strong, weak, 1));
}

/** The frequency that a track takes for a level of 1 or -1. */
function toneHz({ carrierHz, deviationHz, state }: TrackRecord, level: number): number {
  return carrierHz + (state.inverted ? -level : level) * deviationHz;
}

/**
 * A harmonic too wide for a track is still read from one of its tones alone. One tone could match by chance, so that
 * counts only beside a signal near full scale. What falls outside the span folds back into it.
 */
function isHarmonicOf(strong: TrackRecord, weak: TrackRecord, sampleRateHz: number): boolean {
  if (!isStronger(strong, weak, 1)) return false;
  const tonesNeeded = (strong.state.quality.power ?? 0) > MIN_CLIPPED_POWER ? 1 : 2;
  const powerRatio = (strong.state.quality.power ?? 0) / (weak.state.quality.power ?? Infinity);
  for (const order of HARMONIC_ORDERS) {
    if (order !== 1 && !(powerRatio > Math.max(STRONGER.harmonic, (order * order) / 2))) continue;
    let tones = 0;
    for (let level = -1; level <= 1; level += 2) {
      const missHz = toneHz(weak, level) - order * toneHz(strong, level);
      const foldedHz = missHz - sampleRateHz * Math.round(missHz / sampleRateHz);
      if (Math.abs(foldedHz) < (Math.abs(order) + 2) * TONE_TOLERANCE_HZ) tones++;
    }
    if (tones >= tonesNeeded) return true;
  }
  return false;
}

/** FLEX networks share their timing, so that proves nothing there, and their tracks give none. */
function isInStep(strong: TrackRecord, weak: TrackRecord): boolean {
  return Math.abs((strong.state.syncSeconds ?? NaN) - (weak.state.syncSeconds ?? NaN)) < SAME_MOMENT_SECONDS / 4;
}

/** Whether the tracks alone, without their pages, show `weak` to be a mirror image or a harmonic. */
export function isImageOf(strong: TrackRecord, weak: TrackRecord, sampleRateHz: number): boolean {
  return isMirrorOf(strong, weak) || (isInStep(strong, weak) && isHarmonicOf(strong, weak, sampleRateHz));
}

function couldCopy(weak: TrackRecord, strong: TrackRecord, sampleRateHz: number): boolean {
  return (
    isMirrorOf(strong, weak) || isStronger(strong, weak, STRONGER.spur) || isHarmonicOf(strong, weak, sampleRateHz)
  );
}

function isCopy(weak: Entry, strong: Entry, sampleRateHz: number): boolean {
  const [copy, original]: Page[] = [weak.decoded.page, strong.decoded.page];
  const isSame = copy.capcode === original.capcode && (!copy.complete || copy.text === original.text);
  if (!isSame || Math.abs(copy.position - original.position) > SAME_MOMENT_SECONDS) return false;
  return couldCopy(weak.track, strong.track, sampleRateHz);
}

/** A damaged page cannot be compared, so its track is. */
function isGhostTrack(weak: TrackRecord, strong: TrackRecord, sampleRateHz: number): boolean {
  if (strong.state.claimedSeconds < weak.lock.seconds || weak.state.claimedSeconds < strong.lock.seconds) return false;
  return (
    isImageOf(strong, weak, sampleRateHz) ||
    isStronger(strong, weak, isInStep(strong, weak) ? STRONGER.spur : STRONGER.rounding)
  );
}

export class GhostFilter {
  private fresh: Entry[] = [];
  private waiting: Entry[] = [];
  private recent: Entry[] = [];
  private step = 0;

  constructor(
    private readonly sampleRateHz: number,
    private readonly emit: (decoded: DecodedPage) => void,
  ) {}

  add(decoded: DecodedPage, track: TrackRecord): void {
    this.fresh.push({ decoded, track, step: this.step });
  }

  /** Emits what is due, in order of position. `tracks` are the recent ones; at the end nothing may wait. */
  endStep(tracks: TrackRecord[], isEnd = false): void {
    const { fresh, sampleRateHz } = this;
    const isSuspect = ({ track }: Entry): boolean =>
      !isEnd && tracks.some((other) => !other.ended && couldCopy(track, other, sampleRateHz));
    const suspects = fresh.filter(isSuspect);
    const due = [...this.waiting, ...fresh.filter((entry) => !suspects.includes(entry))];
    this.waiting = suspects;
    this.recent = [...this.recent.filter((entry) => entry.step > this.step - REMEMBERED_STEPS), ...fresh];
    this.fresh = [];
    this.step++;
    due.sort((a, b) => a.decoded.page.position - b.decoded.page.position);
    for (const entry of due) {
      const isGhost =
        !entry.decoded.page.complete && tracks.some((other) => isGhostTrack(entry.track, other, sampleRateHz));
      if (!isGhost && !this.recent.some((other) => isCopy(entry, other, sampleRateHz))) this.emit(entry.decoded);
    }
  }
}
