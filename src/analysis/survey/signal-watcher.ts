/**
 * Finds out what kind of signal makes a channel busy. That takes samples, not spectra, so the last second is kept, and
 * a channel is looked at when a signal first shows on it and then ever more rarely.
 */
import { BandExtractor, type BandRequest, decimationFor } from "../../../dsp/channelize/band-extractor.js";
import { BandPower } from "../../../dsp/spectrum/band-power.js";
import { classifySignal, WIDEBAND_HZ } from "../signal/classify.js";
import type { ChannelMeter, ChannelSignal } from "./channel-meter.js";
import { locateSignal } from "./locate-signal.js";
import type { TuningState } from "./surveyor.js";

/** A pulse can show in two blocks; anything longer is a transmission. */
const IMPULSE_BLOCKS = 2;
/** Holds the widest signal that is classified (30 kHz), with its margins. */
const MIN_LOOK_RATE_HZ = 48_000;
/** Kept either side of a signal. A judgement: more forgives a rough width, and lets in neighbours. */
const LOOK_MARGIN_HZ = 2000;
/** A judgement: over the wander of one signal's centre, well under the 6.25 kHz raster. */
const SAME_SIGNAL_HZ = 1500;
/**
 * After a full look, the next is due once the channel's time with a signal has grown by this factor and margin. It then
 * waits for a turn that all channels share, which costs far less than a turn each. Judgements, which trade speed
 * against noticing a second user of a channel.
 */
const LOOK_AGAIN = { factor: 4, seconds: 5, everyBlocks: 500 };

/** The last `depth` blocks of input, by number. */
export interface RecentBlocks {
  sampleRateHz: number;
  blockSeconds: number;
  depth: number;
  powerOf(block: number): Float32Array;
  iqOf(block: number): Float32Array;
}

interface Watch {
  /** Blocks of the present run of signal, and those of them that are not yet credited to a kind. */
  runBlocks: number;
  uncredited: number;
  dueSignalSeconds: number;
  shortLooks: number;
  last?: ChannelSignal;
}

interface Look {
  meter: ChannelMeter;
  watch: Watch;
  firstBlock: number;
  endBlock: number;
  seconds: number;
  /** Whether the channel has had a full look before. */
  isRepeat: boolean;
}

function addScaled(sums: Float32Array, values: Float32Array, scale: number): void {
  for (let index = 0; index < sums.length; index++) sums[index] += scale * values[index];
}

export function meanSpectrum(
  { sampleRateHz, powerOf }: RecentBlocks,
  firstBlock: number,
  endBlock: number,
  centerHz: number,
): BandPower {
  const sum = new Float32Array(powerOf(firstBlock).length);
  for (let block = firstBlock; block < endBlock; block++) addScaled(sum, powerOf(block), 1 / (endBlock - firstBlock));
  return new BandPower(sum.length, sampleRateHz / sum.length, centerHz - sampleRateHz / 2).set(sum);
}

/** A named signal that has kept its frequency, width and level need not be named again. */
function isUnchanged(before: ChannelSignal | undefined, now: ChannelSignal): boolean {
  if (!before || before.kind === "unknown") return false;
  const isWithin = (factor: number, a: number, b: number): boolean => a < factor * b && b < factor * a;
  const isInPlace = Math.abs(before.centerHz - now.centerHz) < SAME_SIGNAL_HZ;
  return isInPlace && isWithin(1.2, before.widthHz, now.widthHz) && isWithin(1.4, before.power, now.power);
}

export class SignalWatcher {
  private readonly watches = new Map<ChannelMeter, Watch>();
  private readonly lookBlocks: number;
  private looks: Look[] = [];

  constructor(
    private readonly history: RecentBlocks,
    private readonly rasterHz: number,
  ) {
    this.lookBlocks = history.depth >> 1;
  }

  /** Call after the meters have had block number `block`, which counts from the last interruption. */
  update(tuningState: TuningState, block: number): void {
    for (const meter of tuningState.meters) {
      if (meter.hasSignal) this.extendRun(meter, block + 1);
      else this.endRun(meter, block);
    }
    // Looks wait as long as the history allows, since all that wait share one transform of the wide stream.
    if (this.looks.some(({ firstBlock }) => block + 2 - firstBlock >= this.history.depth)) this.takeLooks(tuningState);
  }

  /** The input breaks off after `blocks` blocks. */
  finish(tuningState: TuningState, blocks: number): void {
    for (const meter of tuningState.meters) this.endRun(meter, blocks, true);
    this.takeLooks(tuningState);
  }

  private extendRun(meter: ChannelMeter, endBlock: number): void {
    const watch = this.watches.get(meter) ?? { runBlocks: 0, uncredited: 0, dueSignalSeconds: 0, shortLooks: 0 };
    this.watches.set(meter, watch);
    watch.runBlocks++;
    if (++watch.uncredited >= this.lookBlocks) this.account(meter, watch, endBlock);
  }

