/** The report's pictures of one FSK transmission. */
import { formatHz } from "../../../common/units.js";
import { type Axis, levelAxis } from "../../report/axis.js";
import { figure } from "../../report/document.js";
import { type Content, html, type Html } from "../../report/html.js";
import { COLORS, type Guide, plot, type Series } from "../../report/plot.js";
import type { SignalView } from "../analysis-types.js";

const TRACE_SYMBOLS = 60;
const HISTOGRAM_BINS = 91;
const SPECTRUM_REACH_HZ = 35_000;
const HALF = { width: 440, height: 230 };

function demodulated({ trace, sampleRateHz, startSeconds, symbolCenters }: SignalView, y: Axis, guides: Guide[]): Html {
  const centers = symbolCenters.slice(0, TRACE_SYMBOLS);
  const shown = trace.subarray(0, centers[centers.length - 1] + centers[0]);
  const ms = (index: number): number => (1e3 * index) / sampleRateHz;
  const clockY = y.from + 0.05 * (y.to - y.from);
  const swing = 0.025 * (y.to - y.from);
  // A square wave that rises where each symbol is read.
  const clock = centers.flatMap((center) => [
    [ms(center), clockY - swing],
    [ms(center), clockY + swing],
    [ms(center + centers[0]), clockY + swing],
    [ms(center + centers[0]), clockY - swing],
  ]);
  return plot({
    title: "Demodulated signal with its recovered clock",
    x: { label: `Time from ${startSeconds.toFixed(3)} s (ms)`, from: 0, to: ms(shown.length) },
    y,
    height: 240,
    guides,
    series: [
      { x: shown.map((_, index) => ms(index)), y: shown, color: COLORS.blue, label: "Demodulated" },
      {
        x: clock.map(([time]) => time),
        y: clock.map(([, level]) => level),
        color: COLORS.green,
        label: "Recovered clock",
      },
      {
        style: "dots",
        x: centers.map(ms),
        y: centers.map((index) => trace[index]),
        color: COLORS.orange,
        label: "Symbol read",
      },
    ],
  });
}

function eye({ trace, symbolCenters }: SignalView, y: Axis, guides: Guide[]): Html {
  const period = 2 * symbolCenters[0];
  const x = Array.from({ length: period + 1 }, (_, index) => (2 * index) / period - 1);
  const series = symbolCenters.slice(1, -1).map((center): Series => ({
    x,
    y: x.map((symbols) => trace[Math.round(center + symbols * period)]),
    color: COLORS.blue,
    opacity: 0.16,
  }));
  return plot({
    title: "Eye diagram",
    x: { label: "Time from the clock (symbols)", from: -1, to: 1 },
    y,
    ...HALF,
    series,
    guides,
  });
}

function histogram({ symbolValues, tones }: SignalView, x: Axis): Html {
  const step = (x.to - x.from) / HISTOGRAM_BINS;
  const shares = new Float32Array(HISTOGRAM_BINS);
  for (const value of symbolValues) shares[Math.floor((value - x.from) / step)] += 100 / symbolValues.length;
  return plot({
    title: "Level histogram",
    x,
    y: { label: "Share of symbols (%)", from: 0, to: 1.15 * Math.max(...shares) },
    ...HALF,
    series: [{ style: "bars", x: shares.map((_, bin) => x.from + (bin + 0.5) * step), y: shares, color: COLORS.blue }],
    guides: tones.map((tone) => ({ x: tone, label: x.unit ? `${Math.round(tone)} Hz` : undefined })),
  });
}

function channelSpectrum({ offsetsHz, levelsDbc, resolutionHz }: NonNullable<SignalView["spectrum"]>): Html {
  return plot({
    title: "Spectrum of the channel",
    x: {
      label: "Offset from the carrier (kHz)",
      from: Math.max(-SPECTRUM_REACH_HZ, offsetsHz[0]),
      to: Math.min(SPECTRUM_REACH_HZ, offsetsHz[offsetsHz.length - 1]),
      unit: 1e3,
    },
    y: levelAxis(`Level (dBc in ${formatHz(resolutionHz)})`, [levelsDbc], 100),
    height: 220,
    series: [{ x: offsetsHz, y: levelsDbc, color: COLORS.blue }],
  });
}

export function signalFigures(view: SignalView, isAudio: boolean): Content {
  const reach = 1.6 * view.tones[view.tones.length - 1];
  const level: Axis = isAudio
    ? { label: "Level (outer = 1)", from: -reach, to: reach }
    : { label: "Deviation (kHz)", from: -reach, to: reach, unit: 1e3 };
  const guides = view.tones.map((tone) => ({ y: tone }));
  return [
    figure(
      demodulated(view, level, guides),
      "The demodulated signal with its recovered clock. Dashed lines are the measured levels; noise pulls the trace inside them.",
    ),
    html`<div class="pair">
      ${figure(eye(view, level, guides), "Eye diagram: the wider it opens at 0, the better.")}
      ${figure(histogram(view, level), `Level histogram of ${view.symbolValues.length} symbols.`)}
    </div>`,
    view.spectrum && figure(channelSpectrum(view.spectrum), "The spectrum round the carrier, during the data."),
  ];
}
