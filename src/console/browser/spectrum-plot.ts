import { roundTicks } from "../../common/plot-scale.js";
import type { BandView, LevelRange } from "./band-view.js";
import { COLORS, freshSurface, label, type Surface } from "./canvas.js";
import { fixed, megahertz } from "./format.js";
import type { ChannelChoice } from "./tuning.js";

const MARKER_HEIGHT = 20;
const AXIS_HEIGHT = 20;

export interface SpectrumScene {
  view: BandView;
  range: LevelRange;
  row: Uint8Array;
  peaks?: Uint8Array;
  tuning: ChannelChoice;
}

export function drawSpectrum(canvas: HTMLCanvasElement, { view, range, row, peaks, tuning }: SpectrumScene): void {
  const surface = freshSurface(canvas);
  const { context, width, height } = surface;
  const baseline = height - AXIS_HEIGHT;
  const bottomDb = range.floorDb - 10;
  const yOf = (levelDb: number): number =>
    baseline - (Math.max(0, levelDb - bottomDb) / (range.topDb - bottomDb)) * (baseline - MARKER_HEIGHT);
  const outline = (levels: Uint8Array, color: string): void => {
    context.beginPath();
    view.columns(levels, width).forEach((levelDb, x) => context.lineTo(x + 0.5, yOf(levelDb)));
    context.strokeStyle = color;
    context.lineJoin = "round";
    context.stroke();
  };

  const levelTicks = roundTicks(bottomDb + 4, range.topDb - 2, (baseline - MARKER_HEIGHT) / 18).values;
  context.fillStyle = COLORS.grid;
  for (const levelDb of levelTicks) context.fillRect(0, Math.round(yOf(levelDb)), width, 1);
  drawFrequencyAxis(surface, view);
  drawMarkers(surface, view, tuning);

  if (peaks) outline(peaks, COLORS.peak);
  outline(row, COLORS.trace);
  context.lineTo(width, baseline);
  context.lineTo(0, baseline);
  context.fillStyle = `${COLORS.trace}22`;
  context.fill();

  for (const levelDb of levelTicks) {
    context.clearRect(0, yOf(levelDb) - 6, 34, 12);
    label(surface, fixed(levelDb), [31, yOf(levelDb)], "right");
  }
}

function drawFrequencyAxis(surface: Surface, view: BandView): void {
  const { context, width, height } = surface;
  const { step, values } = roundTicks(view.frequencyAt(0), view.frequencyAt(1), width / 64);
  const [unit, exponent] = view.isAudio ? ["kHz", 3] : ["MHz", 6];
  const digits = Math.max(0, exponent - Math.floor(Math.log10(step)));
  for (const hz of values) {
    const x = Math.round(view.positionOf(hz) * width);
    context.fillStyle = COLORS.grid;
    context.fillRect(x, MARKER_HEIGHT, 1, height - MARKER_HEIGHT - AXIS_HEIGHT + 3);
    if (x > 58 && x < width - 26) label(surface, fixed(hz / 10 ** exponent, digits), [x, height - 9], "center");
  }
  label(surface, unit, [4, height - 9]);
}

function drawMarkers(surface: Surface, view: BandView, tuning: ChannelChoice): void {
  const { context, width, height } = surface;
  const { watchedHz } = tuning;
  const watched =
    tuning.nearest(watchedHz) ?? (watchedHz === undefined ? undefined : { frequency: watchedHz, widthHz: 12_500 });
  // The watched channel comes first, so that its name wins where names would overlap.
  const markers = [...(watched ? [watched] : []), ...tuning.channels.filter((channel) => channel !== watched)];
  const taken: [left: number, right: number][] = [];
  for (const channel of view.isAudio ? [] : markers) {
    const x = view.positionOf(channel.frequency) * width;
    const markerWidth = Math.max(3, (channel.widthHz / view.widthHz) * width - 2);
    const color = channel.reading?.busy ? COLORS.busy : channel === watched ? COLORS.text : COLORS.label;
    context.fillStyle = channel === watched ? "#ffffff1c" : "#ffffff08";
    context.fillRect(x - markerWidth / 2, MARKER_HEIGHT, markerWidth, height - MARKER_HEIGHT - AXIS_HEIGHT);
    context.fillStyle = color;
    context.fillRect(x - markerWidth / 2, MARKER_HEIGHT - 1, markerWidth, channel === watched ? 3 : 1);

    const name = channel.name ?? megahertz(channel.frequency);
    const half = context.measureText(name).width / 2 + 4;
    if (x < half || x > width - half) continue;
    if (taken.some(([left, right]) => x + half > left && x - half < right)) continue;
    taken.push([x - half, x + half]);
    label(surface, name, [x, MARKER_HEIGHT / 2], "center", color);
  }
  if (!taken.some(([left, right]) => left < 34 && right > 0)) label(surface, "dBFS", [4, MARKER_HEIGHT / 2]);
}
