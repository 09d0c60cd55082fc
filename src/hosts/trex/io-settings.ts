// The `*` commands for inputs, outputs, alerts and telemetry. H is an input turning on, and L is it turning off.
import { PagewaveError } from "../../common/errors.js";
import { ALL_INPUTS, DIGITAL_POINTS, MAX_COUNTS } from "../io-port.js";
import { formatWtLine, parseWtLine } from "../protocols/wt.js";
import { wholeNumbers } from "../setting-values.js";
import type { StationValues } from "../settings/station-values.js";
import { type Edge, TELEMETRY_ROLES } from "../settings/table.js";
import { allOf, at, bit, type Field, named, numbered, scaled, unlessSame, view, type View } from "../settings/views.js";

const MAX_STORED_LINE = 50;
const MAX_SUPPLY_TENTHS = 1000;

/** A page that the station keeps, as a WT line. An empty line is no page. */
export const storedLine = (name: "periodicPage" | `${Edge}.page`): Field =>
  unlessSame({
    width: Infinity,
    read(values, index) {
      const page = values.get(name, index);
      return page ? formatWtLine(page, values) : "";
    },
    write(values, line, index) {
      if (line.length > MAX_STORED_LINE)
        throw new PagewaveError(`expected a WT line of at most ${MAX_STORED_LINE} characters`);
      const parsed = line === "" ? undefined : parseWtLine(line);
      values.set(name, parsed ? { ...parsed.page, ...(parsed.local && { local: true }) } : null, index);
    },
  });

const exact = (...fields: Field[]): View => view(...fields.map(unlessSame));

/** A TReX has no switch for an edge but its count of sends, so whatever asks for a page also enables it. */
function edgeConfig(edge: Edge): View {
  const count = scaled(`${edge}.sends`);
  const sends: Field = {
    read: (values, index) =>
      values.get(`${edge}.page`, index) && !values.get(`${edge}.enabled`, index) ? 0 : count.read(values, index),
    write(values, text, index) {
      count.write(values, text, index);
      values.set(`${edge}.enabled`, true, index);
    },
  };
  const times = [
    scaled(`${edge}.debounceMs`, { per: 100, max: 255 }),
    scaled(`${edge}.gapMs`, { per: 1000, max: 255 }),
  ];
  return { entries: ALL_INPUTS, ...exact(sends, ...times) };
}

function edgeMessage(edge: Edge): View {
  const line = storedLine(`${edge}.page`);
  const write: Field["write"] = (values, text, index) => {
    line.write(values, text, index);
    if (text !== "") values.set(`${edge}.enabled`, true, index);
  };
  return { entries: ALL_INPUTS, ...exact({ ...line, write }) };
}

/** High, then low. `0,0` judges nothing. */
const thresholds = (name: "supplyThresholds" | "analogThresholds", steps: number, max: number): Field => ({
  width: 2,
  read(values, index) {
    const { high, low } = values.get(name, index) ?? { high: 0, low: 0 };
    return [high, low].map((value) => Math.round(value * steps)).join(",");
  },
  write(values, text, index) {
    const [high, low] = wholeNumbers(text, [0, max], [0, max]).map((value) => value / steps);
    values.set(name, high === 0 && low === 0 ? null : { low, high }, index);
  },
});

const scale = (name: "analogInputScale" | "analogOutputScale"): Field => ({
  width: 2,
  read: (values, index) => `${values.get(name, index).low},${values.get(name, index).high}`,
  write(values, text, index) {
    const [low, high] = wholeNumbers(text, [0, MAX_COUNTS], [0, MAX_COUNTS]);
    values.set(name, { low, high }, index);
  },
});

const both = (field: Field): Field[] => [at(0, field), at(1, field)];
const calibration = exact(...both(scale("analogOutputScale")), ...both(scale("analogInputScale")));

export const IO_SETTINGS: Record<string, View> = {
  IN_CONFIG_L: edgeConfig("off"),
  IN_CONFIG_H: edgeConfig("on"),
  IN_MSG_L: edgeMessage("off"),
  IN_MSG_H: edgeMessage("on"),
  IN_INIT: { entries: ALL_INPUTS, ...view(named("inputInitial", { UNSET: "read", HIGH: "on", LOW: "off" })) },
  IN_ANALOG: exact(
    thresholds("supplyThresholds", 10, MAX_SUPPLY_TENTHS),
    ...both(thresholds("analogThresholds", 1, MAX_COUNTS)),
  ),
  OUT_CONFIG: {
    entries: DIGITAL_POINTS,
    ...exact(bit("outputEnabled"), scaled("outputHoldMs", { per: 100, max: 32_000 })),
  },
  TREX_AN_CAL: {
    ...calibration,
    write: (unit, text, index) => calibration.write(unit, text.replace(/,\s*$/, ""), index),
  },
  TREX_ALERT: exact(scaled("alertOutput"), scaled("alertRepeatMs", { per: 1000, max: 250 })),
  TREX_ALERT_OUT: exact(scaled("alertOutput")),
  TREX_TELEMETRY: exact(
    numbered("telemetryRole", TELEMETRY_ROLES),
    scaled("telemetrySlaves"),
    scaled("telemetryLocalId"),
    scaled("telemetryRemoteId"),
    scaled("telemetryRefreshMs", { per: 1000 }),
  ),
};

export function ioReport(values: StationValues): string {
  const digits = (name: "input" | "output"): string =>
    allOf(values, name)
      .map((on) => (on === null ? "-" : Number(on)))
      .join("");
  const counts = allOf(values, "analogInput").map((value) => value ?? "?");
  return `IO=I:${digits("input")} O:${digits("output")} ADC:${counts} DAC:${allOf(values, "analogOutput")}`;
}

/** The station has one sensor, which stands for both of a TReX's. */
export function temperatureReport(values: StationValues): string {
  const degrees = values.get("temperatureC")?.toFixed(1);
  if (degrees === undefined) throw new PagewaveError("no temperature has been measured; give [io] a source for it");
  return `TEMP=DIG:${degrees}C RF:${degrees}C`;
}
