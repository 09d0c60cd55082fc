/** What a client should do about an analysis. */
import { counted } from "../../../common/counted.js";
import { formatHz } from "../../../common/units.js";
import type { Recommendation } from "../../report/provenance.js";
import type { Analysis, Transmission } from "../analysis-types.js";
import { hasCenter, needsAttention, unheardChannels } from "./wording.js";

const MAX_TRANSMITTERS = 6;
/** By the code of a finding: what a transmitter's technician is to look at. Other codes do not point to a transmitter. */
const ADJUSTMENTS: Record<string, string | undefined> = {
  "carrier-offset": "frequency",
  drift: "frequency stability",
  deviation: "deviation",
  "inner-levels": "modulation levels",
  "symbol-rate": "data rate",
  bandwidth: "bandwidth",
  "adjacent-power": "spill into the next channel",
  inverted: "data polarity",
  "short-preamble": "preamble",
};
/** These come from the recording radio's crystal as readily as from a transmitter. */
const CLOCKED_CODES = ["carrier-offset", "symbol-rate"];

const listed = (items: string[]): string => new Intl.ListFormat("en-GB").format(new Set(items));
const troubles = ({ findings }: Transmission): string[] => findings.filter(needsAttention).map(({ code }) => code);

const placeWords = (analysis: Analysis, hz: number): string =>
  hasCenter(analysis) ? ` on ${formatHz(hz)}` : ` at ${formatHz(hz)} from the centre`;

/** Paging that fits the next channel is no evidence against the transmitter of the named one. */
function forNeighbours(analysis: Analysis, paging: Transmission[]): Recommendation[] {
  const othersHz = new Set(paging.flatMap(({ otherChannel }) => otherChannel ?? []));
  return [...othersHz].map((hz) => ({
    kind: "warning",
    action: `Find out whose transmitter is sending${placeWords(analysis, hz)}.`,
    reasons: [
      "It may be a neighbour on its own channel. If it is yours, it is a whole channel off frequency.",
      "To tell, record again with your transmitter switched off.",
    ],
  }));
}

function forTransmitters(analysis: Analysis, paging: Transmission[], isCorrected: boolean): Recommendation[] {
  const codesByPlace = new Map<string, string[]>();
  for (const each of paging) {
    const hz = each.channel ?? each.frequency;
    const place = hz === null ? "" : placeWords(analysis, hz);
    const codes = troubles(each).filter((code) => ADJUSTMENTS[code]);
    if (codes.length > 0) codesByPlace.set(place, [...new Set([...(codesByPlace.get(place) ?? []), ...codes])]);
  }
  const advice = [...codesByPlace].map(([place, codes]): Recommendation => {
    const reasons = [
      `Its ${listed(codes.flatMap((code) => ADJUSTMENTS[code] ?? []))} measured outside tolerance, which can cost pages.`,
    ];
    if (!isCorrected && codes.some((code) => CLOCKED_CODES.includes(code))) {
      reasons.push("No correction was given for the recording radio's own frequency error, so rule that out first.");
    }
    return { kind: "warning", action: `Have the paging transmitter${place} checked.`, reasons };
  });
  const rest = advice.splice(MAX_TRANSMITTERS).length;
  if (rest === 0) return advice;
  return [
    ...advice,
    {
      kind: "warning",
      action: `Have ${counted(rest, "more transmitter")} checked.`,
      reasons: ["The findings below name them."],
    },
  ];
}

/** `isCorrected` says that the error of the recording radio's crystal was given. */
export function recommendationsOf(analysis: Analysis, isCorrected: boolean): Recommendation[] {
  const { transmissions, faults } = analysis;
  const paging = transmissions.filter(({ mode }) => mode !== null);
  const onChannel = paging.filter(({ otherChannel }) => otherChannel === undefined);
  const advice = [...forTransmitters(analysis, onChannel, isCorrected), ...forNeighbours(analysis, paging)];
  const others = transmissions.flatMap(troubles).filter((code) => !ADJUSTMENTS[code]);
  if (faults.some(needsAttention) || others.includes("intermodulation")) {
    advice.unshift({
      kind: "warning",
      action: "Record again before you act on this report.",
      reasons: [
        "The recording has a fault or false signals, which can make a good transmitter look bad. The findings below give the cure.",
      ],
    });
  }
  if (others.some((code) => code !== "intermodulation")) {
    advice.push({
      kind: "warning",
      action: "Have reception at this place looked into.",
      reasons: [
        "Some signals were damaged or could not be read. That alone does not show that a transmitter is at fault.",
      ],
    });
  }
  if (paging.length === 0) {
    advice.push({
      kind: "note",
      action: "Record again while the paging transmitter is sending.",
      reasons: ["No paging could be read, so this report says nothing of any transmitter's health."],
    });
  }
  const unheard = unheardChannels(analysis);
  if (paging.length > 0 && unheard) {
    advice.push({
      kind: "warning",
      action: "Record again while every paging transmitter is sending.",
      reasons: [`No paging could be read on ${unheard}, so this report says nothing of any transmitter there.`],
    });
  }
  if (advice.length > 0) return advice;
  const reasons = ["All that this recording could measure is in tolerance. The findings below say what it could not."];
  return [{ kind: "good", action: "No work on the paging transmitters is called for.", reasons }];
}
