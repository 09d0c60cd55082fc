import { peakIndex, quantile } from "../../../dsp/math/statistics.js";
import { powerToDb } from "../../../dsp/spectrum/power-spectrum.js";
import { palette } from "../../common/plot-scale.js";
import type { Axis } from "./axis.js";
import type { Html } from "./html.js";
import { type Box, plot } from "./plot.js";
import { pngDataUrl } from "./png.js";

const MAX_COLUMNS = 1024;
const MAX_ROWS = 720;
const SHADES = 64;
/** The cells that the noise floor is read from. A prime, so that they spread over the columns. */
const FLOOR_PROBES = 10_007;
const MIN_RANGE_DB = 20;
const MAX_RANGE_DB = 80;
/** Brightness rises all the way, so the picture also reads in a black-and-white print. */
const COLOR_STOPS = [
  [12, 16, 48],
  [38, 70, 140],
  [30, 150, 150],
  [140, 210, 80],
  [255, 245, 150],
];

const PALETTE = Uint8Array.from(palette(COLOR_STOPS, SHADES).flat());

export interface WaterfallView {
  /** The span of the spectra that were added. */
  x: Axis;
  /** The time that they cover. */
  seconds: number;
  startSeconds?: number;
  levelLabel: string;
  /** Added to every level, as for a calibration. */
  offsetDb?: number;
  /** In hertz and seconds. */
  boxes?: Box[];
}

/** Collects evenly spaced spectra into a picture of bounded size. Merged cells keep their peak, so no burst is lost. */
export class Waterfall {
  private rows: Float32Array[] = [];
  private spectraPerRow = 1;
  private spectra = 0;

  /** Takes linear power. Every spectrum must have the same length. */
  add(power: ArrayLike<number>): void {
    if (this.spectra === MAX_ROWS * this.spectraPerRow) this.halve();
    const columns = Math.min(MAX_COLUMNS, power.length);
    if (this.spectra++ % this.spectraPerRow === 0) this.rows.push(new Float32Array(columns));
    const row = this.rows[this.rows.length - 1];
    for (let bin = 0; bin < power.length; bin++) {
      const column = Math.floor((bin * columns) / power.length);
      if (power[bin] > row[column]) row[column] = power[bin];
    }
  }

  /** Time runs downward. Gives nothing if no spectrum was added. */
  plot({ x, seconds, startSeconds = 0, levelLabel, offsetDb = 0, boxes }: WaterfallView): Html | undefined {
    if (this.rows.length === 0) return undefined;
    const columns = this.rows[0].length;
    const cells = new Float32Array(this.rows.length * columns);
    this.rows.forEach((row, index) => cells.set(row, index * columns));
    const probes = new Float32Array(FLOOR_PROBES).map(
      (_, probe) => cells[Math.floor(((probe + 0.5) * cells.length) / FLOOR_PROBES)],
    );
    const peakDb = powerToDb(cells[peakIndex(cells)]);
    const lowDb = Math.max(powerToDb(quantile(probes, 0.2)) - 2, peakDb - MAX_RANGE_DB);
    const highDb = Math.max(peakDb, lowDb + MIN_RANGE_DB);
    const shade = (power: number): number =>
      Math.max(0, Math.round(((powerToDb(power) - lowDb) / (highDb - lowDb)) * (SHADES - 1)));
    const pixels = this.rows.map((row) => new Uint8Array(row.map(shade)));
    const scale = Array.from({ length: SHADES }, (_, index) => Uint8Array.of(SHADES - 1 - index));
    return plot({
      title: "Waterfall",
      x,
      y: { label: "Time (s)", from: startSeconds + seconds, to: startSeconds },
      height: 460,
      boxes,
      image: {
        url: pngDataUrl(pixels, PALETTE),
        scaleUrl: pngDataUrl(scale, PALETTE),
        scale: { label: levelLabel, from: lowDb + offsetDb, to: highDb + offsetDb },
      },
    });
  }

  private halve(): void {
    const { rows } = this;
    this.rows = Array.from({ length: MAX_ROWS / 2 }, (_, index) =>
      rows[2 * index].map((power, column) => Math.max(power, rows[2 * index + 1][column])),
    );
    this.spectraPerRow *= 2;
  }
}
