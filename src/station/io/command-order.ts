/**
 * A retry, a repeat or a page that was overtaken could reach the far end after a newer command, and undo it. This ends
 * those of every page, whatever its origin, whose WTE command a newer page of this station contradicts.
 */
import { RecentKeys } from "../../common/recent-keys.js";
import { DAY_SECONDS } from "../config/values.js";
import type { Job } from "../types.js";
import type { Acknowledgements } from "./acknowledgements.js";
import { controlStringsIn, isBareCommand } from "./air/wte-strings.js";
import { entriesOf } from "./outputs.js";
import type { StationParts } from "./parts.js";

/** Allows for the rounding of a job's times. */
const SLACK_MS = 1000;

/** What a page sets, by unit and point. */
type Targets = Map<string, boolean | number>;

function targetsIn(text: string): Targets {
  const targets: Targets = new Map();
  for (const string of controlStringsIn(text)) {
    if (!("command" in string)) continue;
    for (const [number, on] of entriesOf(string.command.digital)) targets.set(`${string.id}]${number}`, on);
    for (const [number, counts] of entriesOf(string.command.analog)) targets.set(`${string.id}]U${number}`, counts);
  }
  return targets;
}

export class CommandOrder {
  /** By the id of an outdated page, that of the page that outdated it. */
  private readonly outdatedBy: RecentKeys<number>;
  /** A backlog is compared with each newcomer, so each page is read once. */
  private readonly targets = new WeakMap<Job["page"], Targets>();

  constructor(
    private readonly parts: StationParts,
    private readonly acknowledgements: Acknowledgements,
  ) {
    this.outdatedBy = new RecentKeys(parts.clock);
  }

  /** Call when a job is added or changes its state. */
  onJob(job: Job): void {
    const { queue } = this.parts;
    const { id, state, repeatOf } = job;
    if (this.targetsOf(job).size === 0) return;
    if (repeatOf !== undefined) {
      if (state === "queued" && this.outdatedBy.has(String(repeatOf))) queue.withdraw((each) => each.id === id);
      return;
    }
    if (state === (this.isHeldBack(job) ? "sending" : "queued")) this.outdateOthers(job);
    if (state !== "sending") return;
    // A page that also has words for people must still reach them.
    queue.withdraw((each) => this.outdatedBy.get(String(each.id)) === id && isBareCommand(each.page.text));
  }

  private outdateOthers(newer: Job): void {
    const { queue } = this.parts;
    const [wanted, wasHeldBack] = [[...this.targetsOf(newer)], this.isHeldBack(newer)];
    for (const job of [...queue.unfinished().map(({ job }) => job), ...this.acknowledgements.awaitedJobs()]) {
      const targets = this.targetsOf(job);
      if (!wanted.some(([point, value]) => (targets.get(point) ?? value) !== value)) continue;
      const first = job.repeatOf ?? job.id;
      const wasSent = job.repeatOf !== undefined || job.state === "sent";
      const isOlder = wasHeldBack ? wasSent : first < newer.id && (wasSent || !this.isHeldBack(job));
      if (!isOlder) continue;
      if (!this.outdatedBy.has(String(first))) this.acknowledgements.stopRetrying(first);
      this.outdatedBy.remember(String(first), 1000 * DAY_SECONDS, newer.id);
    }
    queue.withdraw(({ repeatOf }) => repeatOf !== undefined && this.outdatedBy.has(String(repeatOf)));
  }

  /** A page that is held for later counts from when it goes on air. */
  private isHeldBack({ acceptedAt, notBefore }: Job): boolean {
    return Date.parse(notBefore) - Date.parse(acceptedAt) > 1000 * this.parts.config.timing.transmit_delay_s + SLACK_MS;
  }

  private targetsOf({ page, origin }: Job): Targets {
    const targets = this.targets.get(page) ?? targetsIn(origin === "forward" ? "" : page.text);
    this.targets.set(page, targets);
    return targets;
  }
}
