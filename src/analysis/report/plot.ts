import { type Axis, ticks } from "./axis.js";
import { type Content, type Html, svg } from "./html.js";

export const COLORS = { blue: "#1f5fa8", orange: "#d9730d", green: "#23794a", red: "#bb2d2d", grey: "#7b8794" };

export interface Series {
  /** By default a line, which a NaN breaks. Bars rise from the foot of the plot. */
  style?: "line" | "dots" | "bars";
  x: ArrayLike<number>;
  y: ArrayLike<number>;
  color: string;
  opacity?: number;
  /** Puts the series in the legend. */
  label?: string;
}

/** A dashed line across the plot, at `x` or at `y`. */
export interface Guide {
  x?: number;
  y?: number;
  color?: string;
  label?: string;
}

export interface Box {
  x: [number, number];
  y: [number, number];
  color: string;
  label?: string;
}

export interface Plot {
  /** What a screen reader says for the picture. */
  title: string;
  x: Axis;
  y: Axis;
  /** 900 fills the page and 440 one side of a `pair`. */
  width?: number;
  height?: number;
  series?: Series[];
  guides?: Guide[];
  boxes?: Box[];
  /** PNG data URLs: one that fills the plot, and its colour scale with the highest value at the top. */
  image?: { url: string; scaleUrl: string; scale: Axis };
}

const MARGIN = { left: 58, top: 22, bottom: 42, right: 18, rightOfScale: 84 };
const INK = "#38424f";
const CHARACTER_WIDTH = 6.6;

/** Maps values to pixels within the frame. */
interface Frame {
  width: number;
  height: number;
  x(value: number): number;
  y(value: number): number;
}

const tenths = (pixels: number): number => Math.round(pixels * 10) / 10;

function scaleOf({ from, to }: Axis, startPixel: number, endPixel: number): (value: number) => number {
  return (value) => tenths(startPixel + ((value - from) / (to - from || 1)) * (endPixel - startPixel));
}

/** Keeps only the ends and extremes of each pixel column, so that a long series stays small and loses no peak. */
function linePath({ x, y }: Series, frame: Frame): string {
  let path = "";
  let isBroken = true;
  for (let index = 0; index < x.length;) {
    const left = frame.x(x[index]);
    const column: number[] = [];
    while (index < x.length && Math.abs(frame.x(x[index]) - left) < 1 && Number.isFinite(y[index])) {
      column.push(frame.y(y[index++]));
    }
    if (column.length === 0) {
      isBroken = true;
      index++;
      continue;
    }
    const extremes = [column.reduce((a, b) => Math.min(a, b)), column.reduce((a, b) => Math.max(a, b))];
    for (const pixel of column.length > 3 ? [...extremes, column[column.length - 1]] : column) {
      path += `${isBroken ? "M" : "L"}${left} ${pixel}`;
      isBroken = false;
    }
  }
  return path;
}

function drawSeries(series: Series, frame: Frame): Html {
  const { style = "line", x, y, color, opacity = 1 } = series;
  const stroke = (path: string, width: number, cap: string): Html =>
    svg`<path d="${path}" fill="none" stroke="${color}" stroke-width="${width}" stroke-opacity="${opacity}" stroke-linecap="${cap}" stroke-linejoin="round"/>`;
  if (style === "line") return stroke(linePath(series, frame), 1.2, "butt");
  const shown = Array.from(x, (_, index) => index).filter((index) => Number.isFinite(x[index] + y[index]));
  const marks = (rest: string): string =>
    shown.map((index) => `M${frame.x(x[index])} ${frame.y(y[index])}${rest}`).join("");
  if (style === "dots") return stroke(marks("h0"), 5, "round");
  const pitch = x.length > 1 ? Math.abs(frame.x(x[x.length - 1]) - frame.x(x[0])) / (x.length - 1) : 20;
  return stroke(marks(`V${frame.height}`), tenths(Math.max(1, 0.85 * pitch)), "butt");
}

function haloText(x: number, y: number, anchor: string, color: string, text: Content): Content {
  const halo = color === "#fff" ? "#000" : "#fff";
  return (
    text !== undefined &&
    svg`<text x="${x}" y="${y}" text-anchor="${anchor}" font-size="11" fill="${color}" stroke="${halo}" stroke-width="2.5" paint-order="stroke">${text}</text>`
  );
}

