/** Every setting and reading that a host can reach. A protocol's commands are views of these rows. */
import { MODES } from "../../codec/modes.js";
import { packageVersion } from "../../common/package-version.js";
import { CHANNEL_WIDTHS_HZ } from "../../modem/transmit/profile.js";
import {
  ALL_INPUTS,
  ANALOG_POINTS,
  analogReading,
  DIGITAL_POINTS,
  type EdgeSettings,
  type IoSettings,
  type Limits,
  MAX_COUNTS,
  MAX_SLAVES,
  type UnitState,
} from "../io-port.js";
import type { RadioSettings, StationPort } from "../station-port.js";
import { FAULT_ROWS, followerOf, setFollower } from "./fault-rows.js";
import { HOST_ROWS } from "./host-rows.js";
import { choiceOf, type Description, flagOf, number, orNull, pageOf } from "./kinds.js";
import { DAY_MS, HOUR_MS, MAX_CAPCODE, MAX_HZ, reading, type Row } from "./row.js";
import { STANDBY_ROWS } from "./standby-rows.js";
import { MAX_SUPPLY_VOLTS, STATION_ROWS } from "./station-rows.js";
import { TRANSMITTER_ROWS } from "./transmitter-rows.js";

const MAX_RAW = 1e9;

export const REPEATER_MODES = ["off", "source", "simplex"] as const;
export const TELEMETRY_ROLES = ["off", "serial-link", "mirror", "slave", "master"] as const;

/** The settings that are reached only in parts, through other rows. */
export const COMPOUND_SETTINGS = [
  "repeatRules",
  "channelTableHz",
  "channelNumber",
  "profiles",
  "faultRules",
  "hostKeys",
  "pageSource",
  "serialLines",
  "devicePasswordHash",
  "transmitFaults",
] as const;
type PlainSetting = Exclude<keyof RadioSettings, (typeof COMPOUND_SETTINGS)[number]>;

/** The names are those under which a station stores them. */
export const RADIO_KINDS: Record<PlainSetting, Description> = {
  txFrequencyHz: number("the transmit frequency", "Hz", 0, MAX_HZ),
  channelWidthHz: choiceOf("the channel width in Hz", CHANNEL_WIDTHS_HZ),
  inverted: flagOf("inversion"),
  delayUs: number("the delay", "µs", 0, 40_000, 5),
  preambleBits: number("the preamble", "bits", 32, 2304, 32),
  leadInMs: number("the lead-in", "ms", 0, 30_000),
  leadOutMs: number("the lead-out", "ms", 0, 30_000),
  maxOnAirMs: number("the maximum on air", "ms", 0, 300_000),
  minOffAirMs: number("the minimum off air", "ms", 0, 300_000),
  repeaterMode: choiceOf("the repeater mode", REPEATER_MODES),
  periodicIntervalMs: number("the periodic interval", "ms", 0, DAY_MS),
  periodicPage: pageOf("the periodic page"),
  rxFrequencyHz: number("the receive frequency", "Hz", 0, MAX_HZ),
  rxEnabled: flagOf("the receiver"),
  rxModes: { type: "choices", label: "the receiver's modes", choices: MODES },
  rxText: choiceOf("the reading of received text", ["auto", "alpha", "numeric", "8-bit"]),
  rxRanges: { ...number("a capcode range", "", 0, MAX_CAPCODE), type: "ranges" },
  keywordLists: { type: "flags", label: "a keyword list", names: ["include", "exclude", "alert"] },
  busyThresholdDb: orNull(number("the busy threshold", "dB", -200, 0)),
  forwardDelayMs: orNull(number("the forward delay", "ms", 0, 24_000)),
  forwardWindowMs: number("the forwarder's duplicate window", "ms", 0, HOUR_MS),
  duplicateWindowMs: number("the duplicate window", "ms", 0, HOUR_MS),
  purgeMs: number("the purge timeout", "ms", 0, 5000),
  transmitDelayMs: number("the hold before sending", "ms", 0, 60_000),
  transmitTimeoutEnabled: flagOf("the use of the transmit timeout"),
  transmitTimeoutMs: number("the transmit timeout", "ms", 0, DAY_MS),
  functionOverride: orNull(number("the function override", "", 0, 3, 1)),
  rasterHz: choiceOf("the raster in Hz", [1, 2500, 5000, 6250, 7500, 10_000, 12_500, 15_000, 20_000, 25_000, 30_000]),
  activeProfile: number("the active profile", "", 0, 1, 1),
  customDeviationHz: number("the custom deviation", "Hz", 100, 4800),
  customLevels: choiceOf("the custom count of levels", [2, 4]),
  legacyMapping: flagOf("the legacy 4-level mapping"),
  bitsAutoKey: flagOf("keying on external data"),
  bitsHoldMs: number("the timeout of keying on data", "ms", 50, 60_000),
  bitsIdleFault: flagOf("the fault for idle data"),
  bitsIdleMs: number("the time for idle data", "ms", 0, 2 ** 32 - 1),
};

