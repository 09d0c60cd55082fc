import type { Speech } from "../codec/page.js";

/** The speech in a mono 16-bit WAV file that we made: its samples run to its end. Use `readSpeech` for any other. */
export function speechInOwnWav(wav: Buffer): Speech {
  const [rateAt, samplesAt] = [wav.indexOf("fmt ") + 12, wav.indexOf("data") + 8];
  const samples = new Int16Array(new Uint8Array(wav.subarray(samplesAt)).buffer);
  return { sampleRateHz: wav.readUInt32LE(rateAt), samples };
}
