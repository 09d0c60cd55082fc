import { UsageError } from "../../../common/errors.js";
import type { FlexMode } from "../../modes.js";
import type { FlexPhase } from "../../page.js";
import { FIRST_ORDER, fragmentWords, orderAfter } from "../message/fragment.js";
import type { Divisible, FlexMessage, Piece } from "../message/message.js";
import { GROUP_SLOTS, groupCapcode, homeFrame, homePhase } from "./address.js";
import { FRAMES_PER_CYCLE, WORDS_PER_PHASE } from "./frame-layout.js";
import { type Placement, wordsNeeded } from "./phase-builder.js";
import { assignmentVector, VECTOR } from "./vector.js";

/** A pager waits this many frames for the next fragment. */
const MAX_FRAGMENT_GAP = 32;
/** Less room than this is not worth a fragment. */
const MIN_FRAGMENT_WORDS = 8;

export interface PlannedFrame {
  mode: FlexMode;
  phases: Record<FlexPhase, { placements: Placement[]; usedWords: number }>;
}

/** The first and last frame of a page, counted from the start of the schedule. */
export interface FrameSpan {
  firstOffset: number;
  lastOffset: number;
}

/** Frames whose number equals `frame` modulo `period`. */
interface Wakes {
  frame: number;
  period: number;
}

interface Draft extends Placement {
  offset: number;
  phase: FlexPhase;
}

/** Gives each message, in turn, the earliest room in the frames and phase where its pagers listen. */
export class Schedule {
  /** By offset from the first frame. */
  readonly frames = new Map<number, PlannedFrame>();
  /** Keeps each pager's pages in order, and the fragments of two from mixing. */
  private readonly freeFrom = new Map<number, number>();
  private readonly slotFreeFrom = new Array<number>(GROUP_SLOTS).fill(0);
  private end = 0;
  /** The message being placed; it enters `frames` only once all of it has found room. */
  private drafts: Draft[] = [];

  constructor(
    private readonly firstFrame: number,
    private readonly collapse: number,
    /** How many block information words each phase of a frame starts with. */
    private readonly informationWords: (offset: number) => number,
  ) {}

  add(message: FlexMessage): FrameSpan {
    const { capcodes, isGroupCall, mode } = message;
    const slot = this.slotFreeFrom.indexOf(Math.min(...this.slotFreeFrom));
    const earliest = Math.max(
      isGroupCall ? this.slotFreeFrom[slot] : 0,
      ...capcodes.map((capcode) => this.freeFrom.get(capcode) ?? 0),
    );
    // Among earlier pages the parts of a message may end up too far apart; after them nothing is in the way.
    const placed = [earliest, Math.max(earliest, this.end)].some((from) => {
      this.drafts = [];
      return isGroupCall ? this.draftGroupCall(message, slot, from) : this.draftPage(message, from);
    });
    if (!placed)
      throw new UsageError(
        "this group's members cannot all be told within one FLEX cycle; split the group or lower the collapse",
      );

    const offsets = this.drafts.map(({ offset }) => offset);
    const span = { firstOffset: Math.min(...offsets), lastOffset: Math.max(...offsets) };
    for (const draft of this.drafts) this.commit(draft, mode);
    // A page may share its frame with the pager's next one, but a later fragment or a group's text may not.
    const next = span.lastOffset + (span.lastOffset > span.firstOffset ? 1 : 0);
    for (const capcode of capcodes) this.freeFrom.set(capcode, next);
    if (isGroupCall) this.slotFreeFrom[slot] = span.lastOffset + 1;
    this.end = Math.max(this.end, span.lastOffset + 1);
    return span;
  }

  private commit({ offset, phase, capcode, piece }: Draft, mode: FlexMode): void {
    const frame = this.frames.get(offset) ?? emptyFrame(mode);
    this.frames.set(offset, frame);
    frame.phases[phase].placements.push({ capcode, piece });
    frame.phases[phase].usedWords += wordsNeeded(capcode, piece.words.length);
  }

  private room(offset: number, mode: FlexMode, phase: FlexPhase): number {
    const frame = this.frames.get(offset);
    if (frame && frame.mode !== mode) return 0;
    let room = WORDS_PER_PHASE - this.informationWords(offset) - (frame?.phases[phase].usedWords ?? 0);
    for (const draft of this.drafts) {
      if (draft.offset === offset && draft.phase === phase)
        room -= wordsNeeded(draft.capcode, draft.piece.words.length);
    }
    return room;
  }

