/** What a client should do, in words that need no knowledge of radio. */
import { percent } from "../../../common/units.js";
import type { Recommendation } from "../../report/provenance.js";
import { type Caution, cautionsOf } from "../cautions.js";
import type { SiteAssessment, SiteFindings } from "../site-findings.js";
import { checkedAt } from "../site-survey.js";
import { spokenSeconds, type Wording } from "./wording.js";

/** Under this, a free channel is only provisionally free: it can miss a user who calls every five minutes. A judgement. */
export const MIN_SETTLED_SECONDS = 900;
const LONGER = "for at least 15 minutes, ideally a whole working day,";

const CAUTIONS: Record<Caution["code"], string> = {
  "impulse-noise": "electrical noise strikes it",
  "raised-floor": "it is noisier than the channels round it",
  "under-threshold": "signals were heard on it under the level that was set to count as busy",
  "short-look": "the survey was too short to tell",
  spill: "a strong neighbour spills into it",
  image: "a false signal in the survey's radio could have hidden a user",
  intermodulation: "strong signals mixed onto it and could have hidden a user",
};
const COULD_MIX = "strong signals nearby could mix onto it";
const HALF_DEAF = "the survey's radio could not hear weak signals on it";

function worries(findings: SiteFindings, assessment: SiteAssessment): string {
  const { frequency, channel, coChannel, adjacent, intermodulation } = assessment;
  const found = [
    (channel.busyShare > 0 || coChannel.length > 0) && "something else was heard on it at times",
    adjacent.length > 0 && "a neighbouring channel is in use",
    intermodulation.length > 0 && COULD_MIX,
    checkedAt(findings, frequency)?.hiddenBelow !== undefined && HALF_DEAF,
    ...assessment.cautions.map(({ code }) => CAUTIONS[code]),
  ].filter((each) => each !== false);
  return found.length > 0
    ? new Intl.ListFormat("en-GB").format(found)
    : "it has the interference that is described below";
}

function forChannel(findings: SiteFindings, words: Wording, assessment: SiteAssessment): Recommendation {
  const { frequency, verdict, channel } = assessment;
  const name = words.frequency(frequency);
  const time = spokenSeconds(channel.observedSeconds);
  const isBrief = channel.observedSeconds < MIN_SETTLED_SECONDS;
  if (verdict === "busy") {
    const use = `It was in use for ${percent(channel.busyShare, 0)} of the ${time} observed, so pages would be delayed or lost.`;
    return {
      kind: "warning",
      action: `Do not use ${name}.`,
      reasons: [use, "If that was your own transmitter, switch it off and survey again."],
    };
  }
  if (verdict === "usable") {
    const reasons = [`It may work, but ${worries(findings, assessment)}.`];
    if (isBrief) reasons.push(`It was observed for only ${time}, so survey it ${LONGER} as well.`);
    return { kind: "warning", action: `Test ${name} with pagers on site before you rely on it.`, reasons };
  }
  return isBrief
    ? {
        kind: "note",
        action: `${name} looks free, but survey it for longer before you commit to it.`,
        reasons: [`It was observed for only ${time}. Listen ${LONGER} to catch occasional users.`],
      }
    : {
        kind: "good",
        action: `Use ${name}, if you are licensed for it.`,
        reasons: [`It was clear in ${time} of listening. Users who keep other hours would not have been heard.`],
      };
}

/** The ranking gives no verdict, so its best channel is only ever a candidate. */
function forBest(findings: SiteFindings, words: Wording): Recommendation {
  const { cleanest, interest } = findings;
  const best = cleanest.find(({ frequency }) => !interest.some((each) => each.frequency === frequency));
  if (!best || best.busyShare > 0) {
    return {
      kind: "warning",
      action: "Survey a wider range.",
      reasons: [`No ${interest.length > 0 ? "other " : ""}free channel was found in this one.`],
    };
  }
  const place =
    best.equals > 1 ? `one of ${best.equals} channels that were equally quiet` : "the quietest channel found";
  const name = words.frequency(best.frequency);
  const doubts = [
    ...cautionsOf(findings, best).map(({ code }) => CAUTIONS[code]),
    ...(best.products > 0 ? [COULD_MIX] : []),
    ...(best.hidden ? [HALF_DEAF] : []),
  ];
  return {
    kind: "note",
    action: interest.length > 0 ? `Consider ${name} instead.` : `Consider ${name}.`,
    reasons: [
      `It is ${place}, and was observed for ${spokenSeconds(best.observedSeconds)}.`,
      ...(doubts.length > 0 ? [`Even so, ${new Intl.ListFormat("en-GB").format(doubts)}.`] : []),
      `Check that it can be licensed, and survey it by name ${LONGER} before you commit to it.`,
    ],
  };
}

export function recommendationsOf(findings: SiteFindings, words: Wording): Recommendation[] {
  const { interest } = findings;
  const advice = interest.map((each) => forChannel(findings, words, each));
  if (!interest.some(({ verdict }) => verdict === "clear")) advice.push(forBest(findings, words));
  if (words.warnings.length === 0) return advice;
  return [
    ...advice.map((each): Recommendation => (each.kind === "good" ? { ...each, kind: "note" } : each)),
    {
      kind: "warning",
      action: "Treat this advice as provisional.",
      reasons: words.warnings.map((warning) => `${warning.charAt(0).toUpperCase()}${warning.slice(1)}.`),
    },
  ];
}
