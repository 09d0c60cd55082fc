/**
 * The receiver's path for tones and speech, which exists only when such a mode is named:
 *
 *     history ─┬→ carrier finder → channels ─┐
 *              └→ FM channels ←──────────────┘
 *                   └→ detectors → speech recorders → call reporter → pages
 *
 * The FM channels, with their detectors and recorders, run on the workers; each stays on the one that it started on.
 */
import { BLOCKS_PER_SLICE, type SpectrumHistory } from "../../../../dsp/channelize/channelizer.js";
import { isAudio } from "../../../../dsp/sample-format.js";
import type { Workspace } from "../../../../dsp/wasm/workspace.js";
import { isAnalogMode, type Mode } from "../../../codec/modes.js";
import { UsageError } from "../../../common/errors.js";
import type { ReceiverListeners, ReceiverOptions } from "../../receiver-types.js";
import { analogProtocolOf } from "../../protocols/index.js";
import { CallReporter, type HeardChannel } from "./call-reporter.js";
import { CarrierFinder } from "./carrier-finder.js";
import type { FmBand } from "./fm-channel.js";
import type { AnalogOrder, AnalogReport } from "./messages.js";

export const MAX_RECORDING_SECONDS = 600;
/** A carrier further out than this share of the filter's half width is a neighbour's. */
const MAX_OFF_CHANNEL_SHARE = 0.65;
/** How long a found channel stays open after its carrier has gone: longer than any detector takes. */
const AWAKE_SECONDS = 1.5;
/** For the skirt of the channel's filter. */
const SKIRT_HZ = 2000;

export interface AnalogStep {
  firstSlice: number;
  endSlice: number;
  /** Position in the input, less time on the history's clock. */
  offsetSeconds: number;
  /** Where the input broke off or ended, if it has. */
  inputEndSeconds?: number;
  /** Whether it is the last step before a break. */
  closes: boolean;
}

export interface AnalogSetup {
  options: ReceiverOptions;
  listeners: ReceiverListeners;
  threads: number;
  namedHz?: number[];
  workspace: Workspace;
  history: SpectrumHistory;
  /** Gives `orders[i]` to worker i. */
  listen(orders: (AnalogOrder | undefined)[]): Promise<AnalogReport[]>;
}

interface OpenChannel extends HeardChannel {
  band: FmBand;
  worker: number;
  /** When its carrier was last seen, or its speech recorded. */
  activeSeconds: number;
}

const bandOf = (mode: Mode): FmBand => analogProtocolOf(mode).band;

/** How much spectrum these modes need on each side of a channel. */
export function analogReachHz(modes: readonly Mode[]): number {
  return Math.max(0, ...modes.filter(isAnalogMode).map((mode) => bandOf(mode).halfWidthHz + SKIRT_HZ));
}

function checkOptions(modes: Mode[], options: ReceiverOptions): void {
  const { format, sampleRateHz, speech } = options;
  if (speech && !(speech.maxSeconds >= 1 && speech.maxSeconds <= MAX_RECORDING_SECONDS)) {
    throw new UsageError(`speech can be kept for 1 to ${MAX_RECORDING_SECONDS} s; got ${speech.maxSeconds}`);
  }
  for (const mode of modes) {
    analogProtocolOf(mode).checkReceiving?.(options);
    const { iq, audio } = bandOf(mode).minRateHz;
    if (sampleRateHz >= (isAudio(format) ? audio : iq)) continue;
    throw new UsageError(
      `${mode} needs IQ at ${iq} samples a second or more, or unfiltered discriminator audio at ${audio}; got ${sampleRateHz}`,
    );
  }
}

export class AnalogPath {
  private readonly modesByBand = new Map<FmBand, Mode[]>();
  private readonly channels = new Map<number, OpenChannel>();
  private readonly reporter: CallReporter;
  private readonly finder?: CarrierFinder;
  private opened = 0;
  /** Where the step before this one began. Undefined after a break, since nothing before it is read again. */
  private earlierSlice?: number;

