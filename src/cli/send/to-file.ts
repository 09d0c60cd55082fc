/** `send --out`: writes a burst as IQ or as discriminator audio. */
import { pipeline } from "node:stream/promises";
import { type Command, Option } from "commander";
import { isAudio, type SampleFormat, type StreamInfo } from "../../../dsp/sample-format.js";
import { hintsFromName } from "../../capture/file-names.js";
import { fromFloat32 } from "../../capture/samples.js";
import { CaptureWriter, formatForPath } from "../../capture/writer.js";
import { UsageError } from "../../common/errors.js";
import { formatHz, parseFrequency, parseHz } from "../../common/units.js";
import { type Burst, minRatesHz, modulateAudio, modulateIq, type Modulator } from "../../modem/transmit/transmitter.js";
import { checkCaptureDestination } from "../destination.js";

const AUDIO_RATE_HZ = 22_050;
const IQ_RATE_HZ = 48_000;
/** For a signal that those cannot hold. */
const WIDE_RATES_HZ = { audio: 192_000, iq: 480_000 };
const MAX_RATE_HZ = 20e6;
const CHUNK_VALUES = 1 << 17;

export interface SendFileFlags {
  format?: SampleFormat;
  rate?: string;
  freq?: string;
  center?: string;
  pages?: string;
  audio?: string;
  bits?: string;
}

export function addFileOptions(command: Command): void {
  const formats = ["cu8", "cs8", "cs16", "cf32", "s16"];
  command
    .optionsGroup("Where to:")
    .option("--out <file>", "write IQ (.cu8 .cs8 .cs16 .cf32 .sigmf-data) or audio (.wav .s16); - is standard output")
    .addOption(new Option("--format <type>", "sample type, where the name does not say it").choices(formats))
    .option("--rate <rate>", `samples a second (default in a file: ${IQ_RATE_HZ} for IQ, ${AUDIO_RATE_HZ} for audio)`)
    .option("--freq <frequency>", "the channel, such as 439.9875M")
    .option("--center <frequency>", "centre of an IQ file, to put the channel of --freq off centre");
}

function* chunksOf(source: Modulator, format: SampleFormat): Generator<Uint8Array> {
  const values = new Float32Array(CHUNK_VALUES);
  for (let count = source.read(values); count > 0; count = source.read(values)) {
    yield fromFloat32(values.subarray(0, isAudio(format) ? count : 2 * count), format);
  }
}

function defaultRateHz(burst: Burst, format: SampleFormat): number {
  const kind = isAudio(format) ? "audio" : "iq";
  const usualHz = { audio: AUDIO_RATE_HZ, iq: IQ_RATE_HZ }[kind];
  const isWideFm = burst.segments.some(({ sound }) => sound) && minRatesHz(burst)[kind] > usualHz;
  return isWideFm ? WIDE_RATES_HZ[kind] : usualHz;
}

function planFile(burst: Burst, path: string, flags: SendFileFlags): StreamInfo & { shiftHz: number } {
  if (path === "-" && !flags.format) throw new UsageError("--out - needs --format, such as --format s16 for audio");
  if (path === "-" && process.stdout.isTTY) throw new UsageError("--out - writes samples; pipe them to a program");
  const format = flags.format ?? formatForPath(path);
  // A reader will take the rate from a name such as test_250k.cu8, so the name had better be true.
  const usualRateHz = hintsFromName(path).sampleRateHz ?? defaultRateHz(burst, format);
  const sampleRateHz = flags.rate === undefined ? usualRateHz : parseHz(flags.rate, "--rate");
  if (!(sampleRateHz > 0 && sampleRateHz <= MAX_RATE_HZ)) {
    throw new UsageError(`--rate must be above 0 and at most ${formatHz(MAX_RATE_HZ)}; got ${flags.rate}`);
  }
  const centerHz = flags.center === undefined ? undefined : parseFrequency(flags.center, "--center");
  const channelHz = flags.freq === undefined ? undefined : parseFrequency(flags.freq, "--freq", centerHz === 0);
  if (centerHz === undefined) return { format, sampleRateHz, centerHz: channelHz, shiftHz: 0 };
  if (channelHz === undefined || isAudio(format)) throw new UsageError("--center needs --freq and an IQ file");
  return { format, sampleRateHz, centerHz, shiftHz: channelHz - centerHz };
}

/** Nothing is created or overwritten until every option has been accepted. */
export async function writeBurst(burst: Burst, path: string, flags: SendFileFlags): Promise<StreamInfo> {
  const { shiftHz, ...info } = planFile(burst, path, flags);
  const { format, sampleRateHz } = info;
  const source = isAudio(format) ? modulateAudio(burst, sampleRateHz) : modulateIq(burst, sampleRateHz, { shiftHz });
  if (path === "-") {
    await pipeline(chunksOf(source, format), process.stdout, { end: false }).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== "EPIPE") throw error;
    });
    return info;
  }
  checkCaptureDestination("--out", path, format, [flags.pages, flags.audio, flags.bits]);
  const writer = await CaptureWriter.create(path, info);
  try {
    for (const chunk of chunksOf(source, format)) await writer.write(chunk);
  } finally {
    await writer.close();
  }
  return info;
}
