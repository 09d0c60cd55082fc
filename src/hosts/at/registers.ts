/** STI's registers, as views of the table of settings. docs/at.md lists them, and those that are left out. */
import { POCSAG_MODES } from "../../codec/modes.js";
import { PagewaveError } from "../../common/errors.js";
import { DIGITAL_POINTS } from "../io-port.js";
import { wholeNumber } from "../setting-values.js";
import { faultAt, standingFaults } from "../settings/fault-rows.js";
import { serialHosts } from "../settings/host-rows.js";
import type { StationValues } from "../settings/station-values.js";
import { allOf } from "../settings/views.js";
import type { Tallied } from "../tally.js";
import { hashPassword, PASSWORD_FORM, PASSWORD_RULE } from "./password.js";
import {
  action,
  amount,
  coded,
  fraction,
  type Guard,
  guarded,
  listed,
  locked,
  readOnly,
  type Register,
  seconds,
  textOf,
  UNKNOWN,
  wholeSeconds,
} from "./register.js";
import { STANDBY_REGISTERS } from "./standby-registers.js";

/** `ATP3` holds a carrier for this long, or for the maximum on air if that is less. */
const MAX_KEY_UP_MS = 300_000;
const MEGAHERTZ = { per: 1e6, decimals: 6 };
const WIDTHS_HZ = [12_500, 25_000, 6250] as const;
const NO_OUTPUT = 14;
const BAUDS = { 1: 300, 2: 600, 3: 1200, 4: 2400, 5: 4800, 6: 9600, 8: 19_200, 9: 38_400, 10: 57_600, 11: 115_200 };

const whileKeyed = (errorNumber: number): Guard => [
  errorNumber,
  "it cannot change while the transmitter is keyed",
  (values) => values.get("keyingState") !== "off",
];

const restart = action(({ station, source }) => station.restart(source));

const SYSTEM: Record<string, Register> = {
  I0: textOf("model"),
  I4: textOf("version"),
  I6: textOf("stationName"),
  I206: { read: (values) => Math.floor((values.get("lifetimeMs") ?? 0) / 3_600_000) },
  G16: wholeSeconds("uptimeMs"),
  G11: wholeSeconds("localMs"),
  G12: textOf("localTime"),
  "%63": wholeSeconds("utcMs"),
  G9: listed("startReason"),
  G10: restart,
  "&T9": restart,
  "&W": action(({ station }) => station.saveSettings()),
  "%14": { tell: ({ lastError }) => lastError.errorNumber },
  "%15": { tell: ({ lastError }) => lastError.message },
  "%23": {
    async write(values, text) {
      if (text !== "" && !PASSWORD_FORM.test(text)) throw new PagewaveError(`the password must be ${PASSWORD_RULE}`);
      values.changeRadio({ devicePasswordHash: text === "" ? null : await hashPassword(text) });
    },
  },
};

const KEYING: Record<string, Register> = {
  P3: action(({ station }) => station.testSignal("carrier", MAX_KEY_UP_MS)),
  P2: action(({ station }) => station.testSignal("off", 0)),
  P115: listed("keyingState"),
  P119: wholeSeconds("onAirMs"),
  P116: wholeSeconds("idleMs"),
  G155: wholeSeconds("totalOnAirMs"),
  P7: listed("inhibited"),
  P6: textOf("inhibitCause"),
  P112: seconds("leadOutMs"),
  P117: listed("transmitTimeoutEnabled"),
  P118: seconds("transmitTimeoutMs"),
  P113: wholeSeconds("keyingLogTime"),
  P114: listed("keyingLogEvent"),
};

const toHz = (megahertz: number): number => Math.round(megahertz * MEGAHERTZ.per);

