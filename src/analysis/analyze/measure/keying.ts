/** Measures an FSK signal, paging or not: clock first, then symbols, then the tones, the sync word and the preamble. */
import type { Baseband } from "../../../../dsp/channelize/band-extractor.js";
import { median } from "../../../../dsp/math/statistics.js";
import { type BlindClock, measureClock } from "../../../../dsp/measure/blind-clock.js";
import { audioModulation, discriminate, type Modulation } from "../../../../dsp/measure/discriminator.js";
import { decide, type Decisions, type SymbolReadings } from "../../../../dsp/measure/level-decisions.js";
import { findTone, measureTones, type SymbolGrid, type Tones } from "../../../../dsp/measure/tones.js";
import { fskModeInfo, type FskProtocol, PROTOCOL_NAMES } from "../../../codec/modes.js";
import type { SignalView } from "../analysis-types.js";
import type { Paging } from "../detect/paging-runs.js";
import { PROTOCOL_TRAITS, standardBauds } from "../protocol-traits.js";
import { announcesDoubleRate, countPreamble, findSync } from "./symbols.js";

/** A judgement: a sync word and a little more. Fewer give no useful clock. */
const MIN_SYMBOLS = 40;
/**
 * How far from the rough rate the clock is sought, as a share: widely round a mode's nominal rate, in case the sample
 * rate is misstated, and narrowly round a rate that was measured. Judgements: wider may find another line.
 */
const CLOCK_TOLERANCE = { paging: 0.06, found: 0.004 };
/**
 * The middle part of a symbol that is read. Four levels need more room from the edges, and have the power for it.
 * Judgements, whose results test/analysis/analyze.test.js holds.
 */
const SYMBOL_SHARE = { 2: 0.8, 4: 0.55 };
/** A symbol 8 dB under the median is in a fade. A judgement: higher would drop symbols that noise merely dented. */
const WEAK_SHARE = 1 / 6;
/** What the report draws; chosen by eye. */
const VIEW = { symbols: 240, samplesPerSymbol: 24, histogramSymbols: 1000 };

export interface KeyingRequest {
  /** The signal alone. Its rate must be several times the symbol rate. */
  band: Baseband;
  /** How far its tones may lie from 0 Hz. Left out for audio. */
  reachHz?: number;
  /** While it is on. */
  startSeconds: number;
  endSeconds: number;
  roughSymbolRate: number;
  paging?: Paging;
}

export interface KeyingMeasurement {
  clock: BlindClock;
  levels: 2 | 4;
  /** Offsets within the band. Left out for audio. */
  tones?: Tones;
  /** The share of its symbols that were in a fade. */
  fadedShare: number;
  syncWord?: FskProtocol;
  preamble?: { bits: number; startSeconds: number };
  view(): SignalView;
}

/** What each symbol measures: for IQ its most likely frequency. `range` is symbols in which the signal is on. */
function readSymbols(
  { band, reachHz }: KeyingRequest,
  modulation: Modulation,
  grid: SymbolGrid,
  share: number,
  range: [number, number],
): SymbolReadings {
  const values = new Float32Array(Math.round((band.iq.length / 2 - grid.firstEdge) / grid.period));
  const powers = new Float32Array(values.length).fill(1);
  const audio = reachHz === undefined ? modulation.track(Math.floor((share * grid.period) / 2)) : undefined;
  for (let k = 0; k < values.length; k++) {
    const middle = grid.firstEdge + (k + 0.5) * grid.period;
    const half = (share * grid.period) / 2;
    if (reachHz === undefined) values[k] = audio?.[Math.round(middle)] ?? 0;
    else ({ hz: values[k], power: powers[k] } = findTone(band, middle - half, middle + half, -reachHz, reachHz));
  }
  const minPower = median(powers.subarray(...range)) * WEAK_SHARE;
  return { values, isStrong: Array.from(powers, (power) => power >= minPower) };
}

function decideBlindly(readings: SymbolReadings, range: [number, number]): { levels: 2 | 4; decisions: Decisions } {
  const [two, four] = [decide(readings, 2, range), decide(readings, 4, range)];
  const innerShare =
    four.levels.subarray(...range).filter((level) => level !== 0 && Math.abs(level) < 1).length / (range[1] - range[0]);
  return four.scatter < (four.inner ? 0.45 : 0.33) * two.scatter && innerShare > 0.05
    ? { levels: 4, decisions: four }
    : { levels: 2, decisions: two };
}

/** The stretch that shows most: the one with the most inner symbols and the fewest that merely alternate. */
function liveliest(levels: Float32Array, [first, last]: [number, number]): number {
  let best = { first, score: -1 };
  for (let from = first; from === first || from + VIEW.symbols <= last; from += VIEW.symbols / 8) {
    const patterns = new Set<number>();
    for (let k = from; k < Math.min(last - 4, from + VIEW.symbols / 4); k++) {
      patterns.add(levels.subarray(k, k + 4).reduce((code, level) => 7 * code + Math.round(3 * level), 0));
    }
    if (patterns.size > best.score) best = { first: from, score: patterns.size };
  }
  return best.first;
}

