import type { SpectrumHistory } from "../../../../dsp/channelize/channelizer.js";
import type { Workspace } from "../../../../dsp/wasm/workspace.js";
import type { AnalogOrder, AnalogReport } from "./messages.js";

/** The analogue channels of one worker. */
export interface AnalogRunner {
  advance(order: AnalogOrder): AnalogReport[];
}

export const createAnalogRunner: (workspace: Workspace, history: SpectrumHistory) => AnalogRunner = () => ({
  advance: () => [],
});
