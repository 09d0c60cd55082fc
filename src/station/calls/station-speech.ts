/** The speech that a station keeps in its data_dir. Each kind has its own bound, so the air cannot crowd out a call-out. */
import { readFile, statfs } from "node:fs/promises";
import { join } from "node:path";
import type { Clock } from "../../common/clock.js";
import { messageOf } from "../../common/errors.js";
import { HeardSpeech } from "../../outputs/heard-speech.js";
import type { JobTable } from "../store/job-table.js";
import type { VoiceConfig } from "./config.js";
import { SentSpeech } from "./sent-speech.js";
import { Shelf, ShelfFull } from "./shelf.js";

const MEGABYTE = 1e6;
/** Received speech leaves this much of the disk to the queue and the log. */
const MIN_FREE_BYTES = 20 * MEGABYTE;

export class StationSpeech {
  readonly sent: SentSpeech;
  readonly heard: HeardSpeech;
  /** For the retention. */
  readonly shelves: Shelf[];

  constructor(
    { data_dir, voice }: { data_dir: string; voice: VoiceConfig },
    jobs: Pick<JobTable, "speechIds">,
    clock: Clock,
    report: (line: string) => void,
  ) {
    this.sent = new SentSpeech(join(data_dir, "speech-sent"), MEGABYTE * voice.sent_mb, () => jobs.speechIds(), clock);
    const shelf = new Shelf(join(data_dir, "speech-heard"), MEGABYTE * voice.heard_mb);
    this.shelves = [shelf, this.sent.shelf];
    this.heard = new HeardSpeech({
      async put(name, wav) {
        try {
          const { bavail, bsize } = await statfs(data_dir);
          if (bavail * bsize < MIN_FREE_BYTES + wav.length) throw new Error("the disk of data_dir is nearly full");
          await shelf.put(name, wav, clock.now());
        } catch (error) {
          const cause = error instanceof ShelfFull ? "it is larger than voice.heard_mb" : messageOf(error);
          report(`warning: the speech ${name} was not saved: ${cause}`);
        }
      },
      async get(name) {
        const path = shelf.pathOf(name);
        return path === undefined ? undefined : readFile(path).catch(() => undefined);
      },
    });
    this.heard.consoleUrl = voice.console_url;
  }
}
