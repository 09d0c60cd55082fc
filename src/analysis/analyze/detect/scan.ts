/**
 * The first pass over a stretch of capture:
 *
 *     bytes ─┬─ receiver ─────────────────────────────── pages, decoded runs
 *            └─┬─ health meter ───────────────────────── clipping, DC, IQ imbalance
 *              └─ impulse blanker ── spectrum ─┬─ detector ── emissions
 *                       └── impulses           └─ picture
 */
import { type Impulse, ImpulseBlanker } from "../../../../dsp/measure/impulse-blanker.js";
import { HealthMeter, type SampleHealth } from "../../../../dsp/measure/sample-health.js";
import { isAudio, QUANTUM, type StreamInfo } from "../../../../dsp/sample-format.js";
import { PowerSpectrum, spectrumSize } from "../../../../dsp/spectrum/power-spectrum.js";
import type { Page } from "../../../codec/page.js";
import type { DecodedRun } from "../../../modem/receiver-types.js";
import { Waterfall } from "../../report/waterfall.js";
import { EnvelopeMeter, MAX_FILLED_SPAN_HZ, NO_CEILING } from "../../signal/steady-signal.js";
import type { AnalysisOptions, Picture } from "../analysis-types.js";
import { complexConverter } from "../complex-samples.js";
import { AudioActivity } from "./audio-activity.js";
import { Detector, type SpectrumShape } from "./detector.js";
import type { Emission } from "./emissions.js";
import { type Decoded, PagingListener } from "./paging-listener.js";

/** The widest bins. Judgements: finer bins part close signals, but each is noisier. */
const BIN_HZ = { iq: 600, audio: 100, picture: 100 };
/** The time in one spectrum. A judgement: shorter places edges better, and is noisier. */
const ROW_SECONDS = 0.02;
/** Impulses closer than this are listed as one train. A judgement, which keeps the list short. */
export const TRAIN_GAP_SECONDS = 1;
/** Keeps memory bounded whatever the input. */
export const MAX_EMISSIONS = 50_000;

/** Impulses that follow each other closely. The powers are those of the strongest. */
export interface ImpulseTrain extends Impulse {
  count: number;
}

export interface Scan {
  seconds: number;
  emissions: Emission[];
  /** Found after the list was full. */
  droppedEmissions: number;
  trains: ImpulseTrain[];
  runs: DecodedRun[];
  pages: Page[];
  health: SampleHealth;
  noiseDensity?: number;
  picture?: Picture;
}

/** Power that is sure to be more than the rounding of the samples. */
export const quantumPower = (info: StreamInfo): number => Math.max(1e-14, QUANTUM[info.format] ** 2);

function spectrumShape(info: StreamInfo): SpectrumShape {
  const size = spectrumSize(info.sampleRateHz, isAudio(info.format) ? BIN_HZ.audio : BIN_HZ.iq);
  const hopSeconds = size / 2 / info.sampleRateHz;
  const averages = Math.max(1, Math.round(ROW_SECONDS / hopSeconds));
  const minPower = QUANTUM[info.format] ** 2 / 6 / size;
  return { size, binHz: info.sampleRateHz / size, rowSeconds: averages * hopSeconds, averages, minPower };
}

/** Keeps the mean, the peak and the waterfall. Audio shows only its upper half. */
function startPicture(info: StreamInfo): { spectrum: PowerSpectrum; finish(): Picture | undefined } {
  const size = Math.min(2048, spectrumSize(info.sampleRateHz, BIN_HZ.picture));
  const bins = isAudio(info.format) ? size / 2 : size;
  const picture = {
    mean: new Float64Array(bins),
    peak: new Float32Array(bins),
    binHz: info.sampleRateHz / size,
    waterfall: new Waterfall(),
  };
  const averages = Math.max(2, Math.round((ROW_SECONDS * info.sampleRateHz) / size));
  let rows = 0;
  const spectrum = new PowerSpectrum(
    { sampleRateHz: info.sampleRateHz, size, hop: size, averages, window: "hann" },
    (both) => {
      const power = both.subarray(size - bins);
      for (let bin = 0; bin < bins; bin++) {
        picture.mean[bin] += power[bin];
        if (power[bin] > picture.peak[bin]) picture.peak[bin] = power[bin];
      }
      picture.waterfall.add(power);
      rows++;
    },
  );
  return {
    spectrum,
    finish: () => (rows === 0 ? undefined : { ...picture, mean: picture.mean.map((total) => total / rows) }),
  };
}

function addImpulse(trains: ImpulseTrain[], impulse: Impulse): void {
  const train = trains.at(-1);
  if (!train || (impulse.startSeconds - train.endSeconds > TRAIN_GAP_SECONDS && trains.length < MAX_EMISSIONS)) {
    trains.push({ ...impulse, count: 1 });
    return;
  }
  // One pulse may straddle the blanker's blocks.
  if (impulse.startSeconds - train.endSeconds > 3e-4) train.count++;
  train.endSeconds = impulse.endSeconds;
  if (impulse.peakPower > train.peakPower)
    [train.peakPower, train.backgroundPower] = [impulse.peakPower, impulse.backgroundPower];
}

export async function scanSamples(
  chunks: AsyncIterable<Uint8Array>,
  info: StreamInfo,
  options: AnalysisOptions,
): Promise<Scan> {
  const found = {
    emissions: [] as Emission[],
    droppedEmissions: 0,
    trains: [] as ImpulseTrain[],
  };
  const shape = spectrumShape(info);
  const addEmission = (emission: Emission): number =>
    found.emissions.length < MAX_EMISSIONS ? found.emissions.push(emission) : found.droppedEmissions++;
  const envelope = isAudio(info.format) ? undefined : new EnvelopeMeter(info.sampleRateHz);
  const detector = envelope
    ? new Detector(shape, addEmission, () => envelope.takeCeiling() ?? NO_CEILING)
    : new AudioActivity(shape, addEmission);
  const spectrum = new PowerSpectrum({ ...info, ...shape, window: "hann" }, (power) => detector.add(power));
  const blanker = isAudio(info.format)
    ? undefined
    : new ImpulseBlanker(
        info.sampleRateHz,
        quantumPower(info),
        (iq) => spectrum.push(iq),
        (impulse) => addImpulse(found.trains, impulse),
      );
  const health = new HealthMeter(info);
  const picture = options.pictures ? startPicture(info) : undefined;
  const toComplex = complexConverter(info.format);
  const receiver = new PagingListener(info, options);

  let decoded: Decoded;
  let samples = 0;
  try {
    for await (const bytes of chunks) {
      await receiver.write(bytes);
      const iq = toComplex(bytes);
      samples += iq.length / 2;
      health.push(iq);
      if (info.sampleRateHz <= MAX_FILLED_SPAN_HZ) envelope?.push(iq);
      (blanker ?? spectrum).push(iq);
      picture?.spectrum.push(iq);
    }
    decoded = await receiver.end();
  } catch (error) {
    await receiver.abort();
    throw error;
  }
  blanker?.end();
  detector.end();
  const seconds = samples / info.sampleRateHz;
  return {
    ...found,
    seconds,
    // A frame that the capture cuts off is reported to its nominal end.
    pages: decoded.pages,
    runs: decoded.runs.map((run) => ({ ...run, end: Math.min(run.end, seconds) })),
    health: health.end(),
    noiseDensity: detector instanceof Detector ? detector.noiseDensity : undefined,
    picture: picture?.finish(),
  };
}
