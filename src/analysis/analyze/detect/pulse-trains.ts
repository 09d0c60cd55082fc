/** Lists the pulses of one source as one entry. */
import type { Transmission } from "../analysis-types.js";
import { judge } from "../findings/findings.js";
import { TRAIN_GAP_SECONDS } from "./scan.js";

/** The centre of a short pulse is known no better than this. A judgement. */
const SAME_PLACE_HZ = 3000;
/** Sharp pulses have side lobes: at least 13 dB down, and found this far out. The reach is a judgement. */
const SIDE_LOBES = { underDb: 12, reachHz: 100_000 };

/** A bare carrier no longer than this is a pulse, if it comes again. The detector's smoothing lengthens it. */
const MAX_PULSE_SECONDS = 0.08;

const isPulse = ({ class: signalClass, duration }: Transmission): boolean =>
  signalClass === "impulsive" || (signalClass === "carrier" && duration <= MAX_PULSE_SECONDS);
const endOf = ({ start, duration }: Transmission): number => start + duration;

function belongsTo(pulse: Transmission, train: Transmission): boolean {
  const apartHz = Math.abs((pulse.frequency ?? 0) - (train.frequency ?? 0));
  const isSideLobe =
    (train.levelDbfs ?? 0) - (pulse.levelDbfs ?? 0) > SIDE_LOBES.underDb && pulse.start < endOf(train) + 0.1;
  return apartHz < (isSideLobe ? SIDE_LOBES.reachHz : SAME_PLACE_HZ);
}

/** `transmissions` are in order of time. Trains across the whole span, which have their count, are whole already. */
export function joinPulseTrains(transmissions: Transmission[]): Transmission[] {
  let open: Transmission[] = [];
  return transmissions.filter((pulse) => {
    if (!isPulse(pulse) || pulse.impulses !== undefined || pulse.origin) return true;
    open = open.filter((train) => pulse.start - endOf(train) <= TRAIN_GAP_SECONDS);
    const train = open.find((each) => belongsTo(pulse, each) || belongsTo(each, pulse));
    if (!train) return open.push(pulse) > 0;
    const span = { start: train.start, duration: Math.max(endOf(train), endOf(pulse)) - train.start };
    Object.assign(train, (pulse.levelDbfs ?? 0) > (train.levelDbfs ?? 0) ? pulse : {}, span, { class: "impulsive" });
    // What was said of one bare carrier is not true of the train.
    train.findings = judge(train, { isInterfered: false, isCutOff: false, isJoinedLate: false });
    return false;
  });
}
