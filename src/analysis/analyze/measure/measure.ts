/** Turns a candidate and its excerpt into transmissions. Times and frequencies stay relative to the stretch. */
import type { Baseband } from "../../../../dsp/channelize/band-extractor.js";
import { kurtosis, sum } from "../../../../dsp/math/statistics.js";
import { audioModulation } from "../../../../dsp/measure/discriminator.js";
import { powerToDb } from "../../../../dsp/spectrum/power-spectrum.js";
import { modeInfo } from "../../../codec/modes.js";
import { type Classification, classifySignal, findKeying } from "../../signal/classify.js";
import type { SignalView, Transmission } from "../analysis-types.js";
import type { Candidate } from "../detect/candidates.js";
import type { Emission } from "../detect/emissions.js";
import { secondsOf } from "../detect/ghosts.js";
import type { Paging } from "../detect/paging-runs.js";
import type { ImpulseTrain } from "../detect/scan.js";
import { channelWidthFor } from "../findings/standards.js";
import { during, EDGE_SECONDS, edgeFinder, narrow } from "./excerpt-parts.js";
import { ExcerptSpectrum } from "./excerpt-spectrum.js";
import { type KeyingMeasurement, measureKeying } from "./keying.js";

/** Signal-to-noise ratios are given in one 12.5 kHz channel. */
export const REFERENCE_BANDWIDTH_HZ = 12_500;
/** How far a signal may reach past the detector's edges, which lie 15 dB down. A judgement: more lets neighbours in. */
const SKIRT_HZ = 2000;
/** Noise has 3, and speech more for its pauses. The margin is a judgement. */
const SPEECH_KURTOSIS = 3.6;

export interface Measurement {
  transmission: Transmission;
  keying?: KeyingMeasurement;
  isNoiseLike?: boolean;
  view?(): SignalView;
}

export interface Surroundings {
  sampleRateHz: number;
  channelWidthHz?: number;
  /** Whether another signal touches this band while the candidate is on. */
  isOccupied(lowHz: number, highHz: number): boolean;
}

function blank(span: Pick<Emission, "startSeconds" | "endSeconds">, signalClass: Transmission["class"]): Transmission {
  const unmeasured = { symbolRate: null, levels: null, deviation: null, occupiedBandwidth: null, snrDb: null };
  return {
    start: span.startSeconds,
    duration: secondsOf(span),
    frequency: null,
    mode: null,
    class: signalClass,
    ...unmeasured,
    pages: 0,
    findings: [],
  };
}

function levelOf(
  power: number,
  noiseDensity: number,
  widthHz: number,
): Pick<Transmission, "occupiedBandwidth" | "levelDbfs" | "snrDb"> {
  const noisePower = noiseDensity * Math.max(REFERENCE_BANDWIDTH_HZ, widthHz);
  return { occupiedBandwidth: widthHz, levelDbfs: powerToDb(power), snrDb: powerToDb(power / noisePower) };
}

/** For a signal that needs no excerpt. */
export function describeEmission(emission: Emission, signalClass: Transmission["class"]): Transmission {
  return {
    ...blank(emission, signalClass),
    frequency: emission.centerHz,
    ...levelOf(emission.power, emission.noiseDensity, emission.widthHz),
  };
}

/** The levels are those of the strongest impulse, over the whole span. */
export function describeTrain(train: ImpulseTrain, sampleRateHz: number): Transmission {
  const level = levelOf(train.peakPower, train.backgroundPower / sampleRateHz, sampleRateHz);
  return { ...blank(train, "impulsive"), frequency: 0, ...level, impulses: train.count };
}

function decodingOf({ mode, inverted, runs, pages }: Paging): Partial<Transmission> {
  const words = sum(runs.map((run) => run.words));
  const lostWords = sum(runs.map((run) => run.lostWords));
  return {
    mode,
    levels: modeInfo(mode).levels,
    pages: pages.length,
    inverted,
    bitErrorRate: sum(runs.map((run) => run.correctedBits)) / (32 * (words - lostWords)),
    words,
    lostWords,
    damagedPages: pages.filter((page) => !page.complete).length,
  };
}