export function measureKeying(request: KeyingRequest): KeyingMeasurement | undefined {
  const { band, reachHz, roughSymbolRate, paging } = request;
  const { sampleRateHz } = band;
  const sampleAt = (seconds: number): number =>
    Math.max(0, Math.min(band.iq.length / 2, Math.round((seconds - band.startSeconds) * sampleRateHz)));
  const span: [number, number] = [sampleAt(request.startSeconds), sampleAt(paging?.endSeconds ?? request.endSeconds)];
  if (((span[1] - span[0]) * roughSymbolRate) / sampleRateHz < MIN_SYMBOLS) return undefined;
  const modulation = reachHz === undefined ? audioModulation(band) : discriminate(band);
  const clock = measureClock(modulation, roughSymbolRate, CLOCK_TOLERANCE[paging ? "paging" : "found"], span);
  const period = sampleRateHz / clock.symbolRate;
  // The discriminator runs half a sample behind the samples. Starting a symbol early keeps one that opens the capture.
  const lag = reachHz === undefined ? 0 : 0.5;
  const grid = { period, firstEdge: clock.firstEdge - lag - (clock.firstEdge > period / 2 ? period : 0) };

  const info = paging && fskModeInfo(paging.mode);
  const symbolAt = (sample: number): number => Math.max(0, Math.round((sample - grid.firstEdge) / period));
  const range: [number, number] = [symbolAt(paging ? sampleAt(paging.startSeconds) : span[0]), symbolAt(span[1])];
  if (range[1] - range[0] < MIN_SYMBOLS) return undefined;
  const readings = readSymbols(request, modulation, grid, SYMBOL_SHARE[info?.levels ?? 4], range);
  const { values } = readings;
  const { levels, decisions } = info
    ? { levels: info.levels, decisions: decide(readings, info.levels, range) }
    : decideBlindly(readings, range);
  const tones = reachHz === undefined ? undefined : measureTones(band, grid, decisions, range);

  const syncOf = (protocol: FskProtocol, repeat: number): ReturnType<typeof findSync> =>
    findSync(values, decisions.center, protocol, repeat, paging ? 3 : 1, symbolAt(span[0]) - 2);
  // An idle frame at 3200 Bd changes only on every second symbol, and so passes for half that rate.
  const isAtHalfRate = (protocol: FskProtocol): boolean => {
    const slow = syncOf(protocol, 1);
    return slow !== undefined && announcesDoubleRate(values, decisions.center, protocol, slow);
  };
  const hasSyncWord = (protocol: FskProtocol): boolean =>
    [...new Set(standardBauds(protocol).map(PROTOCOL_TRAITS[protocol].syncRepeat))].some((repeat) =>
      syncOf(protocol, repeat),
    );
  if (!paging && PROTOCOL_NAMES.some(isAtHalfRate)) {
    return measureKeying({ ...request, roughSymbolRate: 2 * clock.symbolRate });
  }
  const sync = info && syncOf(info.protocol, PROTOCOL_TRAITS[info.protocol].syncRepeat(info.baud));
  // A sync word later than the one that the receiver started from has data before it, not a preamble.
  const bits = sync && sync.symbol < range[0] + 64 * sync.repeat ? countPreamble(decisions.levels, sync) : undefined;
  const secondsAt = (symbol: number): number => band.startSeconds + (grid.firstEdge + symbol * period) / sampleRateHz;
  return {
    clock,
    levels,
    tones,
    fadedShare: readings.isStrong.slice(...range).filter((isStrong) => !isStrong).length / (range[1] - range[0]),
    syncWord: paging ? undefined : PROTOCOL_NAMES.find(hasSyncWord),
    preamble:
      sync && bits !== undefined ? { bits, startSeconds: secondsAt(sync.symbol - bits * sync.repeat) } : undefined,
    view() {
      const first = liveliest(decisions.levels, range);
      const count = Math.min(VIEW.symbols, range[1] - first);
      const [zero, unit] =
        reachHz === undefined ? [decisions.center, decisions.outer] : [tones?.carrierHz ?? decisions.center, 1];
      // Over a whole FLEX frame, idle fill would dwarf the inner levels.
      const histogramStart = Math.max(range[0], Math.min(first, range[1] - VIEW.histogramSymbols));
      const track = modulation.track(Math.floor(period / 6));
      const trace = new Float32Array(count * VIEW.samplesPerSymbol).map((_, index) => {
        const at = Math.max(
          0,
          Math.min(track.length - 2, grid.firstEdge + lag + (first + index / VIEW.samplesPerSymbol) * period),
        );
        const before = Math.floor(at);
        return (track[before] + (at - before) * (track[before + 1] - track[before]) - zero) / unit;
      });
      const outer = tones?.deviationHz ?? decisions.outer / unit;
      return {
        trace,
        sampleRateHz: clock.symbolRate * VIEW.samplesPerSymbol,
        startSeconds: secondsAt(first),
        symbolCenters: Array.from({ length: count }, (_, symbol) => (symbol + 0.5) * VIEW.samplesPerSymbol),
        symbolValues: values
          .slice(histogramStart, Math.min(range[1], histogramStart + VIEW.histogramSymbols))
          .map((value) => (value - zero) / unit),
        tones: [-outer, ...(tones?.innerHz ?? (levels === 4 ? [-outer / 3, outer / 3] : [])), outer],
      };
    },
  };
}
