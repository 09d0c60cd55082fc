/** Follows FLEX frames for as long as they come back to back, and reports their words block by block. */
import { isSteady } from "../../../codec/bch.js";
import type { Seam } from "../../../codec/flex/decoder.js";
import {
  BLOCKS_PER_FRAME,
  type FrameNumber,
  parseFrameInfo,
  phasesOf,
  SYNC_BAUD,
  sync2Levels,
  WORDS_PER_BLOCK,
} from "../../../codec/flex/frame/frame-layout.js";
import { type FlexMode, modeInfo } from "../../../codec/modes.js";
import { decodeSoftWord, evidenceFor, type SoftWord } from "../../../codec/soft-bch.js";
import type { Suspendable, Track } from "../../receive/track/track.js";
import { packWord } from "../packed-words.js";
import { findSeam } from "./seam.js";
import { FLEX_DOTTING_SYMBOLS, FLEX_SYNCS, SYNC_KINDS } from "./sync.js";

const SYNC_1_SYMBOLS = 112;
const BLOCK_SECONDS = 0.16;
/**
 * In nats: a clean sync 1 has 55, and a clean block about 50. These are judgements that trade missed frames against
 * false ones; bench/sensitivity.js and bench/trust.js measure both.
 */
const MIN_EVIDENCE = { lock: 5, sync: 14, block: 10 };
/** The log odds, before its evidence, that a block of a frame is FLEX. */
const BLOCK_PRIOR = 4;
/** The frame information word also has a checksum. */
const MAX_FRAME_INFO_DOUBT = 0.05;

export type FlexEvent =
  | { kind: "frame"; seconds: number; mode: FlexMode; number?: FrameNumber }
  /** Packed words: eight of each phase in turn. */
  | { kind: "block"; endSeconds: number; words: number[]; seam?: Seam }
  /** After a frame. `isInPlace` says that the next sync came just where it should, so that nothing slipped. */
  | { kind: "next sync"; isInPlace: boolean };

/** Ratios with the polarity put right. Mirroring four levels changes only the first bit of each pair. */
function upright(track: Track<FlexEvent>, ratios: number[], levels: 2 | 4 = 2): number[] {
  if (track.state.inverted) for (let bit = 0; bit < ratios.length; bit += levels / 2) ratios[bit] = -ratios[bit];
  return ratios;
}

/**
 * Interleaving gives a phase's eight words one fate: together they show whether this was FLEX at all. A signal that
 * merely repeats gives the same word several times, which is no more telling than once.
 */
function phaseEvidence(words: SoftWord[]): number {
  let sum = 0;
  for (let index = 0; index < words.length; index++) {
    const { value, evidence } = words[index];
    let isRepeat = false;
    for (let earlier = 0; earlier < index && !isSteady(value); earlier++)
      isRepeat ||= isSteady((words[earlier].value ^ value) >>> 0);
    sum += isRepeat ? Math.min(0, evidence) : evidence;
  }
  return sum;
}

/** Packs a block's words, and tells the track whether they made sense. */
function decodeBlock(track: Track<FlexEvent>, mode: FlexMode, ratios: number[], isFirst: boolean): FlexEvent {
  const { levels } = modeInfo(mode);
  const phases = phasesOf(mode).length;
  const count = phases * WORDS_PER_BLOCK;
  const all: SoftWord[] = [];
  for (let word = 0; word < count; word++) all.push(decodeSoftWord(ratios, word, count));
  const words: number[] = [];
  let strongest = -Infinity;
  for (let phase = 0; phase < phases; phase++) {
    const decoded: SoftWord[] = [];
    for (let word = phase; word < count; word += phases) decoded.push(all[word]);
    const evidence = phaseEvidence(decoded);
    const present = 1 / (1 + Math.exp(-evidence - BLOCK_PRIOR));
    for (const { value, doubt, correctedBits } of decoded)
      packWord(words, { value, doubt: 1 - (1 - doubt) * present, correctedBits });
    // A carrier resting on one tone reads as codewords too, but all the same one.
    const isKeyed = phase % (levels / 2) === 0 && decoded.some((word) => word.value !== decoded[0].value);
    // Other signals can pass for idle fill, but a frame opens with a block information word.
    const opensWell = !isFirst || decoded.some(({ value }) => !isSteady(value));
    if (isKeyed && opensWell) strongest = Math.max(strongest, evidence);
  }
  track.judge(strongest > MIN_EVIDENCE.block);
  return { kind: "block", endSeconds: track.demodulator.seconds, words, seam: findSeam(all, ratios) };
}

