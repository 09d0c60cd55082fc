/** How the text output and the report put an analysis into words and columns. */
import { sum } from "../../../../dsp/math/statistics.js";
import { isAudio } from "../../../../dsp/sample-format.js";
import { powerToDb } from "../../../../dsp/spectrum/power-spectrum.js";
import { counted } from "../../../common/counted.js";
import { fixed, formatHz, percent, signed } from "../../../common/units.js";
import type { TextColumn } from "../../report/text-table.js";
import type { AdjacentPower, Analysis, Finding, Transmission } from "../analysis-types.js";
import { REFERENCE_BANDWIDTH_HZ } from "../measure/measure.js";

const NUMBERS_SHOWN = 8;

type Column = TextColumn<Transmission>;

export const needsAttention = ({ severity }: Finding): boolean => severity !== "note";

const cell = (value: number | null, decimals: number): string => (value === null ? "-" : fixed(value, decimals));

export function hasCenter({ stretches }: Analysis): boolean {
  return stretches.some((stretch) => stretch.centerHz !== undefined);
}

export function verdictOf({ mode, findings }: Transmission): string {
  if (findings.some(needsAttention)) return "check";
  return mode ? "healthy" : "";
}

/** Transmissions are numbered from 1, in order of time. */
export function columnsOf(analysis: Analysis): Column[] {
  const numbers = new Map(analysis.transmissions.map((transmission, index) => [transmission, index + 1]));
  const column = (heading: string, cell: Column["cell"], numeric = true): Column => ({ heading, cell, numeric });
  const [frequencyHeading, unit, decimals] = hasCenter(analysis)
    ? ["Frequency (MHz)", 1e6, 6]
    : ["Offset (kHz)", 1e3, 3];
  return [
    column("#", (each) => String(numbers.get(each))),
    column("Start (s)", (each) => cell(each.start, 2)),
    column("Length (s)", (each) => cell(each.duration, each.duration < 0.1 ? 3 : 2)),
    column(frequencyHeading, (each) => cell(each.frequency === null ? null : each.frequency / unit, decimals)),
    column("Signal", (each) => each.mode ?? each.class, false),
    column("Rate (Bd)", (each) => cell(each.symbolRate, 2)),
    column("Deviation (Hz)", (each) => cell(each.deviation, 0)),
    column("Width (kHz)", (each) => cell(each.occupiedBandwidth === null ? null : each.occupiedBandwidth / 1e3, 1)),
    column("SNR (dB)", (each) => cell(each.snrDb, 1)),
    column("Pages", (each) => (each.mode ? String(each.pages) : "-")),
    column("Health", verdictOf, false),
  ].filter(({ cell }) => analysis.transmissions.some((each) => cell(each) !== "-"));
}

export function captureFacts({ stretches }: Analysis): Record<string, string | undefined> {
  const [first] = stretches;
  if (!first) return {};
  const centers = [...new Set(stretches.flatMap(({ centerHz }) => centerHz ?? []))];
  return {
    Length: `${sum(stretches.map(({ seconds }) => seconds)).toFixed(2)} s`,
    Format: `${first.format} ${isAudio(first.format) ? "audio" : "IQ"}`,
    "Sample rate": `${first.sampleRateHz} S/s`,
    Centre: centers.length > 3 ? `${centers.length} tunings` : centers.map(formatHz).join(", ") || undefined,
    Recorded:
      first.startTimeMs === undefined
        ? undefined
        : `${new Date(first.startTimeMs).toISOString().slice(0, 19).replace("T", " ")} UTC`,
    "Noise in 12.5 kHz": first.noiseDensity
      ? `${powerToDb(first.noiseDensity * REFERENCE_BANDWIDTH_HZ).toFixed(1)} dBFS`
      : undefined,
  };
}

function adjacentWords(sides: AdjacentPower[]): string {
  if (sides.length === 0) return "not measured: in use or out of span";
  const [{ dbc, upperBound, bandwidth }] = sides.toSorted(
    (a, b) => Number(a.upperBound) - Number(b.upperBound) || b.dbc - a.dbc,
  );
  return `${upperBound ? "under " : ""}${dbc.toFixed(0)} dBc in ${Number((bandwidth / 1e3).toFixed(1))} kHz`;
}

/** What the table has no column for. */
export function detailsOf(transmission: Transmission): Record<string, string | undefined> {
  const { frequencyError, symbolRateErrorPpm, tones, inverted, preambleBits, bitErrorRate, adjacentChannelPower } =
    transmission;
  const known = <Value>(value: Value | undefined, words: (value: Value) => string): string | undefined =>
    value === undefined ? undefined : words(value);
  return {
    "Carrier error": known(frequencyError, (hz) => `${signed(hz)} Hz`),
    "Clock error": known(symbolRateErrorPpm, (ppm) => `${signed(ppm)} ppm`),
    "Inner levels": tones?.length === 4 ? `${signed(tones[1])} and ${signed(tones[2])} Hz` : undefined,
    Polarity: known(inverted, (is) => (is ? "inverted" : "normal")),
    Preamble: known(preambleBits, (bits) => `${bits} bits`),
    "Bit error rate": known(bitErrorRate, (rate) => (rate === 0 ? "0" : percent(rate))),
    "Adjacent-channel power": known(adjacentChannelPower, adjacentWords),
    Impulses: known(transmission.impulses, String),
  };
}

/** One sentence that answers the question. */
export function summaryOf({ transmissions }: Analysis): string {
  if (transmissions.length === 0) return "No transmission was found.";
  const paging = transmissions.filter(({ mode }) => mode !== null);
  const pages = sum(paging.map((each) => each.pages));
  const unhealthy = paging.filter(({ findings }) => findings.some(needsAttention)).length;
  const count = counted(transmissions.length, "transmission");
  if (paging.length === 0) return `${count}; none decoded as paging.`;
  const others = transmissions.length - paging.length;
  const kinds = others === 0 ? " of paging" : `, ${paging.length} of them paging`;
  const health =
    unhealthy === 0
      ? "The paging is in tolerance."
      : `Of the paging, ${unhealthy} ${unhealthy === 1 ? "needs" : "need"} attention.`;
  return `${count}${kinds}, with ${counted(pages, "page")}. ${health}`;
}

/** Each kind of finding once for each channel, in the words of its first case, warnings first. */
export function groupFindings({ transmissions }: Analysis): (Finding & { numbers: string })[] {
  const groups = new Map<string, { finding: Finding; numbers: number[] }>();
  transmissions.forEach(({ findings, channel, frequency, mode }, index) => {
    for (const finding of findings) {
      const where = mode ? (channel ?? Math.round((frequency ?? 0) / 6250)) : "";
      const key = `${where} ${mode ? finding.message.replace(/[\d.]+/g, "") : finding.message.replace(/\(.*\)/, "")}`;
      if (!groups.has(key)) groups.set(key, { finding, numbers: [] });
      groups.get(key)?.numbers.push(index + 1);
    }
  });
  return [...groups.values()]
    .map(({ finding, numbers: [first, ...rest] }) => {
      const shown = rest
        .slice(0, NUMBERS_SHOWN)
        .map((number) => `#${number}`)
        .join(", ");
      const more = rest.length > NUMBERS_SHOWN ? ` and ${rest.length - NUMBERS_SHOWN} more` : "";
      return { ...finding, numbers: rest.length === 0 ? `#${first}` : `#${first} (likewise ${shown}${more})` };
    })
    .sort((a, b) => Number(needsAttention(b)) - Number(needsAttention(a)));
}
