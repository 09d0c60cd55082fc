/** Speech to and from sound files. */
import { isAudio } from "../../dsp/sample-format.js";
import type { Speech } from "../codec/page.js";
import { UsageError } from "../common/errors.js";
import { MAX_SPEECH_RATE_HZ, MIN_SPEECH_RATE_HZ } from "../modem/protocols/analog/composing.js";
import { noSamplesError } from "./layout.js";
import { type CaptureInput, openCapture } from "./open-capture.js";
import { fromFloat32, toFloat32 } from "./samples.js";
import { wavHeader } from "./writer.js";

/**
 * Reads any sound file that `decode` can, and stops as soon as it proves too long. Stereo is read as its louder side or,
 * where the two sides are unrelated, as their mean.
 */
export async function readSpeech(
  input: CaptureInput,
  maxSeconds: number,
  warn: (warning: string) => void,
): Promise<Speech> {
  const capture = await openCapture(input).catch((error: unknown) => {
    // Its cure would be an option that says how to read IQ.
    if (!(error instanceof UsageError) || !/--(format|rate)/.test(error.message)) throw error;
    throw new UsageError(`${error.message.split(";")[0]}; give a sound file: WAV, FLAC, MP3, Ogg, M4A or .s16`);
  });
  try {
    const { name, info, isRaw, stored, warnings } = capture;
    const { format, sampleRateHz } = info;
    if (!isAudio(format) && (isRaw || stored?.metaPath)) throw new UsageError(`${name} holds IQ; give a sound file`);
    if (!(sampleRateHz >= MIN_SPEECH_RATE_HZ && sampleRateHz <= MAX_SPEECH_RATE_HZ)) {
      throw new UsageError(
        `${name} has ${sampleRateHz} samples a second; resample it to between ${MIN_SPEECH_RATE_HZ} and ${MAX_SPEECH_RATE_HZ}`,
      );
    }
    const pieces: Uint8Array[] = [];
    let count = 0;
    for await (const bytes of capture.read()) {
      const values = toFloat32(bytes, format);
      const mono = isAudio(format)
        ? values
        : new Float32Array(values.length / 2).map((_, index) => (values[2 * index] + values[2 * index + 1]) / 2);
      count += mono.length;
      if (count > maxSeconds * sampleRateHz) {
        throw new UsageError(`${name} lasts longer than the limit of ${maxSeconds} s; shorten it`);
      }
      pieces.push(fromFloat32(mono, "s16"));
    }
    if (count === 0) throw noSamplesError(name);
    // Two unrelated channels were taken for I and Q, which is no news here.
    for (const warning of warnings) if (!warning.includes("--stereo")) warn(warning);
    return { sampleRateHz, samples: new Int16Array(new Uint8Array(Buffer.concat(pieces)).buffer) };
  } finally {
    await capture.close();
  }
}

/** The whole of a WAV file. */
export function speechAsWav({ sampleRateHz, samples }: Speech): Buffer {
  const bytes = new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength);
  return Buffer.concat([wavHeader({ format: "s16", sampleRateHz: Math.round(sampleRateHz) }, bytes.length), bytes]);
}
