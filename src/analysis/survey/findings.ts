/** The answers that a survey gives, worked out from its measurements alone. */
import { compareSurveys, type Comparison } from "./comparison.js";
import { assessChannel, thirdOrderProducts, type Assessment } from "./interference.js";
import { rankChannels, type RankedChannel } from "./ranking.js";
import type { Survey } from "./survey-types.js";

export interface Questions {
  channelsHz: number[];
  /** How many of the cleanest channels to list. */
  top: number;
  earlier?: Survey;
}

/** `--output json` prints exactly this. */
export interface Findings extends Survey {
  interest: Assessment[];
  cleanest: RankedChannel[];
  comparison?: Comparison;
}

export function findingsOf(survey: Survey, { channelsHz, top, earlier }: Questions): Findings {
  const products = thirdOrderProducts(survey);
  const { channels, signals, overlaps, spectrum, ...about } = survey;
  return {
    ...about,
    interest: channelsHz.flatMap((hz) => assessChannel(survey, hz, products) ?? []),
    cleanest: rankChannels(survey, products).slice(0, top),
    comparison: earlier && compareSurveys(earlier, survey),
    signals,
    overlaps,
    channels,
    spectrum,
  };
}
