// The `*PSD_NAME=value` settings of a Salcom 12-62.
import { PagewaveError } from "../../common/errors.js";
import { wholeNumber, wholeNumbers } from "../setting-values.js";
import type { RadioSettings, StationPort } from "../station-port.js";
import { formatSalcomLine, parseSalcomLine } from "./salcom-line.js";

export interface SalcomUnit {
  station: StationPort;
  /** `0` for none, `1` for the command itself, or else the text. */
  sentResponse: string;
  /** In units of 10 Hz. It is a synthesiser's raster, which a software radio does not need, so it is only read back. */
  spacing?: number;
}

interface Setting {
  read(unit: SalcomUnit): string | number;
  write(unit: SalcomUnit, value: string): void;
}

const CHANNEL_WIDTHS = [25000, 12500, 6250] as const;
const DEFAULT_SPACING = 1250;
const REPEATER_MODES = ["off", "source", "simplex"] as const;
const MINUTE_MS = 60_000;

const radio = (
  read: (settings: RadioSettings) => string | number,
  change: (value: string, settings: RadioSettings) => Partial<RadioSettings>,
): Setting => ({
  read: ({ station }) => read(station.settings()),
  write: ({ station }, value) => station.changeSettings(change(value, station.settings())),
});

type NumberKey = { [Key in keyof RadioSettings]: number extends RadioSettings[Key] ? Key : never }[keyof RadioSettings];

const scaled = (key: NumberKey, unit: number, highest: number): Setting =>
  radio(
    (settings) => Math.round((settings[key] ?? 0) / unit),
    (value) => ({ [key]: wholeNumber(value, 0, highest) * unit }),
  );

function tenths(value: string, highest: number, unit: string): number {
  if (/^\d+(\.\d)?$/.test(value.trim()) && Number(value) <= highest) return Number(value);
  throw new PagewaveError(`expected 0 to ${highest} ${unit}, in steps of 0.1`);
}

const lead = (key: "leadInMs" | "leadOutMs", highestSeconds: number): Setting =>
  radio(
    (settings) => (settings[key] / 1000).toFixed(1),
    (value) => ({ [key]: Math.round(1000 * tenths(value, highestSeconds, "seconds")) }),
  );

export const SALCOM_SETTINGS = new Map<string, Setting>(
  Object.entries({
    F: {
      read({ station, spacing }) {
        const { txFrequencyHz, channelWidthHz } = station.settings();
        return `${Math.round(txFrequencyHz / 10)},${spacing ?? channelWidthHz / 10}`;
      },
      write(unit, value) {
        const pair = value.includes(",") ? value : `${value},${DEFAULT_SPACING}`;
        const [frequency, spacing] = wholeNumbers(pair, [1, 6e8], [500, 2500]);
        unit.station.changeSettings({ txFrequencyHz: frequency * 10 });
        unit.spacing = spacing;
      },
    },
    DEV_MODE: radio(
      ({ channelWidthHz }) => CHANNEL_WIDTHS.indexOf(channelWidthHz),
      (value) => ({ channelWidthHz: CHANNEL_WIDTHS[wholeNumber(value, 0, 2)] }),
    ),
    INV_TX: radio(
      ({ inverted }) => Number(inverted),
      (value) => ({ inverted: wholeNumber(value, 0, 1) === 1 }),
    ),
    LEAD_IN: lead("leadInMs", 10),
    LEAD_OUT: lead("leadOutMs", 30),
    MAX_ON_AIR: scaled("maxOnAirMs", 1000, 300),
    MIN_OFF_AIR: scaled("minOffAirMs", 1000, 300),
    MOD_DELAY: scaled("delayUs", 10, 255),
    DUP_REJECT: scaled("duplicateWindowMs", 1000, 255),
    STORE_FWD: radio(
      ({ repeaterMode }) => REPEATER_MODES.indexOf(repeaterMode),
      (value) => ({ repeaterMode: REPEATER_MODES[wholeNumber(value, 0, 2)] }),
    ),
    WDOG_FREQ: radio(
      ({ periodicIntervalMs }) => Math.round(periodicIntervalMs / 6000) / 10,
      (value) => ({ periodicIntervalMs: Math.round(tenths(value, 1440, "minutes") * MINUTE_MS) }),
    ),
    WDOG_MESSAGE: {
      read({ station }) {
        const page = station.settings().periodicPage;
        return (page && formatSalcomLine(page, page.mode ?? station.defaultMode())) ?? "";
      },
      write: ({ station }, value) =>
        station.changeSettings({ periodicPage: value ? parseSalcomLine(value).page : null }),
    },
    SENT_RESPONSE: {
      read: ({ sentResponse }) => sentResponse,
      write(unit, value) {
        if (!/^[ -~]{1,40}$/.test(value)) throw new PagewaveError("expected 0, 1 or up to 40 characters");
        unit.sentResponse = value;
      },
    },
    PROTOCOL: {
      read: () => 1,
      write(_, value) {
        if (value !== "1") throw new PagewaveError("another protocol needs its own [[host]] in the configuration");
      },
    },
  } satisfies Record<string, Setting>),
);
