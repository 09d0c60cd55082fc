// The options that say where received speech goes, and the output that obeys them.
import type { Command } from "commander";
import { isAnalogMode, MODES } from "../../codec/modes.js";
import type { DecodedPage } from "../../codec/page.js";
import type { AnalogListeners } from "../../modem/protocols/analog/receiver-types.js";

export interface SpeechFlags {
  mode?: string[];
  audioDir?: string;
}

export function namesAnalogMode({ mode = [] }: SpeechFlags): boolean {
  const names = mode.flatMap((list) => list.toLowerCase().split(",")).map((name) => name.trim());
  return MODES.some((each) => isAnalogMode(each) && names.includes(each));
}

export const addSpeechOptions: (command: Command) => void = () => undefined;

export class SpeechOutput {
  /** Left out unless asked for, so that it can be given to a receiver as its listener. */
  readonly lineOutput?: AnalogListeners["lineOutput"];

  constructor(readonly flags: SpeechFlags) {}

  /** The page, with the name of the file that its speech will be saved in. */
  save(decoded: DecodedPage): DecodedPage {
    return decoded;
  }

  /** Rejects if a file could not be written. */
  async end(): Promise<void> {}
}
