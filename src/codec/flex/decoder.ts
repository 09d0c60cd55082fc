import { type Clock, systemClock } from "../../common/clock.js";
import type { FlexMode } from "../modes.js";
import type { DecodedPage, NetworkTime, Reception } from "../page.js";
import type { ReceivedWord } from "../received-word.js";
import { groupSlotOf } from "./frame/address.js";
import { FRAME_SECONDS, frameAfter, type FrameNumber, FRAMES_PER_CYCLE, phasesOf } from "./frame/frame-layout.js";
import { readNetworkTime } from "./frame/network-time.js";
import { type PhaseEntry, PhaseReader } from "./frame/phase-reader.js";
import { LOST_CHARACTER } from "./frame/words.js";
import { decodedPage, type Envelope } from "./message/envelope.js";
import { FragmentJoiner } from "./message/fragment-joiner.js";
import { FIRST_ORDER } from "./message/fragment.js";
import { GroupCalls, type Membership } from "./message/group-calls.js";

/** How far off the frame grid, in frames, a frame may start and still be numbered by counting. */
const GRID_TOLERANCE = 0.02;

/** A slip at the edge of a block shows in each later one about three times in four, so it may be seen this late. */
const SEAM_DELAY_BLOCKS = 3;

/** A sign that the symbol count slipped: in this very block, or a trace that may come from one before. */
export type Seam = "splice" | "trace";

export interface FrameStart {
  mode: FlexMode;
  /** Absent, like `frame`, if the frame information word was lost. */
  cycle?: number;
  frame?: number;
  /** Called when the frame begins, for its position, and again for each page. */
  reception: () => Reception;
}

interface Frame extends Pick<FrameStart, "mode" | "reception"> {
  number?: FrameNumber;
  readers: PhaseReader[];
  blocks: number;
  seams: { block: number; seam: Seam }[];
  /** Entries from the first that such a slip could have made wrong, waiting to be cleared of it. */
  held: PhaseEntry[];
  /** Entries for temporary addresses, held until every phase has said who the members are. */
  groupEntries: Map<number, PhaseEntry[]>;
}

/** What the copies of one group message in several phases have in common. */
function identity({ content }: PhaseEntry): string {
  return content.kind === "fragment" ? content.words.join() : JSON.stringify(content);
}

/** The last block whose seam bears on an entry. One that lies wholly in the first block cannot be out of step with itself. */
function lastTellingBlock({ exposure: [, last] }: PhaseEntry): number {
  return last > 0 ? last + SEAM_DELAY_BLOCKS : last;
}

function isExposed({ seams }: Frame, entry: PhaseEntry): boolean {
  const [first, last] = entry.exposure;
  return seams.some(
    ({ block, seam }) => block >= first && block <= (seam === "trace" ? lastTellingBlock(entry) : last),
  );
}

/** Turns the words of one channel's FLEX frames into pages, each as soon as its words can be trusted. */
export class FlexDecoder {
  private readonly joiner: FragmentJoiner;
  private groups = new GroupCalls();
  private frame?: Frame;
  private lastFrameSeconds = NaN;
  private lastNumbered?: { number: FrameNumber; positionSeconds: number };

  /** The clock only settles which 32 years an announced date lies in, when the input has no time of its own. */
  constructor(
    private readonly emit: (decoded: DecodedPage) => void,
    private readonly emitTime?: (time: NetworkTime) => void,
    private readonly clock: Pick<Clock, "now"> = systemClock,
  ) {
    this.joiner = new FragmentJoiner(emit);
  }

  /** Whether it holds fragments or group members for a later frame. */
  get waiting(): boolean {
    return this.joiner.waiting || this.groups.waiting;
  }

  beginFrame({ mode, cycle, frame, reception }: FrameStart): void {
    this.endFrame();
    const positionSeconds = reception().position;
    const number = cycle === undefined || frame === undefined ? this.countTo(positionSeconds) : { cycle, frame };
    if (!this.followsOn(positionSeconds, number)) this.joiner.noteGap();
    this.lastFrameSeconds = positionSeconds;
    if (number) this.lastNumbered = { number, positionSeconds };
    this.joiner.advance(positionSeconds);
    this.groups.beginFrame(number?.frame, positionSeconds);
    const readers = phasesOf(mode).map((phase) => new PhaseReader(phase));
    this.frame = { mode, reception, number, readers, blocks: 0, seams: [], held: [], groupEntries: new Map() };
  }

  /** Eight words for each phase of `phasesOf(mode)`. A word is asked for once at most, and perhaps blocks later. */
  pushBlock(phases: (() => ReceivedWord)[][], seam?: Seam): void {
    const { frame } = this;
    if (!frame) return;
    const entries = frame.readers.flatMap((reader, index) => reader.push(phases[index]));
    if (seam) frame.seams.push({ block: frame.blocks, seam });
    if (frame.blocks++ === 0) this.reportTime(frame);
    frame.held.push(...entries);
    const waiting = frame.held.findIndex((entry) => lastTellingBlock(entry) >= frame.blocks || isExposed(frame, entry));
    this.take(frame, frame.held.splice(0, waiting < 0 ? Infinity : waiting));
  }

