// Chooses a centre and a rate that keep every channel clear of the DC spike, the band edges and the mirror images.
import { isAudio, type SampleFormat } from "../../dsp/sample-format.js";
import { UsageError } from "../common/errors.js";
import { formatHz } from "../common/units.js";
import type { Receiving, Untunable } from "./devices/driver-types.js";
import { formatOf, receivingOf, type SourceSpec } from "./devices/index.js";
import { checkFrequency, checkRate } from "./radio-limits.js";

export interface TuningRequest {
  device: SourceSpec;
  format?: SampleFormat;
  channelsHz?: number[];
  /** How far each channel reaches from its middle, where that is more than a paging channel's 12.5 kHz. */
  halfChannelHz?: number;
  /** Kept as given; whichever is left out is chosen. */
  centerHz?: number;
  sampleRateHz?: number;
}

export interface TuningPlan {
  /** 0 for a source that cannot be tuned, if nobody has said where it is. */
  centerHz: number;
  sampleRateHz: number;
  /** About channels that lie badly because of a centre or rate that was given. */
  warnings: string[];
}

const HALF_CHANNEL_HZ = 12_500;
/** More distance than this from DC or an edge gains nothing. */
const AMPLE_CLEARANCE_HZ = 150_000;
const CENTER_STEP_HZ = 250;
const WHOLE_SPAN_RATE_HZ = 2_400_000;

/** The radio, and the room that each channel needs at the edge of its span. */
interface Fit {
  radio: Receiving<SourceSpec>;
  halfChannelHz: number;
}

const reachHz = ({ radio, halfChannelHz }: Fit, sampleRateHz: number): number =>
  radio.usableOffsetHz(sampleRateHz) - halfChannelHz;

const distanceHz = (fromHz: number, othersHz: number[]): number =>
  othersHz.reduce((least, hz) => Math.min(least, Math.abs(hz - fromHz)), Infinity);

const listHz = (channelsHz: number[]): string => channelsHz.map(formatHz).join(", ");

/**
 * `channelsHz` is sorted. Undefined when they are too far apart. Of equally good centres it takes the nearest to the
 * channels, since a server may filter more narrowly than the radio that it claims to be: SDRplay's rsp_tcp does.
 */
function bestCenter(fit: Fit, channelsHz: number[], sampleRateHz: number): number | undefined {
  const [minHz, maxHz] = fit.radio.tuningRangeHz;
  const lowHz = channelsHz[channelsHz.length - 1] - reachHz(fit, sampleRateHz);
  const highHz = channelsHz[0] + reachHz(fit, sampleRateHz);
  // Tuned midway between two channels, I/Q imbalance lays the image of each on the other.
  const midpointsHz = [...new Set(channelsHz.flatMap((a, i) => channelsHz.slice(i + 1).map((b) => (a + b) / 2)))];
  const middleHz = (lowHz + highHz) / 2;
  let best: { centerHz: number; score: number } | undefined;
  const firstHz = Math.ceil(Math.max(lowHz, minHz) / CENTER_STEP_HZ) * CENTER_STEP_HZ;
  for (let centerHz = firstHz; centerHz <= Math.min(highHz, maxHz); centerHz += CENTER_STEP_HZ) {
    const fromDcHz = distanceHz(centerHz, channelsHz);
    const fromEdgeHz = Math.min(centerHz - lowHz, highHz - centerHz) + 2 * HALF_CHANNEL_HZ;
    const mirrorFactor = 0.25 + 0.75 * Math.min(1, distanceHz(centerHz, midpointsHz) / HALF_CHANNEL_HZ);
    const clearanceHz = Math.min(fromDcHz, fromEdgeHz, AMPLE_CLEARANCE_HZ) * mirrorFactor;
    const score = clearanceHz + (fromDcHz >= HALF_CHANNEL_HZ ? AMPLE_CLEARANCE_HZ : 0);
    const isAsNear = !best || Math.abs(centerHz - middleHz) <= Math.abs(best.centerHz - middleHz);
    if (!best || score > best.score || (score === best.score && isAsNear)) best = { centerHz, score };
  }
  return best?.centerHz;
}

function tooFarApart(fit: Fit, channelsHz: number[], sampleRateHz: number): UsageError {
  const widthHz = 2 * reachHz(fit, sampleRateHz) - CENTER_STEP_HZ;
  if (widthHz < 0) {
    return new UsageError(
      `a channel ${formatHz(2 * fit.halfChannelHz)} wide does not fit at a rate of ${sampleRateHz}; use a higher one`,
    );
  }
  const groups = channelsHz.map((lowHz) => channelsHz.filter((hz) => hz >= lowHz && hz <= lowHz + widthHz));
  const fitting = groups.reduce((most, group) => (group.length > most.length ? group : most));
  const others = channelsHz.filter((hz) => !fitting.includes(hz));
  return new UsageError(
    `${listHz(others)} ${others.length > 1 ? "do" : "does"} not fit in one span with ${listHz(fitting)}: ` +
      `at a rate of ${sampleRateHz} ${fit.radio.name} covers channels up to ${formatHz(widthHz)} ` +
      `apart. Leave ${others.length > 1 ? "them" : "it"} out, or use a second radio`,
  );
}

