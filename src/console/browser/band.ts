import { formatHz, kilohertz } from "../../common/units.js";
import type { SpectrumRow } from "../protocol.js";
import { attachGestures } from "./band-gestures.js";
import { BandView, LevelRange } from "./band-view.js";
import { animated } from "./canvas.js";
import { byId, isPressed, onToggle, setOptions, setText } from "./dom.js";
import { fixed, megahertz } from "./format.js";
import type { Live } from "./live.js";
import { drawSpectrum } from "./spectrum-plot.js";
import type { ChannelChoice } from "./tuning.js";
import { WaterfallView } from "./waterfall.js";

const SNAP_PIXELS = 12;
const SNAP_HZ = 7000;

/** The spectrum and waterfall of one receiver. */
export function mountBand(live: Live, tuning: ChannelChoice): void {
  const band = byId("band");
  const peakHold = byId("peak-hold");
  const receiver = byId<HTMLSelectElement>("spectrum-receiver");
  const waterfall = new WaterfallView(byId("waterfall"));
  let range = new LevelRange();
  let view = new BandView(0, 1, 1);
  let row: Uint8Array | undefined;
  let peaks: Uint8Array | undefined;
  let pointer: number | undefined;

  const redraw = animated(band, () => {
    if (!row) return;
    drawSpectrum(byId("spectrum-plot"), { view, range, row, peaks, tuning });
    waterfall.draw(view, range);
    setText(byId("spectrum-readout"), readout(view, row, pointer, band.clientWidth));
  });

  function addRow({ centerHz, sampleRateHz, isAudio, levels }: SpectrumRow): void {
    const fresh = (row = Uint8Array.from(atob(levels), (character) => character.charCodeAt(0)));
    if (view.centerHz !== centerHz || view.spanHz !== sampleRateHz) {
      view = new BandView(centerHz, sampleRateHz, row.length, isAudio);
      range = new LevelRange();
      peaks = undefined;
      waterfall.clear();
    }
    // A byte counts down from full scale, so the peak is the smaller one.
    if (isPressed(peakHold)) peaks = peaks?.map((peak, bin) => Math.min(peak, fresh[bin])) ?? fresh;
    if (tuning.watchedHz !== undefined) tuning.watchedPeakDbfs = view.peakDbfs(row, tuning.watchedHz, SNAP_HZ);
    range.follow(row);
    waterfall.add(row);
    byId("band-empty").hidden = true;
    redraw();
  }

  function zoom(factor: number): void {
    const position = view.positionOf(tuning.watchedHz ?? NaN);
    view.zoom(factor, position >= 0 && position <= 1 ? position : 0.5);
    redraw();
  }

  function step(direction: 1 | -1): void {
    const { channels } = tuning;
    const index = channels.findIndex((channel) => channel === tuning.nearest(tuning.watchedHz));
    const next = channels.at(index < 0 ? Math.min(0, direction) : (index + direction) % channels.length);
    if (!next) return;
    tuning.watch(next.frequency);
    if (Math.abs(view.positionOf(next.frequency) - 0.5) > 0.45) view.place(next.frequency, 0.5);
  }

  const pan = (by: number): void => view.place(view.frequencyAt(by), 0);
  const keys: Record<string, ((event: KeyboardEvent) => void) | undefined> = {
    ArrowLeft: (event) => (event.shiftKey ? pan(-0.2) : step(-1)),
    ArrowRight: (event) => (event.shiftKey ? pan(0.2) : step(1)),
    "+": () => zoom(2),
    "=": () => zoom(2),
    "-": () => zoom(0.5),
    "0": () => zoom(0),
    p: () => peakHold.click(),
  };
  band.addEventListener("keydown", (event) => {
    const action = keys[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action(event);
    redraw();
  });
  attachGestures(band, {
    pan,
    zoom: (factor, position) => view.zoom(factor, position),
    hover: (position) => (pointer = position),
    tap(position) {
      if (view.isAudio) return;
      const frequency = view.frequencyAt(position);
      const withinHz = Math.max(SNAP_HZ, (SNAP_PIXELS * view.widthHz) / band.clientWidth);
      tuning.watch(tuning.nearest(frequency, withinHz)?.frequency ?? 100 * Math.round(frequency / 100));
    },
    changed: redraw,
  });
  byId("zoom-in").addEventListener("click", () => zoom(2));
  byId("zoom-out").addEventListener("click", () => zoom(0.5));
  byId("zoom-reset").addEventListener("click", () => zoom(0));
  onToggle(peakHold, () => (peaks = undefined));

  tuning.onChange(redraw);
  live.on("spectrum", (spectrum) => spectrum.receiver === receiver.value && addRow(spectrum));
  live.on("status", ({ receivers }) => {
    setOptions(
      receiver,
      receivers.map(({ name }) => [name, name]),
    );
    receiver.hidden = receivers.length < 2;
  });
}

function readout(view: BandView, row: Uint8Array, pointer: number | undefined, width: number): string {
  if (pointer === undefined && view.isAudio)
    return `audio · ${kilohertz(view.lowHz)} to ${kilohertz(view.frequencyAt(1))}`;
  if (pointer === undefined) return `${megahertz(view.frequencyAt(0.5))} MHz · span ${formatHz(view.widthHz)}`;
  const levelDb = view.columns(row, width)[Math.floor(pointer * width)];
  const hz = view.frequencyAt(pointer);
  return `${view.isAudio ? kilohertz(hz) : `${fixed(hz / 1e6, 4)} MHz`} · ${fixed(levelDb, 1)} dBFS`;
}
