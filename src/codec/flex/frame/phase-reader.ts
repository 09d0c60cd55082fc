import type { FlexPhase } from "../../page.js";
import type { ReceivedWord } from "../../received-word.js";
import { readMessageContent, readVectorContent, tone, UNREADABLE, type VectorContent } from "../message/content.js";
import { DOUBT_LIMITS, WORD_CHECK_MISS } from "../trust.js";
import { WORDS_PER_BLOCK, WORDS_PER_PHASE } from "./frame-layout.js";
import {
  type Address,
  inferLayout,
  messageStart,
  type PhaseLayout,
  readAddresses,
  readLayout,
  vectorFieldEnd,
} from "./phase-layout.js";
import { pointerOf } from "./vector.js";
import { dataOf, isIdle, isLost, passesCheck, sum, totalDoubt, type Word } from "./words.js";

/** One address of a phase and what was sent to it. */
export interface PhaseEntry {
  /** Undefined if the address was lost. */
  capcode?: number;
  phase: FlexPhase;
  addressTrusted: boolean;
  correctedBits: number;
  content: VectorContent;
  /** The first and last blocks in which a slip could have made it wrong with no check failing. */
  exposure: [number, number];
}

interface Slot extends Address {
  /** The first word of its message in the message field, once the vector is read. */
  start?: number;
  /** The word after the last of it. */
  end?: number;
  content?: VectorContent;
}

const NEVER_ARRIVED: Word = { data: 0, doubt: 1, correctedBits: 0 };

/**
 * A fragment's checksum fails if it is cut or moved, so only a slip between the address and its start goes unnoticed:
 * that can put another phase's message there. Other content has too weak a check, wherever the slip is.
 */
function exposureOf({ vectorIndex, words, start, end }: Slot, content: VectorContent): [number, number] {
  const blockOf = (word: number): number => Math.floor(word / WORDS_PER_BLOCK);
  if (content.kind === "fragment") return [1, blockOf(start ?? vectorIndex)];
  return [0, blockOf((end ?? vectorIndex + words.length) - 1)];
}

/** Follows the pointers of one phase of one frame as its blocks arrive, and decodes only the words that they lead to. */
export class PhaseReader {
  private readonly sources: (() => ReceivedWord)[] = [];
  private readonly words: Word[] = [];
  private ended = false;
  private layout?: PhaseLayout | "unknowable";
  /** The chance that the layout is wrong, and so pairs addresses with other pagers' messages. */
  private layoutDoubt = 0;
  private slots?: Slot[];

  constructor(readonly phase: FlexPhase) {}

  /** Returns the entries that this block finishes, in address order. */
  push(block: (() => ReceivedWord)[]): PhaseEntry[] {
    this.sources.push(...block.slice(0, WORDS_PER_PHASE - this.sources.length));
    return this.read();
  }

  /** Returns the entries that are left, with what arrived of them. */
  end(): PhaseEntry[] {
    this.ended = true;
    return this.read();
  }

  /** The extra block information words that can be trusted. */
  informationWords(): number[] {
    const count = typeof this.layout === "object" ? this.layout.firstAddress - 1 : 0;
    return Array.from({ length: count }, (_, index) => this.wordAt(index + 1))
      .filter(
        ({ data, doubt }) => passesCheck(data) && doubt * WORD_CHECK_MISS + this.layoutDoubt < DOUBT_LIMITS.unchecked,
      )
      .map(({ data }) => data);
  }

  /** Whether a group assignment, or a message to this capcode, may still come out of this phase. */
  mayStillConcern(capcode: number): boolean {
    if (this.layout === "unknowable") return false;
    return this.slots?.some((slot) => !slot.content && (slot.capcode === capcode || slot.start === undefined)) ?? true;
  }

