// Watches an input from which no page has come, and works out why, while it is still being read.
import { clamp, sum } from "../../../dsp/math/statistics.js";
import { BYTES_PER_SAMPLE } from "../../../dsp/sample-format.js";
import { type Clock, systemClock } from "../../common/clock.js";
import type { ReceiverOptions } from "../../modem/receiver-types.js";
import { suspect, type Suspicion } from "./suspicions.js";
import { type Advice, isTestable, Trials } from "./trial.js";

/** At the stated rate, which may be far from the true one; hence the limits in samples. */
const LOOK = { seconds: 1, minSamples: 2 ** 15, maxSamples: 2 ** 20 };
const KEPT = { looks: 12, maxBytes: 2 ** 24 };
/** A look waits this long, unless its bytes are about to go, since a page from the receiver makes it needless. */
const PATIENCE_MS = 4000;
/** A whole frame of any format, in stereo too. */
const FRAME_BYTES = 8;
/** A signal that is not paging is looked at this often at first, and from then on ever more seldom. */
const EAGER_TRIES = 4;
/** Bounds the work on an input that never gives a page. */
const MAX_LOOKS = 900;
/**
 * The bytes that trials may decode: enough for all the eager tries on one signal, and a share of the input, so that a
 * signal that comes late still gets some. The trials of one look are always finished.
 */
const TRIAL_ALLOWANCE = { bytes: 14 * KEPT.maxBytes, shareOfInput: 0.25 };

export class Adviser {
  /** The best so far. */
  advice?: Advice;
  /** Paging was read with the stated options, so nothing is wrong with them. */
  isFine = false;
  private readonly lookBytes: number;
  private readonly trials: Trials;
  private kept: Uint8Array[] = [];
  /** The last of those, which have yet to be looked at. */
  private unseen: { bytes: Uint8Array; cancel(): void }[] = [];
  private filling?: Uint8Array;
  private filled = 0;
  private looks = 0;
  /** How often each signal and each symbol length has been seen. */
  private readonly sightings = new Map<string, number>();
  private waiting?: { pieces: Uint8Array[]; suspicions: Suspicion[] };
  private trying?: Promise<void>;
  private isStopped = false;

  /** `found` is called at most once, and only with advice that cannot wait. */
  constructor(
    private readonly stated: ReceiverOptions,
    private readonly isRaw: boolean,
    private readonly found: (text: string) => void = () => {},
    private readonly clock: Clock = systemClock,
  ) {
    const samples = clamp(LOOK.seconds * stated.sampleRateHz, LOOK.minSamples, LOOK.maxSamples);
    this.lookBytes = FRAME_BYTES * Math.ceil((samples * BYTES_PER_SAMPLE[stated.format]) / FRAME_BYTES);
    this.trials = new Trials(stated);
  }

  /** Whether more input would change nothing. */
  get isDone(): boolean {
    return this.isStopped || this.looks >= MAX_LOOKS;
  }

  /** Never waits, as a radio at the other end of a pipe cannot. Trials run in the background. */
  add(bytes: Uint8Array): void {
    while (bytes.length > 0 && !this.isDone) {
      const piece = bytes.subarray(0, this.lookBytes - this.filled);
      (this.filling ??= new Uint8Array(this.lookBytes)).set(piece, this.filled);
      this.filled += piece.length;
      bytes = bytes.subarray(piece.length);
      if (this.filled === this.lookBytes) this.keepFilled();
    }
  }

  /** Takes the looks that are waiting, and resolves when no trial is running. */
  async settled(): Promise<void> {
    while (this.unseen.length > 0) this.look();
    await this.trying;
  }

  /** Looks at the last of the input too. */
  async end(): Promise<void> {
    if (!this.isDone) this.keepFilled();
    await this.settled();
  }

  /** Call it when a page has come, or nobody wants to wait. */
  stop(): void {
    this.isStopped = true;
    this.trials.stop();
    for (const { cancel } of this.unseen.splice(0)) cancel();
    // Handing the memory to nobody frees it now. The collector would leave it for a long time.
    structuredClone(undefined, { transfer: this.kept.map(({ buffer }) => buffer as ArrayBuffer) });
    this.kept = [];
    this.filling = this.waiting = undefined;
  }

  private keepFilled(): void {
    const bytes = this.filling?.subarray(0, this.filled - (this.filled % FRAME_BYTES));
    [this.filling, this.filled] = [undefined, 0];
    if (!bytes?.length) return;
    this.looks++;
    this.kept = [...this.kept, bytes];
    this.unseen.push({ bytes, cancel: this.clock.after(PATIENCE_MS, () => this.look()) });
    const maxKept = Math.floor(Math.min(KEPT.looks, KEPT.maxBytes / this.lookBytes));
    if (this.kept.length > maxKept) this.dropOldest();
    if (this.unseen.length === maxKept) this.look();
  }

  private dropOldest(): void {
    const oldest = this.kept.shift();
    // Fresh memory costs more than the look at it.
    if (oldest?.length === this.lookBytes && !this.waiting?.pieces.includes(oldest)) this.filling = oldest;
  }

  private look(): void {
    const [{ bytes, cancel }] = this.unseen.splice(0, 1);
    cancel();
    if (!this.mayTry) return;
    const { format, sampleRateHz } = this.stated;
    const seen = suspect(bytes, { format, sampleRateHz }, this.isRaw, (name) => this.isDue(name));
    // While a trial runs, what is seen meanwhile waits for one more, with all the input that has come by then.
    const isWorthTrying = ({ samplesPerSymbol }: Suspicion): boolean =>
      this.waiting !== undefined || this.isDue(`symbols ${Math.round(10 * Math.log(samplesPerSymbol))}`);
    const keptBytes = sum(this.kept.map(({ length }) => length));
    const suspicions = seen.filter((each) => isTestable(each, keptBytes) && isWorthTrying(each));
    if (suspicions.length === 0) return;
    this.waiting = { pieces: this.kept, suspicions };
    this.trying ??= this.tryWaiting().finally(() => (this.trying = undefined));
  }

  private get mayTry(): boolean {
    return this.trials.bytesTried < TRIAL_ALLOWANCE.bytes + TRIAL_ALLOWANCE.shareOfInput * this.looks * this.lookBytes;
  }

  private isDue(name: string): boolean {
    const count = (this.sightings.get(name) ?? 0) + 1;
    this.sightings.set(name, count);
    return count <= EAGER_TRIES || Number.isInteger(Math.log2(count));
  }

  private async tryWaiting(): Promise<void> {
    while (this.waiting) {
      const { pieces, suspicions } = this.waiting;
      this.waiting = undefined;
      if (!this.mayTry) return;
      // Advice is not worth failing for: a worker that cannot start must not end the decoding.
      const outcome = await this.trials.tryOut(Buffer.concat(pieces), suspicions).catch(() => undefined);
      if (this.isStopped || !outcome) continue;
      this.isFine = outcome === "fine";
      this.advice = outcome === "fine" ? undefined : outcome;
      if (this.advice?.canWait) continue;
      this.stop();
      if (this.advice) this.found(this.advice.text);
    }
  }
}
