// The `*PSD_NAME=value` settings of a Salcom 12-62 for its radio and its port.
import { PagewaveError } from "../../common/errors.js";
import { configuredLine } from "../host-keys.js";
import { choice, wholeNumbers } from "../setting-values.js";
import { changeValues, StationValues } from "../settings/station-values.js";
import { REPEATER_MODES } from "../settings/table.js";
import { bit, type Field, numbered, scaled, type Setting, view } from "../settings/views.js";
import type { SerialLine } from "../station-port.js";
import { formatSalcomLine, parseStoredLine } from "./page-line.js";
import { type SalcomUnit, sentResponseOf } from "./unit.js";

const DEFAULT_SPACING = 1250;
const MINUTE_MS = 60_000;
const BAUDS = ["1200", "2400", "4800", "9600"];

const minutes = scaled("periodicIntervalMs", { per: MINUTE_MS, decimals: 1 });

const watchdogPage: Field = {
  width: Infinity,
  read(values) {
    const page = values.get("periodicPage");
    return (page && formatSalcomLine(page, page.mode ?? values.station.defaultMode())) ?? "";
  },
  write: (values, line) => values.set("periodicPage", line ? parseStoredLine(line) : null),
};

/** A setting of which only one value means anything here. */
const fixed = (only: string, otherwise: string): Setting<SalcomUnit> => ({
  read: () => only,
  write(_, value) {
    if (value !== only) throw new PagewaveError(otherwise);
  },
});

const lineSetByAt = ({ station, config: { listen } }: SalcomUnit): Partial<SerialLine> | undefined =>
  listen?.scheme === "serial" ? station.changedSerialLine(listen.path) : undefined;

export const SERIAL_LINE: Setting<SalcomUnit> = {
  read(unit) {
    const { port, config } = unit;
    const { baud, framing } = { ...configuredLine(config), ...port.serialLine, ...lineSetByAt(unit) };
    return [baud, framing[1], framing[0], framing[2]].join(",");
  },
  write(unit, value) {
    const { port, config } = unit;
    if (lineSetByAt(unit)) throw new PagewaveError("AT has set this port's line; change it with S100 to S103");
    if (config.listen?.scheme !== "serial") throw new PagewaveError("this host is not on a serial port");
    const [baud, ...rest] = value.split(",");
    if (rest.length !== 0 && rest.length !== 3) throw new PagewaveError("expected a rate, or as in 9600,N,8,1");
    const [parity = "N", bits = "8", stops = "1"] = rest;
    const framing = choice(bits, ["7", "8"]) + choice(parity, ["N", "E", "O"]) + choice(stops, ["1", "2"]);
    port.serialLine = { baud: Number(choice(baud, BAUDS)), framing };
  },
};

export const RADIO_SETTINGS: Record<string, Setting<SalcomUnit>> = {
  F: {
    read({ station, port }) {
      const values = new StationValues(station);
      return `${Math.round(values.get("txFrequencyHz") / 10)},${port.spacing ?? values.get("channelWidthHz") / 10}`;
    },
    write({ station, port }, value) {
      const pair = value.includes(",") ? value : `${value},${DEFAULT_SPACING}`;
      const [frequency, spacing] = wholeNumbers(pair, [1, Infinity], [500, 2500]);
      changeValues(station, (values) => values.set("txFrequencyHz", frequency * 10));
      port.spacing = spacing;
    },
  },
  DEV_MODE: view(numbered("channelWidthHz", [25000, 12500, 6250])),
  INV_TX: view(bit("inverted")),
  LEAD_IN: view(scaled("leadInMs", { per: 1000, decimals: 1, max: 10 })),
  LEAD_OUT: view(scaled("leadOutMs", { per: 1000, decimals: 1 })),
  MAX_ON_AIR: view(scaled("maxOnAirMs", { per: 1000 })),
  MIN_OFF_AIR: view(scaled("minOffAirMs", { per: 1000 })),
  MOD_DELAY: view(scaled("delayUs", { per: 10, max: 255 })),
  DUP_REJECT: view(scaled("duplicateWindowMs", { per: 1000, max: 255 })),
  STORE_FWD: view(numbered("repeaterMode", REPEATER_MODES)),
  WDOG_FREQ: view({ ...minutes, read: (values, index) => Number(minutes.read(values, index)) }),
  WDOG_MESSAGE: view(watchdogPage),
  SENT_RESPONSE: {
    read: sentResponseOf,
    write({ port }, value) {
      if (!/^[ -~]{1,40}$/.test(value)) throw new PagewaveError("expected 0, 1 or up to 40 characters");
      port.sentResponse = value;
    },
  },
  PROTOCOL: fixed("1", "another protocol needs its own [[host]] in the configuration"),
  MODULATION: fixed("0", "this host takes pages, not bits"),
};
