/** Folds the copies of a page that several sites heard into one log entry. Merging a copy twice changes nothing. */
import { mayBeRecording } from "../../codec/encryption/verdict.js";
import { isRepeatOf } from "../../outputs/rules/repeats.js";
import { isSameTones } from "../../outputs/tone-address.js";
import type { LogEntry, LogRecord, PageLog, Sighting } from "../store/log-types.js";

const LOST = "\uFFFD";
/** A doubtful word in a damaged copy may be wrong without being marked, so copies this close in time may differ a little. */
const SAME_MOMENT_MS = 1000;
const SAME_MOMENT_AGREEMENT = 0.75;
/** A run this long identifies a text even where a lost fragment has shifted it. */
const TELLING_RUN = 16;
const MAX_SIGHTINGS = 256;

export interface Merged {
  entry: LogEntry;
  /** The entry was damaged until now. */
  isRepaired: boolean;
}

function couldBeCopy(damaged: string, other: string, agreement: number): boolean {
  let [compared, agreed] = [0, 0];
  for (let i = 0; i < Math.min(damaged.length, other.length); i++) {
    if (damaged[i] === LOST || other[i] === LOST) continue;
    compared++;
    if (damaged[i] === other[i]) agreed++;
  }
  if (agreed >= agreement * compared) return true;
  return damaged.split(LOST).every((run) => other.includes(run)) && damaged.replaceAll(LOST, "").length >= TELLING_RUN;
}

/** One site may have been told a capcode's type, while another judges by content. */
const isOtherReading = ({ alternative }: LogRecord, { type, text }: LogRecord): boolean =>
  alternative?.type === type && alternative.text === text;

function isSamePage(a: LogRecord, b: LogRecord): boolean {
  if (a.protocol !== b.protocol || a.function !== b.function || !isSameTones(a.tones, b.tones)) return false;
  if (isOtherReading(a, b) || isOtherReading(b, a)) return true;
  const [damaged, other] = a.complete ? [b, a] : [a, b];
  if (damaged.complete && mayBeRecording(a) !== mayBeRecording(b)) return false;
  if (damaged.complete) return a.type === b.type && (a.redacted || b.redacted || a.text === b.text);
  if (other.complete && other.type === "tone") return damaged.text.replaceAll(LOST, "") === "";
  const agreement = Math.abs(Date.parse(a.time) - Date.parse(b.time)) < SAME_MOMENT_MS ? SAME_MOMENT_AGREEMENT : 1;
  return couldBeCopy(damaged.text, other.text, agreement) || couldBeCopy(other.text, damaged.text, agreement);
}

/** Whole before damaged, then the most readable text, then the clearest signal. */
function isBetter(a: LogRecord, b: LogRecord): boolean {
  const merits = (copy: LogRecord): number[] => [
    Number(copy.complete),
    copy.text.replaceAll(LOST, "").length,
    copy.members?.length ?? 0,
    Number(!copy.membersMissing),
    copy.snrDb ?? -Infinity,
    copy.rssiDbfs ?? -Infinity,
  ];
  // Of two readings of one page, the one that is in no doubt is better, whichever is longer.
  const isSurer = isOtherReading(b, a);
  if (a.complete === b.complete && isSurer !== isOtherReading(a, b)) return isSurer;
  const [ofA, ofB] = [merits(a), merits(b)];
  const deciding = ofA.findIndex((merit, index) => merit !== ofB[index]);
  return deciding >= 0 && ofA[deciding] > ofB[deciding];
}

export function sightingOf({ rssiDbfs, snrDb, complete, time }: LogRecord, site: string): Sighting {
  return { site, rssiDbfs, snrDb, complete, time };
}

export class SiteMerger {
  /** Entries that name no sites are from `ownSite`, logged before it merged. */
  constructor(
    private readonly log: PageLog,
    private readonly windowMs: number,
    private readonly ownSite: string,
    private readonly repeatWindowMs = 0,
  ) {}

  /** Gives the entry if it is new or has changed. */
  merge(copy: LogRecord & { sites: Sighting[] }): Merged | undefined {
    const entry = this.#entryFor(copy);
    if (!entry) return this.#isRepeat(copy) ? undefined : { entry: this.log.append([copy])[0], isRepaired: false };

    const known = this.#sightings(entry);
    const added = copy.sites.filter(({ site }) => !known.some((sighting) => sighting.site === site));
    const best = isBetter(copy, entry) ? copy : entry;
    if (added.length === 0 && best === entry) return undefined;
    const sites = [...known, ...added]
      .sort((a, b) => (b.rssiDbfs ?? -999) - (a.rssiDbfs ?? -999))
      .slice(0, MAX_SIGHTINGS);
    // Speech that is kept here can be played here, whichever site heard the tones best.
    const { audio, audioUrl } = [entry, copy].find((each) => each.audio) ?? (best.audioUrl ? best : entry);
    const merged = {
      ...best,
      ...(audio && { audio }),
      ...(audioUrl && { audioUrl }),
      id: entry.id,
      time: entry.time,
      sites,
    };
    this.log.replace(merged);
    return { entry: merged, isRepaired: merged.complete && !entry.complete };
  }

  /** Asks the log, which forgets a write that the disk refused. */
  #isRepeat(copy: LogRecord): boolean {
    const { log, repeatWindowMs } = this;
    if (repeatWindowMs === 0) return false;
    return log.near(copy.capcode, Date.parse(copy.time), repeatWindowMs).some((entry) => isRepeatOf(copy, entry));
  }

  #sightings(entry: LogEntry): Sighting[] {
    return entry.sites ?? [sightingOf(entry, this.ownSite)];
  }

  /** A site hears each transmission once: at the same moment it is the same reception again, at another a repeat. */
  #entryFor(copy: LogRecord & { sites: Sighting[] }): LogEntry | undefined {
    const timeMs = Date.parse(copy.time);
    const sharedSites = (entry: LogEntry): boolean[] =>
      this.#sightings(entry).flatMap((known) =>
        copy.sites.filter(({ site }) => site === known.site).map(({ time }) => time === known.time),
      );
    const candidates = this.log.near(copy.capcode, timeMs, this.windowMs).filter((entry) => isSamePage(entry, copy));
    const distanceMs = (entry: LogEntry): number => Math.abs(Date.parse(entry.time) - timeMs);
    return (
      candidates.find((entry) => sharedSites(entry).includes(true)) ??
      candidates.filter((entry) => sharedSites(entry).length === 0).sort((a, b) => distanceMs(a) - distanceMs(b))[0]
    );
  }
}
