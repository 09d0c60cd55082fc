/** Analyses a capture: one pass to find and decode its signals, then a second over just those, to measure them. */
import type { BandRequest } from "../../../dsp/channelize/band-extractor.js";
import { BYTES_PER_SAMPLE, isAudio, type StreamInfo } from "../../../dsp/sample-format.js";
import { dbToPower } from "../../../dsp/spectrum/power-spectrum.js";
import type { Capture, CaptureSegment } from "../../capture/capture-types.js";
import { modeInfo } from "../../codec/modes.js";
import { withTrueCrystal } from "../signal/crystal.js";
import { folded, type Judgement, type Origin, type OriginResult, placeOf } from "../signal/origin.js";
import type { Analysis, AnalysisOptions, Stretch, Transmission } from "./analysis-types.js";
import { type Candidate, planCandidates } from "./detect/candidates.js";
import { isFalse, isRisenNoise, joinProducts, judgeOrigins, type Parent } from "./detect/false-signals.js";
import { isWide, removeGhosts } from "./detect/ghosts.js";
import { gatherPaging } from "./detect/paging-runs.js";
import { joinPulseTrains } from "./detect/pulse-trains.js";
import { MAX_EMISSIONS, quantumPower, type Scan, scanSamples } from "./detect/scan.js";
import { dcPowerOf, isClipped, sampleFaults, sampleRateFault } from "./findings/capture-faults.js";
import { finding, judge, type TransmitterFacts } from "./findings/findings.js";
import { findChannel, isInView } from "./findings/named-channels.js";
import { unverifiedLimits } from "./findings/unverified.js";
import { EDGE_SECONDS } from "./measure/excerpt-parts.js";
import { cutExcerpts } from "./measure/excerpts.js";
import { describeEmission, describeTrain, measureAudio, measureIq, type Measurement } from "./measure/measure.js";

/**
 * Of a long transmission, this much data is measured. A judgement: two FLEX frames fit, and more costs time and memory.
 */
const MEASURED_SECONDS = 4;
/** Audio kept for measuring. A judgement: it passes the edges of 3200 Bd symbols, and more adds hiss. */
const AUDIO_HALF_WIDTH_HZ = 8000;
/** A radio's own hump is this near the centre, and no stronger. Judgements: more would hide signals that never stop. */
const HUMP = { centerHz: 300, maxSnrDb: 20 };
/** A signal that starts this early was already on. A judgement: about the length of a power ramp. */
const AT_START_SECONDS = 0.001;
/**
 * Signals drawn in detail, which bounds the size of a report. They count apart so that other FSK cannot crowd out
 * paging.
 */
const MAX_VIEWS = { paging: 12, other: 4 };
/** Tunings whose waterfall is drawn, which bounds the size of a report. */
const MAX_PICTURES = 8;
/** A judgement: DC stronger than this is more likely a carrier on the centre than the offset of a working radio. */
const CENTERED_CARRIER_POWER = dbToPower(-12);
/** A rough guess, which only paces the progress figure. */
const SCAN_SHARE_OF_WORK = 0.6;

/** Segments that follow each other at one tuning are analysed as one. */
function joinSegments(capture: Capture): CaptureSegment[] {
  const firsts = capture.segments.filter(
    (segment, index) => index === 0 || segment.centerHz !== capture.segments[index - 1].centerHz,
  );
  return firsts.map((segment, index) => {
    const end = firsts[index + 1]?.startSample ?? capture.sampleCount;
    return { ...segment, sampleCount: end === undefined ? undefined : end - segment.startSample };
  });
}

function findCandidates(scan: Scan, info: StreamInfo): Candidate[] {
  const isCoarse = (scan.noiseDensity ?? 0) * info.sampleRateHz < quantumPower(info) / 4;
  const distortion = isCoarse && !isAudio(info.format) ? "coarse" : isClipped(scan.health) ? "clipped" : "none";
  const emissions = removeGhosts(scan.emissions, scan.trains, info.sampleRateHz, distortion);
  const centerHz = info.centerHz ?? 0;
  return planCandidates(emissions, gatherPaging(scan, centerHz, emissions, distortion), scan.noiseDensity ?? 0);
}

