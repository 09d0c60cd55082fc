/** Who measured what, where and with which radio: what a report needs before it can be signed. */
import { packageVersion } from "../../common/package-version.js";
import { facts } from "./document.js";
import { type Content, html } from "./html.js";

export const PROVENANCE_FIELDS = [
  ...(["site", "client", "operator", "antenna", "location", "notes"] as const),
  ...(["radio", "gain", "ppm", "calibration", "version"] as const),
];

/** All of it is untrusted text. `version` is that of the pagewave that measured. */
export type Provenance = Partial<Record<(typeof PROVENANCE_FIELDS)[number], string>>;

const UNKNOWN = "not recorded";

export const localTime = (time: string | number): string =>
  new Date(time).toLocaleString("sv-SE", { dateStyle: "short", timeStyle: "long" });

export function provenanceSection(provenance: Provenance, measuredAt?: string | number, unit = "dBFS"): Content {
  const { site, client, operator, antenna, location, notes, radio, gain, ppm, calibration, version } = provenance;
  const isolated = (text?: string): Content => text && html`<bdi>${text}</bdi>`;
  const calibrated = calibration === undefined ? "calibrated in dBm" : `${calibration} dB added to give dBm`;
  const writer = packageVersion();
  return [
    html`<h2>Site and equipment</h2>`,
    facts({
      Site: isolated(site),
      Client: isolated(client),
      Location: isolated(location),
      Operator: isolated(operator),
      "Date measured": measuredAt === undefined ? UNKNOWN : localTime(measuredAt),
      Radio: isolated(radio) ?? UNKNOWN,
      Gain: gain ?? UNKNOWN,
      Antenna: isolated(antenna),
      "Level calibration": unit === "dBm" ? calibrated : `none, so levels are relative (${unit})`,
      "Frequency correction": ppm === undefined ? "none given" : `${ppm} ppm`,
      "Report written": localTime(Date.now()),
      Software: `pagewave ${writer}${version && version !== writer ? ` (measured with ${version})` : ""}`,
    }),
    notes && html`<p class="notes"><b>Notes.</b> ${isolated(notes)}</p>`,
  ];
}

export interface Recommendation {
  kind: "good" | "note" | "warning";
  /** What to do, in one sentence. */
  action: string;
  reasons: string[];
}

export function recommendationSection(recommendations: Recommendation[]): Content {
  return [
    html`<h2>Recommendation</h2>`,
    recommendations.map(
      ({ kind, action, reasons }) => html`<p class="notice ${kind}"><b>${action}</b> ${reasons.join(" ")}</p>`,
    ),
  ];
}
