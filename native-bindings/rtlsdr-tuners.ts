import { formatHz } from "../src/common/units.js";
import { RadioError } from "./radio-error.js";

export interface TunerChip {
  name: string;
  rangesMhz: [number, number][];
}

/** By the number that librtlsdr and rtl_tcp give. */
// prettier-ignore
const TUNERS: (TunerChip | undefined)[] = [
  undefined,
  { name: "E4000", rangesMhz: [[52, 2200]] },
  { name: "FC0012", rangesMhz: [[22, 948]] },
  { name: "FC0013", rangesMhz: [[22, 1100]] },
  { name: "FC2580", rangesMhz: [[146, 308], [438, 924]] },
  { name: "R820T", rangesMhz: [[24, 1766]] },
  // The Blog V4 reaches below 24 MHz through its own up-converter.
  { name: "R828D", rangesMhz: [[0.5, 1766]] },
];

export const DEFAULT_RTL_GAIN_DB = 33.8;

export function tunerOf(type: number): TunerChip {
  if (type !== 0) return TUNERS[type] ?? { name: `type ${type}`, rangesMhz: [[0.5, 2200]] };
  throw new RadioError(
    "driver",
    "librtlsdr does not know the tuner in this RTL-SDR, so it cannot receive VHF or UHF. " +
      "Replug it, update librtlsdr, or use another stick",
  );
}

/** librtlsdr reports success for a frequency that the tuner cannot reach. */
export function checkTunable({ name, rangesMhz }: TunerChip, centerHz: number): void {
  if (rangesMhz.some(([low, high]) => centerHz >= low * 1e6 && centerHz <= high * 1e6)) return;
  const ranges = rangesMhz.map((range) => range.join(" to ")).join(" and ");
  throw new RadioError("setting", `the ${name} tuner cannot tune to ${formatHz(centerHz)}; it covers ${ranges} MHz`);
}
