/** The rows for keying, channels, profiles, repeats and test pages. */
import { isFlexMode, type Mode, modeInfo, POCSAG_MODES } from "../../codec/modes.js";
import { PagewaveError } from "../../common/errors.js";
import {
  KEYING_EVENTS,
  KEYING_STATES,
  type KeyingReport,
  MAX_LOG_ENTRIES,
  SURVEY_STATES,
  TEST_SUFFIXES,
  type TestPageSettings,
} from "../management-port.js";
import { MODULATIONS, type Profile, type RepeatRule, type StationPort } from "../station-port.js";
import { choiceOf, countOf, type Description, flagOf, number, orNull, textOf } from "./kinds.js";
import { HOUR_MS, MAX_CAPCODE, MAX_HZ, reading, type Row, type Sources } from "./row.js";

export const MAX_CHANNELS = 16;
const PROFILES = 2;

export const modulationOf = (mode: Mode): "pocsag" | "flex-2" | "flex-4" =>
  isFlexMode(mode) ? `flex-${modeInfo(mode).levels}` : "pocsag";

function needTransmitter({ station }: Sources): void {
  if (!station.management.transmitChannel()) throw new PagewaveError("this station has no transmitter");
}

const keyingTime = (label: string, key: keyof KeyingReport & `${string}Ms`): Row<number | null> =>
  reading(countOf(label, "ms"), ({ management }) => Math.round(management.keying()[key]));

function inhibitCause(station: StationPort): string {
  const { management } = station;
  if (!management.transmitChannel()) return "DISABLED:Listening";
  if (management.isInhibited()) return "DISABLED:User";
  if (station.transmitterFailed()) return "DISABLED:Fault";
  return station.standby?.status().isActive === false ? "DISABLED:In Standby" : "Enabled";
}

const KEYING_ROWS = {
  keyingState: reading(
    choiceOf("the transmitter's state", KEYING_STATES),
    ({ management }) => management.keying().state,
  ),
  onAirMs: keyingTime("the time on air now", "onMs"),
  idleMs: keyingTime("the time since key-down", "idleMs"),
  totalOnAirMs: keyingTime("the total time on air", "totalOnMs"),
  keyingLogTime: reading(
    countOf("the Unix time of a keying event", "ms"),
    ({ management }, index) => management.keying().log.at(index)?.timeMs,
    MAX_LOG_ENTRIES,
  ),
  keyingLogEvent: reading(
    choiceOf("a keying event", KEYING_EVENTS),
    ({ management }, index) => management.keying().log.at(index)?.event,
    MAX_LOG_ENTRIES,
  ),
  inhibited: {
    ...flagOf("the inhibit"),
    saved: true,
    read: ({ station }) => station.management.isInhibited(),
    write(sources, value) {
      needTransmitter(sources);
      sources.afterwards(() => sources.station.management.setInhibit(value));
    },
  } satisfies Row<boolean> as Row<boolean>,
  inhibitCause: reading(textOf("what inhibits the transmitter", 32), inhibitCause),
};

/** Null if another protocol has tuned to a channel that the table lacks. */
function currentChannel({ radio }: Sources): number | null {
  const { channelTableHz, channelNumber, txFrequencyHz } = radio;
  if (channelTableHz[channelNumber - 1] === txFrequencyHz) return channelNumber;
  return channelTableHz.indexOf(txFrequencyHz) + 1 || null;
}

const channel: Row<number | null> = {
  ...orNull(number("the current channel", "", 1, MAX_CHANNELS, 1)),
  saved: true,
  read: currentChannel,
  write(sources, channelNumber) {
    const { channelTableHz } = sources.radio;
    if (channelNumber === null || channelNumber > channelTableHz.length)
      throw new PagewaveError(`the table has only ${channelTableHz.length} channels`);
    sources.changeRadio({ channelNumber, txFrequencyHz: channelTableHz[channelNumber - 1] });
  },
};

const channelCount: Row<number> = {
  ...number("the count of channels", "", 0, MAX_CHANNELS, 1),
  saved: true,
  read: ({ radio }) => radio.channelTableHz.length,
  write(sources, length) {
    needTransmitter(sources);
    const { channelTableHz: table, txFrequencyHz } = sources.radio;
    if (length < (currentChannel(sources) ?? 1)) throw new PagewaveError("the current channel must stay in the table");
    sources.changeRadio({ channelTableHz: Array.from({ length }, (_, index) => table[index] ?? txFrequencyHz) });
  },
};