  private endRun(meter: ChannelMeter, endBlock: number, isCut = false): void {
    const watch = this.watches.get(meter);
    if (!watch?.runBlocks) return;
    if (watch.runBlocks > IMPULSE_BLOCKS) this.account(meter, watch, endBlock);
    else if (!isCut) {
      const impulse: ChannelSignal = {
        centerHz: meter.frequencyHz,
        widthHz: this.rasterHz,
        power: 0,
        kind: "impulsive",
      };
      meter.credit(impulse, watch.runBlocks * this.history.blockSeconds);
    }
    watch.runBlocks = watch.uncredited = 0;
  }

  /** Credits the latest blocks of a run to the kind last seen, or asks for a new look at them. */
  private account(meter: ChannelMeter, watch: Watch, endBlock: number): void {
    const blocks = watch.uncredited;
    const seconds = blocks * this.history.blockSeconds;
    watch.uncredited = 0;
    const isRepeat = watch.dueSignalSeconds > 0;
    const isInTurn = !isRepeat || endBlock % LOOK_AGAIN.everyBlocks <= this.history.depth;
    if (meter.signalSeconds < watch.dueSignalSeconds || !isInTurn || blocks <= IMPULSE_BLOCKS) {
      if (watch.last) meter.credit(watch.last, seconds);
      return;
    }
    // A short look may mislead, so a few more follow it.
    if (blocks >= this.lookBlocks || ++watch.shortLooks >= 3) {
      watch.dueSignalSeconds = LOOK_AGAIN.factor * meter.signalSeconds + LOOK_AGAIN.seconds;
    }
    // The signal may have come or gone part way through the blocks at the ends.
    this.looks.push({ meter, watch, firstBlock: endBlock - blocks + 1, endBlock: endBlock - 1, seconds, isRepeat });
  }

  /** A signal that only spills into this channel is left to its own channel to name, if that has done so. */
  private knownNextDoor({ frequencyHz }: ChannelMeter, { centerHz }: ChannelSignal): ChannelSignal | undefined {
    if (Math.abs(centerHz - frequencyHz) < 0.75 * this.rasterHz) return undefined;
    return [...this.watches.values()].find(({ last }) => last && Math.abs(last.centerHz - centerHz) < SAME_SIGNAL_HZ)
      ?.last;
  }

  private takeLooks({ tuning, noiseDensity }: TuningState): void {
    const { looks } = this;
    const { sampleRateHz, blockSeconds, iqOf } = this.history;
    this.looks = [];
    const oldest = Math.min(...looks.map(({ firstBlock }) => firstBlock));
    const spectra = new Map<string, BandPower>();
    const requests: (BandRequest & { located: ChannelSignal })[] = [];
    const signals = looks.map((look): ChannelSignal => {
      const stretch = `${look.firstBlock} ${look.endBlock}`;
      const bands = spectra.get(stretch) ?? meanSpectrum(this.history, look.firstBlock, look.endBlock, tuning.centerHz);
      spectra.set(stretch, bands);
      const located: ChannelSignal = locateSignal(bands, look.meter.frequencyHz, this.rasterHz, noiseDensity);
      if (located.widthHz > WIDEBAND_HZ) return { ...located, kind: "wideband" };
      if (look.isRepeat && isUnchanged(look.watch.last, located)) return { ...located, kind: look.watch.last?.kind };
      const known = this.knownNextDoor(look.meter, located);
      if (known) return known;
      const centerHz = located.centerHz - tuning.centerHz;
      const [startSeconds, endSeconds] = [look.firstBlock, look.endBlock].map(
        (block) => (block - oldest) * blockSeconds,
      );
      const twin = requests.find(
        (other) => other.startSeconds === startSeconds && Math.abs(other.centerHz - centerHz) < SAME_SIGNAL_HZ,
      );
      if (twin) return twin.located;
      const halfHz = located.widthHz / 2;
      const deliver: BandRequest["deliver"] = (band) => {
        const middleHz = centerHz - band.centerHz;
        const edges = { lowHz: middleHz - halfHz, highHz: middleHz + halfHz, noiseDensity };
        located.kind = classifySignal(band, edges).signalClass;
      };
      requests.push({ centerHz, halfWidthHz: halfHz + LOOK_MARGIN_HZ, startSeconds, endSeconds, deliver, located });
      return located;
    });

    if (requests.length > 0) {
      const extractor = new BandExtractor(sampleRateHz, decimationFor(sampleRateHz, MIN_LOOK_RATE_HZ), requests);
      const end = Math.max(...looks.map(({ endBlock }) => endBlock));
      for (let block = oldest; block < end; block++) extractor.push(iqOf(block));
      extractor.end();
    }
    looks.forEach(({ meter, watch, seconds }, index) => meter.credit((watch.last = signals[index]), seconds));
  }
}
