/** A survey as one HTML page, to print and hand to a client. */
import { counted } from "../../../common/counted.js";
import { formatHz } from "../../../common/units.js";
import { frequencyAxis, levelAxis, type Axis } from "../../report/axis.js";
import { facts, figure, table, type Report } from "../../report/document.js";
import { html, type Content, type Html } from "../../report/html.js";
import { COLORS, plot, type Guide, type Series } from "../../report/plot.js";
import { provenanceSection, recommendationSection } from "../../report/provenance.js";
import type { TextColumn } from "../../report/text-table.js";
import type { Waterfall } from "../../report/waterfall.js";
import type { Findings } from "../findings.js";
import type { Assessment } from "../interference.js";
import type { SiteFindings } from "../site-findings.js";
import type { ChannelResult, SpectrumResult, Survey } from "../survey-types.js";
import { MIN_SETTLED_SECONDS, recommendationsOf } from "./recommendation.js";
import { Wording } from "./wording.js";

const MAX_ROWS = 400;
const ZOOM_CHANNELS = 5;

export interface ReportExtras {
  waterfall?: Waterfall;
  /** Added to the waterfall's levels. */
  offsetDb?: number;
  earlier?: Survey;
  listAll?: boolean;
}

/** Green is kept for an all-clear that rests on enough time. */
function noticeKind({ verdict, channel }: Assessment): string {
  if (verdict === "busy") return "warning";
  return verdict === "clear" && channel.observedSeconds >= MIN_SETTLED_SECONDS ? "good" : "note";
}

function shortTable<Row>(columns: TextColumn<Row>[], rows: Row[]): Content {
  const rest = rows.length - MAX_ROWS;
  return (
    rows.length > 0 && [
      table(columns, rows.slice(0, MAX_ROWS)),
      rest > 0 && html`<p class="muted">And ${rest} more.</p>`,
    ]
  );
}

function traceOf(spectrum: SpectrumResult, key: "average" | "peak", x: Axis, label: string, color: string): Series {
  const first = Math.max(0, Math.floor((x.from - spectrum.start) / spectrum.resolution));
  const end = Math.max(0, Math.ceil((x.to - spectrum.start) / spectrum.resolution) + 1);
  const y = spectrum[key].slice(first, end).map((level) => level ?? NaN);
  return { x: y.map((_, point) => spectrum.start + (first + point) * spectrum.resolution), y, label, color };
}

function spectrumPlot(survey: Survey, x: Axis, guides: Guide[], earlier?: Survey, height?: number): Html {
  const series = [
    traceOf(survey.spectrum, "peak", x, "Peak hold", COLORS.orange),
    ...(earlier ? [traceOf(earlier.spectrum, "average", x, "Earlier average", COLORS.grey)] : []),
    traceOf(survey.spectrum, "average", x, "Average", COLORS.blue),
  ];
  const label = `Level in ${formatHz(survey.spectrum.resolution)} (${survey.unit})`;
  const y = levelAxis(
    label,
    series.map((each) => each.y),
  );
  return plot({ title: "Spectrum", x, y, series, guides, height });
}

function assessmentSection(findings: Findings, words: Wording, assessment: Assessment): Content {
  const { frequency, coChannel, adjacent, intermodulation } = assessment;
  const { raster, low, high, absolute } = findings;
  const x = frequencyAxis(
    Math.max(low, frequency - ZOOM_CHANNELS * raster),
    Math.min(high, frequency + ZOOM_CHANNELS * raster),
    absolute,
  );
  const edges = [-1, 1].map((side) => ({ x: frequency + (side * raster) / 2, color: COLORS.green }));
  const zoom = spectrumPlot(findings, x, edges, undefined, 230);
  return html`<div class="together">
      <h2>Channel ${words.frequency(frequency)}</h2>
      ${figure(zoom, "The channel, between the dashed lines, and its neighbours.")}
    </div>
    ${shortTable(words.interfererColumns(assessment), [...coChannel, ...adjacent])}
    ${
      intermodulation.length > 0 &&
      html`<h3>Intermodulation</h3>
        <p class="muted">
          These strong signals can mix onto the channel in an overdriven receiver or transmitter. They are calculated,
          not measured.
        </p>
        ${table(words.productColumns, intermodulation)}`
    }`;
}

