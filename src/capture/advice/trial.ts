// Puts a suspicion to the test: advice is given only if following it really brings paging out of the input.
import { setImmediate } from "node:timers/promises";
import { BYTES_PER_SAMPLE, isAudio } from "../../../dsp/sample-format.js";
import { type Mode, modeInfo, POCSAG_MODES } from "../../codec/modes.js";
import { UsageError } from "../../common/errors.js";
import { formatHz, kilohertz } from "../../common/units.js";
import type { DecodedRun, Receiver, ReceiverOptions } from "../../modem/receiver-types.js";
import { createReceiver } from "../../modem/receiver.js";
import { fromFloat32, toFloat32 } from "../samples.js";
import { type Interpretation, isUsualAudioRate, sideOf, type Suspicion } from "./suspicions.js";
import { readsWell } from "./sync-watch.js";

export interface Advice {
  text: string;
  /** It may be only a neighbour of a quiet channel, so it is no cause to interrupt anyone. */
  canWait?: boolean;
}

/** Short of the next channel of a 25 kHz plan. */
const JUST_OUTSIDE_HZ = 22_000;
/** Nearer than this, the channel is not to blame. */
const MIN_OFF_CHANNEL_HZ = 3000;
/** Each starts a receiver. */
const MAX_TRIALS = 3;
/** A run reads well only with a sync word and eight more, so this is too few. */
const MIN_SYMBOLS = 256;

/** Whether so many bytes are long enough to bear a suspicion out. */
export function isTestable({ samplesPerSymbol, interpretations: [{ format }] }: Suspicion, bytes: number): boolean {
  return bytes / BYTES_PER_SAMPLE[format] >= MIN_SYMBOLS * samplesPerSymbol;
}

function describeReading({ format, sampleRateHz, side }: Interpretation, stated: ReceiverOptions): string {
  const faults = [
    format !== stated.format && `is ${format} rather than ${stated.format}`,
    side && "is stereo (two channels interleaved)",
    sampleRateHz !== stated.sampleRateHz && `has about ${sampleRateHz} samples a second, not ${stated.sampleRateHz}`,
  ];
  const cures = [
    (side || format !== stated.format) && `--format ${format}`,
    side && `--stereo ${side}`,
    sampleRateHz !== stated.sampleRateHz && `--rate ${sampleRateHz}`,
  ];
  return `the input ${faults.filter(Boolean).join(" and ")}; try ${cures.filter(Boolean).join(" ")}`;
}

/** In audio, nothing tells one POCSAG speed from twice that speed at twice the rate. */
function describeTwin({ format, sampleRateHz }: Interpretation, mode: Mode): string {
  if (!isAudio(format) || modeInfo(mode).protocol !== "POCSAG") return "";
  const rateFor = (other: Mode): number => (sampleRateHz * modeInfo(other).baud) / modeInfo(mode).baud;
  const twin = POCSAG_MODES.find((other) => other !== mode && isUsualAudioRate(rateFor(other)));
  return twin ? ` (or --rate ${rateFor(twin)}, if the signal is ${twin})` : "";
}

/** For paging that the input gives as it is, on a channel or in a mode that was not asked for. */
function describeUnasked(runs: DecodedRun[], { channelsHz = [], modes, format }: ReceiverOptions): Advice | undefined {
  const placed = runs.map(({ mode, carrierHz = 0 }) => {
    const distances = isAudio(format) ? [] : channelsHz.map((channelHz) => Math.abs(carrierHz - channelHz));
    return { mode, hz: Math.round(carrierHz / 100) * 100, awayHz: distances.length > 0 ? Math.min(...distances) : 0 };
  });
  const { mode, hz, awayHz } = placed.reduce((a, b) => (b.awayHz < a.awayHz ? b : a));
  if (awayHz >= MIN_OFF_CHANNEL_HZ) {
    const text =
      `there is a ${mode} signal ${kilohertz(awayHz)} outside the channel, at ${formatHz(hz)}; ` +
      `try --channel ${hz}, or leave --channel out to search the whole span`;
    return { text, canWait: awayHz > JUST_OUTSIDE_HZ };
  }
  if (!modes || modes.includes(mode)) return undefined;
  return { text: `there is a ${mode} signal, which --mode leaves out; try --mode ${mode}`, canWait: true };
}

/** The trials on one input, one at a time. */
export class Trials {
  /** What they have decoded in all. */
  bytesTried = 0;
  private isStopped = false;
  /** Paging has been read at the stated rate and type, so no other is worth a trial. */
  private isReadingRight = false;
  private receiver?: Receiver;

  constructor(private readonly stated: ReceiverOptions) {}

  /** Cuts short the trial that is running, and allows no more. */
  stop(): void {
    this.isStopped = true;
    void this.receiver?.abort();
  }

  /** "fine" if the stated options read the paging in these bytes. */
  async tryOut(bytes: Uint8Array, suspicions: Suspicion[]): Promise<Advice | "fine" | undefined> {
    const { stated } = this;
    if ((await this.goodRuns(bytes, stated)).length > 0) return "fine";
    const isStated = ({ format, sampleRateHz, side }: Interpretation): boolean =>
      !side && format === stated.format && sampleRateHz === stated.sampleRateHz;
    const { centerHz } = stated;
    // What the user stated comes first, as it is right more often than not.
    const asStated = suspicions.flatMap(({ interpretations }) => interpretations).find(isStated);
    const unasked =
      asStated && (stated.channelsHz || stated.modes) ? await this.goodRuns(bytes, { ...asStated, centerHz }) : [];
    this.isReadingRight ||= unasked.length > 0;
    if (this.isReadingRight) return unasked.length > 0 ? describeUnasked(unasked, stated) : undefined;

    // A trial searches the whole span, so signals that suggest the same reading share one.
    const others = suspicions.flatMap(({ interpretations }) =>
      interpretations.filter((each) => !isStated(each)).slice(0, MAX_TRIALS),
    );
    const distinct = new Map(others.map((each) => [`${each.format} ${each.sampleRateHz} ${each.side}`, each]));
    for (const interpretation of distinct.values()) {
      const [run] = await this.goodRuns(bytes, interpretation);
      if (!run) continue;
      const reading = describeReading(interpretation, stated);
      return { text: `${reading}, which reads ${run.mode} in it${describeTwin(interpretation, run.mode)}` };
    }
    return undefined;
  }

  private async goodRuns(bytes: Uint8Array, options: ReceiverOptions & Interpretation): Promise<DecodedRun[]> {
    const { mayBlock } = this.stated;
    // A trial on this thread holds up the event loop, and Ctrl-C with it.
    if (mayBlock) await setImmediate();
    if (this.isStopped) return [];
    const { format, side } = options;
    const runs: DecodedRun[] = [];
    try {
      const receiver = createReceiver(
        { ...options, threads: 1, mayBlock },
        { page() {}, run: (run) => runs.push(run) },
      );
      this.receiver = receiver;
      this.bytesTried += bytes.length;
      await receiver.write(side ? fromFloat32(sideOf(toFloat32(bytes, format), side), format) : bytes);
      await receiver.end();
    } catch (error) {
      // A rate that the receiver refuses is not the answer.
      if (!(error instanceof UsageError)) throw error;
    } finally {
      this.receiver = undefined;
    }
    return runs.filter(readsWell);
  }
}
