import type { SourceDriver } from "../driver-types.js";
import { SOUND_LINK } from "../links.js";
import { UNTUNABLE } from "../untunable.js";

/** `name` is the system's name for an input; without it the default input is used. */
export interface SoundSpec {
  kind: "sound";
  name?: string;
}

export const soundDriver: SourceDriver<SoundSpec> = {
  label: "sound card",
  forms: ["sound", "sound:NAME"],
  usage: "sound[:NAME]",
  parse(text) {
    // The name becomes an argument of the recorder, so it may not look like an option.
    const match = /^sound(?::([^-\p{Cc}]\P{Cc}{0,254}))?$/iu.exec(text.trim());
    if (!match) return undefined;
    return match[1] ? { kind: "sound", name: match[1] } : { kind: "sound" };
  },
  print: ({ name }) => (name === undefined ? "sound" : `sound:${name}`),
  receive: {
    ...UNTUNABLE,
    name: "a sound card",
    rateRangesHz: [[8000, 384_000]],
    takes: { formats: ["s16", "f32"] },
    link: SOUND_LINK,
    open: async (spec, settings, listeners) => (await import("./source.js")).openSoundSource(spec, settings, listeners),
  },
};