  private findRoom(from: number, wakes: Wakes, mode: FlexMode, phases: FlexPhase[], words: number): number {
    let offset = from + ((wakes.frame - this.firstFrame - from) & (wakes.period - 1));
    while (phases.some((phase) => this.room(offset, mode, phase) < words)) offset += wakes.period;
    return offset;
  }

  private wakesOf(capcode: number): Wakes {
    return { frame: homeFrame(capcode), period: 2 ** this.collapse };
  }

  private draftPage(message: FlexMessage, from: number): boolean {
    const [capcode] = message.capcodes;
    return this.draftBody(message, capcode, [homePhase(capcode, message.mode)], this.wakesOf(capcode), from);
  }

  /** Tells each member the slot and frame, then sends the message in every phase that has a member. */
  private draftGroupCall(message: FlexMessage, slot: number, from: number): boolean {
    const instruction: Piece = { vector: 0, words: [] };
    for (const capcode of message.capcodes) {
      const phase = homePhase(capcode, message.mode);
      const offset = this.findRoom(from, this.wakesOf(capcode), message.mode, [phase], wordsNeeded(capcode, 0));
      this.drafts.push({ offset, phase, capcode, piece: instruction });
    }
    const told = this.drafts.map(({ offset }) => offset);
    const phases = [...new Set(this.drafts.map(({ phase }) => phase))];
    if (!this.draftBody(message, groupCapcode(slot), phases, { frame: 0, period: 1 }, Math.max(...told) + 1))
      return false;
    const { offset } = this.drafts[told.length];
    instruction.vector = assignmentVector({ slot, frame: (this.firstFrame + offset) % FRAMES_PER_CYCLE });
    return offset - Math.min(...told) <= FRAMES_PER_CYCLE;
  }

  private draftBody(
    { mode, body }: FlexMessage,
    capcode: number,
    phases: FlexPhase[],
    wakes: Wakes,
    from: number,
  ): boolean {
    const draft = (offset: number, piece: Piece): void => {
      for (const phase of phases) this.drafts.push({ offset, phase, capcode, piece });
    };
    if ("vector" in body) {
      draft(this.findRoom(from, wakes, mode, phases, wordsNeeded(capcode, body.words.length)), body);
      return true;
    }
    // Few decoders join fragments, so a message that fits an empty phase waits for one. No frame has more block
    // information than the first.
    const wholeWords = wordsNeeded(capcode, 1 + body.payload.length);
    const fitsWhole = wholeWords <= WORDS_PER_PHASE - this.informationWords(0);
    let previous: number | undefined;
    for (let sent = 0, order = FIRST_ORDER; sent < body.payload.length; order = orderAfter(order)) {
      const left = body.payload.length - sent;
      const least = fitsWhole ? wholeWords : wordsNeeded(capcode, 1 + Math.min(left, MIN_FRAGMENT_WORDS));
      const offset: number =
        previous === undefined
          ? this.findRoom(from, wakes, mode, phases, least)
          : this.findRoom(
              previous + 1,
              { ...wakes, period: Math.min(wakes.period, MAX_FRAGMENT_GAP) },
              mode,
              phases,
              least,
            );
      if (offset - (previous ?? offset) > MAX_FRAGMENT_GAP) return false;
      const room = Math.min(...phases.map((phase) => this.room(offset, mode, phase)));
      const count = Math.min(left, room - wordsNeeded(capcode, 1));
      draft(offset, fragmentOf(body, order, sent, count));
      sent += count;
      previous = offset;
    }
    return true;
  }
}

export function emptyFrame(mode: FlexMode): PlannedFrame {
  const empty = (): PlannedFrame["phases"]["A"] => ({ placements: [], usedWords: 0 });
  return { mode, phases: { A: empty(), B: empty(), C: empty(), D: empty() } };
}

function fragmentOf(
  { type, payload, messageNumber, flags }: Divisible,
  order: number,
  first: number,
  count: number,
): Piece {
  const header = {
    more: first + count < payload.length,
    order,
    messageNumber,
    flags: order === FIRST_ORDER ? flags : 0,
  };
  const words = fragmentWords(type, header, payload.slice(first, first + count));
  return { vector: (VECTOR[type] << 4) | (words.length << 14), words };
}
