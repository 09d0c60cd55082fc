/** What a survey records besides its measurements. All of it is optional, so that older saved surveys are whole. */
import type { Provenance } from "../report/provenance.js";
import type { Survey } from "./survey-types.js";

export const ORIGINS = ["air", "image", "spur", "product"] as const;
/** Where a signal comes from: all but `air` are made in the radio. */
export type Origin = (typeof ORIGINS)[number];

export interface CheckedChannel {
  frequency: number;
  origin: Origin;
  level: number;
  /** The strong signals that an image or a product is made from, where they were seen. */
  parents?: number[];
  /** The radio's own signal could not be moved off the channel, and hides whatever is weaker than this. */
  hiddenBelow?: number;
}

export interface RadioCheckResult {
  /** How far the gain was lowered. Left out if it never was. */
  gainStepDb?: number;
  /** Only those whose signal was traced to its origin. */
  channels: CheckedChannel[];
}

export interface SiteFields {
  provenance?: Provenance;
  /** Only in a live survey. */
  radioCheck?: RadioCheckResult;
}

export type SiteSurvey = Survey & SiteFields;

export const checkedAt = ({ radioCheck }: SiteFields, hz: number): CheckedChannel | undefined =>
  radioCheck?.channels.find(({ frequency }) => frequency === Math.round(hz));
