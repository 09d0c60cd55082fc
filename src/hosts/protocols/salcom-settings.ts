// The `*PSD_NAME=value` settings of a Salcom 12-62.
import { PagewaveError } from "../../common/errors.js";
import { wholeNumber, wholeNumbers } from "../setting-values.js";
import type { RadioSettings, StationPort } from "../station-port.js";
import { formatSalcomLine, parseSalcomLine } from "./salcom-line.js";

export interface SalcomUnit {
  station: StationPort;
  /** `0` for none, `1` for the command itself, or else the text. */
  sentResponse: string;
}

interface Setting {
  read(unit: SalcomUnit): string | number;
  write(unit: SalcomUnit, value: string): void;
}

const CHANNEL_WIDTHS = [25000, 12500, 6250] as const;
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

export const SALCOM_SETTINGS = new Map<string, Setting>(
  Object.entries({
    F: radio(
      ({ txFrequencyHz, channelWidthHz }) => `${Math.round(txFrequencyHz / 10)},${channelWidthHz / 10}`,
      // The spacing is a synthesiser's raster, which a software radio does not need.
      (value) => ({ txFrequencyHz: wholeNumbers(value, [1, 6e8], [500, 2500])[0] * 10 }),
    ),
    DEV_MODE: radio(
      ({ channelWidthHz }) => CHANNEL_WIDTHS.indexOf(channelWidthHz),
      (value) => ({ channelWidthHz: CHANNEL_WIDTHS[wholeNumber(value, 0, 2)] }),
    ),
    INV_TX: radio(
      ({ inverted }) => Number(inverted),
      (value) => ({ inverted: wholeNumber(value, 0, 1) === 1 }),
    ),
    LEAD_IN: scaled("leadInMs", 1, 10_000),
    LEAD_OUT: scaled("leadOutMs", 1, 30_000),
    MAX_ON_AIR: scaled("maxOnAirMs", 1000, 300),
    MIN_OFF_AIR: scaled("minOffAirMs", 1000, 300),
    MOD_DELAY: scaled("delayUs", 10, 255),
    DUP_REJECT: scaled("duplicateWindowMs", 1000, 255),
    STORE_FWD: radio(
      ({ forwardDelayMs }) => Number(forwardDelayMs !== null),
      (value, { forwardDelayMs }) => ({ forwardDelayMs: wholeNumber(value, 0, 1) ? (forwardDelayMs ?? 100) : null }),
    ),
    WDOG_FREQ: radio(
      ({ periodicIntervalMs }) => Math.round(periodicIntervalMs / 6000) / 10,
      (value) => {
        const minutes = /^\d+(\.\d)?$/.test(value) ? Number(value) : Infinity;
        if (minutes > 1440) throw new PagewaveError("expected 0 to 1440 minutes, in steps of 0.1");
        return { periodicIntervalMs: Math.round(minutes * MINUTE_MS) };
      },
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