  /** Pages that the frame did not get to finish are incomplete. `isInPlace` says that nothing in it slipped. */
  endFrame(isInPlace = false): void {
    const { frame } = this;
    this.frame = undefined;
    if (!frame) return;
    const entries = [...frame.held.splice(0), ...frame.readers.flatMap((reader) => reader.end())];
    for (const entry of entries) entry.addressTrusted &&= isInPlace || !isExposed(frame, entry);
    this.take(frame, entries);
  }

  /** Gives up on fragments and group messages that are overdue. */
  advance(positionSeconds: number): void {
    this.joiner.advance(positionSeconds);
    this.groups.advance(positionSeconds);
  }

  end(): void {
    this.endFrame();
    this.joiner.advance(Infinity);
    this.groups = new GroupCalls();
    this.lastNumbered = undefined;
  }

  /** Whether no frame can have gone by unheard since the last. */
  private followsOn(positionSeconds: number, number?: FrameNumber): boolean {
    const counted = this.countTo(positionSeconds);
    const isNext = Math.abs((positionSeconds - this.lastFrameSeconds) / FRAME_SECONDS - 1) < GRID_TOLERANCE;
    return isNext && counted?.frame === number?.frame;
  }

  private countTo(positionSeconds: number): FrameNumber | undefined {
    if (!this.lastNumbered) return undefined;
    const elapsed = (positionSeconds - this.lastNumbered.positionSeconds) / FRAME_SECONDS;
    const frames = Math.round(elapsed);
    const onGrid = frames > 0 && frames <= FRAMES_PER_CYCLE && Math.abs(elapsed - frames) < GRID_TOLERANCE;
    return onGrid ? frameAfter(this.lastNumbered.number, frames) : undefined;
  }

  private reportTime(frame: Frame): void {
    if (!this.emitTime) return;
    const words = frame.readers.flatMap((reader) => reader.informationWords());
    if (words.length === 0) return;
    const reception = frame.reception();
    const time = readNetworkTime(words, new Date(reception.time ?? this.clock.now()).getUTCFullYear());
    if (time) this.emitTime({ ...time, ...reception });
  }

  private take(frame: Frame, entries: PhaseEntry[]): void {
    const { groupEntries } = frame;
    for (const entry of entries) {
      this.groups.note(entry);
      // It may have been a fragment: for anyone, if its address is not sure.
      if (!entry.addressTrusted) this.joiner.noteGap();
      else if (entry.content.kind === "unreadable") this.joiner.noteGap(entry.capcode);
    }
    for (const entry of entries) {
      const { capcode } = entry;
      if (capcode === undefined) continue;
      if (groupSlotOf(capcode) === undefined) this.deliver(frame, capcode, entry);
      else groupEntries.set(capcode, [...(groupEntries.get(capcode) ?? []), entry]);
      if (entries.findLast((other) => other.capcode === capcode) === entry) this.releaseGroup(frame, capcode);
    }
    for (const capcode of groupEntries.keys()) this.releaseGroup(frame, capcode);
  }

  /** A group whose members listen to different phases is sent its message in each: those copies are one page. */
  private releaseGroup(frame: Frame, capcode: number): void {
    const [entries, slot] = [frame.groupEntries.get(capcode), groupSlotOf(capcode)];
    if (!entries || slot === undefined || frame.held.length > 0) return;
    if (frame.readers.some((reader) => reader.mayStillConcern(capcode))) return;
    frame.groupEntries.delete(capcode);
    const sound = entries.filter((entry) => entry.content.trusted);
    const copies = sound.length > 0 ? sound : entries.slice(0, 1);
    for (const entry of copies) {
      const others = copies.filter((other) => identity(other) !== identity(entry));
      if (copies.find((copy) => !others.includes(copy)) !== entry) continue;
      const { content } = entry;
      const continues = content.kind === "fragment" && (content.header?.order ?? FIRST_ORDER) !== FIRST_ORDER;
      const otherPhases = others.map(({ phase }) => phase).filter((phase) => phase !== entry.phase);
      this.deliver(frame, capcode, entry, continues ? undefined : this.groups.claim(slot, otherPhases));
    }
  }

  private deliver(frame: Frame, capcode: number, entry: PhaseEntry, membership?: Membership): void {
    const { content, correctedBits, phase } = entry;
    if (content.kind === "assignment" || content.kind === "control") return;
    const envelope: Envelope = {
      protocol: "FLEX",
      mode: frame.mode,
      capcode,
      complete: entry.addressTrusted && (membership?.trusted ?? true),
      correctedBits,
      ...frame.reception(),
      ...frame.number,
      phase,
      ...(membership?.members.length ? { members: membership.members } : {}),
      ...(groupSlotOf(capcode) !== undefined &&
        !(membership?.trusted && membership.members.length > 0) && { membersMissing: true }),
    };
    if (content.kind === "fragment") return this.joiner.add(envelope, content);
    const { type, rawText } = content.kind === "page" ? content : ({ type: "alpha", rawText: LOST_CHARACTER } as const);
    envelope.complete &&= content.trusted;
    this.emit(decodedPage(envelope, type, rawText.trimEnd(), rawText));
  }
}
