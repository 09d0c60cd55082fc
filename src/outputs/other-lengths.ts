import type { OtherLengths } from "../modem/protocols/analog/receiver-types.js";
import { formatTones } from "./tone-address.js";

/** The start of a warning. The caller adds its own way to set the lengths. */
export const describeOtherLengths = ({ tones, aSeconds, bSeconds }: OtherLengths): string =>
  `the tones ${formatTones(tones)} lasted ${aSeconds} s and ${bSeconds} s, and gave no page; if that was one`;

export const adviseToneLengths = (heard: OtherLengths): string =>
  `${describeOtherLengths(heard)}, give --tone-lengths ${heard.aSeconds},${heard.bSeconds}`;
