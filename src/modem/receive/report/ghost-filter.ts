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
/** The deviation of a harmonic is a whole multiple of its signal's, to within this share. */
const HARMONIC_TOLERANCE = 0.15;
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
  const sameFamily = familyOf(strong.state.mode) === familyOf(weak.state.mode);
  return sameFamily && (strong.state.quality.power ?? 0) > ratio * (weak.state.quality.power ?? Infinity);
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

/**
 * Clipping I and Q multiplies the phase by -3, 5, -7 and so on, and by even numbers too if it is lopsided. That multiplies
 * the carrier's offset and the deviation alike, and what falls outside the span folds back into it.
 */
function isHarmonicOf(strong: TrackRecord, weak: TrackRecord, sampleRateHz: number): boolean {
  if (!isStronger(strong, weak, STRONGER.harmonic)) return false;
  const ratio = weak.deviationHz / strong.deviationHz;
  const sign = strong.state.inverted === weak.state.inverted ? 1 : -1;
  return [Math.floor(ratio), Math.ceil(ratio)].some((order) => {
    if (order < 2 || Math.abs(ratio / order - 1) > HARMONIC_TOLERANCE) return false;
    const missHz = weak.carrierHz - sign * order * strong.carrierHz;
    return Math.abs(missHz - sampleRateHz * Math.round(missHz / sampleRateHz)) < MIRROR_TOLERANCE_HZ;
  });
}

/** Whether `weak` lies just where the radio would put a copy of `strong`, and looks like one. */
export function isImageOf(strong: TrackRecord, weak: TrackRecord, sampleRateHz: number): boolean {
  return isMirrorOf(strong, weak) || isHarmonicOf(strong, weak, sampleRateHz);
}

function isCopy(weak: Entry, strong: Entry, sampleRateHz: number): boolean {
  const [copy, original]: Page[] = [weak.decoded.page, strong.decoded.page];
  const isSame = copy.capcode === original.capcode && (!copy.complete || copy.text === original.text);
  if (!isSame || Math.abs(copy.position - original.position) > SAME_MOMENT_SECONDS) return false;
  return isImageOf(strong.track, weak.track, sampleRateHz) || isStronger(strong.track, weak.track, STRONGER.spur);
}

/** A damaged page cannot be compared, so its track is. FLEX networks share their timing, so that proves nothing there. */
function isGhostTrack(weak: TrackRecord, strong: TrackRecord, sampleRateHz: number): boolean {
  if (strong.state.claimedSeconds < weak.lock.seconds || weak.state.claimedSeconds < strong.lock.seconds) return false;
  const isInStep =
    Math.abs((strong.state.syncSeconds ?? NaN) - (weak.state.syncSeconds ?? NaN)) < SAME_MOMENT_SECONDS / 4;
  return isImageOf(strong, weak, sampleRateHz) || isStronger(strong, weak, isInStep ? STRONGER.spur : STRONGER.rounding);
}

export class GhostFilter {
  private fresh: Entry[] = [];
  private waiting: Entry[] = [];
  private recent: Entry[] = [];
  private step = 0;

  constructor(private readonly sampleRateHz: number, private readonly emit: (decoded: DecodedPage) => void) {}

  add(decoded: DecodedPage, track: TrackRecord): void {
    this.fresh.push({ decoded, track, step: this.step });
  }

  /** Emits what is due, in order of position. `tracks` are the recent ones; at the end nothing may wait. */
  endStep(tracks: TrackRecord[], isEnd = false): void {
    const { fresh, sampleRateHz } = this;
    const isSuspect = ({ track }: Entry): boolean =>
      !isEnd &&
      tracks.some((other) => !other.ended && (isImageOf(other, track, sampleRateHz) || isStronger(other, track, STRONGER.spur)));
    const due = [...this.waiting, ...fresh.filter((entry) => !isSuspect(entry))];
    this.waiting = fresh.filter(isSuspect);
    this.recent = [...this.recent.filter((entry) => entry.step > this.step - REMEMBERED_STEPS), ...fresh];
    this.fresh = [];
    this.step++;
    due.sort((a, b) => a.decoded.page.position - b.decoded.page.position);
    for (const entry of due) {
      const isGhost = !entry.decoded.page.complete && tracks.some((other) => isGhostTrack(entry.track, other, sampleRateHz));
      if (!isGhost && !this.recent.some((other) => isCopy(entry, other, sampleRateHz))) this.emit(entry.decoded);
    }
  }
}
