// The `*NAME=value` settings that belong to the host port.
import { PagewaveError } from "../../common/errors.js";
import { isBeyondLoopback } from "../endpoint.js";
import { MAX_TEXT_LENGTH } from "../line-reader.js";
import { LOGIN_FORM, NO_LOGIN } from "../login.js";
import { RATE_CODES, type RateCode, rateCodeFor } from "../rate-codes.js";
import { choice, wholeNumber, wholeNumbers } from "../setting-values.js";
import { checkValue } from "../settings/kinds.js";
import { StationValues } from "../settings/station-values.js";
import { SETTINGS } from "../settings/table.js";
import type { Setting } from "../settings/views.js";
import { ENCODINGS, FIELD_TYPES, FORMATS, type PortSettings, RESPONSE_TYPES, type TrexUnit } from "./unit.js";

export interface PortSetting extends Setting<TrexUnit> {
  /** Gives a value that a command has just set to the station, whose replies and telemetry go by it too. */
  share?(port: PortSettings, values: StationValues, index: number): void;
}

/** Our own value, for what is left to the configuration or is more than one of the unit's values. */
export const AUTO = "AUTO";
const RAW_RANGES = { timeout: [0, 255], length: [1, MAX_TEXT_LENGTH], end: [0, 255] } satisfies Record<
  string,
  [number, number]
>;

export function parseRate(value: string): RateCode | undefined {
  const name = choice(value, [...RATE_CODES.map((rate) => rate.name), AUTO]);
  return RATE_CODES.find((rate) => rate.name === name);
}

const plain = <Key extends "input" | "output" | "encoding" | "level" | "outputTemplate">(
  key: Key,
  parse: (value: string) => PortSettings[Key],
): PortSetting => ({
  read: ({ port }) => port[key],
  write: ({ port }, value) => void (port[key] = parse(value)),
});

const raw = (...keys: (keyof typeof RAW_RANGES)[]): PortSetting => ({
  read: ({ port }) => keys.map((key) => port.raw[key]).join(","),
  write({ port }, value) {
    const numbers = wholeNumbers(value, ...keys.map((key) => RAW_RANGES[key]));
    keys.forEach((key, index) => (port.raw[key] = numbers[index]));
  },
});

function matched(value: string, pattern: RegExp, form: string): string[] {
  const match = pattern.exec(value);
  if (!match) throw new PagewaveError(`expected ${form}`);
  return match;
}

const parseFormat = (value: string): PortSettings["input"] => choice(value.replace(/^WT$/i, "WTE"), FORMATS);

export const PORT_SETTINGS: Record<string, PortSetting> = {
  TX_PROTO: plain("input", parseFormat),
  RX_PROTO: plain("output", parseFormat),
  TX_MODE: plain("encoding", (value) => choice(value, ENCODINGS)),
  TX_LEVEL: {
    ...plain("level", (value) => wholeNumber(value, 0, 3)),
    share: ({ level }, values) => values.set("replyFunction", level),
  },
  TX_BAUD: {
    read({ port, config, station }) {
      const rate = port.rate ?? rateCodeFor(config.mode ?? station.defaultMode(), station.settings().channelWidthHz);
      return rate?.name ?? AUTO;
    },
    write: ({ port }, value) => void (port.rate = parseRate(value)),
    share({ rate }, values) {
      values.set("replyMode", rate?.mode ?? null);
      values.set("replyWidthHz", rate?.channelWidthHz ?? null);
    },
  },
  TX_CAP: {
    entries: 9,
    read: ({ port }, index) => port.capcodes[index],
    write: ({ port }, value, index) => void (port.capcodes[index] = value === "0" ? 0 : wholeNumber(value, 8, 2e6)),
    share({ capcodes }, values, index) {
      if (index === 0) values.set("replyCapcode", capcodes[0] || null);
    },
  },
  UNIT_ID: {
    read: ({ station }) => new StationValues(station).get("unitId"),
    write({ port }, value) {
      checkValue(SETTINGS.unitId, value);
      port.unitId = value;
    },
    share({ unitId }, values) {
      if (unitId !== undefined) values.set("unitId", unitId);
    },
  },
  USERPASS: {
    read: ({ port }) => port.login ?? NO_LOGIN,
    write({ port, config }, value) {
      const [login] = matched(value, LOGIN_FORM, "user:password, of at least 3 and 4 characters");
      if (login === NO_LOGIN && isBeyondLoopback(config.listen) && !config.allow) {
        throw new PagewaveError("the login is all that guards this listener; give it an allow list first");
      }
      if (login !== NO_LOGIN && (config.listen ?? config.connect)?.scheme !== "tcp") {
        throw new PagewaveError("only TCP connections log in");
      }
      port.login = login === NO_LOGIN ? undefined : login;
    },
  },
  CUST_FIELD: {
    entries: 10,
    read({ port }, index) {
      const { start, length, match, ignoreCase, type } = port.fields[index];
      return `${start},${length},"${match}",${ignoreCase ? "I" : ""},${type}`;
    },
    write({ port }, value, index) {
      const [, span, match, flag, type] = matched(
        value,
        /^(\d+,\d+),"(.*)",(?:(I?),)?(\w+)$/i,
        'start,length,"match",flag,TYPE',
      );
      const [start, length] = wholeNumbers(span, [0, 255], [0, 255]);
      port.fields[index] = { start, length, match, ignoreCase: Boolean(flag), type: choice(type, FIELD_TYPES) };
    },
  },
  CUST_RESP: {
    entries: 3,
    read: ({ port }, index) => `"${port.responseParts[index].text}",${port.responseParts[index].type}`,
    write({ port }, value, index) {
      const [, text, type] = matched(value, /^"(.*)",(\w+)$/, '"text",TYPE');
      port.responseParts[index] = { text, type: choice(type, RESPONSE_TYPES) };
    },
  },
  CUST_OUTPUT: plain("outputTemplate", (value) => matched(value, /^.{0,255}$/, "at most 255 characters")[0]),
  RAW_TIMEOUT: raw("timeout"),
  RAW_LEN: raw("length"),
  RAW_END: raw("end"),
  RAW_CONFIG: raw("timeout", "length", "end"),
};
