/** The main thread's list of tracks. It decides which locks become tracks, so that each transmission has just one. */
import type { ActivityMap } from "../../../../dsp/channelize/activity-map.js";
import { modeInfo } from "../../../codec/modes.js";
import { familyOf, protocolOf } from "../../protocols/index.js";
import type { InputState, Lock, Round, TrackReport } from "../threads/messages.js";
import { type Staffing, threadsFor } from "../threads/staffing.js";
import { TrackRecord } from "./track-record.js";

/** A signal further than this from every named channel belongs to none: just over half a 12.5 kHz raster. */
const CARRIER_TOLERANCE_HZ = 6600;
/**
 * Of the power this near its carrier, a track should account for MIN_SHARE. Both are judgements: a false track on part
 * of a stronger signal explains far less, and a true one in simulcast still about half.
 */
const MIN_REACH_HZ = 4000;
const MIN_SHARE = 0.3;
/** An ended track is remembered for as long as a search could go back over its time. */
const REMEMBERED_SECONDS = 2;
/** The error of a search's amplitudes. A true match has twice that of the false ones on its halves. */
const MAX_OVER_FLANKS = 1.5;
/** The error of two searches in one tone. */
const SAME_TONE_HZ = 600;

interface Tones {
  carrierHz: number;
  deviationHz: number;
}

type Flank = Pick<Lock, "carrierHz" | "deviation" | "amplitude">;

/**
 * Two transmitters sending the same symbols in step also match with the upper tone of one and the lower of the other,
 * about as strongly as the two do on average.
 */
function liesBetweenTwo({ carrierHz, deviation, amplitude = 0 }: Lock, others: Flank[]): boolean {
  const [below, above] = [-1, 1].map((side) => {
    const toneHz = carrierHz + side * deviation;
    const sharing = others.filter(
      (other) => Math.abs(other.carrierHz - side * other.deviation - toneHz) < SAME_TONE_HZ,
    );
    return Math.max(-Infinity, ...sharing.map((other) => other.amplitude ?? Infinity));
  });
  return amplitude < (MAX_OVER_FLANKS * (below + above)) / 2;
}

const areTogether = (lock: Lock, other: Lock): boolean =>
  Math.abs(other.middleSeconds - lock.middleSeconds) < lock.middleSeconds - lock.seconds;

/**
 * The same beside a named channel, whose search may not reach the neighbour's far tone: a lock near the edge, whose
 * inner tone is the outer one of a like match on the channel itself.
 */
function leansOnNamed(lock: Lock, namedHz: number, others: Lock[]): boolean {
  const side = Math.sign(lock.carrierHz - namedHz);
  const isOwner = (other: Lock): boolean =>
    other.mode === lock.mode &&
    other.kind === lock.kind &&
    Math.abs(other.carrierHz - namedHz) < CARRIER_TOLERANCE_HZ / 4 &&
    Math.abs(other.carrierHz + side * other.deviation - (lock.carrierHz - side * lock.deviation)) < SAME_TONE_HZ &&
    !isOutshone(other, lock);
  return Math.abs(lock.carrierHz - namedHz) > (3 * CARRIER_TOLERANCE_HZ) / 4 && others.some(isOwner);
}

function overlaps(lock: Lock, { carrierHz, deviationHz }: Tones): boolean {
  return Math.abs(carrierHz - lock.carrierHz) < 0.8 * (deviationHz + lock.deviation) + 500;
}

/** A strong signal also matches other patterns, rates and tones a little. */
function isOutshone(lock: Lock, other: Lock): boolean {
  const isBetter =
    lock.amplitude && other.amplitude
      ? other.contrast * other.amplitude > 1.4 * lock.contrast * lock.amplitude
      : other.contrast > 1.25 * lock.contrast;
  return (
    areTogether(lock, other) && isBetter && overlaps(lock, { carrierHz: other.carrierHz, deviationHz: other.deviation })
  );
}

function isFarBetter(lock: Lock, track: TrackRecord): boolean {
  const amplitude = Math.max(track.lock.amplitude ?? Infinity, Math.sqrt(track.state.quality.power ?? 0));
  return (lock.amplitude ?? 0) > 1.6 * amplitude;
}

export class TrackArbiter {
  /** Running, or ended not long ago. */
  tracks: TrackRecord[] = [];
  private starting: TrackRecord[] = [];
  private stopping: TrackRecord[] = [];
  private contests: { holder: TrackRecord; challenger: TrackRecord }[] = [];
  private nextId = 0;

  constructor(
    private readonly staffing: Staffing,
    private readonly activity: ActivityMap,
    private readonly namedHz?: number[],
  ) {}

  get running(): TrackRecord[] {
    return this.tracks.filter((track) => !track.ended);
  }

  /** What each worker must do to its tracks in the next round; undefined for a worker that has none. */
  takeOrders({ finish, inputEndSeconds }: InputState): Round["tracks"][] {
    const { starting, stopping, running } = this;
    this.starting = [];
    this.stopping = [];
    const stop = stopping.map(({ id }) => id);
    const orders: Round["tracks"][] = [];
    for (const { worker } of running) orders[worker] ??= { start: [], stop, finish, inputEndSeconds };
    for (const { worker, id, lock } of starting) orders[worker]?.start.push({ id, lock });
    return orders;
  }

  /** Takes a round's reports and returns their tracks. A track that turns out to double another loses its events. */
  update(reports: TrackReport[]): TrackRecord[] {
    const tracks = reports.map((report) => this.record(report));
    for (const duplicate of this.settleContests()) reports[tracks.indexOf(duplicate)]?.events.splice(0);
    return tracks;
  }

