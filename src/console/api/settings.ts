// The table of settings and readings, and its snapshot.
import { isDeepStrictEqual } from "node:util";
import { throughJson } from "../../common/same-json.js";
import { attempt } from "../../hosts/setting-values.js";
import type { Row } from "../../hosts/settings/row.js";
import { openSnapshot, takeSnapshot } from "../../hosts/settings/snapshot.js";
import { StationValues } from "../../hosts/settings/station-values.js";
import { SETTING_GROUPS, type SettingName } from "../../hosts/settings/table.js";
import { allOf } from "../../hosts/settings/views.js";
import type { StationPort } from "../../hosts/station-port.js";
import type { Backend } from "../backend.js";
import { HttpError, type Routes } from "../http.js";
import type { SettingReport, SettingsReport } from "../settings-report.js";
import { stationOf } from "./control.js";

function reportOf(port: StationPort): SettingsReport {
  const now = new StationValues(port);
  const snapshot = openSnapshot(port);
  const describe = (group: string, name: SettingName, row: Row<unknown>): SettingReport => {
    const { entries, write, ...description } = row;
    const indexed = entries !== undefined;
    const valueIn = (values: StationValues): unknown => throughJson(indexed ? allOf(values, name) : values.get(name));
    const value = valueIn(now);
    const then = snapshot && write && row.saved ? valueIn(snapshot.values) : value;
    const snapshotValue = isDeepStrictEqual(then, value) ? undefined : then;
    return { name, group, ...description, writable: write !== undefined, indexed, value, snapshotValue };
  };
  const settings = Object.entries(SETTING_GROUPS).flatMap(([group, rows]) =>
    Object.entries<Row<unknown>>(rows).map(([name, row]) => describe(group, name as SettingName, row)),
  );
  return { settings, snapshotTime: snapshot?.time };
}

export function settingsRoutes(backend: Backend): Routes {
  /** Gives the report as the action has left it. */
  function perform(statusIfRefused: number, action: (port: StationPort) => void): SettingsReport {
    const { port } = stationOf(backend);
    attempt(
      () => action(port),
      (reason) => {
        throw new HttpError(statusIfRefused, reason);
      },
    );
    return reportOf(port);
  }

  function rollBack(port: StationPort): void {
    const snapshot = openSnapshot(port);
    if (!snapshot) throw new HttpError(409, "there is no snapshot to roll back to; take one first");
    snapshot.values.apply();
  }

  return {
    "/api/settings": { GET: () => reportOf(stationOf(backend).port) },
    "/api/settings/snapshot": { POST: () => perform(503, takeSnapshot) },
    "/api/settings/roll-back": { POST: () => perform(409, rollBack) },
    "/api/settings/save": { POST: () => perform(503, (port) => port.saveSettings()) },
  };
}
