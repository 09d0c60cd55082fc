/**
 * One FLEX frame lasts 1.875 s. 128 frames make a cycle, and 15 cycles an hour.
 *
 *     | sync 1   | frame information | sync 2 | 11 blocks, each 8 words a phase |
 *     | 112 bits | 32 bits           | 25 ms  | 11 x 160 ms                     |
 *     |<----- 1600 Bd, 2-level ----->|<--------- the frame's speed ------------>|
 */
import { airBits, dotting, levelsOf } from "../../air-bits.js";
import { type FlexMode, modeInfo } from "../../modes.js";
import type { FlexPhase } from "../../page.js";
import { dataOf, field, passesCheck, toCodeword, withCheck } from "./words.js";

export const FRAME_SECONDS = 1.875;
export const FRAMES_PER_CYCLE = 128;
export const FRAMES_PER_HOUR = 15 * FRAMES_PER_CYCLE;
export const SYNC_BAUD = 1600;
export const BLOCKS_PER_FRAME = 11;
export const WORDS_PER_BLOCK = 8;
export const WORDS_PER_PHASE = BLOCKS_PER_FRAME * WORDS_PER_BLOCK;

/** What a sync 1 can announce. ReFLEX frames and re-sync bursts hold no FLEX pages. */
export type SyncKind = FlexMode | "reflex" | "resync";

/** The first 16 bits of sync word A, most significant bit first on air. */
export const SPEED_CODES: Record<SyncKind, number> = {
  flex1600: 0x78f3,
  "flex3200-2": 0x84e7,
  "flex3200-4": 0x4f97,
  flex6400: 0x215f,
  reflex: 0xb383,
  resync: 0xcb20,
};

const PHASES: Record<FlexMode, FlexPhase[]> = {
  flex1600: ["A"],
  "flex3200-2": ["A", "C"],
  "flex3200-4": ["A", "C"],
  flex6400: ["A", "B", "C", "D"],
};

export interface FrameNumber {
  cycle: number;
  frame: number;
}

/** In the order in which their bits take turns on air. */
export function phasesOf(mode: FlexMode): FlexPhase[] {
  return PHASES[mode];
}

/** Bit sync, A, B and inverted A. A 1 is the high tone. A re-sync burst repeats the last 96 of these bits. */
export function sync1Bits(kind: SyncKind): number[] {
  const wordA = (SPEED_CODES[kind] << 16) | 0x5939;
  return [...airBits(0xaaaaaaaa, 32), ...airBits(wordA, 32), ...airBits(0x5555, 16), ...airBits(~wordA, 32)];
}

/** Comma, C, inverted comma and inverted C, at the frame's speed. */
export function sync2Levels(mode: FlexMode): number[] {
  const { baud, levels } = modeInfo(mode);
  const [wordC, invertedC] = [0xed84, 0x127b].map((word) => levelsOf(airBits(word, 16), levels));
  const comma = dotting(baud / 80 - wordC.length, 1);
  return [...comma, ...wordC, ...comma.map((level) => -level), ...invertedC];
}

/** The frame information word, bit 31 first on air. */
export function frameInfoWord({ cycle, frame }: FrameNumber): number {
  return toCodeword(withCheck((cycle << 4) | (frame << 8)));
}

/** Reads a frame information word that has bit 31 first on air; undefined if it cannot be one. */
export function parseFrameInfo(word: number): FrameNumber | undefined {
  const data = dataOf(word);
  const cycle = field(data, 4, 4);
  return passesCheck(data) && cycle < 15 ? { cycle, frame: field(data, 8, 7) } : undefined;
}

export function frameAfter({ cycle, frame }: FrameNumber, frames: number): FrameNumber {
  const inHour = (cycle * FRAMES_PER_CYCLE + frame + frames) % FRAMES_PER_HOUR;
  return { cycle: Math.floor(inHour / FRAMES_PER_CYCLE), frame: inHour % FRAMES_PER_CYCLE };
}
