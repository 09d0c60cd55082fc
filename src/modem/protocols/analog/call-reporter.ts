/**
 * Turns the calls of all analogue channels into pages. A call that another channel may have heard better waits a few
 * steps: a radio makes weak copies of a strong signal, and two channels may overlap.
 */
import { isAudio } from "../../../../dsp/sample-format.js";
import { modeInfo } from "../../../codec/modes.js";
import type { Page, Speech } from "../../../codec/page.js";
import type { ReceiverListeners, ReceiverOptions } from "../../receiver-types.js";
import type { Call } from "./analog-protocol.js";
import type { CarrierMeasures } from "./fm-channel.js";
import type { AnalogEvent } from "./messages.js";
import type { OtherLengths } from "./receiver-types.js";

export interface HeardChannel {
  /** From the centre of the span. */
  offsetHz: number;
  /** A carrier that is further off is not its own. */
  maxErrorHz: number;
  isNamed: boolean;
  /** The speech that pages are waiting for, by recording. */
  promised: Map<number, { speech: Promise<Speech>; resolve(speech: Speech): void }>;
}

interface Entry {
  call: Call;
  channel: HeardChannel;
  measures?: CarrierMeasures;
  speech?: Promise<Speech>;
  offsetSeconds: number;
  step: number;
}

/** Power ratios from which a weaker signal may be a copy, as for the digital modes in report/ghost-filter.ts. */
const STRONGER = { harmonic: 6, mirror: 10, spur: 400 };
const MIN_CLIPPED_POWER = 0.35;
const MIRROR_TOLERANCE_HZ = 1500;
/** Two channels that measure carriers this near have heard one signal. */
const SAME_CARRIER_HZ = 3000;
const SAME_MOMENT_SECONDS = 0.25;
const WAITING_STEPS = 1;
const REMEMBERED_STEPS = 12;
const FOUND_ROUNDING_HZ = 50;
/** Music must not fill a log. */
const MAX_LENGTHS_TOLD = 4;
const SAME_LENGTH_SECONDS = 0.15;

const decibels = (ratio: number): number => Math.round(100 * Math.log10(Math.max(ratio, 1e-20))) / 10;
const errorHz = ({ measures, channel }: Entry): number => Math.abs((measures?.carrierHz ?? 0) - channel.offsetHz);

function isCopy(copy: Entry, original: Entry, isOriginalOut: boolean): boolean {
  const [weak, strong] = [copy.measures, original.measures];
  const isSimultaneous = Math.abs(copy.call.startSeconds - original.call.startSeconds) <= SAME_MOMENT_SECONDS;
  if (!weak || !strong || copy.channel === original.channel || !isSimultaneous) return false;
  const [a, b] = [copy.call, original.call];
  const hasSameTones = (a.tones ?? []).every((hz, index) => Math.abs(hz / (b.tones?.[index] ?? 0) - 1) < 0.01);
  if (a.mode !== b.mode || a.capcode !== b.capcode || !hasSameTones) return false;
  if (Math.abs(weak.carrierHz - strong.carrierHz) < SAME_CARRIER_HZ)
    return isOriginalOut || errorHz(original) < errorHz(copy);
  if (strong.power > MIN_CLIPPED_POWER) return strong.power > STRONGER.harmonic * weak.power;
  const isOpposite = Math.abs(weak.carrierHz + strong.carrierHz) < MIRROR_TOLERANCE_HZ;
  return strong.power > (isOpposite ? STRONGER.mirror : STRONGER.spur) * weak.power;
}

export class CallReporter {
  private waiting: Entry[] = [];
  private reported: Entry[] = [];
  private step = 0;
  private readonly lengthsTold: OtherLengths[] = [];

  constructor(
    private readonly options: ReceiverOptions,
    private readonly listeners: ReceiverListeners,
  ) {}

