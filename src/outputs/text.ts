// Lines for people:
//   2026-03-14 09:15:12Z  439.9875 MHz  pocsag1200  1234567/3  alpha    17 dB  Pump 3 low
import { VERDICT_WORDS, warningOf } from "../codec/encryption/verdict.js";
import type { NetworkTime, Reception } from "../codec/page.js";
import { printable } from "../common/printable.js";
import { formatHz } from "../common/units.js";
import { formatAddress, membersOf } from "./capcode-filter.js";
import type { RuledPage } from "./ruled-page.js";

export interface TextStyle {
  /** In place of UTC. */
  localTime?: boolean;
}

function offsetOf(minutes: number): string {
  const [hours, rest] = [Math.floor(Math.abs(minutes) / 60), Math.abs(minutes) % 60];
  return `${minutes < 0 ? "-" : "+"}${String(hours).padStart(2, "0")}:${String(rest).padStart(2, "0")}`;
}

/** A local time has its offset, as the same hour comes twice when summer time ends. */
export function formatTime(time: string, { localTime }: TextStyle): string {
  const eastMinutes = localTime ? -new Date(time).getTimezoneOffset() : 0;
  const shifted = new Date(Date.parse(time) + 60_000 * eastMinutes).toISOString();
  return `${shifted.slice(0, 10)} ${shifted.slice(11, 19)}${localTime ? offsetOf(eastMinutes) : "Z"}`;
}

function whenAndWhere({ time, position, frequency }: Reception, style: TextStyle): string[] {
  const when = time ? formatTime(time, style) : `${position.toFixed(2).padStart(7)} s`;
  return frequency === undefined ? [when] : [when, formatHz(frequency).padStart(13)];
}

function groupNote(page: RuledPage): string {
  if (!page.members && !page.membersMissing) return "";
  const members = membersOf(page).map((member) => {
    const name = page.memberAliases?.[member.capcode];
    return formatAddress(member) + (name === undefined ? "" : ` (${printable(name)})`);
  });
  return `[group: ${[members.join(" "), page.membersMissing && "members missing"].filter(Boolean).join("; ")}]`;
}

export function textLine(page: RuledPage, style: TextStyle = {}): string {
  const address = formatAddress(page);
  const mark = warningOf(page) ?? (page.encryption && VERDICT_WORDS[page.encryption]);
  const notes = [
    page.alert ? "[ALERT]" : "",
    page.alias ? `(${printable(page.alias.name)})` : "",
    mark ? `[${mark}]` : "",
    groupNote(page),
    page.rubric === undefined
      ? ""
      : `[rubric ${page.rubric}${page.rubricItem === undefined ? "" : `.${page.rubricItem}`}]`,
    page.redacted && page.type !== "tone" ? "[redacted]" : printable(page.text),
    page.alternative ? `[or ${page.alternative.type}: ${printable(page.alternative.text)}]` : "",
    page.audio ? `[audio: ${page.audio}]` : "",
  ];
  const columns = [page.mode.padEnd(10), address.padStart(10), page.type.padEnd(7)];
  const snr = page.snrDb === undefined ? "" : `${Math.round(page.snrDb)} dB`;
  return [...whenAndWhere(page, style), ...columns, snr.padStart(5), notes.filter(Boolean).join(" ")]
    .join("  ")
    .trimEnd();
}

export function networkTimeLine(time: NetworkTime, style: TextStyle = {}): string {
  const { date, timeOfDay, utcOffsetMinutes, daylightSaving } = time;
  const zone = utcOffsetMinutes === undefined ? "" : `UTC${offsetOf(utcOffsetMinutes + (daylightSaving ? 60 : 0))}`;
  const announced = ["FLEX network time", date, timeOfDay, zone].filter(Boolean).join(" ");
  return [...whenAndWhere(time, style), announced].join("  ");
}