/** Many radios have a hump of their own low-frequency noise round the DC spike. */
function isCenterHump({ transmission, isNoiseLike = false }: Measurement, { seconds }: Stretch): boolean {
  const { frequency, duration, snrDb } = transmission;
  const isCentered = Math.abs(frequency ?? Infinity) < HUMP.centerHz;
  return isNoiseLike && isCentered && duration > 0.95 * seconds && (snrDb ?? 0) < HUMP.maxSnrDb;
}

/** Moves a transmission from the stretch's own time and frequency to the capture's. */
function place(transmission: Transmission, stretch: Stretch): void {
  const { mode, symbolRate } = transmission;
  transmission.start += stretch.startSeconds;
  if (mode && symbolRate !== null) transmission.symbolRateErrorPpm = 1e6 * (symbolRate / modeInfo(mode).baud - 1);
  if (isAudio(stretch.format)) transmission.frequency = stretch.centerHz ?? null;
  else if (transmission.frequency !== null) transmission.frequency += stretch.centerHz ?? 0;
}

/** A parent's carrier is a better figure than the middle of its edges. */
const atCarriers = ({ kind, terms }: Origin<Parent>): Origin => ({
  kind,
  terms: terms.map(({ parent, multiple }) => ({ parent: parent.candidate, multiple })),
});

const originResult = (origin: Origin<Parent>, { centerHz = 0 }: Stretch): OriginResult => ({
  kind: origin.kind,
  parents: atCarriers(origin).terms.map(({ parent, multiple }) => ({
    frequency: centerHz + parent.centerHz,
    multiple,
  })),
});

function madeFacts(judgement: Judgement<Parent> | undefined, stretch: Stretch): TransmitterFacts["made"] {
  return judgement && { verdict: judgement.verdict, origin: originResult(judgement.origins[0], stretch) };
}

class Analyzer {
  readonly analysis: Analysis;
  /** The kinds of transmission that the report already has a picture of. */
  private readonly pictured = new Set<string>();

  constructor(
    private readonly capture: Capture,

    private readonly options: AnalysisOptions,
  ) {
    this.analysis = {
      name: capture.name,
      ppm: options.ppm,
      channelsHz: options.receiver.channelsHz,
      stretches: [],
      faults: [],
      transmissions: [],
      views: new Map(),
    };
  }

