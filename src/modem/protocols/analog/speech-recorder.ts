/**
 * Takes the calls of one protocol on one channel, and keeps the speech after them. A call does not wait for its speech
 * to end: it is held only long enough to tell whether the carrier stays on.
 */
import { inverse, Shelves, slope } from "../../../../dsp/analog/shelves.js";
import { clamp } from "../../../../dsp/math/statistics.js";
import type { Call } from "./analog-protocol.js";
import type { FmChannel } from "./fm-channel.js";
import type { AnalogEvent } from "./messages.js";
import type { AnalogOptions } from "./receiver-types.js";
import { FRAME_SECONDS, powerOf, Squelch } from "./squelch.js";

const HOLD_SECONDS = 0.9;
/** Less is only the transmitter's tail. */
const MIN_SPEECH_SECONDS = 0.3;
/** Stacked pages are usually 1 s apart. */
const MAX_STACK_GAP_SECONDS = 3;
/** Shares of the tones' power: a gap under the first is silent, and one under the second may be steady noise. */
const GAP_SHARE = { silent: 0.01, noisy: 0.25 };
const MAX_NOISE_SWING = 4;

type CallEvent = Extract<AnalogEvent, { kind: "call" }>;

interface Recording {
  id: number;
  call: Call;
  pieces: Float32Array[];
  length: number;
  squelch?: Squelch;
  held: CallEvent[];
  /** Whether a call has gone out that waits for this speech. */
  isPromised: boolean;
}

export class SpeechRecorder {
  private recording?: Recording;

  constructor(
    private readonly channel: FmChannel,
    private readonly options: AnalogOptions["speech"],
    private readonly nextId: () => number,
    private readonly emit: (event: AnalogEvent) => void,
  ) {}

  get isRecording(): boolean {
    return this.recording !== undefined;
  }

  call(call: Call): void {
    const { channel } = this;
    const event: CallEvent = { kind: "call", call, measures: channel.measure(call.startSeconds, call.endSeconds) };
    if (!this.options) return this.emit(event);
    this.advance(call.startSeconds);
    if (this.recording && !this.isStackedOn(this.recording, call)) this.hangUp(call.startSeconds);
    const { audioPower, speechSeconds } = call;
    const { id = this.nextId(), held = [], isPromised = false } = this.recording ?? {};
    const squelch =
      audioPower === undefined ? undefined : new Squelch(channel, speechSeconds, audioPower, event.measures?.power);
    this.recording = { id, call, pieces: [], length: 0, squelch, held, isPromised };
    // The speech of stacked pages comes after the last, so those before it need wait no longer.
    this.release(this.recording);
    held.push(event);
  }

  advance(untilSeconds: number): void {
    const { recording, options } = this;
    if (!recording || !options) return;
    const { squelch, call } = recording;
    const limitSeconds = call.speechSeconds + options.maxSeconds;
    this.copy(recording, Math.min(untilSeconds, limitSeconds));
    squelch?.advance(untilSeconds);
    if (squelch?.isOver || untilSeconds >= limitSeconds) return this.hangUp(untilSeconds);
    if (untilSeconds >= call.speechSeconds + HOLD_SECONDS) this.release(recording);
  }

  hangUp(atSeconds: number): void {
    const { recording, options, channel } = this;
    if (!recording || !options) return;
    this.recording = undefined;
    const { speechSeconds } = recording.call;
    const lastSeconds = recording.squelch?.endSeconds ?? Infinity;
    const endSeconds = Math.min(atSeconds, lastSeconds, channel.tape.endSeconds, speechSeconds + options.maxSeconds);
    if (endSeconds - speechSeconds >= MIN_SPEECH_SECONDS) this.release(recording);
    recording.held.forEach(this.emit);
    if (!recording.isPromised) return;
    this.copy(recording, endSeconds);
    const { rateHz } = channel.tape;
    const samples = new Int16Array(Math.max(0, Math.round((endSeconds - speechSeconds) * rateHz)));
    const deEmphasis = new Shelves(options.deEmphasis ? inverse(slope(6)) : [], rateHz, 1000);
    let at = 0;
    for (const piece of recording.pieces) {
      for (const value of deEmphasis.filter(piece).subarray(0, samples.length - at))
        samples[at++] = clamp(Math.round(32768 * value), -32768, 32767);
    }
    this.emit({ kind: "speech", recording: recording.id, speech: { sampleRateHz: rateHz, samples } });
  }

  private release(recording: Recording): void {
    for (const event of recording.held.splice(0)) {
      recording.isPromised = true;
      this.emit({ ...event, recording: recording.id });
    }
  }

  private copy(recording: Recording, untilSeconds: number): void {
    const { tape } = this.channel;
    const fromSeconds = recording.call.speechSeconds + recording.length / tape.rateHz;
    if (untilSeconds <= fromSeconds) return;
    const piece = tape.read(fromSeconds, untilSeconds - fromSeconds).slice();
    recording.pieces.push(piece);
    recording.length += piece.length;
  }

  /** Whether nothing was said between the recording's own call and this one. */
  private isStackedOn({ call: earlier, pieces }: Recording, { startSeconds, audioPower }: Call): boolean {
    const gapSeconds = startSeconds - earlier.speechSeconds;
    if (audioPower === undefined || gapSeconds > MAX_STACK_GAP_SECONDS) return false;
    const { rateHz } = this.channel.tape;
    const frame = Math.round(FRAME_SECONDS * rateHz);
    const gap = new Float32Array(Math.max(0, Math.round(gapSeconds * rateHz)));
    let at = 0;
    for (const piece of pieces) {
      const part = piece.subarray(0, gap.length - at);
      gap.set(part, at);
      at += part.length;
    }
    // Two frames at each end may hold the edges of the tones.
    const powers = Array.from({ length: Math.max(0, Math.floor(gap.length / frame) - 4) }, (_, index) =>
      powerOf(gap.subarray((index + 2) * frame, (index + 3) * frame)),
    );
    const loudest = Math.max(0, ...powers);
    const isSteady = loudest <= MAX_NOISE_SWING * Math.min(...powers);
    return loudest <= audioPower * (isSteady ? GAP_SHARE.noisy : GAP_SHARE.silent);
  }
}
