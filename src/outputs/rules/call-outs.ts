// Swissphone's Express-Alarm saves air time by sending a tone page to each pager, then the text once:
//   | preamble | tone 1000001/0 | tone 1000017/1 | text on 1900000/3 |  ->  one page, with members 1000001 and 1000017
import { modeInfo } from "../../codec/modes.js";
import type { DecodedPage, Page } from "../../codec/page.js";
import type { Clock } from "../../common/clock.js";
import { type CapcodeRange, inRanges } from "../capcode-filter.js";
import type { RuledPage } from "../ruled-page.js";

const FRAME_BITS = 64;
const FRAMES = 8;
const BATCH_BITS = 32 + FRAMES * FRAME_BITS;
/** The next batch starts one batch later. A new transmission starts over two later, as its preamble is 576 bits. */
const MAX_BATCHES_APART = 1.5;
/** A page is reported when it ends. This allows two batches of waiting, and a text of 300 characters. */
const HOLD_BITS = 9 * BATCH_BITS;
const RECEIVER_DELAY_MS = 2000;
const SAME_CHANNEL_HZ = 3000;
const MAX_MEMBERS = 1000;

export interface RuledDecodedPage extends DecodedPage {
  page: RuledPage;
}

interface Run {
  tones: DecodedPage[];
  last: Page;
  hasDoubtfulTone: boolean;
  cancelTimer(): void;
}

const holdMs = ({ mode }: Page): number => (1000 * HOLD_BITS) / modeInfo(mode).bitRate + RECEIVER_DELAY_MS;

const isSameChannel = (a: Page, b: Page): boolean =>
  Math.abs((a.frequency ?? 0) - (b.frequency ?? 0)) < SAME_CHANNEL_HZ;

/** An address waits for the frame that its capcode gives, so the start of its batch can be worked out. */
function isSameTransmission(earlier: Page, later: Page): boolean {
  if (earlier.mode !== later.mode) return false;
  const gapBits = (later.position - earlier.position) * modeInfo(later.mode).bitRate;
  const batchGapBits = gapBits - FRAME_BITS * ((later.capcode % FRAMES) - (earlier.capcode % FRAMES));
  return gapBits >= 0 && batchGapBits < MAX_BATCHES_APART * BATCH_BITS;
}

/** Holds POCSAG tone pages until it is known whether a text follows. Those that none follows come out as they were. */
export class CallOutJoiner {
  readonly #runs = new Set<Run>();

  constructor(
    private readonly textCapcodes: CapcodeRange[],
    private readonly clock: Pick<Clock, "after">,
    private readonly emit: (decoded: RuledDecodedPage) => void,
  ) {}

  take(decoded: DecodedPage): void {
    const { page } = decoded;
    const run = this.#runContinuedBy(page);
    if (page.protocol !== "POCSAG") return this.emit(decoded);
    const isNamed = inRanges(page.capcode, this.textCapcodes, page.function);
    const isTone = page.type === "tone";
    if (isTone && !isNamed) return this.#hold(decoded, run);
    if (run && run.tones.length > 0 && isNamed && !(isTone && page.complete)) return this.#join(run, decoded);
    if (run) this.#release(run);
    this.emit(decoded);
  }

  flush(): void {
    for (const run of this.#runs) this.#release(run);
  }

  /** Releases the runs that this page shows to be over. */
  #runContinuedBy(page: Page): Run | undefined {
    for (const run of this.#runs) {
      const isOver = isSameChannel(run.last, page)
        ? !isSameTransmission(run.last, page)
        : // A file has no timers. Twice the hold leaves room for a text on the run's channel that is still being read.
          1000 * (page.position - run.last.position) > 2 * holdMs(run.last);
      if (isOver) this.#release(run);
    }
    return [...this.#runs].find(({ last }) => isSameChannel(last, page));
  }

  #hold(tone: DecodedPage, earlier: Run | undefined): void {
    const { page } = tone;
    const run = earlier ?? { tones: [], last: page, hasDoubtfulTone: false, cancelTimer: () => {} };
    run.cancelTimer();
    run.cancelTimer = this.clock.after(holdMs(page), () => this.#release(run));
    run.last = page;
    this.#runs.add(run);
    if (page.complete) run.tones.push(tone);
    else {
      // Its address may be wrong, and a call-out names only pagers that were surely called.
      run.hasDoubtfulTone = true;
      this.emit(tone);
    }
    if (run.tones.length > MAX_MEMBERS) this.#release(run);
  }

  #join(run: Run, { page, rawText }: DecodedPage): void {
    this.#end(run);
    const members = run.tones.map((tone) => tone.page.capcode);
    const memberFunctions = run.tones.map((tone) => tone.page.function ?? 0);
    this.emit({
      page: { ...page, members, memberFunctions, ...(run.hasDoubtfulTone && { membersMissing: true }) },
      rawText,
    });
  }

  #release(run: Run): void {
    this.#end(run);
    for (const tone of run.tones) this.emit(tone);
  }

  #end(run: Run): void {
    run.cancelTimer();
    this.#runs.delete(run);
  }
}
