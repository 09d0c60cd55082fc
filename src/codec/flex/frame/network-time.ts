/**
 * Date and time ride in the extra block information words.
 *
 *     bits  0-3 | 4-6 | 7-20
 *     check     | 1   | year - 1994 (5) | day (5) | month (4)
 *     check     | 2   | hour (5) | minute (6) | seconds in steps of 7.5 (3)
 *     check     | 5   | 4 or 5 (4) | zone (5) | standard time | 0 | more seconds in steps of 0.9375 (3)
 */
import type { NetworkTime, Reception } from "../../page.js";
import { field, withCheck } from "./words.js";

const DATE = 1;
const TIME = 2;
const SYSTEM = 5;
const ZONE_ONLY = 5;
const ZONE_SUBTYPES = [4, ZONE_ONLY];
const FIRST_YEAR = 1994;
const SECONDS_STEP = 7.5;

/** Minutes east of UTC for each zone code; code 16 is unused. */
const ZONES = [
  ...Array.from({ length: 13 }, (_, hours) => 60 * hours),
  ...[210, 270, 330, undefined, 345, 390, 570, -210],
  ...Array.from({ length: 11 }, (_, index) => 60 * (index - 11)),
];

/** A moment, and the zone whose local time announces it. */
export interface ZonedTime {
  unixMs: number;
  /** Of standard time: daylight saving adds an hour to it. */
  utcOffsetMinutes: number;
  daylightSaving: boolean;
}

/** A moment in this computer's time zone. */
export function localZonedTime(unixMs: number): ZonedTime {
  const moment = new Date(unixMs);
  const offset = 0 - moment.getTimezoneOffset();
  const daylightSaving = [0, 6].some(
    (month) => -new Date(moment.getFullYear(), month).getTimezoneOffset() === offset - 60,
  );
  return { unixMs, utcOffsetMinutes: daylightSaving ? offset - 60 : offset, daylightSaving };
}

/** The zone word is left out where FLEX has no code for the zone. */
export function timeWords({ unixMs, utcOffsetMinutes, daylightSaving }: ZonedTime): number[] {
  const local = new Date(unixMs + 60_000 * (utcOffsetMinutes + (daylightSaving ? 60 : 0)));
  const year = (local.getUTCFullYear() - FIRST_YEAR) & 31;
  const eighthsOfSteps = Math.floor(((local.getUTCSeconds() + local.getUTCMilliseconds() / 1000) * 8) / SECONDS_STEP);
  const zone = ZONES.indexOf(utcOffsetMinutes);
  const words = [
    (DATE << 4) | (year << 7) | (local.getUTCDate() << 12) | ((local.getUTCMonth() + 1) << 17),
    (TIME << 4) | (local.getUTCHours() << 7) | (local.getUTCMinutes() << 12) | ((eighthsOfSteps >> 3) << 18),
  ];
  if (zone >= 0) {
    words.push(
      (SYSTEM << 4) | (ZONE_ONLY << 7) | (zone << 11) | (Number(!daylightSaving) << 16) | ((eighthsOfSteps & 7) << 18),
    );
  }
  return words.map(withCheck);
}

const twoDigits = (value: number): string => String(value).padStart(2, "0");

function readDate(word: number, yearNow: number): string | undefined {
  // The field wraps every 32 years: take the latest reading that is not past next year.
  const year = yearNow + 1 - ((yearNow + 1 - FIRST_YEAR - field(word, 7, 5)) & 31);
  const [day, month] = [field(word, 12, 5), field(word, 17, 4)];
  const exists = day > 0 && new Date(Date.UTC(year, month - 1, day)).getUTCMonth() === month - 1;
  return exists ? `${year}-${twoDigits(month)}-${twoDigits(day)}` : undefined;
}

function readTimeOfDay(word: number, eighthsOfStep: number): string | undefined {
  const [hour, minute] = [field(word, 7, 5), field(word, 12, 6)];
  const second = Math.floor((field(word, 18, 3) + eighthsOfStep / 8) * SECONDS_STEP);
  return hour < 24 && minute < 60 ? [hour, minute, second].map(twoDigits).join(":") : undefined;
}

/** What the extra block information words of one frame say; undefined if nothing of date, time or zone. */
export function readNetworkTime(words: number[], yearNow: number): Omit<NetworkTime, keyof Reception> | undefined {
  const ofType = (type: number): number[] => words.filter((word) => field(word, 4, 3) === type);
  const [dateWord, timeWord] = [ofType(DATE).at(0), ofType(TIME).at(0)];
  const zoneWord = ofType(SYSTEM).find((word) => ZONE_SUBTYPES.includes(field(word, 7, 4)));
  const date = dateWord && readDate(dateWord, yearNow);
  const timeOfDay = timeWord && readTimeOfDay(timeWord, field(zoneWord ?? 0, 18, 3));
  const utcOffsetMinutes = zoneWord && ZONES[field(zoneWord, 11, 5)];
  const time = {
    ...(date && { date }),
    ...(timeOfDay && { timeOfDay }),
    ...(zoneWord &&
      utcOffsetMinutes !== undefined && { utcOffsetMinutes, daylightSaving: field(zoneWord, 16, 1) === 0 }),
  };
  return Object.keys(time).length > 0 ? time : undefined;
}