const RADIO_ROWS = Object.fromEntries(
  Object.entries(RADIO_KINDS).map(([key, kind]): [string, Row<unknown>] => [
    key,
    {
      ...kind,
      saved: true,
      read: ({ radio }) => radio[key as keyof RadioSettings],
      write: (sources, value) => sources.changeRadio({ [key]: value }),
    },
  ]),
) as { [Key in PlainSetting]: Row<RadioSettings[Key]> };

/** The property `key` of the part of the I/O settings that `holder` finds. */
function ioRow<Holder, Key extends keyof Holder>(
  kind: Description,
  holder: (io: IoSettings, index: number) => Holder,
  key: Key,
  entries?: number,
): Row<Holder[Key]> {
  return {
    ...{ ...kind, saved: true, entries },
    read: ({ io }, index) => holder(io, index)[key],
    write: ({ io }, value, index) => void (holder(io, index)[key] = value),
  };
}

const EDGE_KINDS: Record<keyof EdgeSettings, Description> = {
  enabled: flagOf("the use of an input's page"),
  page: pageOf("an input's page"),
  sends: number("the count of sends", "", 0, 9, 1),
  gapMs: number("the gap between sends", "ms", 0, HOUR_MS),
  debounceMs: number("the debounce time", "ms", 0, 600_000),
  withWatchdog: flagOf("resending with the watchdog"),
  atStart: flagOf("sending at start"),
  rapid: flagOf("Rapid"),
  whileHeld: flagOf("Rapid while held"),
};

const input = (io: IoSettings, index: number): IoSettings["inputs"][number] => io.inputs[index];

export type Edge = "on" | "off";

const EDGE_ROWS = Object.fromEntries(
  (["on", "off"] as const).flatMap((edge) =>
    Object.entries(EDGE_KINDS).map(([key, kind]) => [
      `${edge}.${key}`,
      ioRow(kind, (io: IoSettings, index: number) => input(io, index)[edge], key as keyof EdgeSettings, ALL_INPUTS),
    ]),
  ),
) as { [Key in keyof EdgeSettings as `${Edge}.${Key}`]: Row<EdgeSettings[Key]> };

/** `entries` pairs of a list of limits, from its entry `first`. */
function limitsRow<Value extends Limits | null>(
  kind: Description,
  list: (io: IoSettings) => Value[],
  first: number,
  entries?: number,
): Row<Value> {
  return {
    ...{ ...kind, saved: true, entries },
    read: ({ io }, index) => list(io)[first + index],
    write: ({ io }, value, index) => void (list(io)[first + index] = value),
  };
}

const limits = (label: string, unit: string, max: number): Description => ({
  ...number(label, unit, 0, max),
  type: "limits",
});

const scaleOf = (label: string): Description => ({ ...number(label, "", -MAX_RAW, MAX_RAW), type: "limits" });

const follower = (signal: string): Row<number> => ({
  ...number(`the ${signal} output`, "", 0, DIGITAL_POINTS, 1),
  saved: true,
  read: (sources) => followerOf(sources, signal),
  write: (sources, chosen) => setFollower(sources, signal, chosen),
});

const whole = (io: IoSettings): IoSettings => io;
const telemetry = (io: IoSettings): IoSettings["telemetry"] => io.telemetry;
const replyTo = (io: IoSettings): IoSettings["replyTo"] => io.replyTo;
const output = (io: IoSettings, index: number): IoSettings["outputs"][number] => io.outputs[index];

/** What is left out of `replyTo` is null here. */
function replyRow<Key extends keyof IoSettings["replyTo"]>(
  kind: Description,
  key: Key,
): Row<NonNullable<IoSettings["replyTo"][Key]> | null> {
  return {
    ...{ ...orNull(kind), saved: true },
    read: ({ io }) => replyTo(io)[key] ?? null,
    write: ({ io }, value) => void (replyTo(io)[key] = value ?? undefined),
  };
}