const CHANNELS: Record<string, Register> = {
  S54: guarded(
    amount("channel"),
    [1, "the channel is above the count of channels", (values, channel) => channel > values.get("channelCount")],
    whileKeyed(3),
  ),
  S210: guarded(
    amount("channelCount", { min: 1 }),
    [
      2,
      "the count is below the current channel",
      (values, count) => count >= 1 && count < (values.get("channel") ?? 1),
    ],
    whileKeyed(3),
  ),
  S55: {
    ...guarded(
      amount("channelFrequencyHz", MEGAHERTZ),
      [1, "the frequency is off the raster", (values, megahertz) => toHz(megahertz) % values.get("rasterHz") !== 0],
      [
        2,
        "the frequency is not that of a [[channel]] in the configuration",
        ({ station }, megahertz) => !station.transmitFrequenciesHz().includes(toHz(megahertz)),
      ],
      whileKeyed(6),
    ),
    firstIndex: 1,
    indexError: 3,
  },
  S184: readOnly(amount("txFrequencyHz", MEGAHERTZ)),
  S57: listed("rasterHz"),
  S185: readOnly(listed("rasterHz")),
  S66: coded("channelWidthHz", WIDTHS_HZ),
  S186: readOnly(coded("channelWidthHz", WIDTHS_HZ)),
};

const MODULATION: Record<string, Register> = {
  P90: amount("activeProfile"),
  P91: listed("profileModulation"),
  P92: amount("profileOffsetHz"),
  P105: amount("pocsagDeviationHz"),
  P106: amount("flexDeviationHz"),
  P103: fraction("customDeviationHz", 1),
  P104: listed("customLevels"),
  I154: guarded(
    amount("delayUs", { per: 1000, decimals: 3 }),
    [1, "the delay must be a multiple of 0.005 ms", (_, ms) => ms >= 0 && ms <= 40 && Math.round(1000 * ms) % 5 !== 0],
    whileKeyed(2),
  ),
  I153: listed("inverted"),
  P124: listed("legacyMapping"),
};

const resetOf = (part: Tallied): Register => action(({ station }) => station.tally.reset(part));
const unsupported = (value: number, what: string): Register => locked({ read: () => value }, 1, what);

const ENCODER: Record<string, Register> = {
  N30: guarded(amount("preambleBits"), [
    1,
    "the preamble must be a multiple of 32 bits",
    (_, bits) => bits >= 32 && bits <= 2304 && bits % 32 !== 0,
  ]),
  N11: coded("functionOverride", [null, 0, 1, 2, 3]),
  N29: amount("purgeMs", { min: 250 }),
  N50: amount("transmitDelayMs", { per: 1000 }),
  N36: listed("repeatEnabled"),
  N37: amount("repeatCapcode", { max: 2 ** 21 - 1 }),
  N38: amount("repeatIntervalMs", { per: 1000 }),
  N39: amount("repeatCount"),
  N34: textOf("encoderCounterName"),
  N35: amount("encoderCounter"),
  N40: resetOf("encoder"),
};

/** One of the three characters of a framing such as `8N1`, by its place in `codes`. */
const framingPart = (position: number, codes: string): Register => ({
  entriesOf: "serialFraming",
  read: (values, index) => codes.indexOf(values.get("serialFraming", index)[position]),
  write(values, text, index) {
    const character = codes[wholeNumber(text, 0, codes.length - 1)];
    values.set("serialFraming", [...values.get("serialFraming", index)].with(position, character).join(""), index);
  },
});

/** As on the hardware, the port for commands is locked, so that there is always a way in. */
const ofPort = (register: Register): Register => ({
  ...register,
  write(values, text, index) {
    const isLocked = serialHosts(values)[index].host.protocol === "sti-at";
    const chosen = isLocked ? locked(register, 1, "an AT port is set by the configuration file") : register;
    return chosen.write?.(values, text, index);
  },
});

const source = listed("pageSource", UNKNOWN);

const PORTS: Record<string, Register> = {
  N10: {
    ...source,
    write: (values, text) =>
      ["", UNKNOWN].includes(text.trim()) ? values.set("pageSource", null) : source.write?.(values, text, 0),
  },
  N19: coded("tapMode", POCSAG_MODES),
  N15: listed("tapLineEnd"),
  N16: fraction("tapCharacterTimeoutS", 1),
  N41: listed("tapStayLoggedIn"),
  N42: listed("tapImpliedLogin"),
  N14: listed("tapDetectNumeric"),
  N13: listed("tapFunctionSuffix"),
  N43: listed("tapState"),
  N18: amount("tapCounter"),
  N17: resetOf("tap"),
  N23: amount("tnppAddress"),
  N24: listed("tnppAnyDestination"),
  N25: listed("tnppTransparentCrc"),
  N26: unsupported(0, "TNPP's address extension is not supported"),
  N27: unsupported(1, "TNPP packets of several blocks are always taken"),
  N28: unsupported(0, "TNPP's large packets are not supported"),
  N20: textOf("tnppCounterName"),
  N21: amount("tnppCounter"),
  N22: resetOf("tnpp"),
  S100: ofPort(coded("serialBaud", BAUDS)),
  S101: ofPort(framingPart(1, "NEO")),
  S102: ofPort(framingPart(0, "78")),
  S103: ofPort(framingPart(2, "12")),
  G48: amount("atTcpIdleS"),
  G96: amount("atUdpIdleS"),
};

