// The speech after received pages, as the console and the feeds offer it.
import { randomBytes } from "node:crypto";
import { speechAsWav } from "../capture/speech-file.js";
import type { Page, Speech } from "../codec/page.js";
import type { RuledPage } from "./ruled-page.js";

/** Where the files are kept. `put` must not reject. */
export interface SpeechKeeper {
  put(name: string, wav: Buffer): Promise<void>;
  get(name: string): Promise<Buffer | undefined>;
}

function newName({ time = "", mode }: Page): string {
  const when = time && `${time.slice(0, 19).replace(/[-:]/g, "")}Z_`;
  return `${when}${mode}_${randomBytes(4).toString("hex")}.wav`;
}

export class HeardSpeech {
  /** The console's address, from which links are made. With none, a page has no link. */
  consoleUrl?: string;
  private readonly names = new WeakMap<Promise<Speech>, string>();
  private readonly recording = new Map<string, Promise<void>>();

  constructor(private readonly keeper: SpeechKeeper) {}

  /** The page, with the name of its speech and a link to it. Stacked pages share both. */
  keep<Whole extends RuledPage>(page: Whole, speech: Promise<Speech> | undefined): Whole {
    if (!speech) return page;
    const audio = this.names.get(speech) ?? this.begin(page.audio ?? newName(page), speech);
    const base = this.consoleUrl?.replace(/\/*$/, "/");
    return { ...page, audio, ...(base && { audioUrl: `${base}api/audio/${audio}` }) };
  }

  /** Waits for speech that has not ended, so that a link gives all of it however soon it is followed. */
  async wav(name: string): Promise<Buffer | undefined> {
    await this.recording.get(name);
    return this.keeper.get(name);
  }

  /** Call after the receivers have stopped. */
  async settled(): Promise<void> {
    await Promise.all(this.recording.values());
  }

  private begin(name: string, speech: Promise<Speech>): string {
    this.names.set(speech, name);
    const kept = speech.then((ended) => this.keeper.put(name, speechAsWav(ended)));
    this.recording.set(
      name,
      kept.finally(() => this.recording.delete(name)),
    );
    return name;
  }
}

/** Keeps the latest files, up to `maxBytes` in all. */
export function keptInMemory(maxBytes: number): SpeechKeeper {
  const files = new Map<string, Buffer>();
  let bytes = 0;
  return {
    put(name, wav) {
      files.set(name, wav);
      bytes += wav.length;
      for (const [oldest, { length }] of files) {
        if (bytes <= maxBytes) break;
        files.delete(oldest);
        bytes -= length;
      }
      return Promise.resolve();
    },
    get: (name) => Promise.resolve(files.get(name)),
  };
}