function drawGuide({ x, y = 0, color = COLORS.grey, label }: Guide, frame: Frame): Html {
  const path = x === undefined ? `M0 ${frame.y(y)}H${frame.width}` : `M${frame.x(x)} 0V${frame.height}`;
  const text =
    x === undefined
      ? haloText(frame.width - 4, frame.y(y) - 4, "end", color, label)
      : haloText(frame.x(x), 13, "middle", color, label);
  return svg`<path d="${path}" stroke="${color}" stroke-dasharray="4 3"/>${text}`;
}

function drawBox({ x, y, color, label }: Box, frame: Frame): Html {
  const [left, right] = x.map(frame.x).sort((a, b) => a - b);
  const [top, bottom] = y.map(frame.y).sort((a, b) => a - b);
  const labelY = Math.max(top, 0) + 11;
  const text =
    right > frame.width - 24
      ? haloText(Math.max(left, 22) - 3, labelY, "end", color, label)
      : haloText(right + 3, labelY, "start", color, label);
  return svg`<rect x="${left}" y="${top}" width="${tenths(Math.max(1, right - left))}" height="${tenths(Math.max(1, bottom - top))}" fill="none" stroke="${color}" stroke-opacity="0.8"/>${text}`;
}

function sideLabel(x: number, frame: Frame, label: string): Html {
  return svg`<text transform="translate(${x} ${frame.height / 2}) rotate(-90)" text-anchor="middle">${label}</text>`;
}

function drawAxes({ x, y }: Plot, frame: Frame): Html {
  const { width, height } = frame;
  const across = ticks(x, width / 70).map(
    ({ value, text }) =>
      svg`<path d="M${frame.x(value)} 0V${height + 4}" stroke="#dde3ea"/><text x="${frame.x(value)}" y="${height + 17}" text-anchor="middle">${text}</text>`,
  );
  const up = ticks(y, height / 26).map(
    ({ value, text }) =>
      svg`<path d="M-4 ${frame.y(value)}H${width}" stroke="#dde3ea"/><text x="-7" y="${frame.y(value)}" dy="4" text-anchor="end">${text}</text>`,
  );
  return svg`${across}${up}<text x="${width / 2}" y="${height + 35}" text-anchor="middle">${x.label}</text>${sideLabel(-44, frame, y.label)}`;
}

function drawLegend(series: Series[]): Content {
  let left = 0;
  return series.map(({ label, color }) => {
    if (label === undefined) return undefined;
    const entry = svg`<rect x="${left}" y="-14" width="14" height="5" fill="${color}"/><text x="${left + 19}" y="-8">${label}</text>`;
    left += 38 + Math.round(CHARACTER_WIDTH * label.length);
    return entry;
  });
}

function drawImage({ url, scaleUrl, scale }: NonNullable<Plot["image"]>, frame: Frame): Html {
  const { width, height } = frame;
  const pixel = scaleOf(scale, height, 0);
  const labels = ticks(scale, height / 36).map(
    ({ value, text }) => svg`<text x="${width + 30}" y="${pixel(value)}" dy="4">${text}</text>`,
  );
  return svg`<image href="${url}" width="${width}" height="${height}" preserveAspectRatio="none"/><image href="${scaleUrl}" x="${width + 12}" width="14" height="${height}" preserveAspectRatio="none"/>${labels}${sideLabel(width + 76, frame, scale.label)}`;
}

/** An SVG chart with labelled axes, which scales to the width of the page. */
export function plot(chart: Plot): Html {
  const { title, width = 900, height = 280, series = [], guides = [], boxes = [], image } = chart;
  const innerWidth = width - MARGIN.left - (image ? MARGIN.rightOfScale : MARGIN.right);
  const innerHeight = height - MARGIN.top - MARGIN.bottom;
  const frame: Frame = {
    width: innerWidth,
    height: innerHeight,
    x: scaleOf(chart.x, 0, innerWidth),
    y: scaleOf(chart.y, innerHeight, 0),
  };
  const marks = [
    series.map((one) => drawSeries(one, frame)),
    guides.map((guide) => drawGuide(guide, frame)),
    boxes.map((box) => drawBox(box, frame)),
  ];
  // The inner svg element clips the marks to the frame.
  return svg`<svg viewBox="0 0 ${width} ${height}" role="img" aria-label="${title}"><g transform="translate(${MARGIN.left} ${MARGIN.top})" fill="${INK}">
${drawAxes(chart, frame)}${drawLegend(series)}${image && drawImage(image, frame)}
<svg width="${innerWidth}" height="${innerHeight}">${marks}</svg>
<rect width="${innerWidth}" height="${innerHeight}" fill="none" stroke="${INK}"/></g></svg>`;
}
