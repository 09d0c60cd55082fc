// Names the likeliest cause of a capture giving no page: for a stream as soon as it is known, and otherwise at the end.
import { isAnalogMode, type Mode } from "../../codec/modes.js";
import type { DecodedRun, ReceiverOptions } from "../../modem/receiver-types.js";
import type { Capture } from "../capture-types.js";
import { diagnose } from "../diagnosis.js";
import { Adviser } from "./adviser.js";
import { SyncWatch } from "./sync-watch.js";

/** Half a minute of the widest span of an RTL-SDR. */
const MAX_REREAD_SAMPLES = 72e6;
const HINTS: Partial<Record<Mode, string>> = {
  "two-tone":
    "two-tone pages are found by their lengths; give --tone-lengths if they are not a common pair, such as 1 s and 3 s",
  cross210: "a 210-01 gives only the pages that --address plays, and only if --cross210 matches its sender",
};

export class Explainer {
  private readonly adviser: Adviser;
  private readonly sync = new SyncWatch();
  private isOver = false;

  /** `early` is called at most once, and only for a capture that cannot be read again. */
  constructor(
    private readonly capture: Capture,
    private readonly asked: Pick<ReceiverOptions, "channelsHz" | "modes">,
    private readonly early: (finding: string) => void,
  ) {
    const { channelsHz, modes } = asked;
    const stated = { ...capture.info, channelsHz, modes, mayBlock: capture.seekable };
    this.adviser = new Adviser(stated, capture.isRaw, (text) => this.say(text));
    // Its trials look for symbols.
    if (modes?.every(isAnalogMode)) this.adviser.stop();
  }

  chunk(bytes: Uint8Array): void {
    // A file is looked at only once it has given no page, so that decoding pays nothing for this.
    if (!this.capture.seekable) this.adviser.add(bytes);
  }

  run(run: DecodedRun): void {
    const { sync, adviser } = this;
    sync.add(run);
    if (sync.hasRead) adviser.stop();
    // A rate that is a little off looks the same, and a trial would show that.
    if (sync.isSure) void adviser.settled().then(() => this.say(sync.finding));
  }

  /** Call it when a page has come, or nobody wants an answer. */
  stop(): void {
    this.isOver = true;
    this.adviser.stop();
  }

  /** What has not been said yet, the likeliest cause first. `snippets` are short pieces from all over the input. */
  async conclude(seconds: number, snippets: Uint8Array[], signal?: AbortSignal): Promise<string[]> {
    const { capture, adviser, sync } = this;
    const stopTrying = (): void => adviser.stop();
    signal?.addEventListener("abort", stopTrying);
    try {
      if (capture.seekable && !signal?.aborted) await this.reread();
      await adviser.end();
    } finally {
      signal?.removeEventListener("abort", stopTrying);
    }
    if (this.isOver) return [];
    this.stop();
    if (sync.hasRead || adviser.isFine) return ["there is paging and it reads well, but it carried no page"];
    const { info, isRaw } = capture;
    const finding = adviser.advice?.canWait
      ? (sync.finding ?? adviser.advice.text)
      : (adviser.advice?.text ?? sync.finding);
    const { channelsHz, modes } = this.asked;
    if (finding) return [finding];
    const hints = [...new Set(modes)].flatMap((mode) => HINTS[mode] ?? []);
    return [...diagnose({ info, seconds, snippets, isRaw, channelsHz }), ...hints];
  }

  private async reread(): Promise<void> {
    const { capture, adviser } = this;
    for await (const bytes of capture.read({ sampleCount: MAX_REREAD_SAMPLES, reuseBuffer: true })) {
      if (adviser.isDone) break;
      adviser.add(bytes);
      await adviser.settled();
    }
  }

  private say(finding?: string): void {
    if (this.isOver || this.capture.seekable || finding === undefined) return;
    this.stop();
    this.early(finding);
  }
}
