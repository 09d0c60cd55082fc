/**
 * What must outlast a restart even when station.db cannot be written. The file takes its room beforehand and is only
 * overwritten, which a full disk allows. Its two halves are written in turn, so a power cut spoils at most the newer.
 */
import { createHash } from "node:crypto";
import { closeSync, constants, fdatasyncSync, fstatSync, openSync, readFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import type { Job, JobState } from "../types.js";

/** Room for the ends of 10,000 jobs. */
const HALF_BYTES = 2 ** 19;

/** The capcode guards against another database, in which the id means another page. */
export type JobNote = [id: number, capcode: number, state: JobState, repeatsLeft: number, finishedMs: number];

export function toNote({ id, page, state, repeatsLeft, finishedAt }: Job): JobNote {
  return [id, page.capcode, state, repeatsLeft, finishedAt ? Date.parse(finishedAt) : 0];
}

export function withNote(job: Job, note: JobNote | undefined): Job {
  if (note?.[1] !== job.page.capcode) return job;
  const [, , state, repeatsLeft, finishedMs] = note;
  if (state === "queued" || state === "sending") return { ...job, repeatsLeft };
  return { ...job, state, repeatsLeft, finishedAt: new Date(finishedMs).toISOString(), reason: undefined };
}

export interface Noted {
  jobs?: JobNote[];
  /** Of this and the database's, the one with more `changes` is the later. */
  inhibit?: { isOn: boolean; changes: number };
  needsRebuild?: boolean;
}

interface Half {
  turn: number;
  noted: Noted;
}

const digest = (json: string): string => createHash("sha256").update(json).digest("hex");

function readHalf(bytes: Buffer): Half[] {
  const [sum, json = ""] = bytes.toString("latin1").split("\n", 2);
  return sum === digest(json) ? [JSON.parse(json) as Half] : [];
}

export class Notes {
  noted: Noted = {};
  private readonly path: string;
  private turn = 0;
  private storedJson = "{}";

  constructor(folder: string) {
    this.path = join(folder, "station.notes");
    this.withFile((file) => {
      const bytes = readFileSync(file);
      const halves = [0, HALF_BYTES].flatMap((start) => readHalf(bytes.subarray(start, start + HALF_BYTES)));
      const newest = halves.sort((a, b) => a.turn - b.turn).at(-1);
      if (newest) ({ turn: this.turn, noted: this.noted } = newest);
      this.storedJson = JSON.stringify(this.noted);
    });
    this.takeRoom();
  }

  /** If the disk has none now, call again when it has. */
  takeRoom(): void {
    this.withFile((file) => {
      const { size } = fstatSync(file);
      if (size < 2 * HALF_BYTES) writeSync(file, Buffer.alloc(2 * HALF_BYTES - size, "\n"), 0, undefined, size);
    });
  }

  /** Whether all that has been noted is now on disk. */
  update(change: Noted): boolean {
    this.noted = { ...this.noted, ...change };
    const notedJson = JSON.stringify(this.noted);
    if (notedJson === this.storedJson) return true;
    const turn = this.turn + 1;
    const json = JSON.stringify({ turn, noted: this.noted });
    const text = `${digest(json)}\n${json}\n`;
    if (text.length > HALF_BYTES) return false;
    this.withFile((file) => {
      if (writeSync(file, text, (turn % 2) * HALF_BYTES) < text.length) return;
      fdatasyncSync(file);
      [this.turn, this.storedJson] = [turn, notedJson];
    });
    return this.turn === turn;
  }

  /** A station runs without its notes if it must. */
  private withFile(use: (file: number) => void): void {
    try {
      const file = openSync(this.path, constants.O_RDWR | constants.O_CREAT);
      try {
        use(file);
      } finally {
        closeSync(file);
      }
    } catch (error) {
      if (!(error as NodeJS.ErrnoException).syscall) throw error;
    }
  }
}
