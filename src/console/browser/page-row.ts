import { isAnalogMode } from "../../codec/modes.js";
import type { NamedPage } from "../protocol.js";
import { create } from "./dom.js";
import { clockTime, fixed, megahertz, modeName, visibleText } from "./format.js";
import { heardPlayer } from "./player.js";
import { addressOf, recipient } from "./recipient.js";

const LOST = "\uFFFD";

export function pageRow(page: NamedPage): HTMLLIElement {
  const time = create("time", "", clockTime(page.time));
  time.dateTime = time.title = page.time;
  const row = create("li", "page", time, recipient(page), content(page), reception(page));
  row.classList.toggle("alert", page.alert === true);
  row.classList.toggle("damaged", !page.complete);
  return row;
}

/** Speech that another site heard is played by that site's console. */
function speechOf({ audio, audioUrl }: NamedPage): HTMLElement | undefined {
  if (audio !== undefined) return heardPlayer(audio);
  if (!audioUrl || !/^https?:/.test(audioUrl)) return undefined;
  const link = create("a", "", `Speech at ${URL.canParse(audioUrl) ? new URL(audioUrl).host : "its site"}`);
  return Object.assign(link, { href: audioUrl, target: "_blank", rel: "noreferrer" });
}

function content(page: NamedPage): HTMLElement {
  const { alternative } = page;
  const pieces = visibleText(page.text).split(/(\uFFFD+)/);
  const text = pieces.map((piece) => (piece.startsWith(LOST) ? create("mark", "", piece) : piece));
  const members = page.members?.map((capcode, index) =>
    `${addressOf({ capcode, function: page.memberFunctions?.[index] })} ${page.memberAliases?.[capcode] ?? ""}`.trim(),
  );
  const sites = page.sites?.map(({ site, rssiDbfs }) =>
    rssiDbfs === undefined ? site : `${site} ${fixed(rssiDbfs)} dBFS`,
  );
  return create(
    "span",
    "content",
    page.alert && create("span", "tag alert", "Alert"),
    !page.complete && page.encryption !== "failed" && create("span", "tag damaged", "Damaged"),
    page.encryption && create("span", page.encryption === "ok" ? "tag" : "tag damaged", VERDICT_WORDS[page.encryption]),
    page.type !== "alpha" && create("span", "tag", page.type),
    page.membersMissing && create("span", "tag", "Members missing"),
    page.redacted && create("span", "tag", "Redacted"),
    create("bdi", "text", ...text),
    speechOf(page),
    alternative && create("small", "", `Or ${alternative.type}: `, create("bdi", "", visibleText(alternative.text))),
    members && members.length > 0 && create("small", "", `Group: ${visibleText(members.join(", "))}`),
    sites && create("small", "sites", `Heard by ${visibleText(sites.join(" · "))}`),
  );
}

function reception(page: NamedPage): HTMLElement {
  const element = create(
    "span",
    "reception",
    create("span", "", page.frequency === undefined ? "" : megahertz(page.frequency)),
    create("span", "", modeName(page.mode)),
    create("span", "number", page.rssiDbfs === undefined ? "" : `${fixed(page.rssiDbfs)} dBFS`),
  );
  element.title = [
    page.frame !== undefined && `Cycle ${page.cycle}, frame ${page.frame}, phase ${page.phase}`,
    page.snrDb !== undefined && `${isAnalogMode(page.mode) ? "C/N" : "Eb/N0"} ${fixed(page.snrDb, 1)} dB`,
    page.frequencyError !== undefined && `Frequency error ${fixed(page.frequencyError)} Hz`,
    !isAnalogMode(page.mode) && `${page.correctedBits} bits corrected`,
  ]
    .filter(Boolean)
    .join("\n");
  return element;
}