function keyingOf(keying: KeyingMeasurement | undefined): Partial<Transmission> {
  if (!keying) return {};
  const { clock, levels, syncWord, preamble, tones } = keying;
  const inner = tones?.innerHz;
  return {
    symbolRate: clock.symbolRate,
    levels,
    deviation: tones?.deviationHz ?? null,
    innerDeviation: inner && (inner[1] - inner[0]) / 2,
    tones: tones && [-tones.deviationHz, ...(inner ?? []), tones.deviationHz],
    drift: tones?.driftHzPerSecond,
    preambleBits: preamble?.bits,
    syncWord,
  };
}

function spectrumOf(excerpt: Baseband, emission: Emission, captureRateHz: number): ExcerptSpectrum {
  const flatHz = excerpt.sampleRateHz * (excerpt.sampleRateHz < captureRateHz ? 0.465 : 0.5);
  const { centerHz } = excerpt;
  const usableHz: [number, number] = [
    Math.max(-flatHz, -captureRateHz / 2 - centerHz),
    Math.min(flatHz, captureRateHz / 2 - centerHz),
  ];
  return new ExcerptSpectrum(
    excerpt,
    { ...emission, lowHz: emission.lowHz - centerHz, highHz: emission.highHz - centerHz },
    usableHz,
  );
}

function measureFsk(
  excerpt: Baseband,
  candidate: Candidate,
  power: ExcerptSpectrum,
  roughSymbolRate: number,
): { keying?: KeyingMeasurement; carrierHz: number } {
  // Noise and neighbours can stretch the occupied band, but not the edges that the detector found.
  const lowHz = Math.max(excerpt.centerHz + power.lowHz, candidate.lowHz - SKIRT_HZ);
  const highHz = Math.max(lowHz, Math.min(excerpt.centerHz + power.highHz, candidate.highHz + SKIRT_HZ));
  const middleHz = (lowHz + highHz) / 2;
  const reachHz = (highHz - lowHz) / 2 + 300;
  const halfWidthHz = reachHz + roughSymbolRate / 2;
  const band = narrow(excerpt, middleHz, halfWidthHz, Math.max(4 * halfWidthHz, 8 * roughSymbolRate));
  const keying = measureKeying({ ...candidate, band, reachHz, roughSymbolRate });
  return { keying, carrierHz: keying?.tones ? band.centerHz + keying.tones.carrierHz : middleHz };
}

/** Carriers a few kilohertz apart look like one FSK signal to the detector, but each is a single unbroken line. */
function splitCarriers(span: Emission, power: ExcerptSpectrum, centerHz: number): Measurement[] | undefined {
  const middleHz = (power.lowHz + power.highHz) / 2;
  const lines = [power.line(power.lowHz, middleHz), power.line(middleHz, power.highHz)];
  if (lines[0].power + lines[1].power < 0.9 * power.power || lines[1].offsetHz - lines[0].offsetHz < 500)
    return undefined;
  return lines.map((line) => ({
    transmission: describeEmission(
      { ...span, centerHz: centerHz + line.offsetHz, power: line.power, widthHz: line.widthHz },
      "carrier",
    ),
  }));
}

