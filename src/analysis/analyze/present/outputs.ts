/** An analysis as text, as JSON and as SigMF annotations. */
import { sum } from "../../../../dsp/math/statistics.js";
import { isAudio } from "../../../../dsp/sample-format.js";
import type { Annotation } from "../../../capture/capture-types.js";
import { printable } from "../../../common/printable.js";
import { jsonLine } from "../../../outputs/json.js";
import { textTable } from "../../report/text-table.js";
import type { Analysis, Finding } from "../analysis-types.js";
import { captureFacts, columnsOf, detailsOf, summaryOf } from "./wording.js";

/** Fields not named here are rounded to a tenth. */
const DECIMALS: Record<string, number> = {
  start: 4,
  duration: 4,
  symbolRate: 4,
  bitErrorRate: 7,
  sampleRate: 6,
  center: 3,
};
const INDENT = "    ";

function rounded(value: unknown, field: string): unknown {
  if (typeof value === "number") return Number(value.toFixed(DECIMALS[field] ?? 1));
  if (Array.isArray(value)) return value.map((item) => rounded(item, field));
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, rounded(item, name)]));
}

export function analysisJson({ stretches, faults, transmissions, ppm }: Analysis): string {
  const [first] = stretches;
  const capture = first && {
    format: first.format,
    sampleRate: first.sampleRateHz,
    center: first.centerHz,
    ppm,
    time: first.startTimeMs === undefined ? undefined : new Date(first.startTimeMs).toISOString(),
    duration: sum(stretches.map(({ seconds }) => seconds)),
  };
  return jsonLine(rounded({ transmissions, faults, capture }, "") as object);
}

const findingLine = ({ severity, message }: Finding): string => `${severity}: ${message}`;

function factsLine(facts: Record<string, string | undefined>): string {
  const known = Object.entries(facts).filter(([, value]) => value !== undefined);
  return known.map(([name, value]) => `${name[0].toLowerCase()}${name.slice(1)} ${value}`).join(", ");
}

export function analysisText(analysis: Analysis): string {
  const { name, faults, transmissions } = analysis;
  const [headings, ...lines] = textTable(columnsOf(analysis), transmissions);
  const listing = transmissions.flatMap((transmission, index) => {
    const pages = (transmission.messages ?? []).map(
      ({ capcode, type, text, complete }) =>
        `page to ${capcode}, ${type}${complete ? "" : ", damaged"}: ${printable(text)}`,
    );
    const notes = [factsLine(detailsOf(transmission)), ...transmission.findings.map(findingLine), ...pages];
    return [lines[index], ...notes.filter(Boolean).map((note) => INDENT + note)];
  });
  const parts = [
    [`${name}: ${factsLine(captureFacts(analysis))}`, ...faults.map(findingLine)],
    transmissions.length > 0 ? [headings, ...listing] : [],
    [summaryOf(analysis)],
  ];
  return parts
    .filter((part) => part.length > 0)
    .map((part) => part.join("\n"))
    .join("\n\n");
}

/** They carry no page text. */
export function annotationsOf({ stretches, transmissions }: Analysis): Annotation[] {
  return transmissions.map((transmission) => {
    const { sampleRateHz, format } = stretches[0];
    const { start, duration, frequency, occupiedBandwidth, mode, findings } = transmission;
    const hasEdges = !isAudio(format) && frequency !== null && occupiedBandwidth !== null;
    return {
      startSample: start * sampleRateHz,
      sampleCount: duration * sampleRateHz,
      lowHz: hasEdges ? Math.floor(frequency - occupiedBandwidth / 2) : undefined,
      highHz: hasEdges ? Math.ceil(frequency + occupiedBandwidth / 2) : undefined,
      label: mode ?? transmission.class,
      comment: findings.map(({ message }) => message).join(" ") || undefined,
    };
  });
}
