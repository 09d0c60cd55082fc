import { isAudio } from "../../../../dsp/sample-format.js";
import type { SourceDriver } from "../driver-types.js";
import { PIPE_LINK } from "../links.js";
import { UNTUNABLE } from "../untunable.js";

export interface StdinSpec {
  kind: "stdin";
}

/** What multimon-ng takes, and so what the scripts before it give. */
const PIPED_AUDIO_RATE_HZ = 22_050;

export const stdinDriver: SourceDriver<StdinSpec> = {
  label: "standard input",
  forms: ["-"],
  usage: "- (standard input)",
  parse: (text) => (text.trim() === "-" ? { kind: "stdin" } : undefined),
  print: () => "-",
  receive: {
    ...UNTUNABLE,
    name: "standard input",
    link: PIPE_LINK,
    untunable: {
      usualRateHz: (format) => (isAudio(format) ? PIPED_AUDIO_RATE_HZ : undefined),
      readHeader: async (given) => (await import("./source.js")).readStdinHeader(given),
    },
    stallCure: "Check the program before it, and turn off its squelch",
    open: async (_spec, settings, listeners) => (await import("./source.js")).openStdinSource(settings, listeners),
  },
};
