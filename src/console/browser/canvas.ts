export const COLORS = {
  grid: "#1d2833",
  label: "#8fa1b3",
  text: "#dfe8f0",
  trace: "#4fd6e8",
  peak: "#f2b84b",
  busy: "#5fdc8b",
};

export interface Surface {
  context: CanvasRenderingContext2D;
  /** In CSS pixels. */
  width: number;
  height: number;
}

/** Clears a canvas, and matches it to its size on the page and to the density of the screen. */
export function freshSurface(canvas: HTMLCanvasElement): Surface {
  const { clientWidth: width, clientHeight: height } = canvas;
  const [deviceWidth, deviceHeight] = [width, height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== deviceWidth) canvas.width = deviceWidth;
  if (canvas.height !== deviceHeight) canvas.height = deviceHeight;
  const context = canvas.getContext("2d") as CanvasRenderingContext2D;
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, width, height);
  context.font = `11px ${getComputedStyle(canvas).fontFamily}`;
  context.textBaseline = "middle";
  return { context, width, height };
}

export function label(
  { context }: Surface,
  text: string,
  [x, y]: [number, number],
  align: CanvasTextAlign = "left",
  color = COLORS.label,
): void {
  context.fillStyle = color;
  context.textAlign = align;
  context.fillText(text, x, y);
}

/** Gives a function that asks for `draw` at the next frame. A resize of `element` asks too. */
export function animated(element: Element, draw: () => void): () => void {
  let isRequested = false;
  const request = (): void => {
    if (isRequested) return;
    isRequested = true;
    requestAnimationFrame(() => {
      isRequested = false;
      draw();
    });
  };
  new ResizeObserver(request).observe(element);
  return request;
}
