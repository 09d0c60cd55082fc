import type { StreamModulator } from "../modem/transmit/stream-modulator.js";
import type { BurstReport } from "./sink-types.js";

/** What a sink draws its samples from: a planned burst's modulator, or a stream's. */
export type BurstModulator = Pick<StreamModulator, "read" | "giveWay" | "reachedSeconds"> &
  Pick<BurstReport, "exit" | "ending">;

/** How the burst ended, for its report. */
export const outcomeOf = ({ exit, ending }: BurstModulator): Pick<BurstReport, "exit" | "ending"> =>
  ending ? { ending } : { exit };
