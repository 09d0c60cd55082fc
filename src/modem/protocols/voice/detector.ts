/** Gives one call for each keying in which something is said or sounded. Bare carrier, noise and data give none. */
import { AudioSpectrum } from "../../../../dsp/analog/audio-spectrum.js";
import { kurtosis } from "../../../../dsp/math/statistics.js";
import type { Detector, DetectorSink } from "../analog/analog-protocol.js";
import type { FmChannel } from "../analog/fm-channel.js";
import { FRAME_SECONDS, MAX_VOICED_FLATNESS, powerOf, SPEECH_HZ, Squelch } from "../analog/squelch.js";

/** So many frames of the last second must be voiced: more than a POCSAG preamble at 2400 bit/s, which is a sine. */
const MIN_VOICED_FRAMES = 7;
const WINDOW_SECONDS = 1;
/** A word may open with a consonant. */
const LEAD_SECONDS = 0.25;
/** Between two-level data and a sine. */
const MIN_KURTOSIS = 1.45;
/** 8 dB. Speech under it is mostly noise, and data that the channel filter has cut in half reads as 1 to 5 dB. */
const MIN_CARRIER_TO_NOISE = 6.3;
/** 50 dB under full scale. */
const MIN_POWER = 1e-5;
/** Of the frame's power, for its strongest line above CTCSS. */
const MIN_LINE_SHARE = 0.01;

export class VoiceDetector implements Detector {
  private readonly spectrum: AudioSpectrum;
  private seconds: number;
  /** Nothing before this belongs to the next keying. */
  private idleSeconds: number;
  private voiced: { seconds: number; power: number }[] = [];
  private keying?: Squelch;

  constructor(
    private readonly channel: FmChannel,
    private readonly sink: DetectorSink,
  ) {
    this.spectrum = new AudioSpectrum(FRAME_SECONDS, channel.tape.rateHz, 1);
    this.seconds = this.idleSeconds = channel.tape.startSeconds;
  }

  advance(untilSeconds: number): void {
    for (; this.seconds + FRAME_SECONDS <= untilSeconds; this.seconds += FRAME_SECONDS) {
      const { seconds, keying, channel } = this;
      keying?.advance(seconds);
      if (keying && !keying.isOver) continue;
      this.keying = undefined;
      if (channel.isAudio || channel.hasCarrier(seconds, seconds + FRAME_SECONDS)) this.listen(seconds);
      else this.idleSeconds = seconds + FRAME_SECONDS;
    }
  }

  private listen(seconds: number): void {
    const { channel } = this;
    const samples = channel.tape.read(seconds, FRAME_SECONDS);
    const power = powerOf(samples);
    const isVoiced =
      power > MIN_POWER &&
      kurtosis(samples) > MIN_KURTOSIS &&
      this.spectrum.load(samples).flatness(SPEECH_HZ) < MAX_VOICED_FLATNESS &&
      this.spectrum.strongest(SPEECH_HZ).power > MIN_LINE_SHARE * power;
    if (!isVoiced) return;
    this.voiced = [...this.voiced.filter((frame) => frame.seconds > seconds - WINDOW_SECONDS), { seconds, power }];
    if (this.voiced.length < MIN_VOICED_FRAMES) return;
    const frames = this.voiced.splice(0);
    const firstSeconds = frames[0].seconds;
    const startSeconds = Math.max(firstSeconds - LEAD_SECONDS, Math.min(firstSeconds, this.idleSeconds));
    const audioPower = Math.max(...frames.map((frame) => frame.power));
    const endSeconds = seconds + FRAME_SECONDS;
    const measures = channel.measure(firstSeconds, endSeconds);
    if (measures && measures.carrierToNoise < MIN_CARRIER_TO_NOISE) return;
    this.keying = new Squelch(channel, startSeconds, audioPower, measures?.power);
    this.sink.call({ mode: "voice", capcode: 0, startSeconds, endSeconds, speechSeconds: startSeconds, audioPower });
  }
}
