/**
 * Judges when a keying is over. In IQ that is when its carrier has gone. Audio shows no carrier, so there it is when
 * the loud noise of an empty channel comes, or nothing has been said for a while.
 */
import { AudioSpectrum } from "../../../../dsp/analog/audio-spectrum.js";
import type { FmChannel } from "./fm-channel.js";

export const FRAME_SECONDS = 0.05;
/** Above CTCSS. */
export const SPEECH_HZ = { lowHz: 280, highHz: 3000 };
/** Noise has a flatness of 0.56 if it is white, and of about 0.3 if it slopes by 6 dB an octave. */
export const MAX_VOICED_FLATNESS = 0.12;

/** Longer than a fade or a hissed consonant, and than a dispatcher's pause for thought. Judgements. */
const HANG_SECONDS = { carrier: 0.5, silence: 5 };
/** The ends of words are too soft to count as sound. */
const TAIL_SECONDS = 0.3;
/** What stays on the channel 20 dB under the page's carrier is a spur or another station. */
const MIN_CARRIER_SHARE = 0.01;
/** Shares of the page's audio power. An empty channel is louder than a tone at full deviation. */
const AUDIO_SHARE = { silence: 1e-4, emptyChannel: 0.5 };
/** Over the quietest frame. The power of steady noise varies far less. */
const MIN_SOUND_OVER_NOISE = 3;

export function powerOf(samples: Float32Array): number {
  let total = 0;
  for (let index = 0; index < samples.length; index++) total += samples[index] * samples[index];
  return total / samples.length;
}

export class Squelch {
  /** How far it has judged. */
  seconds: number;
  /** Where the keying ends, if nothing more of it comes. */
  endSeconds: number;
  isOver = false;
  private readonly spectrum: AudioSpectrum;
  private emptySeconds = 0;
  private quietest = Infinity;

  constructor(
    private readonly channel: FmChannel,
    fromSeconds: number,
    private readonly audioPower: number,
    private readonly carrierPower = 0,
  ) {
    this.seconds = this.endSeconds = fromSeconds;
    this.spectrum = new AudioSpectrum(FRAME_SECONDS, channel.tape.rateHz, 1);
  }

  advance(untilSeconds: number): void {
    while (!this.isOver && this.seconds + FRAME_SECONDS <= untilSeconds) {
      const fromSeconds = this.seconds;
      this.seconds += FRAME_SECONDS;
      this.isOver = this.channel.isAudio ? this.judgeAudio(fromSeconds) : this.judgeCarrier(fromSeconds);
    }
  }

  private judgeCarrier(fromSeconds: number): boolean {
    const { seconds } = this;
    if (this.channel.hasCarrier(fromSeconds, seconds, MIN_CARRIER_SHARE * this.carrierPower)) this.endSeconds = seconds;
    return seconds - this.endSeconds >= HANG_SECONDS.carrier;
  }

  private judgeAudio(fromSeconds: number): boolean {
    const { seconds, audioPower } = this;
    const samples = this.channel.tape.read(fromSeconds, FRAME_SECONDS);
    const power = powerOf(samples);
    const isVoiced = this.spectrum.load(samples).flatness(SPEECH_HZ) < MAX_VOICED_FLATNESS;
    this.quietest = Math.min(this.quietest, power);
    if (!isVoiced && power > AUDIO_SHARE.emptyChannel * audioPower) {
      this.emptySeconds += FRAME_SECONDS;
      if (this.emptySeconds < HANG_SECONDS.carrier) return false;
      this.endSeconds = Math.min(this.endSeconds, seconds - this.emptySeconds);
      return true;
    }
    this.emptySeconds = 0;
    const isSound = isVoiced || power > MIN_SOUND_OVER_NOISE * this.quietest;
    if (isSound && power > AUDIO_SHARE.silence * audioPower) this.endSeconds = seconds + TAIL_SECONDS;
    return seconds - this.endSeconds >= HANG_SECONDS.silence;
  }
}
