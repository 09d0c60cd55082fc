/** The analogue channels of one worker: gives each its detectors, and runs them as samples arrive. */
import type { SpectrumHistory } from "../../../../dsp/channelize/channelizer.js";
import type { Workspace } from "../../../../dsp/wasm/workspace.js";
import { analogProtocolOf } from "../../protocols/index.js";
import type { Detector } from "./analog-protocol.js";
import { FmChannel } from "./fm-channel.js";
import type { AnalogEvent, AnalogOrder, AnalogReport, ChannelOpening } from "./messages.js";
import { SpeechRecorder } from "./speech-recorder.js";

/** Enough silence for any detector to give up what it holds. */
const CLOSING_SECONDS = 1.2;

class ChannelListener {
  readonly events: AnalogEvent[] = [];
  private readonly channel: FmChannel;
  private readonly protocols: { detector: Detector; recorder: SpeechRecorder }[];

  constructor(workspace: Workspace, history: SpectrumHistory, opening: ChannelOpening) {
    const { modes, options, offsetHz, firstBlock, wantsLine } = opening;
    const { band } = analogProtocolOf(modes[0]);
    const channel = new FmChannel(workspace.buffer, history, band, options, offsetHz, firstBlock);
    const emit = (event: AnalogEvent): void => void this.events.push(event);
    let recordings = 0;
    this.channel = channel;
    this.protocols = [...new Set(modes.map(analogProtocolOf))].map((protocol) => {
      const recorder = new SpeechRecorder(channel, options.speech, () => recordings++, emit);
      const own = modes.filter((mode) => analogProtocolOf(mode) === protocol);
      const detector = protocol.detector(own, channel, options, {
        call: (call) => recorder.call(call),
        hangUp: (seconds) => recorder.hangUp(seconds),
        line: wantsLine ? (piece) => emit({ kind: "line", piece }) : undefined,
      });
      return { detector, recorder };
    });
  }

  get isRecording(): boolean {
    return this.protocols.some(({ recorder }) => recorder.isRecording);
  }

  advance(endBlock: number, isLast: boolean): void {
    this.channel.advance(endBlock);
    const { endSeconds } = this.channel.tape;
    for (const { detector, recorder } of this.protocols) {
      detector.advance(endSeconds + (isLast ? CLOSING_SECONDS : 0));
      recorder.advance(endSeconds);
      if (isLast) recorder.hangUp(endSeconds);
    }
  }
}

export interface AnalogRunner {
  advance(order: AnalogOrder): AnalogReport[];
}

export function createAnalogRunner(workspace: Workspace, history: SpectrumHistory): AnalogRunner {
  const listeners = new Map<number, ChannelListener>();
  return {
    advance({ open, endBlock, close }) {
      for (const opening of open) listeners.set(opening.channel, new ChannelListener(workspace, history, opening));
      return [...listeners].map(([channel, listener]) => {
        const isLast = close.includes(channel);
        listener.advance(endBlock, isLast);
        if (isLast) listeners.delete(channel);
        return { channel, events: listener.events.splice(0), isRecording: listener.isRecording };
      });
    },
  };
}