function* readBlock(track: Track<FlexEvent>, mode: FlexMode, isFirst = false): Suspendable<FlexEvent> {
  const { baud, levels } = modeInfo(mode);
  const pieces: number[][] = [];
  while (pieces.length < 4) pieces.push(yield* track.read((baud * BLOCK_SECONDS) / 4));
  const ratios = pieces[0].concat(...pieces.slice(1));
  return decodeBlock(track, mode, upright(track, ratios, levels), isFirst);
}

/** Reads a frame from the end of its sync 1. Sync 2 can stand in for a missed sync 1, if the first block bears it out. */
function* readFrame(track: Track<FlexEvent>, mode: FlexMode, seconds: number, synced: boolean): Suspendable<boolean> {
  const info = decodeSoftWord(upright(track, yield* track.read(32)), 0, 1);
  const number = info.doubt < MAX_FRAME_INFO_DOUBT && info.evidence > 0 ? parseFrameInfo(info.value) : undefined;
  track.demodulator.setFormat(modeInfo(mode));
  const sync2 = sync2Levels(mode);
  // Senders differ in the details of sync 2, so it is trusted only where it shows the symbols to be what we expect.
  const expected = track.state.inverted ? sync2.map((level) => -level) : sync2;
  const stride = modeInfo(mode).levels / 2;
  const sync2Evidence = (ratios: number[]): number =>
    evidenceFor(
      expected,
      ratios.filter((_, bit) => bit % stride === 0),
    );
  const ratios = yield* track.read(sync2.length, (read) =>
    sync2Evidence(read) > MIN_EVIDENCE.lock ? expected : undefined,
  );
  if (!synced && !number && sync2Evidence(ratios) < MIN_EVIDENCE.block) return false;

  const first = yield* readBlock(track, mode, true);
  if (!(synced && number) && !track.state.healthy) return false;
  track.state.mode = mode;
  track.events.push({ kind: "frame", seconds, mode, number }, first);
  for (let block = 1; block < BLOCKS_PER_FRAME; block++) {
    const event = yield* readBlock(track, mode);
    track.events.push(event);
  }
  return true;
}

export function* frameFlex(track: Track<FlexEvent>, firstMode: FlexMode): Suspendable {
  const { demodulator } = track;
  let mode = firstMode;
  let seconds = demodulator.seconds - FLEX_DOTTING_SYMBOLS / SYNC_BAUD;
  let synced = true;
  const sync1 = FLEX_SYNCS[mode];
  const trained = [...(yield* track.train(sync1.slice(0, 40))), ...(yield* track.train(sync1.slice(40)))];
  if (evidenceFor(sync1, upright(track, trained)) < MIN_EVIDENCE.lock) return;
  track.judge(true);

  while (yield* readFrame(track, mode, seconds, synced)) {
    const mayCoast = synced && track.state.healthy;
    seconds = demodulator.seconds;
    demodulator.setFormat({ baud: SYNC_BAUD, levels: 2 });
    const ratios = upright(track, yield* track.read(SYNC_1_SYMBOLS));
    const evidence = SYNC_KINDS.map((kind) => evidenceFor(FLEX_SYNCS[kind], ratios, FLEX_DOTTING_SYMBOLS));
    const best = Math.max(...evidence);
    const kind = SYNC_KINDS[evidence.indexOf(best)];
    synced = best > MIN_EVIDENCE.sync;
    track.judge(synced);
    track.events.push({ kind: "next sync", isInPlace: synced });
    if (synced ? kind === "reflex" || kind === "resync" : !mayCoast) return;
    if (synced) mode = kind as FlexMode;
  }
}
