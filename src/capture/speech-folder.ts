/** Saves the speech after received pages as WAV files in one folder. It never replaces a file. */
import { accessSync, constants, mkdirSync, writeFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { DecodedPage, Page, Speech } from "../codec/page.js";
import { UsageError } from "../common/errors.js";
import { printable } from "../common/printable.js";
import { fileError } from "./file-errors.js";
import { speechAsWav } from "./speech-file.js";

/** A file is valid from the moment that its page names it, and empty until its speech has ended. */
const NO_SPEECH: Speech = { sampleRateHz: 8000, samples: new Int16Array(0) };

/** Such as `20260314T091512Z_154130000_two-tone_600.9-788.5`. It holds nothing but digits that came off the air. */
function stemOf({ time, position, frequency, mode, tones, digits, capcode }: Page): string {
  const when = time ? `${time.slice(0, 19).replace(/[-:]/g, "")}Z` : `${position.toFixed(1).padStart(7, "0")}s`;
  const whom = tones?.join("-") ?? digits ?? capcode;
  return [when, frequency, mode, whom].filter(Boolean).join("_");
}

export class SpeechFolder {
  private readonly names = new WeakMap<Promise<Speech>, string>();
  private written: Promise<void> = Promise.resolve();

  /** Makes the folder if need be. `failed` hears of each file that cannot be written; its page still comes out. */
  constructor(
    private readonly path: string,
    private readonly failed: (error: Error) => void,
  ) {
    try {
      mkdirSync(path, { recursive: true });
      accessSync(path, constants.W_OK);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw fileError("write", printable(path), error);
      throw new UsageError(`${printable(path)} is a file; name a folder for the speech`);
    }
  }

  /** The page, with the name of its file if it has speech. Stacked pages share one file. */
  save(decoded: DecodedPage): DecodedPage {
    const { page, speech } = decoded;
    const audio = speech && (this.names.get(speech) ?? this.begin(page, speech));
    return audio ? { ...decoded, page: { ...page, audio } } : decoded;
  }

  /** Resolves when all speech that has ended is on disk. */
  async end(): Promise<void> {
    await new Promise(setImmediate);
    await this.written;
  }

  private begin(page: Page, speech: Promise<Speech>): string | undefined {
    for (let copy = 1; ; copy++) {
      const name = `${stemOf(page)}${copy > 1 ? `_${copy}` : ""}.wav`;
      const path = join(this.path, name);
      const fail = (error: unknown): void => this.failed(fileError("write", printable(path), error));
      try {
        writeFileSync(path, speechAsWav(NO_SPEECH), { flag: "wx" });
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code === "EEXIST") continue;
        fail(error);
        return undefined;
      }
      this.names.set(speech, name);
      void speech.then((ended) => {
        this.written = this.written.then(() => writeFile(path, speechAsWav(ended))).catch(fail);
      });
      return name;
    }
  }
}
