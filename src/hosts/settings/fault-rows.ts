/** The rows for faults. An entry's index is the fault's number, and a number that no fault has reads as null. */
import { PagewaveError } from "../../common/errors.js";
import { DIGITAL_POINTS } from "../io-port.js";
import { FAULT_SLOTS, FAULT_STATES, type ManagedFault, MAX_LOG_ENTRIES } from "../management-port.js";
import type { FaultChange, StationPort } from "../station-port.js";
import { choiceOf, countOf, type Description, flagOf, number, orNull, textOf } from "./kinds.js";
import { reading, type Row, type Sources } from "./row.js";

const MAX_FAULT_COUNT = 65_535;

const readFaults = ({ management }: StationPort): ManagedFault[] => management.faults();
const readHistory = ({ management }: StationPort) => management.faultHistory();

export const faultAt = (sources: Sources, index: number): ManagedFault | undefined =>
  sources.once(readFaults).find((fault) => fault.index === index);

export const standingFaults = (sources: Sources): ManagedFault[] =>
  sources.once(readFaults).filter(({ state }) => state === "active" || state === "latched");

const ruleOf = ({ radio }: Sources, { id, configured, fixed }: ManagedFault): Required<FaultChange> => ({
  ...{ ...configured, combined: true },
  ...radio.faultRules[id],
  ...fixed,
});

function changeRule(sources: Sources, { id }: ManagedFault, change: FaultChange): void {
  const { faultRules } = sources.radio;
  sources.changeRadio({ faultRules: { ...faultRules, [id]: { ...faultRules[id], ...change } } });
}

export function faultRow<Value>(
  kind: Description,
  read: (fault: ManagedFault, sources: Sources) => Value | undefined,
  write?: (fault: ManagedFault, sources: Sources, value: Value) => void,
): Row<Value | null> {
  const row: Row<Value | null> = {
    ...{ ...orNull(kind), saved: write !== undefined, entries: FAULT_SLOTS },
    read(sources, index) {
      const fault = faultAt(sources, index);
      return (fault && read(fault, sources)) ?? null;
    },
  };
  if (!write) return row;
  row.write = (sources, value, index) => {
    const fault = faultAt(sources, index);
    if (!fault) throw new PagewaveError(`this station has no fault ${index}`);
    if (value === null) throw new PagewaveError(`${kind.label} must have a value`);
    write(fault, sources, value);
  };
  return row;
}

const ruleFlag = (label: string, key: "latch" | "inhibit" | "combined"): Row<boolean | null> =>
  faultRow(
    flagOf(label),
    (fault, sources) => ruleOf(sources, fault)[key],
    (fault, sources, value) => {
      if (key in fault.fixed && value !== ruleOf(sources, fault)[key])
        throw new PagewaveError(`${label} is fixed for ${fault.id}`);
      changeRule(sources, fault, { [key]: value });
    },
  );

/** The first output that follows a signal; 0 for none. */
export const followerOf = ({ io }: Sources, signal: string): number =>
  io.outputs.findIndex(({ follows }) => follows.includes(signal)) + 1;

/** Takes the signal from the other outputs. */
export function setFollower({ io }: Sources, signal: string, chosen: number): void {
  io.outputs.forEach((output, index) => {
    output.follows = [...output.follows.filter((other) => other !== signal), ...(index + 1 === chosen ? [signal] : [])];
  });
}

const timed = (sources: Sources): ManagedFault[] =>
  sources.once(readFaults).filter(({ fixed }) => fixed.min_duration_ms === undefined);

/** It reads as the longest, and is written to all. */
const faultMinDurationMs: Row<number> = {
  ...number("the minimum duration of a fault", "ms", 0, 65_535),
  saved: true,
  read: (sources) => Math.max(...timed(sources).map((fault) => ruleOf(sources, fault).min_duration_ms)),
  write(sources, min_duration_ms) {
    for (const fault of timed(sources)) changeRule(sources, fault, { min_duration_ms });
  },
};

export const FAULT_ROWS = {
  faultName: faultRow(textOf("a fault's name", 32), ({ id }) => id),
  faultState: faultRow(choiceOf("a fault's state", FAULT_STATES), ({ state }) => state),
  faultStandingMs: faultRow(countOf("the time that a fault has stood", "ms"), ({ standingMs }) =>
    Math.round(standingMs),
  ),
  faultCount: {
    ...faultRow<number>(
      number("a fault's count", "", 0, MAX_FAULT_COUNT, 1),
      ({ count }) => Math.min(count, MAX_FAULT_COUNT),
      ({ index }, sources, count) => sources.afterwards(() => sources.station.management.setFaultCount(index, count)),
    ),
    saved: false,
  },
  faultInhibits: ruleFlag("the stopping of transmit by a fault", "inhibit"),
  faultLatches: ruleFlag("the latching of a fault", "latch"),
  faultInCombined: ruleFlag("a fault's part in the combined alarm", "combined"),
  faultOutput: faultRow<number>(
    number("a fault's output", "", 0, DIGITAL_POINTS, 1),
    ({ id }, sources) => followerOf(sources, id),
    ({ id }, sources, output) => setFollower(sources, id, output),
  ),
  faultMinDurationMs,
  faultTotal: reading(countOf("the total count of faults"), (_station, _index, sources) =>
    sources.once(readFaults).reduce((sum, { count }) => sum + count, 0),
  ),
  faultsStanding: reading(
    countOf("the faults active or latched"),
    (_station, _index, sources) => standingFaults(sources).length,
  ),
  combinedAlarm: reading(flagOf("the combined alarm"), (_station, _index, sources) =>
    standingFaults(sources).some((fault) => ruleOf(sources, fault).combined),
  ),
  faultHistoryTime: reading(
    countOf("the Unix time of a past fault", "ms"),
    (_station, index, sources) => sources.once(readHistory).at(index)?.timeMs,
    MAX_LOG_ENTRIES,
  ),
  faultHistoryFault: reading(
    number("the number of a past fault", "", 0, FAULT_SLOTS - 1, 1),
    (_station, index, sources) => sources.once(readHistory).at(index)?.index,
    MAX_LOG_ENTRIES,
  ),
};
