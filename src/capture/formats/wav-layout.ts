// Decides what the channels of a WAV file hold, which its header cannot say: I and Q, or audio.
import { UsageError } from "../../common/errors.js";
import type { ByteSource } from "../byte-source.js";
import type { InputOptions } from "../capture-types.js";
import type { NameHints } from "../file-names.js";
import type { Layout } from "../layout.js";
import { conversionFor, datatypeOf, frameBytes, rawType, type SampleType } from "../sample-types.js";
import { toFloat32 } from "../samples.js";
import { pairStatistics, type PairStatistics } from "../type-guess.js";
import { readWavHeader, type WavHeader } from "./wav.js";

const MAX_AUDIO_RATE_HZ = 192_000;
const PROBES = 64;
const PROBE_FRAMES = 2048;
/** I and Q are unrelated and equally strong. Two channels of one sound are neither, or one is silent. */
const MAX_IQ_CORRELATION = 0.5;
const MAX_IQ_POWER_RATIO = 4;

/** Looks all over a file, or into a stream as far as the first sound. */
async function probe(source: ByteSource, { value, channels, data }: WavHeader): Promise<PairStatistics> {
  const type: SampleType = { value, complex: true, valuesPerFrame: channels };
  const { format, convert = (bytes: Uint8Array) => bytes } = conversionFor(type);
  const stride = frameBytes(type);
  const isStream = source.size === undefined;
  const stepFrames = Math.max(PROBE_FRAMES, isStream ? 0 : Math.floor(data.length / stride / PROBES));
  const pieces: Float32Array[] = [];
  for (let at = 0; pieces.length < PROBES && at < data.length; at += stepFrames * stride) {
    const bytes = await source.peek(data.offset + at, Math.min(PROBE_FRAMES * stride, data.length - at));
    pieces.push(toFloat32(convert(bytes.subarray(0, bytes.length - (bytes.length % stride))), format));
    if (isStream && pairStatistics(pieces.slice(-1)).powers.some((power) => power > 1e-6)) break;
  }
  return pairStatistics(pieces);
}

async function judgeStereo(
  layout: Pick<Layout, "source" | "name" | "warnings">,
  header: WavHeader,
  hint: NameHints["content"],
) {
  const content = hint ?? (header.auxi || header.sampleRateHz > MAX_AUDIO_RATE_HZ ? "iq" : undefined);
  const { powers, correlation } = await probe(layout.source, header);
  const [left, right] = powers;
  const louder = right > left * MAX_IQ_POWER_RATIO ? "right" : "left";
  // Identical channels are never I and Q, whatever the hints say.
  if (content === "audio" || correlation > 0.9999) return louder;
  if (content === "iq") return "iq";
  const isLopsided = Math.max(left, right) > Math.min(left, right) * MAX_IQ_POWER_RATIO;
  if (Math.abs(correlation) > MAX_IQ_CORRELATION || isLopsided) return louder;
  layout.warnings.push(
    `taking the two channels of ${layout.name} as I and Q; if they are audio, give --stereo left or right`,
  );
  return "iq";
}

export async function wavLayout(
  source: ByteSource,
  name: string,
  hints: NameHints,
  options: InputOptions,
): Promise<Layout> {
  const warnings: string[] = [];
  const header = await readWavHeader(source, name, warnings);
  const { value, channels, sampleRateHz, data, auxi } = header;
  const claimed = rawType(options.format ?? "");
  if (channels === 1 && options.stereo === "iq")
    throw new UsageError(`--stereo iq needs two channels; ${name} has one`);
  const hint = claimed ? (claimed.complex ? "iq" : "audio") : hints.content;
  const stereo =
    channels === 1 ? "left" : (options.stereo ?? (await judgeStereo({ source, name, warnings }, header, hint)));
  const type = { value, complex: stereo === "iq", valuesPerFrame: channels, firstValue: stereo === "right" ? 1 : 0 };
  if (channels > 2) warnings.push(`${name} has ${channels} channels; only the first two can be read`);
  if (claimed && datatypeOf(claimed) !== datatypeOf(type)) {
    warnings.push(`${name} is a WAV file, and its header overrides --format ${options.format}`);
  }
  // auxi holds the hardware's frequency, not that of the demodulated channel, and a time with no zone.
  const centerHz = type.complex ? auxi?.centerHz : undefined;
  const startTimeMs = hints.startTimeMs ?? auxi?.startTimeMs;
  return { name, source, type, sampleRateHz, segments: [{ ...data, centerHz, startTimeMs }], hints, warnings };
}