  async addSegment(segment: CaptureSegment): Promise<void> {
    const { analysis, capture, options } = this;
    const info = { ...capture.info, centerHz: segment.centerHz, startTimeMs: segment.startTimeMs };
    const isInSpan = (hz: number): boolean => Math.abs(hz - (info.centerHz ?? 0)) < info.sampleRateHz / 2;
    // With one tuning, a channel outside the span is a mistake, which the receiver names.
    const named = options.receiver.channelsHz;
    const channelsHz = joinSegments(capture).length > 1 ? named?.filter(isInSpan) : named;
    if (channelsHz?.length === 0) return;
    const pictures = options.pictures && analysis.stretches.length < MAX_PICTURES;
    const scan = await scanSamples(this.counted(segment), info, {
      ...options,
      receiver: { ...options.receiver, channelsHz },
      pictures,
    });
    const { seconds, noiseDensity, picture, health } = scan;
    const stretch = { ...info, startSeconds: segment.startSample / info.sampleRateHz, seconds, noiseDensity, picture };
    analysis.stretches.push(stretch);

    const dcPower = dcPowerOf(health);
    const isCarrier = !isAudio(info.format) && dcPower > Math.max(CENTERED_CARRIER_POWER, 0.9 * health.meanPower);
    const faults = sampleFaults(health, info).filter(({ code }) => !(isCarrier && code === "dc-offset"));
    if (scan.droppedEmissions > 0)
      faults.push(
        finding(
          "note",
          "too-many-signals",
          `Beside paging, only the first ${MAX_EMISSIONS} signals are listed; ${scan.droppedEmissions} more were seen.`,
        ),
      );
    analysis.faults.push(...faults.filter(({ code }) => !analysis.faults.some((known) => known.code === code)));

    const plain = scan.trains.map((train) => describeTrain(train, info.sampleRateHz));
    if (isCarrier) {
      const line = { lowHz: 0, highHz: 0, centerHz: 0, widthHz: 1 / seconds, power: dcPower, contrast: Infinity };
      plain.push(
        describeEmission({ startSeconds: 0, endSeconds: seconds, noiseDensity: noiseDensity ?? 0, ...line }, "carrier"),
      );
    }
    for (const transmission of plain) this.record({ transmission }, stretch);
    const cut = (requests: BandRequest[], paces = false): Promise<void> => {
      const read = (startSample: number, sampleCount: number): AsyncIterable<Uint8Array> => {
        if (paces) this.report(segment, 1, startSample / info.sampleRateHz / seconds);
        return capture.read({ startSample: segment.startSample + startSample, sampleCount, reuseBuffer: true });
      };
      return cutExcerpts({ ...info, seconds, dc: health.dc, read }, requests);
    };
    const all = findCandidates(scan, info);
    const inView = all.filter(isInView(all, channelsHz, info));
    const judgements = await judgeOrigins(isAudio(info.format) ? [] : inView, all, stretch, cut);
    const made = new Set<Candidate>();
    const products = inView.flatMap((emission) => {
      const judgement = judgements.get(emission);
      if (!judgement || !isFalse(emission, judgement)) return [];
      made.add(emission);
      const [origin] = judgement.origins;
      return origin.kind === "image" ? [] : [{ emission, origin }];
    });
    for (const { emission, origin } of joinProducts(products)) {
      const centerHz = folded(placeOf(atCarriers(origin)), info.sampleRateHz);
      const result = originResult(origin, stretch);
      const transmission = { ...describeEmission({ ...emission, centerHz }, "unknown"), origin: result };
      this.record({ transmission }, stretch, { made: { verdict: "made", origin: result } });
    }
    const mixers = new Set(products.flatMap(({ origin }) => origin.terms.map(({ parent }) => parent.candidate)));
    const requests = inView.flatMap((candidate) => {
      if (made.has(candidate) || isRisenNoise(candidate, mixers)) return [];
      const isDistorted = isClipped(health) || mixers.has(candidate) || judgements.has(candidate);
      const facts = { made: madeFacts(judgements.get(candidate), stretch), isDistorted };
      if (candidate.paging ?? !isWide(candidate)) return [this.request(candidate, all, stretch, facts)];
      this.record({ transmission: describeEmission(candidate, "wideband") }, stretch, facts);
      return [];
    });
    await cut(requests, true);
  }

  private async *counted(segment: CaptureSegment): AsyncIterable<Uint8Array> {
    let samples = 0;
    for await (const bytes of this.capture.read({ ...segment, reuseBuffer: true })) {
      samples += bytes.length / BYTES_PER_SAMPLE[this.capture.info.format];
      this.report(segment, samples / (segment.sampleCount ?? Infinity), 0);
      yield bytes;
    }
  }

  private report({ startSample, sampleCount = 0 }: CaptureSegment, scanned: number, measured: number): void {
    const done = startSample + sampleCount * (SCAN_SHARE_OF_WORK * scanned + (1 - SCAN_SHARE_OF_WORK) * measured);
    this.options.progress?.(done / (this.capture.sampleCount ?? Infinity));
  }

