// The `*NAME=value` settings that change the station's radio.
import { FLEX_MODES, isFlexMode, POCSAG_MODES, STANDARD_MODES } from "../../codec/modes.js";
import { PagewaveError } from "../../common/errors.js";
import { formatWtLine, MACRO, parseWtLine } from "../protocols/wt.js";
import { rateCodeFor } from "../rate-codes.js";
import { choice, wholeNumber, wholeNumbers } from "../setting-values.js";
import type { RadioSettings } from "../station-port.js";
import { AUTO, parseRate, type Setting } from "./port-settings.js";
import type { TrexUnit } from "./unit.js";

const MAX_HZ = 6e9;
const MAX_CAPCODE = 2 ** 33;
const MAX_PERIODIC_LINE = 50;
const PREAMBLE_STEP_BITS = 32;
const RANGES = 8;
const UNUSED_RANGE = { low: 0, high: 0 };
const TEXT_NAMES = { auto: AUTO, alpha: "POCSAG_A", numeric: "POCSAG_N", "8-bit": "WTE_EN" } as const;
const TEXTS = Object.keys(TEXT_NAMES) as RadioSettings["rxText"][];

const radio = (
  read: (settings: RadioSettings, unit: TrexUnit) => string | number,
  change: (value: string, settings: RadioSettings) => Partial<RadioSettings>,
): Setting => ({
  read: (unit) => read(unit.station.settings(), unit),
  write: ({ station }, value) => station.changeSettings(change(value, station.settings())),
});

function periodic(value: string): Partial<RadioSettings> {
  const [, period, line] = /^([^,]*),?(.*)$/s.exec(value) ?? [];
  const periodicIntervalMs = wholeNumber(period, 0, 255) * 1000;
  if (line === "")
    return periodicIntervalMs === 0 ? { periodicIntervalMs, periodicPage: null } : { periodicIntervalMs };
  const { page, local } = parseWtLine(line);
  if (local || line.length > MAX_PERIODIC_LINE || line.match(MACRO)) {
    throw new PagewaveError(`expected a page of at most ${MAX_PERIODIC_LINE} characters, with no macro`);
  }
  return { periodicIntervalMs, periodicPage: page };
}

function receiveMode(value: string, { rxModes }: RadioSettings): Partial<RadioSettings> {
  const name = choice(value, [...Object.values(TEXT_NAMES), "FLEX"]);
  const rxText = TEXTS.find((text) => TEXT_NAMES[text] === name);
  if (!rxText) return { rxModes: rxModes.every(isFlexMode) ? rxModes : [...FLEX_MODES] };
  if (!rxModes.every(isFlexMode)) return { rxText };
  return { rxText, rxModes: name === AUTO ? [...STANDARD_MODES] : [...POCSAG_MODES] };
}

export const RADIO_SETTINGS: Record<string, Setting> = {
  TX_FREQ: radio(
    ({ txFrequencyHz }) => txFrequencyHz,
    (value) => ({ txFrequencyHz: wholeNumber(value, 1, MAX_HZ) }),
  ),
  TX_PREAMBLE: radio(
    ({ preambleBits }) => Math.ceil(preambleBits / PREAMBLE_STEP_BITS),
    (value) => ({ preambleBits: wholeNumber(value, 1, 72) * PREAMBLE_STEP_BITS }),
  ),
  TX_LEAD: radio(
    ({ leadInMs, leadOutMs }) => `${Math.round(leadInMs / 10)},${Math.round(leadOutMs / 10)}`,
    (value) => {
      const [leadIn, leadOut] = wholeNumbers(value, [0, 50], [0, 50]);
      return { leadInMs: leadIn * 10, leadOutMs: leadOut * 10 };
    },
  ),
  TX_PERIODIC: radio(
    ({ periodicIntervalMs, periodicPage }, unit) =>
      `${Math.round(periodicIntervalMs / 1000)},${periodicPage ? formatWtLine(periodicPage, unit) : ""}`,
    periodic,
  ),
  RX_FREQ: radio(
    ({ rxFrequencyHz }) => rxFrequencyHz,
    (value) => ({ rxFrequencyHz: wholeNumber(value, 0, MAX_HZ) }),
  ),
  RX_ENABLE: radio(
    ({ rxEnabled }) => Number(rxEnabled),
    (value) => ({ rxEnabled: wholeNumber(value, 0, 1) === 1 }),
  ),
  RX_BAUD: {
    read({ station, port }) {
      const { rxModes, channelWidthHz } = station.settings();
      return (rxModes.length === 1 && rateCodeFor(rxModes[0], port.rxWidthHz ?? channelWidthHz)?.name) || AUTO;
    },
    write({ station, port }, value) {
      const rate = parseRate(value);
      station.changeSettings({ rxModes: rate ? [rate.mode] : [...STANDARD_MODES] });
      port.rxWidthHz = rate?.channelWidthHz;
    },
  },
  RX_MODE: radio(({ rxModes, rxText }) => (rxModes.every(isFlexMode) ? "FLEX" : TEXT_NAMES[rxText]), receiveMode),
  RX_RANGE: {
    entries: RANGES,
    read({ station }, index) {
      const { low, high } = station.settings().rxRanges.at(index) ?? UNUSED_RANGE;
      return `${low},${high}`;
    },
    write({ station }, value, index) {
      const [low, high] = wholeNumbers(value, [0, MAX_CAPCODE], [0, MAX_CAPCODE]);
      if (low > high) throw new PagewaveError("expected the lower capcode first");
      const ranges = [...station.settings().rxRanges];
      while (ranges.length < RANGES) ranges.push(UNUSED_RANGE);
      ranges[index] = low === 0 ? UNUSED_RANGE : { low, high };
      station.changeSettings({ rxRanges: ranges.slice(0, ranges.findLastIndex((range) => range.high > 0) + 1) });
    },
  },
  RX_BUSY: {
    read: ({ station, port }) => `${port.busyOutput},${Math.round(station.settings().busyThresholdDb ?? 0)}`,
    write({ station, port }, value) {
      const [output, threshold] = wholeNumbers(value, [0, 8], [-130, 0]);
      station.changeSettings({ busyThresholdDb: threshold === 0 ? null : threshold });
      port.busyOutput = output;
    },
  },
  STORE_FWD: radio(
    ({ forwardDelayMs, forwardWindowMs }) =>
      `${forwardDelayMs === null ? 0 : Math.max(1, Math.round(forwardDelayMs / 100))},${Math.round(forwardWindowMs / 1000)}`,
    (value) => {
      const [delay, reject] = wholeNumbers(value, [0, 240], [0, 60]);
      return { forwardDelayMs: delay === 0 ? null : delay * 100, forwardWindowMs: reject * 1000 };
    },
  ),
  TREX_FILTERS: radio(
    ({ keywordLists: { include, exclude, alert } }) => [include, exclude, alert].map(Number).join(","),
    (value) => {
      const [include, exclude, alert] = wholeNumbers(value, [0, 1], [0, 1], [0, 1]).map(Boolean);
      return { keywordLists: { include, exclude, alert } };
    },
  ),
};
