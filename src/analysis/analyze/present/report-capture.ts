/** The report's pictures of the whole capture: its spectrum and its waterfall. */
import { isAudio } from "../../../../dsp/sample-format.js";
import { powerToDb } from "../../../../dsp/spectrum/power-spectrum.js";
import { formatHz } from "../../../common/units.js";
import { type Axis, frequencyAxis, levelAxis } from "../../report/axis.js";
import { figure } from "../../report/document.js";
import { type Content, html } from "../../report/html.js";
import { type Box, COLORS, plot } from "../../report/plot.js";
import type { Analysis, Stretch } from "../analysis-types.js";

const MAX_BOXES = 120;
/** Of the span, so that an outline stands clear of the signal in it. */
const BOX_MARGIN = 0.005;

function outlines({ startSeconds, seconds, format }: Stretch, { transmissions }: Analysis, x: Axis): Box[] {
  const boxes = transmissions.flatMap(({ start, duration, frequency, occupiedBandwidth }, index): Box[] => {
    if (start < startSeconds || start >= startSeconds + seconds) return [];
    const reachHz = (occupiedBandwidth ?? 0) / 2 + BOX_MARGIN * (x.to - x.from);
    const across: Box["x"] =
      isAudio(format) || frequency === null ? [x.from, x.to] : [frequency - reachHz, frequency + reachHz];
    return [{ x: across, y: [start, start + duration], color: "#fff", label: String(index + 1) }];
  });
  return boxes.length > MAX_BOXES ? [] : boxes;
}

export function captureFigures(stretch: Stretch, analysis: Analysis): Content {
  const { picture, sampleRateHz, centerHz, seconds, startSeconds } = stretch;
  if (!picture) return undefined;
  const x = isAudio(stretch.format)
    ? { label: "Audio frequency (kHz)", from: 0, to: sampleRateHz / 2, unit: 1e3 }
    : frequencyAxis((centerHz ?? 0) - sampleRateHz / 2, (centerHz ?? 0) + sampleRateHz / 2, centerHz !== undefined);
  const frequenciesHz = picture.mean.map((_, bin) => x.from + bin * picture.binHz);
  const [mean, peak] = [picture.mean, picture.peak].map((powers) => Array.from(powers, powerToDb));
  const levelLabel = `Level (dBFS in ${formatHz(picture.binHz)})`;
  const spectrum = plot({
    title: "Spectrum",
    x,
    y: levelAxis(levelLabel, [mean, peak], 100),
    series: [
      { x: frequenciesHz, y: peak, color: COLORS.orange, label: "Peak hold" },
      { x: frequenciesHz, y: mean, color: COLORS.blue, label: "Average" },
    ],
  });
  const boxes = outlines(stretch, analysis, x);
  const waterfall = picture.waterfall.plot({ x, startSeconds, seconds, levelLabel, boxes });
  return html`<section class="together">
    <h2>Spectrum and waterfall${analysis.stretches.length > 1 && `, from ${startSeconds.toFixed(2)} s`}</h2>
    ${figure(spectrum, "The spectrum of the whole span.")}
    ${waterfall && figure(waterfall, `The waterfall, with time running down.${boxes.length > 0 ? " Outlines carry the numbers of the table." : ""}`)}
  </section>`;
}