const IO_ROWS = {
  unitId: ioRow({ type: "text", label: "the unit ID", maxLength: 12 }, whole, "unitId"),
  replyCapcode: replyRow(number("the capcode for replies", "", 1, MAX_CAPCODE, 1), "capcode"),
  replyFunction: replyRow(number("the function of replies", "", 0, 3, 1), "function"),
  replyMode: replyRow(choiceOf("the mode of replies", MODES), "mode"),
  replyWidthHz: replyRow(choiceOf("the channel width of replies in Hz", CHANNEL_WIDTHS_HZ), "channelWidthHz"),
  ...EDGE_ROWS,
  inputInitial: ioRow(choiceOf("an input's state at start", ["read", "on", "off"]), input, "initial", ALL_INPUTS),
  supplyThresholds: limitsRow(
    orNull(limits("the supply's pair of thresholds", "V", MAX_SUPPLY_VOLTS)),
    (io) => io.thresholds,
    0,
  ),
  analogThresholds: limitsRow(
    orNull(limits("a pair of thresholds", "counts", MAX_COUNTS)),
    (io) => io.thresholds,
    1,
    ANALOG_POINTS,
  ),
  analogInputScale: limitsRow(scaleOf("an analogue input's scale"), (io) => io.analogInputScales, 0, ANALOG_POINTS),
  analogOutputScale: limitsRow(scaleOf("an analogue output's scale"), (io) => io.analogOutputScales, 0, ANALOG_POINTS),
  outputEnabled: ioRow(flagOf("the use of an output"), output, "enabled", DIGITAL_POINTS),
  outputHoldMs: ioRow(number("an output's hold time", "ms", 0, DAY_MS), output, "holdMs", DIGITAL_POINTS),
  busyOutput: follower("busy"),
  combinedAlarmOutput: follower("fault"),
  alertOutput: follower("alert"),
  alertRepeatMs: ioRow(number("the alert's repeat time", "ms", 0, HOUR_MS), whole, "alertRepeatMs"),
  telemetryRole: ioRow(choiceOf("the telemetry role", TELEMETRY_ROLES), telemetry, "role"),
  telemetrySlaves: ioRow(number("the count of slaves", "", 0, MAX_SLAVES, 1), telemetry, "slaves"),
  telemetryLocalId: ioRow(number("the local ID", "", 1, 255, 1), telemetry, "localId"),
  telemetryRemoteId: ioRow(number("the remote ID", "", 1, 255, 1), telemetry, "remoteId"),
  telemetryRefreshMs: ioRow(number("the refresh time", "ms", 0, DAY_MS), telemetry, "refreshMs"),
};

const here = ({ io }: StationPort): UnitState | undefined => io.state();
const level = (label: string): Description => number(label, "dB", -200, 200);
const counts = (label: string): Description => number(label, "counts", 0, MAX_COUNTS);
const frequencies = (station: StationPort): number[] => station.transmitFrequenciesHz().toSorted((a, b) => a - b);

const READINGS = {
  version: reading({ type: "text", label: "the version", maxLength: 32 }, packageVersion),
  lowestTxFrequencyHz: reading(number("the lowest channel", "Hz", 0, MAX_HZ), (station) => frequencies(station).at(0)),
  highestTxFrequencyHz: reading(number("the highest channel", "Hz", 0, MAX_HZ), (station) =>
    frequencies(station).at(-1),
  ),
  transmitterFailed: reading(flagOf("a fault that stops the transmitter"), (station) => station.transmitterFailed()),
  levelDb: reading(level("the level on the channel"), (station) => station.levels().nowDb),
  lastPageDb: reading(level("the level of the last page"), (station) => station.levels().lastPageDb),
  input: reading(
    flagOf("an input"),
    (station, index) => here(station)?.inputs.at(index) ?? station.io.thresholdStates()[index - DIGITAL_POINTS],
    ALL_INPUTS,
  ),
  output: reading(flagOf("an output"), (station, index) => here(station)?.outputs[index], DIGITAL_POINTS),
  analogInput: reading(
    counts("an analogue input"),
    (station, index) => {
      const state = here(station);
      return state && analogReading(state, index);
    },
    ANALOG_POINTS,
  ),
  analogOutput: reading(
    counts("an analogue output"),
    (station, index) => here(station)?.analogOutputs[index],
    ANALOG_POINTS,
  ),
  supplyVolts: reading(number("the supply", "V", 0, MAX_SUPPLY_VOLTS), (station) => here(station)?.supplyVolts),
  temperatureC: reading(number("the temperature", "°C", -100, 200), (station) => here(station)?.temperatureC),
  linkSecondsLeft: reading(
    number("the time until link failure", "s", 0, DAY_MS / 1000),
    (station) => here(station)?.linkSecondsLeft,
  ),
};

/** The parts of the table, by the title that people see. */
export const SETTING_GROUPS = {
  Radio: RADIO_ROWS,
  Transmitter: TRANSMITTER_ROWS,
  Faults: FAULT_ROWS,
  "Standby and external bits": STANDBY_ROWS,
  Hosts: HOST_ROWS,
  "Inputs and outputs": IO_ROWS,
  Station: { ...STATION_ROWS, ...READINGS },
};

export const SETTINGS = {
  ...{ ...RADIO_ROWS, ...TRANSMITTER_ROWS, ...FAULT_ROWS, ...STANDBY_ROWS },
  ...{ ...HOST_ROWS, ...IO_ROWS, ...STATION_ROWS, ...READINGS },
};

export type SettingName = keyof typeof SETTINGS;
export type ValueOf<Name extends SettingName> = ReturnType<(typeof SETTINGS)[Name]["read"]>;
/** The rows whose value is of this type, or null. */
export type NameWith<Value> = { [Name in SettingName]: ValueOf<Name> extends Value | null ? Name : never }[SettingName];
