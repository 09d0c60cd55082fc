// Lines for people:
//   2026-03-14 09:15:12Z  439.9875 MHz  pocsag1200  1234567/3  alpha    17 dB  Pump 3 low
import type { NetworkTime, Page, Reception } from "../codec/page.js";
import { printable } from "../common/printable.js";
import { formatHz } from "../common/units.js";

function whenAndWhere({ time, position, frequency }: Reception): string[] {
  const when = time ? `${time.slice(0, 10)} ${time.slice(11, 19)}Z` : `${position.toFixed(2).padStart(7)} s`;
  return frequency === undefined ? [when] : [when, formatHz(frequency).padStart(13)];
}

function groupNote({ members, membersMissing }: Page): string {
  if (!membersMissing) return members ? `[group: ${members.join(" ")}]` : "";
  return members?.length ? `[group: ${members.join(" ")}; members missing]` : "[group: members missing]";
}

export function textLine(page: Page): string {
  const address = page.function === undefined ? `${page.capcode}` : `${page.capcode}/${page.function}`;
  const notes = [
    page.complete ? "" : "[incomplete]",
    groupNote(page),
    page.rubric === undefined
      ? ""
      : `[rubric ${page.rubric}${page.rubricItem === undefined ? "" : `.${page.rubricItem}`}]`,
    page.redacted && page.type !== "tone" ? "[redacted]" : printable(page.text),
    page.alternative ? `[or ${page.alternative.type}: ${printable(page.alternative.text)}]` : "",
  ];
  const columns = [page.mode.padEnd(10), address.padStart(10), page.type.padEnd(7)];
  const snr = page.snrDb === undefined ? "" : `${Math.round(page.snrDb)} dB`;
  return [...whenAndWhere(page), ...columns, snr.padStart(5), notes.filter(Boolean).join(" ")].join("  ").trimEnd();
}

function zoneOf(minutes: number): string {
  const [hours, rest] = [Math.floor(Math.abs(minutes) / 60), Math.abs(minutes) % 60];
  return `UTC${minutes < 0 ? "-" : "+"}${String(hours).padStart(2, "0")}:${String(rest).padStart(2, "0")}`;
}

export function networkTimeLine(time: NetworkTime): string {
  const { date, timeOfDay, utcOffsetMinutes, daylightSaving } = time;
  const zone = utcOffsetMinutes === undefined ? "" : zoneOf(utcOffsetMinutes + (daylightSaving ? 60 : 0));
  const announced = ["FLEX network time", date, timeOfDay, zone].filter(Boolean).join(" ");
  return [...whenAndWhere(time), announced].join("  ");
}
