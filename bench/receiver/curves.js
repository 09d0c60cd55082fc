// A curve is a list of `{ebn0Db, share}`, rising in level: the share of pages that came out exact.
import { COLORS, plot } from "../../dist/src/analysis/report/plot.js";

const MIN_DB = 0;
const MAX_DB = 30;

/** Measures outward from `startDb` until nearly no page comes out, and until nearly all do. */
export async function sweep(shareAt, startDb, stepDb) {
  const curve = [{ ebn0Db: startDb, share: await shareAt(startDb) }];
  while (curve[0].share > 0.15 && curve[0].ebn0Db > MIN_DB) {
    const ebn0Db = curve[0].ebn0Db - stepDb;
    curve.unshift({ ebn0Db, share: await shareAt(ebn0Db) });
  }
  while (curve.at(-1).share < 0.97 && curve.at(-1).ebn0Db < MAX_DB) {
    const ebn0Db = curve.at(-1).ebn0Db + stepDb;
    curve.push({ ebn0Db, share: await shareAt(ebn0Db) });
  }
  return curve;
}

/** Where the curve last rises through 90 %, by linear interpolation; NaN if it was not measured on both sides. */
export function ninetyPercentDb(curve) {
  const index = curve.findLastIndex(({ share }) => share < 0.9);
  const [below, above] = [curve[index], curve[index + 1]];
  if (!below || !above) return NaN;
  return below.ebn0Db + ((above.ebn0Db - below.ebn0Db) * (0.9 - below.share)) / (above.share - below.share);
}

const SERIES = {
  alone: { label: "pagewave", color: COLORS.blue },
  inSpan: { label: "pagewave, found in a 2.4 MS/s span", color: COLORS.green, style: "dots" },
  tuned: { label: "multimon-ng, tuned front end", color: COLORS.orange },
  plain: { label: "multimon-ng, plain discriminator", color: COLORS.red },
};
const [PANEL_WIDTH, PANEL_HEIGHT] = [450, 210];

function panel({ mode, ...curves }) {
  const series = Object.entries(SERIES).map(([name, { color, style }]) => ({
    x: curves[name].map(({ ebn0Db }) => ebn0Db),
    y: curves[name].map(({ share }) => 100 * share),
    color,
    style,
  }));
  const x = { label: "Eb/N0 (dB)", from: 0, to: 26 };
  const y = { label: "Pages exact (%)", from: 0, to: 102 };
  const chart = plot({ title: mode, x, y, series, guides: [{ y: 90 }], width: PANEL_WIDTH, height: PANEL_HEIGHT });
  return `<text x="58" y="15" font-weight="bold">${mode}</text><svg width="${PANEL_WIDTH}" height="${PANEL_HEIGHT}">${chart.source}</svg>`;
}

/** One SVG file: a panel for each mode, then the legend. */
export function plotCurves(results) {
  const legend = Object.values(SERIES).map(({ label, color, style }, row) => {
    const mark = style
      ? `<circle cx="70" cy="-4" r="2.5" fill="${color}"/>`
      : `<path d="M58 -4h24" stroke="${color}" stroke-width="2"/>`;
    return `<g transform="translate(0 ${50 + 24 * row})">${mark}<text x="92">${label}</text></g>`;
  });
  const cells = [...results.map(panel), legend.join("")].map(
    (cell, index) =>
      `<g transform="translate(${PANEL_WIDTH * (index % 2)} ${PANEL_HEIGHT * (index >> 1)})">${cell}</g>`,
  );
  const size = `0 0 ${2 * PANEL_WIDTH} ${PANEL_HEIGHT * Math.ceil(cells.length / 2)}`;
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="${size}" font-family="sans-serif" font-size="12">
<title>Share of pages exact against Eb/N0</title><rect width="100%" height="100%" fill="#fff"/>
${cells.join("\n")}
</svg>
`;
}
