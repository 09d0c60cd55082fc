/**
 * Takes out of each channel's level what stronger signals put there: images, products and skirts. It runs half a second
 * behind the meters. A trial proves an origin and measures its gain; from then on, the parents' levels say block by
 * block how much of the channel it explains. So a real signal that shares the channel still counts.
 */
import { BandExtractor, decimationFor } from "../../../dsp/channelize/band-extractor.js";
import { peakIndex, sum } from "../../../dsp/math/statistics.js";
import { BandPower } from "../../../dsp/spectrum/band-power.js";
import {
  MIN_TRIAL_RATE_HZ,
  MIN_UNDER_PARENT,
  type Origin,
  type OriginResult,
  type Presence,
  type ProvenOrigin,
  reaches,
  suspectedOrigins,
  trialRequests,
  withImbalance,
} from "../signal/origin.js";
import { withoutSpill } from "../signal/spill.js";
import type { ChannelMeter } from "./channel-meter.js";
import { locateSignal } from "./locate-signal.js";
import { meanSpectrum, type RecentBlocks } from "./signal-watcher.js";
import type { TuningState } from "./surveyor.js";

/** An origin explains up to this many times the power that it predicts: noise beats with it, and gains wander. */
const ALLOWANCE = 2;
/** A parent is this far over the floor (15 dB). A judgement: a weaker one makes nothing that would count as busy. */
const MIN_PARENT_OVER_FLOOR = 30;
/** A parent is given this width at least, since speech and data are wider at times than when they were found. */
const MIN_PARENT_WIDTH_HZ = 8000;
/**
 * Trials cost more than all else. A channel waits twice as many windows after each, up to `maxWait`, unless it has new
 * suspects. Each origin tried costs 1 credit, and a window with trials 1 more for each megasample; time earns it back, and
 * so does a proof. Named channels need no credit.
 * Judgements, against speed; what is not tried counts as real.
 */
const TRIALS = {
  maxWait: 32,
  maxOrigins: 3,
  minCredit: 3,
  maxCredit: 8,
  creditPerWindow: 0.02,
  maxRemembered: 10_000,
};
/** A suspect is tried only if its parents are all on for this share of its loud blocks. A judgement. */
const MIN_SHARE_WITH_PARENTS = 0.9;
/** And only if it is loud for this share of the blocks that they are on. A faint one flickers round the threshold. */
const MIN_SHARE_OF_PARENTS = 0.5;

/** One block as the meters had it. `own` is without the neighbours' skirts. */
interface Levels {
  floor: number;
  power: Float64Array;
  own: Float64Array;
  isLoud: Uint8Array;
}

const keyOf = (origin: Origin, rasterHz: number): string =>
  origin.terms.map(({ parent, multiple }) => [Math.round(parent.centerHz / rasterHz), multiple]).join();

export class SignalSorter {
  private readonly windowBlocks: number;
  private readonly levels: Levels[] = [];
  /** What has been proved to fall on each channel, by tuning, since an image moves with it. */
  private readonly proven = new Map<TuningState, Map<ChannelMeter, Map<string, ProvenOrigin>>>();
  private readonly turns = new Map<string, { wait: number; left: number }>();
  private credit = TRIALS.maxCredit;
  private lastImage: ProvenOrigin[] = [];
  private nextBlock = 0;

  constructor(
    private readonly history: RecentBlocks,
    private readonly rasterHz: number,
    private readonly namedHz: number[],
  ) {
    this.windowBlocks = history.depth >> 1;
  }

