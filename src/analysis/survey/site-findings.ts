/** The findings of a survey, with how far each verdict can be trusted. */
import type { Caution } from "./cautions.js";
import { type Findings, findingsOf, type Questions } from "./findings.js";
import type { Assessment } from "./interference.js";
import { checkedAt, type SiteFields, type SiteSurvey } from "./site-survey.js";
import { rounded } from "./survey-types.js";

/** A user who keys up at random, once in P seconds on average, is missed in T with odds of e^(−T/P): 5 % at T = 3P. */
const EXPECTED_KEY_UPS = 3;
/** A shorter look can fall between two pages of a busy channel. A judgement. */
const MIN_CLEAR_SECONDS = 1;
const SHORT_LOOK: Caution = {
  code: "short-look",
  message: `Less than ${MIN_CLEAR_SECONDS} s is too short a look to call a channel clear.`,
};

export interface SiteAssessment extends Assessment {
  /** A user who keys up at random this often, or oftener, would have been heard with 95 % confidence. */
  detectsEverySeconds: number;
}

export interface SiteFindings extends Findings, SiteFields {
  interest: SiteAssessment[];
}

export function siteFindings(survey: SiteSurvey, questions: Questions): SiteFindings {
  const findings = findingsOf(survey, questions);
  const interest = findings.interest.map((each): SiteAssessment => {
    const isHidden = checkedAt(survey, each.frequency)?.hiddenBelow !== undefined;
    const isShort = each.verdict === "clear" && each.channel.observedSeconds < MIN_CLEAR_SECONDS;
    return {
      ...each,
      cautions: isShort ? [...each.cautions, SHORT_LOOK] : each.cautions,
      verdict: (isHidden || isShort) && each.verdict === "clear" ? "usable" : each.verdict,
      detectsEverySeconds: rounded(each.channel.observedSeconds / EXPECTED_KEY_UPS),
    };
  });
  return { ...findings, interest };
}