const TEST_PAGES: Record<string, Register> = {
  G172: textOf("testText"),
  G173: listed("testType"),
  G174: amount("testCapcode"),
  G175: listed("testMode"),
  G176: listed("testSuffix"),
  G177: amount("surveyIntervalMs", { per: 1000 }),
  G178: amount("surveyDurationMs", { per: 60_000 }),
  G180: action(({ station, source }) => station.management.survey.start(source)),
  G181: action(({ station }) => station.management.survey.stop()),
  G182: action(({ station, source }) => station.management.survey.sendOne(source)),
  G171: listed("surveyState"),
};

const listOf = (items: unknown[]): string => items.join(",") || "None.";

/** STI counts its alarm outputs from 0, and the table from 1 with 0 for none. */
const OUTPUT_CODES = {
  ...Array.from({ length: DIGITAL_POINTS }, (_, index) => index + 1),
  [NO_OUTPUT]: 0,
} as Record<number, number>;

const standbyOutput: Guard = [
  7,
  "that output is hot standby's",
  ({ station }, code) => code >= 11 && code <= 13 && station.standby !== undefined,
];

/** Else a write would put a transmitter with a fault back on air. */
const whileActive: Guard = [
  4,
  "the fault's cause is still there",
  (values, code, index) =>
    code === 0 && values.get("faultState", index) === "active" && !!values.get("faultInhibits", index),
];

const FAULTS: Record<string, Register> = {
  I101: { read: (values) => listOf(standingFaults(values).map(({ index }) => index)) },
  I180: {
    read: (values) =>
      listOf(
        standingFaults(values).map(
          ({ index, standingMs, count }) => `${index}:${Math.floor(standingMs / 1000)}:${count}`,
        ),
      ),
  },
  I151: action(({ station }) => station.management.clearFaults()),
  I172: seconds("faultMinDurationMs"),
  I164: textOf("faultName", "Unused"),
  I165: listed("faultState"),
  I166: guarded(coded("faultOutput", OUTPUT_CODES, NO_OUTPUT), standbyOutput),
  I173: guarded(coded("combinedAlarmOutput", OUTPUT_CODES), standbyOutput),
  I167: guarded(coded("faultInhibits", { 0: false, 2: true }), whileActive),
  I168: guarded(listed("faultLatches"), [
    6,
    "this fault must latch",
    (values, code, index) => code === 0 && faultAt(values, index)?.fixed.latch === true,
  ]),
  I169: listed("faultInCombined"),
  I170: wholeSeconds("faultStandingMs"),
  I171: amount("faultCount"),
  I163: action(({ station: { management } }) =>
    management.faults().forEach(({ index }) => management.setFaultCount(index, 0)),
  ),
  I156: amount("faultTotal"),
  I157: amount("faultsStanding"),
  I158: listed("combinedAlarm"),
  G20: wholeSeconds("faultHistoryTime"),
  G21: amount("faultHistoryFault", {}, UNKNOWN),
  G179: action(({ station }) => station.management.eraseFaultHistory()),
};

const SENSORS: Record<string, Register> = {
  I176: textOf("sensorName"),
  I90: fraction("sensorValue", 2),
  I92: fraction("sensorLowest", 2),
  I91: fraction("sensorHighest", 2),
  I100: {
    read: (values: StationValues) => listOf(allOf(values, "sensorValue").map((value) => value?.toFixed(2) ?? UNKNOWN)),
  },
  I104: action(({ station }) => station.management.resetSensorExtremes()),
};

export const REGISTERS: Record<string, Register | undefined> = {
  ...{ ...SYSTEM, ...KEYING, ...CHANNELS, ...MODULATION, ...ENCODER },
  ...{ ...PORTS, ...TEST_PAGES, ...FAULTS, ...SENSORS, ...STANDBY_REGISTERS },
};
