/** The speech of pages to send. It is on the disk before its job is, and stays until no unfinished job names it. */
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { speechInOwnWav } from "../../capture/own-wav.js";
import { speechAsWav } from "../../capture/speech-file.js";
import type { Speech } from "../../codec/page.js";
import type { Clock } from "../../common/clock.js";
import { messageOf } from "../../common/errors.js";
import { speechSeconds } from "../../modem/protocols/analog/composing.js";
import { RefusalError } from "../types.js";
import { Shelf, ShelfFull } from "./shelf.js";
import type { StoredSpeech } from "./types.js";

/** How long speech is sure to stay after it was stored or last named, with no job to keep it. */
const CLAIM_MS = 600_000;

const idOf = (wav: Buffer): string => createHash("sha256").update(wav).digest("hex").slice(0, 32);
const nameOf = (id: string): string => `${id}.wav`;

export class SentSpeech {
  readonly shelf: Shelf;
  private readonly claimedMs = new Map<string, number>();
  /** A page is planned when it is previewed, accepted and sent. */
  private last?: { id: string; speech: Speech };

  /** `inJobs` gives the ids that unfinished jobs name. */
  constructor(
    folder: string,
    maxBytes: number,
    inJobs: () => string[],
    private readonly clock: Clock,
  ) {
    this.shelf = new Shelf(folder, maxBytes, () => new Set([...inJobs(), ...this.claimed()].map(nameOf)));
  }

  /** Resolves once it is on the disk. Rejects with a RefusalError. */
  async put(speech: Speech): Promise<StoredSpeech> {
    return { id: await this.putWav(speechAsWav(speech)), seconds: Math.round(1000 * speechSeconds(speech)) / 1000 };
  }

  /** The same for what `wav` gave, here or at another station. Gives its id. */
  async putWav(wav: Buffer): Promise<string> {
    const id = idOf(wav);
    this.claim(id);
    if (this.wav(id)) return id;
    try {
      await this.shelf.put(nameOf(id), wav, this.clock.now());
      return id;
    } catch (error) {
      throw error instanceof ShelfFull
        ? new RefusalError("queue-full", "there is no room for more speech; try again later, or raise voice.sent_mb")
        : new RefusalError(
            "unavailable",
            `cannot store the speech: ${messageOf(error)}. Free some room on the disk of data_dir, or check that it works`,
          );
    }
  }

  has(id: string): boolean {
    return this.shelf.pathOf(nameOf(id)) !== undefined;
  }

  /** The whole file. Undefined if it is gone or damaged. */
  wav(id: string): Buffer | undefined {
    const path = this.shelf.pathOf(nameOf(id));
    try {
      const wav = path === undefined ? undefined : readFileSync(path);
      return wav && idOf(wav) === id ? wav : undefined;
    } catch {
      return undefined;
    }
  }

  /** Undefined if it is gone or damaged. */
  load(id: string): Speech | undefined {
    if (this.last?.id === id && this.has(id)) return this.last.speech;
    const wav = this.wav(id);
    this.last = wav && { id, speech: speechInOwnWav(wav) };
    return this.last?.speech;
  }

  /** Keeps it for a job that is about to be stored. */
  claim(id: string): void {
    this.claimed();
    this.claimedMs.set(id, this.clock.monotonicMs());
    this.shelf.touch(nameOf(id), this.clock.now());
  }

  /** Forgets the claims that have run out. */
  private claimed(): string[] {
    for (const [id, atMs] of this.claimedMs) if (this.clock.monotonicMs() - atMs > CLAIM_MS) this.claimedMs.delete(id);
    return [...this.claimedMs.keys()];
  }
}
