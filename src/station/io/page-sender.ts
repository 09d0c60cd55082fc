/**
 * Sends the pages of inputs, replies and telemetry. Each goes in a named slot and replaces what the slot held, so
 * that however long the transmitter is stopped, they cannot fill the queue.
 */
import { messageOf } from "../../common/errors.js";
import { Timer } from "../../common/timer.js";
import type { IoPage } from "../../hosts/io-port.js";
import { type Job, type JobRequest, RefusalError } from "../types.js";
import type { Acknowledgements } from "./acknowledgements.js";
import { replyRequestIn } from "./air/wte-strings.js";
import type { IoParts } from "./parts.js";
import { IO_ORIGIN } from "./types.js";

/** After the queue or the disk was too full to take a page. */
const TRY_AGAIN_MS = 2000;

export type OwnPage = IoPage & JobRequest;

export interface Repetition {
  sends?: number;
  gapMs?: number;
  /** Without a pause, until it is stopped. */
  isHeld?: boolean;
}

interface Sending extends Required<Repetition> {
  slot: string;
  page: OwnPage;
  timer: Timer;
  /** Its latest job, once that is stored. */
  jobId?: number;
  isFirst: boolean;
  /** `stopped` lets the first send go; `withdrawn` does not. */
  end?: "stopped" | "withdrawn";
  wasRefused?: boolean;
}

export class PageSender {
  private readonly slots = new Map<string, Sending>();

  constructor(
    private readonly parts: IoParts,
    private readonly acknowledgements: Acknowledgements,
    private readonly toHosts: (text: string) => void,
  ) {
    parts.events.on("job", (job) => job.origin === IO_ORIGIN && job.finishedAt && this.onFinished(job));
  }

  get slotsInUse(): string[] {
    return [...this.slots.keys()];
  }

  /** Whether the slot's page is still to be sent, repeated or acknowledged. */
  isInUse(slot: string): boolean {
    return this.slots.has(slot);
  }

  send(slot: string, given: OwnPage, { sends = 1, gapMs = 0, isHeld = false }: Repetition = {}): void {
    this.withdraw(slot);
    if (given.capcode === 0 && !given.local) return;
    // A `[[repeat]]` rule could send an old command after a newer one.
    const page = { ...given, repeats: 0 };
    const asksForReply = !page.local && Boolean(page.acknowledge || replyRequestIn(page.text));
    if (asksForReply) page.retries ??= Math.max(sends - 1, this.parts.config.io.acknowledge.retries);
    const timer = new Timer(this.parts.clock);
    const sending = { slot, page, sends: asksForReply ? 1 : sends, gapMs, isHeld, timer, isFirst: true };
    this.slots.set(slot, sending);
    this.sendOnce(sending);
  }

  /** Ends the repeats and retries. A page that has yet to go out once still does. */
  stop(slot: string): void {
    this.end(slot, "stopped");
  }

  withdraw(slot: string): void {
    this.end(slot, "withdrawn");
  }

  close(): void {
    for (const slot of this.slotsInUse) this.stop(slot);
    for (const { timer } of this.slots.values()) timer.clear();
    this.slots.clear();
  }

  private end(slot: string, end: Sending["end"]): void {
    const sending = this.slots.get(slot);
    if (!sending) return;
    sending.end = end;
    // One that is waiting to try the queue again could get in behind the page that has ended it.
    if (end === "withdrawn" || !sending.isFirst || sending.timer.isSet) this.release(sending);
    this.applyEnd(sending);
  }

  private applyEnd({ jobId, end, isFirst }: Sending): void {
    if (jobId === undefined) return;
    this.parts.setHeld(jobId, false);
    this.acknowledgements.stopRetrying(jobId);
    if (end === "withdrawn" || !isFirst) this.parts.queue.withdraw(({ id }) => id === jobId);
  }

  private release(sending: Sending): void {
    sending.timer.clear();
    if (this.slots.get(sending.slot) === sending) this.slots.delete(sending.slot);
  }

  private sendOnce(sending: Sending): void {
    const { intake, config, report, setHeld } = this.parts;
    const { page, slot } = sending;
    sending.jobId = undefined;
    if (page.local) {
      this.toHosts(page.text);
      return this.goOn(sending);
    }
    intake.enqueue([page], IO_ORIGIN).then(
      ([{ id }]) => {
        sending.jobId = id;
        if (sending.end) this.applyEnd(sending);
        else if (sending.isHeld) setHeld(id, true);
      },
      (error: unknown) => {
        if (!sending.wasRefused) report(`warning: the page of ${slot} was not queued: ${messageOf(error)}`);
        sending.wasRefused = true;
        const mayPass = error instanceof RefusalError && ["queue-full", "unavailable"].includes(error.refusal);
        if (!mayPass || !config.transmitter || sending.end) return this.release(sending);
        sending.timer.set(TRY_AGAIN_MS, () => this.sendOnce(sending));
      },
    );
  }

  private onFinished({ id, state, acknowledgement }: Job): void {
    const sending = [...this.slots.values()].find(({ jobId }) => jobId === id);
    if (!sending) return;
    this.parts.setHeld(id, false);
    sending.isFirst = false;
    if (state === "sent" && acknowledgement?.state === "awaited" && !sending.end) return;
    sending.jobId = undefined;
    if (state === "sent" && !acknowledgement) this.goOn(sending);
    else this.release(sending);
  }

  private goOn(sending: Sending): void {
    const isHeld = sending.isHeld && !sending.page.local;
    sending.isFirst = false;
    if (sending.end || (!isHeld && --sending.sends <= 0)) return this.release(sending);
    sending.timer.set(isHeld ? 0 : sending.gapMs, () => this.sendOnce(sending));
  }
}