const channelFrequencyHz: Row<number> = {
  ...number("a channel's frequency", "Hz", 0, MAX_HZ),
  saved: true,
  entries: ({ radio }) => radio.channelTableHz.length,
  read: ({ radio }, index) => radio.channelTableHz[index],
  write(sources, frequencyHz, index) {
    const { channelTableHz, rasterHz } = sources.radio;
    if (frequencyHz % rasterHz !== 0) throw new PagewaveError(`the frequency must be a multiple of ${rasterHz} Hz`);
    const isCurrent = currentChannel(sources) === index + 1;
    sources.changeRadio({
      channelTableHz: channelTableHz.with(index, frequencyHz),
      ...(isCurrent && { txFrequencyHz: frequencyHz, channelNumber: index + 1 }),
    });
  },
};

function profileRow<Key extends keyof Profile>(
  kind: Description,
  key: Key,
  configured: (station: StationPort) => NonNullable<Profile[Key]>,
): Row<NonNullable<Profile[Key]>> {
  return {
    ...{ ...kind, saved: true, entries: PROFILES },
    read: ({ radio, station }, index) => radio.profiles[index][key] ?? configured(station),
    write(sources, value, index) {
      const { profiles } = sources.radio;
      sources.changeRadio({ profiles: profiles.with(index, { ...profiles[index], [key]: value }) });
    },
  };
}

const deviationOf = (label: string, mode: Mode): Row<number | null> =>
  reading(number(label, "Hz", 0, 10_000), ({ management }) => management.transmitChannel()?.deviationHz(mode));

const PROFILE_ROWS = {
  profileModulation: profileRow(choiceOf("a profile's modulation", MODULATIONS), "modulation", ({ management }) =>
    modulationOf(management.transmitChannel()?.configuredMode ?? "pocsag1200"),
  ),
  profileOffsetHz: profileRow(
    number("a profile's carrier offset", "Hz", -4000, 4000, 1),
    "offsetHz",
    ({ management }) => management.transmitChannel()?.configuredOffsetHz ?? 0,
  ),
  pocsagDeviationHz: deviationOf("the deviation of POCSAG", "pocsag1200"),
  flexDeviationHz: deviationOf("the deviation of FLEX", "flex1600"),
};

function repeatRow<Key extends keyof RepeatRule>(kind: Description, key: Key): Row<RepeatRule[Key]> {
  return {
    ...{ ...kind, saved: true },
    entries: ({ radio }) => radio.repeatRules.length,
    read: ({ radio }, index) => radio.repeatRules[index][key],
    write(sources, value, index) {
      const { repeatRules } = sources.radio;
      sources.changeRadio({ repeatRules: repeatRules.with(index, { ...repeatRules[index], [key]: value }) });
    },
  };
}

function testRow<Key extends keyof TestPageSettings>(kind: Description, key: Key): Row<TestPageSettings[Key]> {
  return {
    ...{ ...kind, saved: false },
    read: ({ station }) => station.management.survey.settings[key],
    write: (sources, value) => sources.afterwards(() => (sources.station.management.survey.settings[key] = value)),
  };
}

export const TRANSMITTER_ROWS = {
  ...KEYING_ROWS,
  ...{ channel, channelCount, channelFrequencyHz },
  ...PROFILE_ROWS,
  repeatEnabled: repeatRow(flagOf("a repeat rule"), "enabled"),
  repeatCapcode: repeatRow(number("a repeat rule's capcode", "", 0, MAX_CAPCODE, 1), "capcode"),
  repeatIntervalMs: repeatRow(number("a repeat rule's gap", "ms", 4000, 60_000), "intervalMs"),
  repeatCount: repeatRow(number("a repeat rule's count", "", 1, 5, 1), "count"),
  testText: testRow(textOf("the test page's text", 30), "text"),
  testType: testRow(choiceOf("the test page's type", ["alpha", "numeric"]), "type"),
  testCapcode: testRow(number("the test page's capcode", "", 1, 2 ** 21 - 1, 1), "capcode"),
  testMode: testRow(choiceOf("the test page's mode", POCSAG_MODES), "mode"),
  testSuffix: testRow(choiceOf("the test page's suffix", TEST_SUFFIXES), "suffix"),
  surveyIntervalMs: testRow(number("the survey's interval", "ms", 1000, 120_000), "intervalMs"),
  surveyDurationMs: testRow(number("the survey's duration", "ms", 0, 12 * HOUR_MS), "durationMs"),
  surveyState: reading(choiceOf("the survey's state", SURVEY_STATES), ({ management }) => management.survey.state),
};
