/** How the text output and the report put an analysis into words and columns. */
import { sum } from "../../../../dsp/math/statistics.js";
import { isAudio } from "../../../../dsp/sample-format.js";
import { powerToDb } from "../../../../dsp/spectrum/power-spectrum.js";
import { counted } from "../../../common/counted.js";
import { fixed, formatHz, percent, signed } from "../../../common/units.js";
import type { TextColumn } from "../../report/text-table.js";
import type { AdjacentPower, Analysis, Finding, Limit, Transmission } from "../analysis-types.js";
import { REFERENCE_BANDWIDTH_HZ } from "../measure/measure.js";

const NUMBERS_SHOWN = 8;

type Column = TextColumn<Transmission>;

const LIMIT_WORDS: Record<Limit, string> = {
  channel: "channel (assumed from the raster; --channel names it)",
  "carrier-offset": "carrier frequency",
  deviation: "deviation",
  "inner-levels": "inner levels",
  "symbol-rate": "symbol rate",
  "short-preamble": "preamble",
  bandwidth: "bandwidth",
  "adjacent-power": "adjacent-channel power",
};

const NO_ADJACENT = "in use or out of span";

const limitWords = (limits: Limit[], words = LIMIT_WORDS): string =>
  new Intl.ListFormat("en-GB").format(limits.map((limit) => words[limit]));

export const needsAttention = ({ severity }: Finding): boolean => severity !== "note";

const cell = (value: number | null, decimals: number): string => (value === null ? "-" : fixed(value, decimals));

export function hasCenter({ stretches }: Analysis): boolean {
  return stretches.some((stretch) => stretch.centerHz !== undefined);
}

/** Nothing is wrong with it if it belongs on the next channel. */
const mayBeNeighbour = ({ otherChannel, findings }: Transmission): boolean =>
  otherChannel !== undefined && findings.filter(needsAttention).every(({ code }) => code === "carrier-offset");

export function verdictOf(transmission: Transmission): string {
  const { mode, findings, origin } = transmission;
  if (origin) return "product";
  if (mayBeNeighbour(transmission)) return "neighbour?";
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

export function captureFacts({ stretches, ppm }: Analysis): Record<string, string | undefined> {
  const [first] = stretches;
  if (!first) return {};
  const centers = [...new Set(stretches.flatMap(({ centerHz }) => centerHz ?? []))];
  return {
    Length: `${sum(stretches.map(({ seconds }) => seconds)).toFixed(2)} s`,
    Format: `${first.format} ${isAudio(first.format) ? "audio" : "IQ"}`,
    "Sample rate": `${Number(first.sampleRateHz.toFixed(2))} S/s`,
    "Corrected by": ppm && !isAudio(first.format) ? `${ppm} ppm` : undefined,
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
  if (sides.length === 0) return `not measured: ${NO_ADJACENT}`;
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
  const { unverified = [] } = transmission;
  const lacksAdjacent = adjacentChannelPower?.length === 0 && unverified.includes("adjacent-power");
  const words = { ...LIMIT_WORDS };
  if (lacksAdjacent) words["adjacent-power"] += ` (${NO_ADJACENT})`;
  return {
    "Carrier error": known(frequencyError, (hz) => `${signed(hz)} Hz`),
    "Clock error": known(symbolRateErrorPpm, (ppm) => `${signed(ppm)} ppm`),
    "Inner levels": tones?.length === 4 ? `${signed(tones[1])} and ${signed(tones[2])} Hz` : undefined,
    Polarity: known(inverted, (is) => (is ? "inverted" : "normal")),
    Preamble: known(preambleBits, (bits) => `${bits} bits`),
    "Bit error rate": known(bitErrorRate, (rate) => (rate === 0 ? "0" : percent(rate))),
    "Adjacent-channel power": lacksAdjacent ? undefined : known(adjacentChannelPower, adjacentWords),
    Impulses: known(transmission.impulses, String),
    "Could not verify": unverified.length > 0 ? `the ${limitWords(unverified, words)}` : undefined,
  };
}

function healthWords(paging: Transmission[]): string[] {
  const neighbours = paging.filter(mayBeNeighbour).length;
  const healthy = paging.filter((each) => !mayBeNeighbour(each) && !each.findings.some(needsAttention));
  const unhealthy = paging.length - neighbours - healthy.length;
  const all = paging.length === 1 ? "It" : paging.length === 2 ? "Both" : `All ${paging.length}`;
  const some = (count: number): string => (count === paging.length ? all : `${count === 1 ? "One" : count} of them`);
  const unverified = [...new Set(healthy.flatMap((each) => each.unverified ?? []))];
  const isEverywhere =
    healthy.every((each) => each.unverified?.length === unverified.length) && healthy.length === paging.length;
  return [
    unhealthy > 0 && `${some(unhealthy)} ${unhealthy === 1 ? "needs" : "need"} attention.`,
    unhealthy === 0 &&
      healthy.length > 0 &&
      `${some(healthy.length)} ${healthy.length === 1 ? "is" : "are"} within every limit that could be measured.`,
    neighbours > 0 &&
      `${some(neighbours)} may be ${neighbours === 1 ? "a neighbour on its own channel" : "neighbours on their own channels"}, or else a whole channel off frequency.`,
    unverified.length > 0 && `The ${limitWords(unverified)} could not ${isEverywhere ? "" : "always "}be verified.`,
  ].filter((sentence) => sentence !== false);
}

/** The named channels that no paging was judged against, in words; empty if there are none. Audio has no channels. */
export function unheardChannels({ channelsHz = [], transmissions, stretches }: Analysis): string {
  if (stretches.some(({ format }) => isAudio(format))) return "";
  const unheard = channelsHz.filter((hz) => !transmissions.some(({ channel }) => channel === hz));
  return new Intl.ListFormat("en-GB", { type: "disjunction" }).format(unheard.map(formatHz));
}

/** A few sentences that answer the question. */
export function summaryOf(analysis: Analysis): string {
  const { transmissions } = analysis;
  const unheard = unheardChannels(analysis);
  if (transmissions.length === 0) return "No transmission was found.";
  const paging = transmissions.filter(({ mode }) => mode !== null);
  const products = transmissions.filter(({ origin }) => origin).length;
  const others = transmissions.length - paging.length - products;
  const pages = counted(sum(paging.map((each) => each.pages)), "page");
  const rest = [
    ...(others > 0 ? [counted(others, paging.length > 0 ? "other signal" : "signal")] : []),
    ...(products > 0 ? [counted(products, "likely intermodulation product")] : []),
  ].join(" and ");
  const advice = products > 0 ? ["Record again with less gain."] : [];
  if (paging.length === 0) return [`No paging was decoded. The capture holds ${rest}.`, ...advice].join(" ");
  return [
    `Found ${counted(paging.length, "paging transmission")} with ${pages}.`,
    ...healthWords(paging),
    ...(unheard ? [`No paging was decoded on ${unheard}.`] : []),
    ...(rest ? [`The capture also holds ${rest}.`] : []),
    ...advice,
  ].join(" ");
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