  private record(report: TrackReport): TrackRecord {
    const track = this.tracks.find(({ id }) => id === report.id);
    if (!track) throw new Error(`a DSP thread reported on track ${report.id}, which was never started`);
    const wasHealthy = track.isHealthy;
    const moved = report.claimedSeconds > track.state.claimedSeconds;
    track.hasConfirmed ||= moved;
    track.state = report;
    track.carrierHz = report.quality.carrierHz ?? track.carrierHz;
    track.deviationHz = report.quality.deviationHz ?? track.deviationHz;
    track.ended = report.ended;
    track.synced ||= report.events.length > 0;
    const { power = Infinity } = report.quality;
    track.isOutweighed =
      power < MIN_SHARE * this.activity.excessPower(track.carrierHz, Math.max(MIN_REACH_HZ, track.halfWidthHz));
    track.hasNewClaim = !track.isOutweighed && (moved || wasHealthy || track.isHealthy);
    return track;
  }

  /**
   * A lock beside a coasting track may be false, or may be a sync word that both will read. Whichever makes sense first
   * keeps the channel. Returns the tracks whose events must be ignored.
   */
  private settleContests(): TrackRecord[] {
    const duplicates: TrackRecord[] = [];
    this.contests = this.contests.filter(({ holder, challenger }) => {
      if (holder.state.claimedSeconds > challenger.lock.middleSeconds) duplicates.push(challenger);
      else if (challenger.hasConfirmed) this.stopping.push(holder);
      else return !holder.ended && !challenger.ended;
      return false;
    });
    this.stopping.push(...duplicates);
    return duplicates;
  }

  /** Starts a track for each lock that no track accounts for. */
  consider(found: Lock[], nowSeconds: number): void {
    this.tracks = this.tracks.filter(
      (track) => !track.ended || track.state.claimedSeconds > nowSeconds - REMEMBERED_SECONDS,
    );
    if (found.length === 0) return;
    const { spurPower } = this.activity;
    const locks = found.filter(({ amplitude = 1 }) => amplitude ** 2 >= spurPower);
    // Threads return locks in any order; this one is the same in every run.
    locks.sort((a, b) => a.seconds - b.seconds || b.contrast - a.contrast || a.carrier - b.carrier);
    const { running } = this;
    // A band that cuts a signal in two also matches its halves, which are no transmitters for it to lie between.
    const best = locks.filter((lock) => !locks.some((other) => isOutshone(lock, other)));
    const tracked = running.map(({ carrierHz, deviationHz, lock, state }) => ({
      carrierHz,
      deviation: deviationHz,
      amplitude: Math.max(lock.amplitude ?? Infinity, Math.sqrt(state.quality.power ?? 0)),
    }));
    // Nor are matches of other symbols.
    const flanksOf = (lock: Lock): Flank[] => [
      ...tracked,
      ...best.filter((other) => areTogether(lock, other) && familyOf(other.mode) === familyOf(lock.mode)),
    ];
    for (const lock of locks) {
      const namedHz = this.namedHz?.reduce((a, b) =>
        Math.abs(b - lock.carrierHz) < Math.abs(a - lock.carrierHz) ? b : a,
      );
      if (namedHz !== undefined && Math.abs(namedHz - lock.carrierHz) > CARRIER_TOLERANCE_HZ) continue;
      if (namedHz !== undefined && leansOnNamed(lock, namedHz, best)) continue;
      const rivals = this.tracks.filter((track) =>
        namedHz === undefined ? overlaps(lock, track) : track.namedHz === namedHz,
      );
      if (!this.isNeeded(lock, rivals, locks) || (lock.carrierHz !== 0 && liesBetweenTwo(lock, flanksOf(lock))))
        continue;
      const holders = rivals.filter((track) => !track.ended && familyOf(track.lock.mode) === familyOf(lock.mode));
      const track = this.start(lock, namedHz);
      for (const holder of holders) {
        if (protocolOf(lock.mode).isSyncConclusive || holder.isHealthy) this.stopping.push(holder);
        else this.contests.push({ holder, challenger: track });
      }
    }
  }

  private isNeeded(lock: Lock, rivals: TrackRecord[], locks: Lock[]): boolean {
    const keepsOut = (track: TrackRecord): boolean => {
      // A track that may be false keeps out only its own kind, and not even that when the new match is far better.
      const mayBeFalse = !track.hasConfirmed || track.isOutweighed;
      if (mayBeFalse && (familyOf(track.lock.mode) !== familyOf(lock.mode) || isFarBetter(lock, track))) return false;
      return (
        track.isHealthy || (track.lock.seconds < lock.middleSeconds && lock.middleSeconds < track.state.claimedSeconds)
      );
    };
    if (rivals.some(keepsOut)) return false;
    if (locks.some((other) => isOutshone(lock, other))) return false;
    // Once a preamble has led nowhere, a sync word is the better bet.
    const hasFailed =
      lock.kind === "preamble" && rivals.some((track) => track.lock.mode === lock.mode && !track.synced);
    return (
      !hasFailed ||
      !locks.some(
        (other) =>
          other.kind === "sync" && other.mode === lock.mode && Math.abs(other.carrierHz - lock.carrierHz) < 2000,
      )
    );
  }

  private start(lock: Lock, namedHz?: number): TrackRecord {
    const { running } = this;
    const loads = new Array<number>(threadsFor(this.staffing, "tracks", running.length + 1)).fill(0);
    for (const { worker, state } of running)
      if (worker < loads.length) loads[worker] += 2400 + modeInfo(state.mode).bitRate;
    const track = new TrackRecord(this.nextId++, loads.indexOf(Math.min(...loads)), lock, namedHz);
    this.tracks.push(track);
    this.starting.push(track);
    return track;
  }
}