export function measureIq(rough: Candidate, excerpt: Baseband, surroundings: Surroundings): Measurement[] {
  const { paging } = rough;
  const findEdge = edgeFinder(excerpt, rough);
  const insideSeconds = Math.min(EDGE_SECONDS, secondsOf(rough) / 2);
  const startSeconds = Math.min(
    findEdge(rough.startSeconds + insideSeconds, -1) ?? rough.startSeconds,
    paging?.startSeconds ?? Infinity,
  );
  const endSeconds = findEdge(rough.endSeconds - insideSeconds, 1) ?? rough.endSeconds;
  const candidate = { ...rough, startSeconds, endSeconds: Math.max(endSeconds, startSeconds + 0.001) };
  // A preamble has a spectrum of its own, so the figures for paging come from the data.
  const on = during(
    excerpt,
    (paging ?? candidate).startSeconds,
    Math.min(candidate.endSeconds, paging?.endSeconds ?? Infinity),
  );
  const power = spectrumOf(on, candidate, surroundings.sampleRateHz);
  const inExcerpt = (hz: number): number => hz - excerpt.centerHz;
  const kind: Classification = paging
    ? { signalClass: "FSK", symbolRate: modeInfo(paging.mode).baud }
    : classifySignal(on, {
        lowHz: Math.max(power.lowHz, inExcerpt(rough.lowHz) - SKIRT_HZ),
        highHz: Math.max(power.lowHz, Math.min(power.highHz, inExcerpt(rough.highHz) + SKIRT_HZ)),
        noiseDensity: power.noiseDensity,
      });
  if (rough.twins && kind.signalClass !== "FSK")
    return rough.twins.flatMap((twin) => measureIq(twin, excerpt, surroundings));
  const carriers =
    kind.signalClass === "unknown" &&
    splitCarriers({ ...candidate, noiseDensity: power.noiseDensity }, power, excerpt.centerHz);
  if (carriers) return carriers;

  const transmission: Transmission = {
    ...blank(candidate, paging ? "paging" : kind.signalClass),
    frequency: excerpt.centerHz + power.centroidHz,
    ...levelOf(power.power, power.noiseDensity, power.highHz - power.lowHz),
  };
  if (kind.signalClass === "carrier") {
    const line = power.line(power.lowHz, power.highHz);
    transmission.frequency = excerpt.centerHz + line.offsetHz;
    if (line.power > 0.8 * power.power)
      transmission.occupiedBandwidth = Math.min(line.widthHz, power.highHz - power.lowHz);
  }
  if (kind.symbolRate === undefined) return [{ transmission, isNoiseLike: kind.isNoiseLike }];

  const { keying, carrierHz } = measureFsk(excerpt, candidate, power, kind.symbolRate);
  Object.assign(transmission, { frequency: carrierHz }, keyingOf(keying));
  if (paging) {
    // The detector bridges short gaps, so the transmission may start later than it seemed: the preamble is the proof.
    const dataSeconds = keying?.preamble?.startSeconds;
    if (dataSeconds !== undefined) {
      const onSeconds = Math.max(startSeconds, findEdge(dataSeconds + 0.01, -1) ?? 0);
      transmission.start = Math.max(0, Math.min(onSeconds, dataSeconds));
      transmission.duration = candidate.endSeconds - transmission.start;
    }
    const { spacingHz, adjacentBandwidthHz } = channelWidthFor(transmission.deviation, surroundings.channelWidthHz);
    const adjacentChannelPower = [-spacingHz, spacingHz]
      .filter(
        (offset) => !surroundings.isOccupied(carrierHz + offset - spacingHz / 2, carrierHz + offset + spacingHz / 2),
      )
      .flatMap((offset) => power.adjacent(inExcerpt(carrierHz), offset, adjacentBandwidthHz) ?? []);
    const snrDb = powerToDb(power.power / power.noiseDensity / modeInfo(paging.mode).bitRate);
    Object.assign(transmission, decodingOf(paging), { snrDb, adjacentChannelPower });
  }
  return [
    {
      transmission,
      keying,
      view: keying && (() => ({ ...keying.view(), spectrum: power.view(inExcerpt(carrierHz)) })),
    },
  ];
}

/** Audio has lost the carrier, the deviation and the bandwidth; it keeps the clock and the symbols. */
export function measureAudio(candidate: Candidate, excerpt: Baseband): Measurement[] {
  const { paging } = candidate;
  const sound = audioModulation(during(excerpt, candidate.startSeconds, candidate.endSeconds));
  const kind: Classification = paging
    ? { signalClass: "FSK", symbolRate: modeInfo(paging.mode).baud }
    : (findKeying(sound) ?? { signalClass: kurtosis(sound.track(0)) > SPEECH_KURTOSIS ? "FM voice" : "unknown" });
  const keying =
    kind.symbolRate === undefined
      ? undefined
      : measureKeying({ ...candidate, band: excerpt, roughSymbolRate: kind.symbolRate });
  const transmission: Transmission = {
    ...blank(candidate, paging ? "paging" : kind.signalClass),
    snrDb: paging?.runs[0].snrDb ?? null,
    ...keyingOf(keying),
    ...(paging && decodingOf(paging)),
  };
  return [{ transmission, keying, view: keying?.view }];
}