  /** `offsetSeconds` is the position in the input, less time on the history's clock. */
  take(channel: HeardChannel, event: AnalogEvent, offsetSeconds: number): void {
    const { promised } = channel;
    if (event.kind === "line") {
      const position = event.piece.position + offsetSeconds;
      return this.listeners.lineOutput?.({ ...event.piece, position, frequency: this.frequency(channel.offsetHz) });
    }
    if (event.kind === "lengths") return this.tellOf(event.heard);
    if (event.kind === "speech") {
      promised.get(event.recording)?.resolve(event.speech);
      return void promised.delete(event.recording);
    }
    const { call, measures, recording } = event;
    if (recording !== undefined && !promised.has(recording)) {
      let resolve: (speech: Speech) => void = () => undefined;
      const speech = new Promise<Speech>((settle) => (resolve = settle));
      promised.set(recording, { speech, resolve });
    }
    const speech = recording === undefined ? undefined : promised.get(recording)?.speech;
    const entry = { call, channel, measures, speech, offsetSeconds, step: this.step };
    if (!measures || errorHz(entry) <= channel.maxErrorHz) this.waiting.push(entry);
  }

  /** Reports what is due, in order of position. */
  endStep(mayWait: boolean): void {
    const { waiting, step } = this;
    const isDue = (entry: Entry): boolean => !mayWait || step - entry.step >= WAITING_STEPS;
    this.waiting = waiting.filter((entry) => !isDue(entry));
    this.reported = this.reported.filter((entry) => step - entry.step < REMEMBERED_STEPS);
    this.step++;
    for (const entry of waiting.filter(isDue).sort((a, b) => a.call.startSeconds - b.call.startSeconds)) {
      if (this.reported.some((other) => isCopy(entry, other, true))) continue;
      if (waiting.some((other) => isCopy(entry, other, false))) continue;
      this.reported.push(entry);
      const { call, speech } = entry;
      this.listeners.page({ page: this.pageOf(entry), rawText: call.rawText ?? "", ...(speech && { speech }) });
    }
  }

  private tellOf(heard: OtherLengths): void {
    const { lengthsTold } = this;
    const isAlike = ({ aSeconds, bSeconds }: OtherLengths): boolean =>
      Math.max(Math.abs(aSeconds - heard.aSeconds), Math.abs(bSeconds - heard.bSeconds)) < SAME_LENGTH_SECONDS;
    if (lengthsTold.length >= MAX_LENGTHS_TOLD || lengthsTold.some(isAlike)) return;
    lengthsTold.push(heard);
    this.listeners.otherLengths?.(heard);
  }

  private pageOf({ call, channel, measures, offsetSeconds }: Entry): Page {
    const { mode, capcode, tones, digits, members } = call;
    const { startTimeMs, centerHz, format } = this.options;
    const position = Math.max(0, Math.round(1e3 * (call.startSeconds + offsetSeconds)) / 1e3);
    const foundHz = measures && FOUND_ROUNDING_HZ * Math.round(measures.carrierHz / FOUND_ROUNDING_HZ);
    const offsetHz = channel.isNamed ? channel.offsetHz : (foundHz ?? 0);
    return {
      protocol: modeInfo(mode).protocol,
      mode,
      capcode,
      ...(tones && { tones }),
      ...(digits && { digits }),
      ...(members && { members }),
      type: "tone",
      text: "",
      complete: true,
      correctedBits: 0,
      position,
      ...(startTimeMs !== undefined && { time: new Date(startTimeMs + 1000 * position).toISOString() }),
      ...((!isAudio(format) || centerHz !== undefined) && { frequency: this.frequency(offsetHz) }),
      ...(measures && {
        frequencyError: Math.round(measures.carrierHz - offsetHz) + 0,
        rssiDbfs: decibels(measures.power),
        snrDb: decibels(measures.carrierToNoise),
      }),
      inverted: false,
    };
  }

  private frequency(offsetHz: number): number {
    return Math.round((this.options.centerHz ?? 0) + offsetHz) + 0;
  }
}
