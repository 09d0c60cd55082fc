// Notices paging that the receiver locks on to and then cannot read.
import { modeInfo } from "../../codec/modes.js";
import { counted } from "../../common/counted.js";
import { protocolOf } from "../../modem/protocols/index.js";
import type { DecodedRun } from "../../modem/receiver-types.js";

const MIN_GOOD_WORDS = 8;
/** One frame may just have faded, or been cut by the start of the input. */
const MIN_RUNS_TO_BE_SURE = 2;

export const readsWell = ({ words, lostWords }: DecodedRun): boolean =>
  words - lostWords >= Math.max(MIN_GOOD_WORDS, 0.75 * words);

export class SyncWatch {
  /** Some run could be read, so nothing is wrong with the input or the options. */
  hasRead = false;
  private unreadable = 0;
  private last?: DecodedRun;

  add(run: DecodedRun): void {
    if (readsWell(run)) this.hasRead = true;
    else if (protocolOf(run.mode).isSyncConclusive) [this.unreadable, this.last] = [this.unreadable + 1, run];
  }

  get isSure(): boolean {
    return !this.hasRead && this.unreadable >= MIN_RUNS_TO_BE_SURE;
  }

  get finding(): string | undefined {
    if (this.hasRead || !this.last) return undefined;
    const { mode, carrierHz } = this.last;
    const causes =
      carrierHz === undefined
        ? "the audio is filtered, clipped or noisy, or has lost samples; take it straight from the FM discriminator, or record IQ"
        : "the signal is weak or distorted, or samples were lost; check the antenna and the gain";
    const found = `${modeInfo(mode).protocol} sync was found (${mode}, ${counted(this.unreadable, "frame")})`;
    return `${found}, but few or no valid words follow it: ${causes}`;
  }
}
