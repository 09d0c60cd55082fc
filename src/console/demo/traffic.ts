// The other users of the simulated band. Every name, place and number here is invented.
import type { Mode } from "../../codec/modes.js";
import type { OutgoingPage } from "../../codec/page.js";
import type { Clock } from "../../common/clock.js";
import { planBurst } from "../../modem/transmit/transmitter.js";
import type { Alias } from "../protocol.js";
import type { Path, SimulatedBand } from "./simulated-band.js";

const MIN_GAP_MS = 1000;
const MAX_GAP_MS = 5000;
const FIRST_BURSTS_APART_MS = 700;

interface Neighbour extends Path {
  name: string;
  /** Used in turn. */
  modes: Mode[];
  carrierOffsetHz: number;
  /** `#` stands for a random digit. All digits make a numeric page, and nothing a tone page. */
  pages: [capcode: number, text: string][];
}

export const NEIGHBOURS: Neighbour[] = [
  {
    name: "Hospital",
    frequencyHz: 439_812_500,
    levelDbfs: -26,
    modes: ["pocsag1200"],
    carrierOffsetHz: 140,
    pages: [
      [1200016, "Nurse call, ward #, bed 1#"],
      [1200016, "Lab results ready for ward #"],
      [1200024, "Wheelchair to radiology, room #"],
      [1200024, "Collect samples from theatre #"],
      [1200032, "CARDIAC ARREST ward # bay #"],
      [1200040, "555-01##"],
    ],
  },
  {
    name: "Regional",
    frequencyHz: 439_850_000,
    levelDbfs: -21,
    modes: ["flex6400", "flex3200-4", "flex1600", "flex3200-2"],
    carrierOffsetHz: -60,
    pages: [
      [1520101, "Unit ## return to base, shift change at 1#:30"],
      [1520101, "Road closed at junction #, use the ring road"],
      [1520202, "Fire alarm at ## Example Street, pump # respond"],
      [1520303, "Wind warning: gusts to 7# km/h until 1#:00"],
      [1520303, "Weekly pager test ###, no action needed"],
    ],
  },
  {
    name: "Plant",
    frequencyHz: 439_875_000,
    levelDbfs: -33,
    modes: ["pocsag2400", "pocsag512"],
    carrierOffsetHz: -420,
    pages: [
      [480008, "Pump # pressure low: #.# bar"],
      [480008, "Tank # level 8#% and rising"],
      [480016, "Line # stopped, guard open"],
      [480024, "Cold store # at -1#.# C"],
      [480033, ""],
    ],
  },
  {
    name: "Distant",
    frequencyHz: 439_937_500,
    levelDbfs: -40,
    fadeHz: 0.25,
    modes: ["pocsag1200"],
    carrierOffsetHz: 890,
    pages: [
      [77048, "Harbour: lock gate # closed"],
      [77048, "Harbour: high water 1#:4#, ferry from berth #"],
      [77048, "Harbour: pilot wanted at the outer buoy, 1#:15"],
    ],
  },
];

export const ALIASES: Alias[] = [
  { address: "1200016", name: "Ward nurses", agency: "Hospital", color: "#5fdc8b" },
  { address: "1200024", name: "Porters", agency: "Hospital", color: "#5fdc8b" },
  { address: "1200032", name: "Crash team", agency: "Hospital", color: "#ff7b72" },
  { address: "1520101", name: "Ambulance crews", agency: "Regional", color: "#f2b84b" },
  { address: "1520202", name: "Fire station 2", agency: "Regional", color: "#ff7b72" },
  { address: "600.9+788.5", name: "Volunteer brigade", agency: "Brigade", color: "#ff7b72" },
  { address: "4800__", name: "Plant engineers", agency: "Plant", color: "#4fd6e8" },
];

const randomBelow = (limit: number): number => Math.floor(Math.random() * limit);

function pickPages({ pages }: Neighbour, mode: Mode): OutgoingPage[] {
  const first = randomBelow(pages.length);
  return Array.from({ length: 1 + randomBelow(2) }, (_, index) => {
    const [capcode, template] = pages[(first + index) % pages.length];
    const text = template.replace(/#/g, () => String(1 + randomBelow(9)));
    return { mode, capcode, text, type: text === "" ? "tone" : /^[\d-]+$/.test(text) ? "numeric" : "alpha" };
  });
}

/** The returned function stops it. */
export function startTraffic(band: SimulatedBand, clock: Clock): () => void {
  const cancels = NEIGHBOURS.map((neighbour, index) => {
    const send = (turn: number): void => {
      const { modes, carrierOffsetHz } = neighbour;
      const burst = planBurst(pickPages(neighbour, modes[turn % modes.length]), { carrierOffsetHz });
      band.emit(burst, neighbour);
      const gapMs = MIN_GAP_MS + randomBelow(MAX_GAP_MS - MIN_GAP_MS);
      cancels[index] = clock.after(1000 * burst.durationSeconds + gapMs, () => send(turn + 1));
    };
    return clock.after((index + 1) * FIRST_BURSTS_APART_MS, () => send(0));
  });
  return () => cancels.forEach((cancel) => cancel());
}
