/** Which of the two stations' jobs are the same page, and how the recent ones ended. */
import type { Job, JobState, Pairing } from "../types.js";

/** How many finished pages are remembered, to tell a station that comes back not to send them again. */
export const MAX_FINISHED_PAGES = 20_000;

export interface SharedPage extends Pairing {
  jobId: number;
  state: JobState;
  /** On the monotonic clock. */
  dueMs: number;
}

const isPaired = ({ own, other }: Pairing): boolean => own !== undefined && other !== undefined;

export class Ledger {
  private readonly byMark = new Map<string, SharedPage>();
  /** Those that only one station is known to have been given, by their key, oldest first. */
  private readonly single = new Map<string, Set<SharedPage>>();
  private readonly finished = new Set<SharedPage>();

  constructor(private readonly samePageMs: number) {}

  find({ own, other }: Omit<Pairing, "key">): SharedPage | undefined {
    return this.byMark.get(own ?? "") ?? this.byMark.get(other ?? "");
  }

  /** The pages like this one, and due at about the same time, that the `lacking` station has not been given. */
  twinsOf(key: string, dueMs: number, lacking: "own" | "other"): SharedPage[] {
    return [...(this.single.get(key) ?? [])].filter(
      (page) => page[lacking] === undefined && Math.abs(page.dueMs - dueMs) <= this.samePageMs,
    );
  }

  /** Call with each change of a job. `dueMs` matters only the first time. */
  note({ id, state, finishedAt }: Job, pairing: Pairing, dueMs: number): void {
    const page = Object.assign(this.find(pairing) ?? { jobId: id, dueMs }, pairing, { jobId: id, state });
    for (const mark of [page.own, page.other]) if (mark) this.byMark.set(mark, page);
    // A page that ended unsent has reached nobody, so it stands for no other.
    if (isPaired(page) || (finishedAt && state !== "sent")) this.unlist(page);
    else this.single.set(page.key, (this.single.get(page.key) ?? new Set<SharedPage>()).add(page));
    if (finishedAt) this.finished.add(page);
    if (this.finished.size > MAX_FINISHED_PAGES) this.forgetOldest();
  }

  private unlist(page: SharedPage): void {
    const alike = this.single.get(page.key);
    if (alike?.delete(page) && alike.size === 0) this.single.delete(page.key);
  }

  private forgetOldest(): void {
    const [page] = this.finished;
    this.finished.delete(page);
    this.unlist(page);
    for (const mark of [page.own, page.other]) if (mark) this.byMark.delete(mark);
  }
}