function channelFigures({ channels, unit }: Findings, x: Axis, guides: Guide[]): Content {
  const series = (value: (channel: ChannelResult) => number): Pick<Series, "x" | "y"> => ({
    x: channels.map(({ frequency }) => frequency),
    y: channels.map(value),
  });
  const busy: Series = { ...series(({ busyShare }) => 100 * busyShare || NaN), style: "bars", color: COLORS.red };
  const floor = { ...series(({ noiseFloor }) => noiseFloor), color: COLORS.blue };
  const observed = { ...series(({ observedSeconds }) => observedSeconds), color: COLORS.green };
  const longest = channels.reduce((most, each) => Math.max(most, each.observedSeconds), 0);
  const isEven = channels.every(({ observedSeconds }) => observedSeconds === longest);
  const chart = (title: string, y: Axis, one: Series, caption: string): Content =>
    figure(plot({ title, x, y, series: [one], guides, height: 190 }), caption);
  return [
    chart(
      "Busy share",
      { label: "Busy (%)", from: 0, to: 100 },
      busy,
      "The share of the observed time that each channel was busy.",
    ),
    chart(
      "Noise floor",
      levelAxis(`Floor (${unit})`, [floor.y]),
      floor,
      "The noise in each channel while it was quiet.",
    ),
    !isEven &&
      chart(
        "Time observed",
        { label: "Observed (s)", from: 0, to: 1.2 * longest },
        observed,
        "How long each channel was really observed.",
      ),
  ];
}

export function surveyReport(findings: SiteFindings, { waterfall, offsetDb, earlier, listAll }: ReportExtras): Report {
  const words = new Wording(findings);
  const { interest, cleanest, comparison, unit, seconds, spectrum } = findings;
  const x = frequencyAxis(findings.low, findings.high, findings.absolute);
  const guides = interest.map(({ frequency }) => ({ x: frequency, color: COLORS.green }));
  const picture = waterfall?.plot({ x, seconds, levelLabel: `Level (${unit})`, offsetDb });
  const comparable = earlier?.spectrum.resolution === spectrum.resolution && comparison?.floorChangeDb !== undefined;
  const isSwept = findings.channels.some(({ observedSeconds }) => observedSeconds < seconds / 2);
  const listed = listAll ? findings.channels : words.busyChannels;
  // A live survey names its radio and the gain really set as its source.
  const [, radio, gain] = /^(.*), gain (auto|[-\d.]+ dB)$/.exec(findings.source) ?? [];
  const provenance = { ...findings.provenance, ...(radio && { radio, gain }) };
  const body = html`${recommendationSection(recommendationsOf(findings, words))}
    ${provenanceSection(provenance, findings.startTime, unit)}
    <h2>Findings</h2>
    ${interest.map((each) => html`<p class="notice ${noticeKind(each)}">${words.verdict(each)}</p>`)}
    <p>
      A signal was heard on ${words.busyChannels.length || "none"} of the
      ${counted(findings.channels.length, "channel")}.
    </p>
    ${facts({ ...words.facts, Source: radio ? undefined : findings.source, Started: undefined })}
    <h2>Spectrum</h2>
    ${figure(
      spectrumPlot(findings, x, guides, comparable ? earlier : undefined),
      `The mean level and the highest level seen.${guides.length > 0 ? " Dashed lines mark the channels of interest." : ""}`,
    )}
    ${picture && figure(picture, `The spectrum through the survey, from the top down.${isSwept ? " Each row is one sweep, so a brief look at a frequency fills a whole row." : ""}`)}
    ${interest.map((each) => assessmentSection(findings, words, each))}
    ${
      words.ownSignals.length > 0 &&
      html`<div class="together">
        <h2>Signals made in the survey's radio</h2>
        <p class="muted">
          These are not in the air. The spectrum shows them, but they do not count as use of a channel.
        </p>
        ${shortTable(words.ownSignalColumns, words.ownSignals)}
      </div>`
    }
    <div class="together">
      <h2>Cleanest channels</h2>
      ${table(words.rankColumns, cleanest)}
      <p class="muted">
        Ranked by time busy, then by disturbance: the mean level in the channel, with what a poor receiver lets in from
        its neighbours, and 3 dB more if intermodulation can fall on it. ${words.tieWords}
      </p>
    </div>
    ${
      comparison &&
      html`<h2>Since the earlier survey</h2>
        <p>${words.comparisonSummary(comparison)}</p>
        ${shortTable(words.changeColumns, comparison.changes)}`
    }
    <h2>Channel use</h2>
    ${channelFigures(findings, x, guides)}
    ${listed.length > 0 && html`<h3>${listAll ? "All channels" : "Channels with a signal"}</h3>`}
    ${shortTable(words.channelColumns, listed)}`;
  return { title: "Site survey", subtitle: [provenance.site, words.facts.Range].filter(Boolean).join(", "), body };
}
