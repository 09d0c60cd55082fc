import type { Job, Status } from "../protocol.js";
import { call, showFailure } from "./api.js";
import { button, byId, coalesced, create, lamp, setChildren, setLamp, setText } from "./dom.js";
import { clockTime, count, fixed, modeName, visibleText } from "./format.js";
import { acknowledgementOf, callDetails, isHeld, JOB_STATES, writtenAs } from "./job-words.js";
import type { Live } from "./live.js";
import { addressOf } from "./recipient.js";

const LISTED = 50;

const HOLD_UPS: Record<string, string | undefined> = {
  waiting: "waiting for a clear channel",
  resting: "transmitter resting",
  inhibited: "transmit is inhibited",
};

const isUnfinished = ({ state }: Job): boolean => state === "queued" || state === "sending";

class JobRow {
  readonly element: HTMLElement;
  private readonly state = lamp("off", "");
  private readonly detail = create("small", "");
  private readonly cancel: HTMLButtonElement;

  constructor({ id, page, airTime, speech }: Job) {
    this.cancel = button("Cancel", `Cancel page ${id}`, () => {
      byId("send").focus({ preventScroll: true });
      call("DELETE", `jobs/${id}`).catch(showFailure);
    });
    this.cancel.dataset.writes = "";
    const text = create("bdi", "", page.type === "tone" ? (speech ? "(speech)" : "(tone)") : visibleText(page.text));
    const summary = create(
      "span",
      "summary",
      create("span", "capcode", page.members?.join(", ") ?? addressOf({ ...page, function: undefined })),
      " ",
      text,
    );
    this.element = create("li", "job", this.state, summary, this.cancel, this.detail);
    this.element.style.setProperty("--air-time", `${airTime}s`);
  }

  show(job: Job, holdUp: string | undefined): HTMLElement {
    const isQueued = job.state === "queued";
    this.element.dataset.state = job.state;
    this.cancel.hidden = !isQueued;
    const [mood, reply] = acknowledgementOf(job) ?? [];
    const [stateMood, state] = JOB_STATES[job.state];
    setLamp(this.state, job.state === "sent" && mood ? mood : stateMood, state);
    const facts = [
      isHeld(job) ? `held until ${clockTime(job.notBefore)}` : isQueued && holdUp,
      reply,
      job.reason,
      writtenAs(job),
      callDetails(job),
      clockTime(job.finishedAt ?? job.acceptedAt),
      job.channel,
      modeName(job.page.mode),
      `${fixed(job.airTime, 1)} s`,
      job.origin !== "console" && `from ${job.origin}`,
    ];
    setText(this.detail, facts.filter(Boolean).join(" · "));
    return this.element;
  }
}

export function mountQueue(live: Live): void {
  const jobs = new Map<number, Job>();
  const rows = new Map<number, JobRow>();
  let status: Status | undefined;

  const render = coalesced(50, () => {
    const all = [...jobs.values()].sort((a, b) => a.id - b.id);
    const finished = all.filter((job) => !isUnfinished(job)).reverse();
    const shown = [...all.filter(isUnfinished).slice(0, LISTED), ...finished.slice(0, LISTED)];
    for (const { id } of all.filter((job) => !shown.includes(job))) {
      jobs.delete(id);
      rows.delete(id);
    }
    const holdUp =
      status?.standby?.isActive === false ? "this station is on standby" : HOLD_UPS[status?.transmitter?.state ?? ""];
    setChildren(
      byId("job-list"),
      shown.map((job) => {
        const row = rows.get(job.id) ?? new JobRow(job);
        rows.set(job.id, row);
        return row.show(job, holdUp);
      }),
    );
    byId("jobs-empty").hidden = shown.length > 0;
  });

  /** Changes that arrive while the list is on its way, and so may be newer than it. */
  let overtaking: Job[] | undefined;
  async function load(): Promise<void> {
    overtaking = [];
    const listed = await call<{ jobs: Job[] }>("GET", `jobs?limit=${LISTED}`).catch(() => ({ jobs: [] }));
    for (const job of [...listed.jobs, ...overtaking]) jobs.set(job.id, job);
    overtaking = undefined;
    render();
  }

  let isLoaded = false;
  live.on("open", () => {
    isLoaded = false;
    jobs.clear();
    rows.clear();
  });
  live.on("job", (job) => {
    jobs.set(job.id, job);
    overtaking?.push(job);
    render();
  });
  live.on("status", (fresh) => {
    status = fresh;
    if (!status.queue) return;
    const { depth } = status.queue;
    setText(byId("queue-count"), depth > 0 ? `${count(depth)} to go` : "empty");
    const hasUnlisted = [...jobs.values()].filter(isUnfinished).length < Math.min(depth, LISTED);
    if (!overtaking && (!isLoaded || hasUnlisted)) void load();
    isLoaded = true;
    render();
  });
}