  private readonly wordAt = (index: number): Word => {
    if (index >= this.sources.length) return NEVER_ARRIVED;
    if (!this.words[index]) {
      const { value, doubt, correctedBits } = this.sources[index]();
      this.words[index] = { data: dataOf(value), doubt, correctedBits };
    }
    return this.words[index];
  };

  private has(wordCount: number): boolean {
    return this.ended || wordCount <= this.sources.length;
  }

  private read(): PhaseEntry[] {
    if (this.layout === "unknowable") return [];
    const layout = (this.layout ??= this.findLayout());
    if (layout === "unknowable") {
      return [{ phase: this.phase, addressTrusted: false, correctedBits: 0, content: UNREADABLE, exposure: [0, -1] }];
    }
    if (!layout || !this.has(layout.firstVector)) return [];
    this.slots ??= readAddresses(layout, this.wordAt);
    const entries: PhaseEntry[] = [];
    for (const slot of this.slots) {
      const found = slot.content ? undefined : this.readSlot(slot, layout, this.slots);
      if (!found) continue;
      slot.content = found.content;
      const used = [...slot.words, ...found.words].filter((word) => found.content.trusted || !isLost(word));
      entries.push({
        capcode: slot.capcode,
        phase: this.phase,
        addressTrusted: totalDoubt(slot.words) + this.layoutDoubt < DOUBT_LIMITS.unchecked,
        correctedBits: sum(used.map((word) => word.correctedBits)),
        content: found.content,
        exposure: exposureOf(slot, found.content),
      });
    }
    return entries;
  }

  private findLayout(): PhaseLayout | "unknowable" | undefined {
    const stated = readLayout(this.wordAt(0));
    if (!stated) return inferLayout(this.wordAt, this.sources.length) ?? (this.ended ? "unknowable" : undefined);
    this.layoutDoubt = this.wordAt(0).doubt * WORD_CHECK_MISS;
    return stated;
  }

  /** Undefined until the words that it needs are in. */
  private readSlot(
    slot: Slot,
    layout: PhaseLayout,
    slots: Slot[],
  ): { content: VectorContent; words: Word[] } | undefined {
    // Tone-only addresses may come last and have no vector: a message or idle fill lies where it would be.
    const covering = slots.filter(
      (other) => other.vectorIndex < slot.vectorIndex && (other.start ?? Infinity) <= slot.vectorIndex,
    );
    if (covering.some((other) => other.content?.trusted)) return { content: tone(true), words: [] };
    if (covering.some((other) => !other.content)) return undefined;

    const vectorEnd = slot.vectorIndex + slot.words.length;
    if (!this.has(vectorEnd)) return undefined;
    const vector = this.wordAt(slot.vectorIndex);
    const unreadable = { content: UNREADABLE, words: [] };
    if (isIdle(vector.data) && !isLost(vector) && covering.length === 0) {
      const noMessages = slots.every((other) => other.start === undefined);
      return noMessages ? { content: tone(vector.doubt < DOUBT_LIMITS.unchecked), words: [vector] } : unreadable;
    }
    if (!passesCheck(vector.data)) return unreadable;

    const message = slot.words.length === 2 ? [this.wordAt(slot.vectorIndex + 1)] : [];
    const pointer = pointerOf(vector.data);
    if (!pointer) return { content: readVectorContent(vector, message), words: [vector, ...message] };
    const start = messageStart(slot, vector.data);
    if (pointer.count === 0) return unreadable;
    if (start !== undefined) {
      const end = start + pointer.count - message.length;
      if (start < vectorEnd || end > WORDS_PER_PHASE) return unreadable;
      slot.start = start;
      slot.end = end;
      // A wrong layout would hardly end just where a vector says that its message begins.
      if (start === vectorFieldEnd(layout)) this.layoutDoubt = 0;
      if (!this.has(end)) return undefined;
      for (let index = start; index < end; index++) message.push(this.wordAt(index));
    }
    return { content: readMessageContent(vector, message), words: [vector, ...message] };
  }
}
