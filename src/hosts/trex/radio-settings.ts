// The `*NAME=value` settings that change the station's radio.
import { FLEX_MODES, isFlexMode, POCSAG_MODES, STANDARD_MODES } from "../../codec/modes.js";
import { rateCodeFor } from "../rate-codes.js";
import { choice, wholeNumber, wholeNumbers } from "../setting-values.js";
import { changeValues, StationValues } from "../settings/station-values.js";
import { bit, type Field, scaled, type Setting, unlessSame, view } from "../settings/views.js";
import type { RadioSettings } from "../station-port.js";
import { storedLine } from "./io-settings.js";
import { AUTO, parseRate } from "./port-settings.js";
import type { TrexUnit } from "./unit.js";

const RANGES = 8;
const UNUSED_RANGE = { low: 0, high: 0 };
const FORWARD_STEP_MS = 100;
const TEXT_NAMES = { auto: AUTO, alpha: "POCSAG_A", numeric: "POCSAG_N", "8-bit": "WTE_EN" } as const;
const TEXTS = Object.keys(TEXT_NAMES) as RadioSettings["rxText"][];

const periodicLine = storedLine("periodicPage");
/** With no line the page stays, unless the period is 0 too. */
const periodicPage: Field = {
  ...periodicLine,
  write(values, line, index) {
    if (line !== "" || values.get("periodicIntervalMs") === 0) periodicLine.write(values, line, index);
  },
};

const receiveMode: Field = {
  read: (values) => (values.get("rxModes").every(isFlexMode) ? "FLEX" : TEXT_NAMES[values.get("rxText")]),
  write(values, value) {
    const name = choice(value, [...Object.values(TEXT_NAMES), "FLEX"]);
    const rxText = TEXTS.find((text) => TEXT_NAMES[text] === name);
    const wasFlex = values.get("rxModes").every(isFlexMode);
    if (rxText) values.set("rxText", rxText);
    if (!rxText && !wasFlex) values.set("rxModes", [...FLEX_MODES]);
    if (rxText && wasFlex) values.set("rxModes", name === AUTO ? [...STANDARD_MODES] : [...POCSAG_MODES]);
  },
};

const range: Field = {
  width: 2,
  read(values, index) {
    const { low, high } = values.get("rxRanges").at(index) ?? UNUSED_RANGE;
    return `${low},${high}`;
  },
  write(values, value, index) {
    const [low, high] = wholeNumbers(value, [0, Infinity], [0, Infinity]);
    const ranges = [...values.get("rxRanges")];
    while (ranges.length < RANGES) ranges.push(UNUSED_RANGE);
    ranges[index] = low === 0 ? UNUSED_RANGE : { low, high };
    values.set("rxRanges", ranges.slice(0, ranges.findLastIndex((each) => each.low > 0) + 1));
  },
};

const busyThreshold: Field = {
  ...scaled("busyThresholdDb"),
  write: (values, value) => values.set("busyThresholdDb", wholeNumber(value, -130, 0) || null),
};

/** 0 is off, so the shortest delay reads as 1. */
const forwardDelay: Field = {
  read(values) {
    const delayMs = values.get("forwardDelayMs");
    return delayMs === null ? 0 : Math.max(1, Math.round(delayMs / FORWARD_STEP_MS));
  },
  write: (values, value) => values.set("forwardDelayMs", wholeNumber(value, 0, 240) * FORWARD_STEP_MS || null),
};

const keywordList = (list: keyof RadioSettings["keywordLists"]): Field => ({
  read: (values) => Number(values.get("keywordLists")[list]),
  write: (values, value) =>
    values.set("keywordLists", { ...values.get("keywordLists"), [list]: wholeNumber(value, 0, 1) === 1 }),
});

export const RADIO_SETTINGS: Record<string, Setting<TrexUnit>> = {
  TX_FREQ: view(scaled("txFrequencyHz", { min: 1 })),
  TX_PREAMBLE: view(scaled("preambleBits", { per: 32 })),
  TX_LEAD: view(scaled("leadInMs", { per: 10, max: 50 }), scaled("leadOutMs", { per: 10, max: 50 })),
  TX_PERIODIC: view(scaled("periodicIntervalMs", { per: 1000, max: 255 }), periodicPage),
  RX_FREQ: view(scaled("rxFrequencyHz")),
  RX_ENABLE: view(bit("rxEnabled")),
  RX_BAUD: {
    read({ station, port }) {
      const values = new StationValues(station);
      const [mode, ...others] = values.get("rxModes");
      return (others.length === 0 && rateCodeFor(mode, port.rxWidthHz ?? values.get("channelWidthHz"))?.name) || AUTO;
    },
    write({ station, port }, value) {
      const rate = parseRate(value);
      changeValues(station, (values) => values.set("rxModes", rate ? [rate.mode] : [...STANDARD_MODES]));
      port.rxWidthHz = rate?.channelWidthHz;
    },
  },
  RX_MODE: view(receiveMode),
  RX_RANGE: { entries: RANGES, ...view(range) },
  RX_BUSY: view(unlessSame(scaled("busyOutput")), busyThreshold),
  STORE_FWD: view(forwardDelay, scaled("forwardWindowMs", { per: 1000, max: 60 })),
  TREX_FILTERS: view(keywordList("include"), keywordList("exclude"), keywordList("alert")),
};