function finishPlan(fit: Fit, channelsHz: number[], centerHz: number, sampleRateHz: number): TuningPlan {
  const lying = (test: (offsetHz: number) => boolean): number[] =>
    channelsHz.filter((hz) => test(Math.abs(hz - centerHz)));
  const outside = lying((offsetHz) => offsetHz > sampleRateHz / 2 - fit.halfChannelHz);
  if (outside.length > 0) {
    throw new UsageError(
      `${listHz(outside)} ${outside.length > 1 ? "do" : "does"} not fit: outside the span of ` +
        `${formatHz(centerHz)} ± ${formatHz(sampleRateHz / 2)}. Leave out the centre and the rate to have them chosen`,
    );
  }
  const onDc = lying((offsetHz) => offsetHz < HALF_CHANNEL_HZ);
  const onEdge = lying((offsetHz) => offsetHz > reachHz(fit, sampleRateHz));
  const warnings = [
    ...onDc.map((hz) => `${formatHz(hz)} lies on the DC spike at the centre, where weak pages are lost`),
    ...onEdge.map((hz) => `${formatHz(hz)} lies at the edge of the span, where the radio hears less`),
  ];
  return { centerHz, sampleRateHz, warnings };
}

/** Nothing is chosen here: the request says what the source is. Without a centre, channels of IQ are offsets. */
function planUntunable(request: TuningRequest, untunable: Untunable, channelsHz: number[]): TuningPlan {
  const radio = receivingOf(request.device);
  const format = formatOf(request);
  const { centerHz = 0, sampleRateHz = untunable.usualRateHz(format) } = request;
  if (sampleRateHz === undefined) {
    throw new UsageError(`the rate of ${format} samples on ${radio.name} is not known; give it, such as 250k`);
  }
  checkRate(radio, sampleRateHz);
  if (isAudio(format)) {
    const namedHz = [...new Set([...channelsHz, ...(centerHz === 0 ? [] : [centerHz])])];
    if (namedHz.length <= 1) return { centerHz: namedHz.at(0) ?? 0, sampleRateHz, warnings: [] };
    throw new UsageError(
      `audio holds one channel, not ${listHz(namedHz)}; name only the one that the other radio is tuned to`,
    );
  }
  const outside = channelsHz.filter((hz) => Math.abs(hz - centerHz) >= sampleRateHz / 2);
  if (outside.length === 0) return { centerHz, sampleRateHz, warnings: [] };
  throw new UsageError(
    `the span of ${radio.name}, ${formatHz(centerHz)} ± ${formatHz(sampleRateHz / 2)}, does not hold ` +
      `${listHz(outside)}. It cannot be tuned from here: give the centre and the rate that its samples have`,
  );
}

/** Throws a UsageError that names the channels which do not fit. */
export function planTuning(request: TuningRequest): TuningPlan {
  const { device, centerHz, sampleRateHz } = request;
  const radio = receivingOf(device);
  const fit = { radio, halfChannelHz: Math.max(HALF_CHANNEL_HZ, request.halfChannelHz ?? 0) };
  const channelsHz = [...new Set(request.channelsHz)].sort((a, b) => a - b);
  if (radio.untunable) return planUntunable(request, radio.untunable, channelsHz);
  for (const hz of [...channelsHz, ...(centerHz === undefined ? [] : [centerHz])]) checkFrequency(radio, hz);
  if (sampleRateHz !== undefined) checkRate(radio, sampleRateHz);
  const ratesHz = sampleRateHz === undefined ? radio.goodRatesHz : [sampleRateHz];
  const widestHz = ratesHz[ratesHz.length - 1];

  if (centerHz !== undefined) {
    const covers = (rateHz: number): boolean =>
      channelsHz.length === 0
        ? rateHz >= WHOLE_SPAN_RATE_HZ
        : channelsHz.every((hz) => Math.abs(hz - centerHz) <= reachHz(fit, rateHz));
    return finishPlan(fit, channelsHz, centerHz, ratesHz.find(covers) ?? widestHz);
  }
  if (channelsHz.length === 0) throw new UsageError("name a channel, or a centre to decode the whole span around it");

  let plan: TuningPlan | undefined;
  for (const rateHz of ratesHz) {
    const chosenHz = bestCenter(fit, channelsHz, rateHz);
    if (chosenHz === undefined) continue;
    plan = finishPlan(fit, channelsHz, chosenHz, rateHz);
    if (distanceHz(chosenHz, channelsHz) >= 2 * HALF_CHANNEL_HZ) break;
  }
  if (!plan) throw tooFarApart(fit, channelsHz, widestHz);
  return plan;
}