  private request(
    candidate: Candidate,
    all: Candidate[],
    stretch: Stretch,
    facts: Partial<TransmitterFacts>,
  ): BandRequest {
    const { paging } = candidate;
    const audio = isAudio(stretch.format);
    return {
      centerHz: (candidate.lowHz + candidate.highHz) / 2,
      halfWidthHz: audio ? AUDIO_HALF_WIDTH_HZ : Infinity,
      startSeconds: Math.max(0, candidate.startSeconds - EDGE_SECONDS),
      endSeconds: Math.min(candidate.endSeconds + EDGE_SECONDS, (paging ?? candidate).startSeconds + MEASURED_SECONDS),
      deliver: (excerpt) => {
        const others = all.filter(
          (other) =>
            other !== candidate &&
            other.startSeconds < candidate.endSeconds - EDGE_SECONDS &&
            other.endSeconds > candidate.startSeconds + EDGE_SECONDS,
        );
        const isOccupied = (lowHz: number, highHz: number): boolean =>
          others.some((other) => other.lowHz < highHz && other.highHz > lowHz);
        const measurements = audio
          ? measureAudio(candidate, excerpt)
          : measureIq(candidate, excerpt, { ...stretch, isOccupied, channelWidthHz: this.options.channelWidthHz });
        for (const measurement of measurements.filter((each) => !isCenterHump(each, stretch))) {
          if (this.options.pageText)
            measurement.transmission.messages = paging?.pages.map(({ capcode, type, text, complete }) => ({
              capcode,
              type,
              text,
              complete,
            }));
          const isInterfered = facts.made !== undefined || isOccupied(candidate.lowHz, candidate.highHz);
          this.record(measurement, stretch, { ...facts, isInterfered });
        }
      },
    };
  }

  private record(
    { transmission, keying, view }: Measurement,
    stretch: Stretch,
    known: Partial<TransmitterFacts> = {},
  ): void {
    const { analysis, options, pictured } = this;
    const isCutOff = transmission.start + transmission.duration > stretch.seconds - EDGE_SECONDS;
    // A signal that comes on with a ramp is seen to start a little way into the capture.
    const isJoinedLate = transmission.start < AT_START_SECONDS;
    place(transmission, stretch);
    const { channelWidthHz, receiver } = options;
    Object.assign(transmission, findChannel(transmission, stretch, receiver.channelsHz, channelWidthHz));
    const facts = {
      ...{ keying, isInterfered: false, isCutOff, isJoinedLate, channelWidthHz },
      isCorrected: options.ppm !== undefined,
      isChannelNamed: Boolean(receiver.channelsHz?.length),
      modes: receiver.modes,
      ...known,
    };
    transmission.findings = judge(transmission, facts);
    transmission.unverified = unverifiedLimits(transmission, facts);
    analysis.transmissions.push(transmission);
    if (!options.pictures || !view || pictured.size >= MAX_VIEWS[transmission.mode ? "paging" : "other"]) return;
    const { channel, frequency, mode, findings } = transmission;
    const kind = [channel ?? Math.round((frequency ?? 0) / 6250), mode, findings.map(({ code }) => code)].join();
    if (pictured.has(kind)) return;
    pictured.add(kind);
    const signal = view();
    analysis.views.set(transmission, { ...signal, startSeconds: signal.startSeconds + stretch.startSeconds });
  }
}

/** The capture must be seekable. */
export async function analyzeCapture(recorded: Capture, options: AnalysisOptions): Promise<Analysis> {
  const capture = withTrueCrystal(recorded, options.ppm);
  const analyzer = new Analyzer(capture, options);
  for (const segment of joinSegments(capture)) await analyzer.addSegment(segment);
  const { analysis } = analyzer;
  analysis.transmissions.sort((a, b) => a.start - b.start || (a.frequency ?? 0) - (b.frequency ?? 0));
  analysis.transmissions = joinPulseTrains(analysis.transmissions);
  const rateFault = sampleRateFault(analysis.transmissions, capture.info);
  if (rateFault) analysis.faults.unshift(rateFault);
  return analysis;
}