  /** Call after the meters have had block number `block`, whose spectrum is `bands`. */
  update(state: TuningState, block: number, bands: BandPower): void {
    const { meters, busyFloor } = state;
    const slot = block % this.history.depth;
    if (this.levels[slot]?.power.length !== meters.length) {
      const [power, own] = [0, 1].map(() => new Float64Array(meters.length));
      this.levels[slot] = { floor: 0, power, own, isLoud: new Uint8Array(meters.length) };
    }
    const levels = this.levels[slot];
    levels.floor = busyFloor;
    meters.forEach(({ power, hasSignal, frequencyHz }, index) => {
      levels.power[index] = power;
      levels.isLoud[index] = Number(hasSignal);
      levels.own[index] = hasSignal ? withoutSpill(bands, frequencyHz, this.rasterHz, busyFloor) : power;
    });
    if (block - this.nextBlock >= this.windowBlocks) this.sort(state, block, block + 1);
  }

  /** The input breaks off after `blocks` blocks. */
  finish(state: TuningState, blocks: number): void {
    if (blocks > this.nextBlock) this.sort(state, blocks, blocks);
    this.nextBlock = 0;
  }

  private levelsOf(block: number): Levels {
    return this.levels[block % this.history.depth];
  }

  /** Settles the blocks up to `endBlock`, with those up to `knownBlocks` to look at. */
  private sort(state: TuningState, endBlock: number, knownBlocks: number): void {
    const firstBlock = this.nextBlock;
    this.nextBlock = endBlock;
    const proven = this.proven.get(state) ?? new Map<ChannelMeter, Map<string, ProvenOrigin>>();
    this.proven.set(state, proven);
    this.credit = Math.min(TRIALS.maxCredit, this.credit + TRIALS.creditPerWindow);
    // A few blocks more let a signal that has only just come on be tried.
    this.holdTrials(state, proven, Math.max(0, firstBlock - 2), knownBlocks);

    const predict = this.predictor(state, proven, Math.max(0, firstBlock - 1), knownBlocks);
    for (let block = firstBlock; block < endBlock; block++) {
      const { floor, power, own, isLoud } = this.levelsOf(block);
      state.meters.forEach((meter, index) => {
        const made = isLoud[index] ? predict(meter, block) : undefined;
        const rest = Math.min(own[index], power[index] - ALLOWANCE * (made?.power ?? 0));
        const cause = rest < own[index] ? made?.origin : undefined;
        meter.settle(rest, floor, this.history.blockSeconds, isLoud[index] ? (cause ?? "spill") : undefined);
      });
    }
  }

  /** Gives the power that a channel's proven origins put into it in a block, and the one that puts in most. */
  private predictor(
    { tuning }: TuningState,
    proven: Map<ChannelMeter, Map<string, ProvenOrigin>>,
    firstBlock: number,
    endBlock: number,
  ): (meter: ChannelMeter, block: number) => { power: number; origin: OriginResult } | undefined {
    const { sampleRateHz, powerOf } = this.history;
    const spectra = new Map<number, BandPower>();
    const powerIn = (block: number, centerHz: number, widthHz: number): number => {
      const bins = powerOf(block);
      const bands =
        spectra.get(block) ?? new BandPower(bins.length, sampleRateHz / bins.length, -sampleRateHz / 2).set(bins);
      spectra.set(block, bands);
      return bands.around(centerHz, widthHz);
    };
    return (meter, block) => {
      const origins = [...(proven.get(meter)?.values() ?? [])];
      if (origins.length === 0) return undefined;
      // A parent that comes on part way through a block mixes at its full power.
      const near = [block - 1, block, block + 1].filter((each) => each >= firstBlock && each < endBlock);
      const fullPower = ({ centerHz, widthHz }: Presence): number =>
        Math.max(...near.map((each) => powerIn(each, centerHz, Math.max(this.rasterHz, widthHz))));
      const powers = origins.map(({ kind, gain, terms }) =>
        kind === "image"
          ? gain * powerIn(block, tuning.centerHz - meter.frequencyHz, this.rasterHz)
          : terms.reduce((total, { parent, multiple }) => total * fullPower(parent) ** Math.abs(multiple), gain),
      );
      const { kind, terms } = origins[peakIndex(powers)];
      const parents = terms.map(({ parent, multiple }) => ({
        frequency: Math.round(tuning.centerHz + parent.centerHz),
        multiple,
      }));
      return { power: sum(powers), origin: { kind, parents } };
    };
  }