  constructor(
    private readonly setup: AnalogSetup,
    modes: Mode[],
  ) {
    const { options, listeners, namedHz, workspace, history } = setup;
    checkOptions(modes, options);
    for (const mode of modes) this.modesByBand.set(bandOf(mode), [...(this.modesByBand.get(bandOf(mode)) ?? []), mode]);
    this.reporter = new CallReporter(options, listeners);
    if (!namedHz) this.finder = new CarrierFinder(workspace, history);
  }

  async step(step: AnalogStep): Promise<void> {
    const { channels, reporter, setup } = this;
    const { offsetSeconds, inputEndSeconds = Infinity, closes } = step;
    const { blockSeconds } = setup.history;
    const nowSeconds = step.endSlice * BLOCKS_PER_SLICE * blockSeconds;
    const endBlock = Math.min(step.endSlice * BLOCKS_PER_SLICE, Math.ceil(inputEndSeconds / blockSeconds));
    const orders = new Array<AnalogOrder | undefined>(setup.threads).fill(undefined);
    const orderOf = (worker: number): AnalogOrder => (orders[worker] ??= { open: [], endBlock, close: [] });

    this.openChannels(step, nowSeconds, orderOf);
    for (const [id, { worker, isNamed, activeSeconds }] of channels) {
      const order = orderOf(worker);
      if (closes || (!isNamed && nowSeconds - activeSeconds > AWAKE_SECONDS)) order.close.push(id);
    }
    const reports = channels.size > 0 ? await setup.listen(orders) : [];
    for (const { channel: id, events, isRecording } of reports.sort((a, b) => a.channel - b.channel)) {
      const channel = channels.get(id) as OpenChannel;
      for (const event of events) reporter.take(channel, event, offsetSeconds);
      if (isRecording) channel.activeSeconds = nowSeconds;
    }
    for (const id of orders.flatMap((order) => order?.close ?? [])) channels.delete(id);
    reporter.endStep(channels.size > 1);
    this.earlierSlice = closes ? undefined : step.firstSlice;
  }

  private openChannels(step: AnalogStep, nowSeconds: number, orderOf: (worker: number) => AnalogOrder): void {
    const { channels, earlierSlice, finder } = this;
    const { namedHz, threads, listeners } = this.setup;
    const { speech, toneLengths, cross210, addressSwitch } = this.setup.options;
    finder?.update(step.firstSlice, step.endSlice);
    for (const [band, modes] of this.modesByBand) {
      const { sameChannelHz, maxChannels, holdsCenter } = band.search;
      const maxErrorHz = (finder && band.search.maxErrorHz) ?? MAX_OFF_CHANNEL_SHARE * band.halfWidthHz;
      const open = (offsetHz: number, isNamed: boolean): void => {
        const channel = this.opened++;
        const worker = channel % threads;
        channels.set(channel, {
          offsetHz,
          band,
          maxErrorHz,
          isNamed,
          promised: new Map(),
          worker,
          activeSeconds: nowSeconds,
        });
        orderOf(worker).open.push({
          channel,
          offsetHz,
          modes,
          options: { speech, toneLengths, cross210, addressSwitch },
          wantsLine: isNamed && listeners.lineOutput !== undefined,
          // A signal that starts late in a step may be too diluted to show until the next.
          firstBlock: BLOCKS_PER_SLICE * (earlierSlice ?? step.firstSlice),
        });
      };
      if (earlierSlice === undefined) for (const offsetHz of namedHz ?? (holdsCenter ? [0] : [])) open(offsetHz, true);
      for (const hz of finder?.find(band) ?? []) {
        const own = [...channels.values()].filter((channel) => channel.band === band);
        const near = own.filter(({ offsetHz }) => Math.abs(offsetHz - hz) < sameChannelHz);
        for (const channel of near) channel.activeSeconds = nowSeconds;
        if (near.length === 0 && own.filter(({ isNamed }) => !isNamed).length < maxChannels) open(hz, false);
      }
    }
  }
}

/** Undefined unless an analogue mode is named. */
export function createAnalogPath(setup: AnalogSetup): AnalogPath | undefined {
  const modes = [...new Set(setup.options.modes)].filter(isAnalogMode);
  return modes.length > 0 ? new AnalogPath(setup, modes) : undefined;
}
