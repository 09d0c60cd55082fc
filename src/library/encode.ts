import { BYTES_PER_SAMPLE, isAudio, type SampleFormat } from "../../dsp/sample-format.js";
import { fromFloat32 } from "../capture/samples.js";
import { parseMode } from "../codec/modes.js";
import type { OutgoingPage } from "../codec/page.js";
import { UsageError } from "../common/errors.js";
import type { ModulationProfile } from "../modem/transmit/profile.js";
import { modulateAudio, modulateIq, planBurst } from "../modem/transmit/transmitter.js";

export interface EncodeOptions extends ModulationProfile {
  /** IQ centred on the channel, or `s16` or `f32` for discriminator audio. */
  format: SampleFormat;
  sampleRateHz: number;
  /** POCSAG only. */
  charset?: string;
  preambleBits?: number;
}

const CHUNK_SAMPLES = 65_536;

/** The samples of one transmission that carries all the pages. A page that cannot be sent throws at once. */
export function encode(pages: readonly OutgoingPage[], options: EncodeOptions): Generator<Uint8Array, void> {
  const { format, sampleRateHz, ...profile } = options;
  if (!Object.hasOwn(BYTES_PER_SAMPLE, format)) {
    throw new UsageError(`format must be one of ${Object.keys(BYTES_PER_SAMPLE).join(", ")}; got ${format}`);
  }
  const burst = planBurst(
    pages.map((page) => ({ ...page, mode: parseMode(String(page.mode)) })),
    profile,
  );
  const modulator = isAudio(format) ? modulateAudio(burst, sampleRateHz) : modulateIq(burst, sampleRateHz);
  const valuesPerSample = isAudio(format) ? 1 : 2;
  const values = new Float32Array(CHUNK_SAMPLES * valuesPerSample);
  return (function* () {
    for (let count; (count = modulator.read(values)) > 0;)
      yield fromFloat32(values.subarray(0, count * valuesPerSample), format);
  })();
}
