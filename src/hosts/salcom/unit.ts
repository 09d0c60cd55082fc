import { flag, oneOf } from "../../common/config-values.js";
import { type ConfigWith, TWO_WAY } from "../host-keys.js";
import type { SerialLine, StationPort } from "../station-port.js";

export const SALCOM_KEYS = {
  ...TWO_WAY,
  model: oneOf(["20-90", "12-62"]).default("20-90"),
  save_settings: flag(false),
};
export type SalcomConfig = ConfigWith<typeof SALCOM_KEYS>;

const SAVED_VERSION = 1;

/** What commands have set on the host port. The rest comes from the configuration. */
export interface PortChanges {
  /** `0` for none, `1` for the command itself, or else the text. */
  sentResponse?: string;
  /** In units of 10 Hz. It is a synthesiser's raster, which a software radio does not need, so it is only read back. */
  spacing?: number;
  serialLine?: SerialLine;
}

/** What the sessions of one Salcom host share. */
export interface SalcomUnit {
  station: StationPort;
  config: SalcomConfig;
  port: PortChanges;
}

export const sentResponseOf = ({ port, config }: SalcomUnit): string =>
  port.sentResponse ?? config.sent_response ?? "Page Sent";

export function savedPort(station: StationPort, { name }: { name: string }): PortChanges {
  const { version, salcom } = JSON.parse(station.savedHostSettings(name) ?? "{}") as {
    version?: number;
    salcom?: PortChanges;
  };
  return (version === SAVED_VERSION && salcom) || {};
}

/** The serial line is always kept, since it takes effect only at the next start. */
export function savePort({ station, config, port }: SalcomUnit): void {
  const salcom = config.save_settings ? port : { serialLine: port.serialLine };
  station.saveHostSettings(config.name, JSON.stringify({ version: SAVED_VERSION, salcom }));
}
