/** Positions and distances are shares of the element's width. */
export interface Gestures {
  tap(position: number): void;
  pan(by: number): void;
  zoom(factor: number, position: number): void;
  hover(position: number | undefined): void;
  /** Follows any of the above. */
  changed(): void;
}

const TAP_SLOP_PIXELS = 5;
const WHEEL_PIXELS_TO_DOUBLE = 250;

/** Click or tap, drag, wheel and pinch. */
export function attachGestures(element: HTMLElement, gestures: Gestures): void {
  const held = new Map<number, number>();
  let travel = 0;
  const positionOf = (event: MouseEvent): number =>
    (event.clientX - element.getBoundingClientRect().left) / element.clientWidth;
  const isDragging = (): boolean => travel * element.clientWidth > TAP_SLOP_PIXELS;

  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    element.setPointerCapture(event.pointerId);
    held.set(event.pointerId, positionOf(event));
    travel = held.size > 1 ? Infinity : 0;
  });
  element.addEventListener("pointermove", (event) => {
    const [before, now] = [held.get(event.pointerId), positionOf(event)];
    gestures.hover(now);
    if (before !== undefined) {
      held.set(event.pointerId, now);
      travel += Math.abs(now - before);
      const other = [...held].find(([id]) => id !== event.pointerId)?.[1];
      if (other === undefined) gestures.pan(before - now);
      else if (before !== other) gestures.zoom(Math.abs((now - other) / (before - other)), other);
    }
    gestures.changed();
  });
  element.addEventListener("pointerup", (event) => {
    if (held.delete(event.pointerId) && !isDragging()) gestures.tap(positionOf(event));
  });
  element.addEventListener("pointercancel", (event) => held.delete(event.pointerId));
  element.addEventListener("pointerleave", () => gestures.hover(undefined));
  element.addEventListener(
    "wheel",
    (event) => {
      // Until the plot has been chosen, the wheel scrolls the page as it does everywhere else.
      if (document.activeElement !== element && !event.ctrlKey) return;
      event.preventDefault();
      gestures.zoom(2 ** (-event.deltaY / WHEEL_PIXELS_TO_DOUBLE), positionOf(event));
      gestures.changed();
    },
    { passive: false },
  );
}
