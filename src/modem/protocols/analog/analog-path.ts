import type { SpectrumHistory } from "../../../../dsp/channelize/channelizer.js";
import type { Workspace } from "../../../../dsp/wasm/workspace.js";
import type { Mode } from "../../../codec/modes.js";
import type { ReceiverListeners, ReceiverOptions } from "../../receiver-types.js";
import type { AnalogOrder, AnalogReport } from "./messages.js";

export interface AnalogStep {
  firstSlice: number;
  endSlice: number;
  offsetSeconds: number;
  inputEndSeconds?: number;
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

export interface AnalogPath {
  step(step: AnalogStep): Promise<void>;
}

/** How much spectrum these modes need on each side of a channel. */
export const analogReachHz: (modes: readonly Mode[]) => number = () => 0;

/** Undefined unless an analogue mode is named. */
export const createAnalogPath: (setup: AnalogSetup) => AnalogPath | undefined = () => undefined;
