/** The rows for the station as a whole: its identity, its clock and its sensors. */
import { PagewaveError } from "../../common/errors.js";
import { type Limits, MAX_COUNTS } from "../io-port.js";
import { type Sensor, START_REASONS } from "../management-port.js";
import type { StationPort } from "../station-port.js";
import { choiceOf, countOf, number, orNull, textOf } from "./kinds.js";
import { reading, type Row, type Sources } from "./row.js";

const MAX_READING = 1e6;

const readSensors = ({ management }: StationPort): Sensor[] => management.sensors();
const sensorCount = (sources: Sources): number => sources.once(readSensors).length;
const amount = (label: string) => number(label, "", -MAX_READING, MAX_READING);

const sensorRow = (label: string, key: "value" | "lowest" | "highest"): Row<number | null> =>
  reading(amount(label), (_, index, sources) => sources.once(readSensors)[index][key], sensorCount);

/** One end of the thresholds that make a sensor an input. With none set, they are the ends of its range. */
const cutoff = (end: keyof Limits): Row<number | null> => ({
  ...orNull(number(`a sensor's ${end} limit`, "", 0, MAX_COUNTS)),
  saved: true,
  entries: sensorCount,
  read: ({ io }, index) => (index < io.thresholds.length ? (io.thresholds[index] ?? widest(index))[end] : null),
  write({ io }, value, index) {
    if (value === null || index >= io.thresholds.length) throw new PagewaveError("this limit cannot be changed");
    if (value > widest(index).high) throw new PagewaveError(`this limit must be at most ${widest(index).high}`);
    io.thresholds[index] = { ...(io.thresholds[index] ?? widest(index)), [end]: value };
  },
});

export const MAX_SUPPLY_VOLTS = 1000;
const widest = (index: number): Limits => ({ low: 0, high: index === 0 ? MAX_SUPPLY_VOLTS : MAX_COUNTS });

function sensorState(_: StationPort, index: number, sources: Sources): string | undefined {
  const { value } = sources.once(readSensors)[index];
  const limits = sources.io.thresholds.at(index);
  if (value === undefined) return undefined;
  if (!limits) return "normal";
  return value < limits.low ? "low" : value > limits.high ? "high" : "normal";
}

function localMs({ management }: StationPort): number {
  const nowMs = management.nowMs();
  return nowMs - 60_000 * new Date(nowMs).getTimezoneOffset();
}

export const STATION_ROWS = {
  model: reading(textOf("the model", 32), () => "pagewave"),
  // Its readers take only ASCII.
  stationName: reading(textOf("the station's name", 255), ({ management }) => management.name.replace(/[^ -~]/gu, "?")),
  uptimeMs: reading(countOf("the uptime", "ms"), ({ management }) => Math.round(management.run().uptimeMs)),
  lifetimeMs: reading(countOf("the time run in all", "ms"), ({ management }) =>
    Math.round(management.run().lifetimeMs),
  ),
  startReason: reading(
    choiceOf("the reason for the start", START_REASONS),
    ({ management }) => management.run().startReason,
  ),
  utcMs: reading(countOf("the Unix time", "ms"), ({ management }) => management.nowMs()),
  localMs: reading(countOf("the local time, counted as Unix time is", "ms"), localMs),
  localTime: reading(textOf("the local time", 19), (station) =>
    new Date(localMs(station)).toISOString().slice(0, 19).replace("T", " "),
  ),
  queueDepth: reading(countOf("the pages in the queue"), ({ management }) => management.queueDepth()),
  sensorName: reading(
    textOf("a sensor's name", 32),
    (_, index, sources) => sources.once(readSensors)[index].name,
    sensorCount,
  ),
  sensorValue: sensorRow("a sensor's value", "value"),
  sensorLowest: sensorRow("a sensor's lowest value", "lowest"),
  sensorHighest: sensorRow("a sensor's highest value", "highest"),
  sensorLowLimit: cutoff("low"),
  sensorHighLimit: cutoff("high"),
  sensorState: reading(choiceOf("a sensor's state", ["normal", "low", "high"]), sensorState, sensorCount),
};