  /** Whether a channel comes and goes with these parents, which costs far less to see than their waveforms. */
  private keepsStep(index: number, { terms }: Origin, firstBlock: number, endBlock: number): boolean {
    const { sampleRateHz, powerOf } = this.history;
    const blocks = { loud: 0, parents: 0, both: 0 };
    for (let block = firstBlock; block < endBlock; block++) {
      const { isLoud, floor } = this.levelsOf(block);
      const bins = powerOf(block);
      const binAt = (hz: number): number => Math.max(0, Math.round((hz / sampleRateHz + 0.5) * bins.length));
      const areOn = terms.every(
        ({ parent: { centerHz, widthHz } }) =>
          sum(bins.subarray(binAt(centerHz - widthHz / 2), binAt(centerHz + widthHz / 2) + 1)) >
          MIN_UNDER_PARENT * floor,
      );
      blocks.loud += isLoud[index];
      blocks.parents += Number(areOn);
      blocks.both += isLoud[index] * Number(areOn);
    }
    return blocks.both >= Math.max(MIN_SHARE_WITH_PARENTS * blocks.loud, MIN_SHARE_OF_PARENTS * blocks.parents);
  }

  private isDue(key: string): boolean {
    if (this.turns.size > TRIALS.maxRemembered) this.turns.clear();
    const turn = this.turns.get(key) ?? { wait: 0.5, left: 0 };
    this.turns.set(key, turn);
    if (--turn.left > 0) return false;
    turn.left = Math.floor((turn.wait = Math.min(TRIALS.maxWait, 2 * turn.wait)) / 2);
    return true;
  }

  /** The channels that are louder than their neighbours, loudest first, with their power while they are on. */
  private peaks(
    { meters }: TuningState,
    firstBlock: number,
    endBlock: number,
  ): { meter: ChannelMeter; power: number }[] {
    const means = new Float64Array(meters.length);
    const counts = new Float64Array(meters.length);
    for (let block = firstBlock; block < endBlock; block++) {
      const { own, isLoud } = this.levelsOf(block);
      for (let index = 0; index < means.length; index++)
        if (isLoud[index]) means[index] += (own[index] - means[index]) / ++counts[index];
    }
    return meters
      .flatMap((meter, index) => {
        const power = means[index];
        return power > (means[index - 1] ?? 0) && power >= (means[index + 1] ?? 0) ? [{ meter, power }] : [];
      })
      .sort((a, b) => b.power - a.power);
  }

  /** The signals that could be parents, anywhere in the span: they need not lie in the surveyed range. */
  private parents({ noiseDensity }: TuningState, bands: BandPower, minPower: number): Presence[] {
    const { rasterHz } = this;
    const powerAt = (hz: number): number => bands.around(hz, rasterHz);
    const found: Presence[] = [];
    for (let hz = bands.firstHz + rasterHz / 2; hz < -bands.firstHz; hz += rasterHz) {
      const power = powerAt(hz);
      if (power < minPower || power <= powerAt(hz - rasterHz) || power < powerAt(hz + rasterHz)) continue;
      const signal = locateSignal(bands, hz, rasterHz, noiseDensity);
      found.push({ ...signal, widthHz: Math.max(signal.widthHz, Math.min(rasterHz, MIN_PARENT_WIDTH_HZ)) });
    }
    return found;
  }

