import { palette } from "../../common/plot-scale.js";
import type { BandView, LevelRange } from "./band-view.js";

const KEPT_ROWS = 700;

/** Lightness rises all the way, so strength reads the same to every kind of colour vision. */
const STOPS = [
  [6, 9, 16],
  [16, 30, 70],
  [24, 88, 140],
  [34, 160, 168],
  [130, 214, 120],
  [250, 230, 96],
  [255, 252, 235],
];

const PALETTE = new Uint32Array(Uint8ClampedArray.from(palette(STOPS, 256).flatMap((color) => [...color, 255])).buffer);

/** One spectrum a pixel row, newest at the top. The rows are kept so that a zoom redraws the past too. */
export class WaterfallView {
  private rows: Uint8Array[] = [];
  private undrawn = 0;
  private drawnAs = "";

  constructor(private readonly canvas: HTMLCanvasElement) {}

  add(row: Uint8Array): void {
    if (this.rows.unshift(row) > KEPT_ROWS) this.rows.pop();
    this.undrawn++;
  }

  clear(): void {
    this.rows = [];
    this.drawnAs = "";
  }

  draw(view: BandView, { floorDb, topDb }: LevelRange): void {
    const { canvas } = this;
    const { clientWidth: width, clientHeight: height } = canvas;
    const look = [width, height, view.lowHz, view.widthHz, floorDb, topDb].join();
    if (look !== this.drawnAs) {
      Object.assign(canvas, { width, height });
      this.undrawn = this.rows.length;
      this.drawnAs = look;
    }
    const count = Math.min(this.undrawn, this.rows.length, height);
    this.undrawn = 0;
    if (count === 0 || width === 0) return;

    const image = new ImageData(width, count);
    const pixels = new Uint32Array(image.data.buffer);
    const bottomDb = floorDb - 4;
    const shadesPerDb = 255 / (topDb - 6 - bottomDb);
    for (let y = 0; y < count; y++) {
      view.columns(this.rows[y], width).forEach((levelDb, x) => {
        pixels[y * width + x] = PALETTE[Math.max(0, Math.min(255, Math.round((levelDb - bottomDb) * shadesPerDb)))];
      });
    }
    const context = canvas.getContext("2d") as CanvasRenderingContext2D;
    context.drawImage(canvas, 0, count);
    context.putImageData(image, 0, 0);
  }
}
