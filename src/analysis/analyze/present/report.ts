/** The HTML report of an analysis. */
import { basename } from "node:path";
import { isAudio } from "../../../../dsp/sample-format.js";
import { formatHz, kilohertz } from "../../../common/units.js";
import { facts, notice, type Report, table } from "../../report/document.js";
import { type Content, html } from "../../report/html.js";
import { type Provenance, provenanceSection, recommendationSection } from "../../report/provenance.js";
import type { Analysis, SignalView, Transmission } from "../analysis-types.js";
import { captureFigures } from "./report-capture.js";
import { recommendationsOf } from "./report-recommendation.js";
import { signalFigures } from "./report-signal.js";
import { captureFacts, columnsOf, detailsOf, groupFindings, hasCenter, summaryOf, verdictOf } from "./wording.js";

const MAX_ROWS = 500;
const MAX_FINDINGS = 40;
const MAX_PAGES = 1000;

const cutNote = (total: number, shown: number): Content =>
  total > shown &&
  html`<p class="muted">These are the first ${shown} of ${total}. The text and JSON outputs have them all.</p>`;

function findingsSection(analysis: Analysis): Content {
  const groups = groupFindings(analysis);
  return [
    analysis.faults.map(({ severity, message }) => notice(severity, `In the capture: ${message}`)),
    groups.slice(0, MAX_FINDINGS).map(({ severity, numbers, message }) => notice(severity, `${numbers}: ${message}`)),
    cutNote(groups.length, MAX_FINDINGS),
    analysis.faults.length === 0 && notice("good", "No fault was found in the capture itself."),
  ];
}

function transmissionSection(analysis: Analysis, transmission: Transmission, view: SignalView): Content {
  const { mode, start, frequency, deviation, symbolRate, occupiedBandwidth, snrDb, levelDbfs, findings } = transmission;
  const where = frequency === null ? "" : `, ${formatHz(frequency)}${hasCenter(analysis) ? "" : " from the centre"}`;
  const measured = facts({
    "Symbol rate": symbolRate === null ? undefined : `${symbolRate.toFixed(2)} Bd`,
    Deviation: deviation === null ? undefined : `±${deviation.toFixed(0)} Hz`,
    "Occupied bandwidth": occupiedBandwidth === null ? undefined : kilohertz(occupiedBandwidth),
    Level: levelDbfs === undefined ? undefined : `${levelDbfs.toFixed(1)} dBFS`,
    [mode ? "Eb/N0" : "SNR"]: snrDb === null ? undefined : `${snrDb.toFixed(1)} dB`,
    ...detailsOf(transmission),
  });
  return html`<section class="together">
    <h3>
      #${analysis.transmissions.indexOf(transmission) + 1}: ${mode ?? transmission.class} at ${start.toFixed(2)}
      s${where}
    </h3>
    ${verdictOf(transmission) === "healthy" && notice("good", "All that was measured is in tolerance.")}
    ${findings.map(({ severity, message }) => notice(severity, message))} ${measured}
    ${signalFigures(view, isAudio(analysis.stretches[0].format))}
  </section>`;
}

function pagesSection({ transmissions }: Analysis): Content {
  const pages = transmissions.flatMap(({ messages = [] }, index) =>
    messages.map((page) => ({ ...page, number: index + 1 })),
  );
  const columns: Parameters<typeof table<(typeof pages)[number]>>[0] = [
    { heading: "#", cell: (page) => page.number, numeric: true },
    { heading: "Capcode", cell: (page) => page.capcode, numeric: true },
    { heading: "Type", cell: (page) => (page.complete ? page.type : `${page.type}, damaged`) },
    { heading: "Text", cell: (page) => html`<bdi>${page.text}</bdi>` },
  ];
  return (
    pages.length > 0 && [
      html`<h2>Pages</h2>`,
      table(columns, pages.slice(0, MAX_PAGES)),
      cutNote(pages.length, MAX_PAGES),
    ]
  );
}

export function analysisReport(analysis: Analysis, provenance: Provenance): Report {
  const { transmissions, views } = analysis;
  const details = transmissions.flatMap((transmission) => {
    const view = views.get(transmission);
    return view ? [transmissionSection(analysis, transmission, view)] : [];
  });
  const body = [
    recommendationSection(recommendationsOf(analysis, provenance.ppm !== undefined)),
    provenanceSection(provenance, analysis.stretches.at(0)?.startTimeMs),
    html`<h2>Findings</h2>
      <p>${summaryOf(analysis)}</p>`,
    facts({ ...captureFacts(analysis), Recorded: undefined }),
    findingsSection(analysis),
    transmissions.length > 0 && [
      html`<h2>Transmissions</h2>`,
      table(columnsOf(analysis), transmissions.slice(0, MAX_ROWS)),
      cutNote(transmissions.length, MAX_ROWS),
      html`<p class="muted">
        Width holds 99 % of the power. SNR is Eb/N0 for paging; for other signals it is over the noise in 12.5 kHz, or
        in their own width if that is more. Frequencies and rates are only as true as the clock of the recording radio.
      </p>`,
    ],
    analysis.stretches.map((stretch) => captureFigures(stretch, analysis)),
    details.length > 0 &&
      html`<div class="together">
        <h2>Signals in detail</h2>
        ${details.length < transmissions.filter(({ symbolRate }) => symbolRate !== null).length && html`<p class="muted">Not every transmission is shown: of those that are alike on one channel, only the first.</p>`}
        ${details[0]}
      </div>`,
    details.slice(1),
    pagesSection(analysis),
  ];
  return {
    title: "Capture analysis",
    subtitle: [provenance.site, basename(analysis.name)].filter(Boolean).join(", "),
    body,
  };
}
