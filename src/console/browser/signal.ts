import { roundTicks } from "../../common/plot-scale.js";
import type { Trace } from "../protocol.js";
import { animated, COLORS, freshSurface, label, type Surface } from "./canvas.js";
import { byId, setText } from "./dom.js";
import { channelName, fixed, modeName, signed } from "./format.js";
import type { Live } from "./live.js";
import { SAME_CHANNEL_HZ, type ChannelChoice } from "./tuning.js";

const PIXELS_PER_SYMBOL = 9;
/** The eye lingers, because a stretch of preamble or FLEX fill shows only the outer levels. */
const EYE_TRACES = 10;
const EYE_SYMBOLS_PER_TRACE = 60;
const AXIS_WIDTH = 26;
const TOP = 18;
const BOTTOM = 16;

/** The demodulated signal of the watched channel with its recovered clock, and its eye. */
export function mountSignal(live: Live, tuning: ChannelChoice): void {
  const [scopeCanvas, eyeCanvas] = [byId<HTMLCanvasElement>("scope"), byId<HTMLCanvasElement>("eye")];
  /** Of one channel and mode, newest first. */
  let traces: Trace[] = [];

  const redraw = animated(scopeCanvas, () => {
    const [scope, eye] = [freshSurface(scopeCanvas), freshSurface(eyeCanvas)];
    const trace = traces.at(0);
    const limitHz = trace ? scaleLimitHz(trace) : 6000;
    drawGrid(scope, limitHz, AXIS_WIDTH);
    drawGrid(eye, limitHz, 0);
    label(scope, "kHz", [2, 9]);
    label(scope, "Signal", [AXIS_WIDTH + 8, 9], "left", COLORS.trace);
    label(scope, "Clock", [AXIS_WIDTH + 60, 9], "left", COLORS.peak);
    label(eye, trace ? `Eye, ${trace.levels} levels` : "Eye", [6, 9]);
    if (!trace) return;
    drawScope(scope, trace, limitHz);
    for (const lingering of traces) drawEye(eye, lingering, limitHz);
  });

  const isWatched = ({ frequency }: Trace): boolean =>
    Math.abs(frequency - (tuning.watchedHz ?? NaN)) <= SAME_CHANNEL_HZ;
  live.on("trace", (fresh) => {
    if (!isWatched(fresh) || fresh.symbolCenters.length < 3) return;
    traces = [fresh, ...traces.filter(({ mode }) => mode === fresh.mode)].slice(0, EYE_TRACES);
    redraw();
  });
  tuning.onChange(() => {
    if (!traces.every(isWatched)) {
      traces = [];
      redraw();
    }
    const trace = traces.at(0);
    if (tuning.watchedHz === undefined) return;
    const reading = tuning.nearest(tuning.watchedHz)?.reading;
    const facts = [channelName(tuning.watchedHz, " MHz")];
    if (trace) facts.push(modeName(trace.mode));
    if (!reading) facts.push(`peak ${fixed(tuning.watchedPeakDbfs)} dBFS`);
    if (!reading?.decoding) facts.push(trace ? "last transmission" : "nothing decoded here yet");
    else if (reading.snrDb !== undefined) facts.push(`Eb/N0 ${fixed(reading.snrDb)} dB`);
    setText(byId("signal-caption"), facts.join(" · "));
  });
}

/** Half as much again as the outer deviation, in steps of 2 kHz. A percentile ignores the clicks of a weak signal. */
function scaleLimitHz(trace: Trace): number {
  const sizes = trace.symbolCenters.map((center) => Math.abs(valueAt(trace, center))).sort((a, b) => a - b);
  return 2000 * Math.max(1, Math.round((1.6 * sizes[Math.floor(0.8 * sizes.length)]) / 2000));
}

function valueAt({ deviationHz }: Trace, index: number): number {
  const at = (whole: number): number => deviationHz[Math.max(0, Math.min(deviationHz.length - 1, whole))];
  const whole = Math.floor(index);
  return at(whole) + (at(whole + 1) - at(whole)) * (index - whole);
}

function yOf({ height }: Surface, hz: number, limitHz: number): number {
  return TOP + ((1 - Math.max(-1, Math.min(1, hz / limitHz))) / 2) * (height - TOP - BOTTOM);
}

function drawGrid(surface: Surface, limitHz: number, left: number): void {
  for (const hz of roundTicks(-0.9 * limitHz, 0.9 * limitHz, 4).values) {
    const y = Math.round(yOf(surface, hz, limitHz));
    surface.context.fillStyle = COLORS.grid;
    surface.context.fillRect(left, y, surface.width, 1);
    if (left > 0) label(surface, signed(hz / 1000), [left - 4, y], "right");
  }
}

const samplesPerSymbol = ({ symbolCenters: centers }: Trace): number =>
  (centers[centers.length - 1] - centers[0]) / (centers.length - 1);

/** Strokes the signal from sample `from` to sample `to` across the surface, starting at x = `left`. */
function strokeSignal(surface: Surface, trace: Trace, [from, to]: number[], left: number, limitHz: number): void {
  const { context, width } = surface;
  context.beginPath();
  for (let index = Math.floor(from); index <= Math.ceil(to); index++) {
    const within = Math.max(from, Math.min(to, index));
    context.lineTo(
      left + ((within - from) / (to - from)) * (width - left),
      yOf(surface, valueAt(trace, within), limitHz),
    );
  }
  context.stroke();
}

function drawScope(surface: Surface, trace: Trace, limitHz: number): void {
  const { context, width, height } = surface;
  const centers = trace.symbolCenters.slice(-Math.max(3, Math.floor((width - AXIS_WIDTH) / PIXELS_PER_SYMBOL)));
  const half = samplesPerSymbol(trace) / 2;
  const [from, to] = [centers[0] - half, centers[centers.length - 1] + half];
  const xOf = (index: number): number => AXIS_WIDTH + ((index - from) / (to - from)) * (width - AXIS_WIDTH);
  context.strokeStyle = COLORS.trace;
  context.lineJoin = "round";
  strokeSignal(surface, trace, [from, to], AXIS_WIDTH, limitHz);
  context.fillStyle = COLORS.peak;
  for (const center of centers) {
    context.fillRect(Math.round(xOf(center)), height - 10, 1, 6);
    context.fillRect(xOf(center) - 1.5, yOf(surface, valueAt(trace, center), limitHz) - 1.5, 3, 3);
  }
  label(surface, `${fixed((1000 * (to - from)) / trace.sampleRateHz)} ms`, [width - 4, 9], "right");
}

function drawEye(surface: Surface, trace: Trace, limitHz: number): void {
  const { context, width, height } = surface;
  const period = samplesPerSymbol(trace);
  context.fillStyle = COLORS.peak;
  context.fillRect(Math.round(width / 2), height - 10, 1, 6);
  context.strokeStyle = `${COLORS.trace}30`;
  for (const center of trace.symbolCenters.slice(1, -1).slice(-EYE_SYMBOLS_PER_TRACE)) {
    strokeSignal(surface, trace, [center - period, center + period], 0, limitHz);
  }
}