  private holdTrials(
    state: TuningState,
    proven: Map<ChannelMeter, Map<string, ProvenOrigin>>,
    firstBlock: number,
    endBlock: number,
  ): void {
    const { history, rasterHz } = this;
    const { sampleRateHz, blockSeconds } = history;
    const { tuning, meters, noiseDensity } = state;
    const hasCredit = this.credit >= TRIALS.minCredit;
    if (!hasCredit && this.namedHz.length === 0) return;
    const isNamed = ({ frequencyHz }: ChannelMeter): boolean =>
      this.namedHz.some((hz) => Math.abs(hz - frequencyHz) <= rasterHz);
    const peaks = this.peaks(state, firstBlock, endBlock).filter(({ meter }) => hasCredit || isNamed(meter));
    if (peaks.length === 0) return;
    const bands = meanSpectrum(history, firstBlock, endBlock, 0);
    if (bands.total < MIN_UNDER_PARENT * peaks[peaks.length - 1].power) return;
    const parents = this.parents(state, bands, MIN_PARENT_OVER_FLOOR * noiseDensity * rasterHz);
    const bandOf = ({ frequencyHz }: ChannelMeter): Omit<Presence, "power"> => ({
      centerHz: frequencyHz - tuning.centerHz,
      widthHz: rasterHz,
    });
    const requests = peaks.flatMap(({ meter, power }) => {
      if (this.credit < 1 && !isNamed(meter)) return [];
      const suspect = { ...bandOf(meter), power };
      const others = parents.filter(({ centerHz }) => Math.abs(centerHz - suspect.centerHz) > rasterHz);
      const origins = suspectedOrigins(suspect, others, sampleRateHz)
        .filter((origin) => this.keepsStep(meters.indexOf(meter), origin, firstBlock, endBlock))
        .slice(0, TRIALS.maxOrigins);
      if (origins.length === 0 || !this.isDue(`${tuning.centerHz} ${meter.frequencyHz} ${keyOf(origins[0], rasterHz)}`))
        return [];
      this.credit -= origins.length;
      const span = { startSeconds: 0, endSeconds: (endBlock - firstBlock) * blockSeconds };
      return trialRequests({ suspect, origins, sampleRateHz, noiseDensity, ...span }, (found) => {
        const judgement = withImbalance(found, this.lastImage);
        if (judgement.verdict === "unproven") return;
        if (judgement.verdict === "made") this.credit += origins.length;
        if (found.verdict === "made" && found.origins[0].kind === "image") this.lastImage = found.origins;
        // What was proved before no longer holds, as when a real signal has taken its place at the same level.
        const refuted = judgement.verdict === "real" ? origins : [];
        const isNear = (other: ChannelMeter): boolean =>
          Math.abs(other.frequencyHz - meter.frequencyHz) <= 2 * rasterHz;
        for (const other of meters.filter(isNear)) {
          const known = proven.get(other) ?? new Map<string, ProvenOrigin>();
          for (const origin of refuted) known.delete(keyOf(origin, rasterHz));
          for (const origin of judgement.verdict === "made" ? judgement.origins : [])
            if (reaches(origin, bandOf(other), sampleRateHz)) addOrigin(known, origin, rasterHz);
          proven.set(other, known);
        }
      });
    });
    if (requests.length === 0) return;
    this.credit = Math.max(0, this.credit - ((endBlock - firstBlock) * blockSeconds * sampleRateHz) / 1e6);
    const extractor = new BandExtractor(sampleRateHz, decimationFor(sampleRateHz, MIN_TRIAL_RATE_HZ), requests);
    for (let block = firstBlock; block < endBlock; block++) extractor.push(history.iqOf(block));
    extractor.end();
  }
}

/** It replaces any of its own kind from the same parents, whose frequencies are found a little apart each time. */
function addOrigin(known: Map<string, ProvenOrigin>, origin: ProvenOrigin, rasterHz: number): void {
  const isSame = ({ terms }: Origin): boolean =>
    terms.length === origin.terms.length &&
    terms.every(({ parent, multiple }) =>
      origin.terms.some(
        (term) => term.multiple === multiple && Math.abs(term.parent.centerHz - parent.centerHz) < rasterHz,
      ),
    );
  for (const [key, other] of known)
    if (isSame(other) || (other.kind === "image" && origin.kind === "image")) known.delete(key);
  known.set(keyOf(origin, rasterHz), origin);
}
