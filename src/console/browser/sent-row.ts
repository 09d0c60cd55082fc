import type { NamedJob } from "../protocol.js";
import { create, lamp } from "./dom.js";
import { clockTime, modeName, visibleText } from "./format.js";
import { acknowledgementOf, callDetails, isHeld, JOB_STATES, writtenAs } from "./job-words.js";
import { player } from "./player.js";
import { recipient } from "./recipient.js";

/** It opens with what became of the page, and when. */
export function sentRow(job: NamedJob): HTMLLIElement {
  const { page, alias, state } = job;
  const changedAt = job.finishedAt ?? (state === "sending" ? job.startedAt : undefined) ?? job.acceptedAt;
  const time = create("time", "", clockTime(changedAt));
  time.dateTime = time.title = changedAt;
  const members = page.members?.map((member) => `${member} ${job.memberAliases?.[member] ?? ""}`.trim());
  const history = [
    acknowledgementOf(job)?.[1],
    job.reason,
    isHeld(job) && `held until ${clockTime(job.notBefore)}`,
    `page ${job.id} from ${job.origin} at ${clockTime(job.acceptedAt)}`,
    job.repeatOf !== undefined && `repeat of page ${job.repeatOf}`,
    job.attempts > 1 && `${job.attempts} attempts`,
    job.channel,
    modeName(page.mode),
  ];
  const details = [
    writtenAs(job),
    callDetails(job),
    members?.length && `Group: ${members.join(", ")}`,
    history.filter(Boolean).join(" · "),
  ];
  const content = create(
    "span",
    "content",
    job.priority === "high" && create("span", "tag alert", "High"),
    page.type !== "alpha" && create("span", "tag", page.type),
    create("bdi", "text", visibleText(page.text)),
    job.speech && player(`speech/${job.speech.id}`, `page-${job.id}.wav`),
    ...details.map((line) => (line ? create("small", "", visibleText(line)) : undefined)),
  );
  const to = members?.length ? create("span", "recipient", "Group") : recipient({ ...page, alias });
  const row = create("li", "sent-page", create("span", "outcome", lamp(...JOB_STATES[state]), time), to, content);
  row.dataset.state = state;
  return row;
}
