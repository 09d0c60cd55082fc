import { messageOf, PagewaveError } from "../../common/errors.js";
import { Timer } from "../../common/timer.js";
import type { SurveyPort, TestPageSettings } from "../../hosts/management-port.js";
import type { StationCore } from "../core.js";

const DEFAULTS: TestPageSettings = {
  ...{ text: "Test page", type: "alpha", capcode: 8, mode: "pocsag512", suffix: "none" },
  ...{ intervalMs: 10_000, durationMs: 0 },
};

/** Test pages, singly or at intervals, for a walk round the coverage area. */
export class Survey implements SurveyPort {
  settings = { ...DEFAULTS };
  state: SurveyPort["state"] = "idle";
  private readonly timer: Timer;
  private count = 0;
  private lastJobId?: number;

  constructor(private readonly core: StationCore) {
    this.timer = new Timer(core.clock);
  }

  async sendOne(source: string): Promise<void> {
    const { text, type, capcode, mode, suffix } = this.settings;
    // A numeric page has no colon.
    const time = new Date(this.core.clock.now()).toTimeString().slice(0, 8);
    const parts = [text];
    if (suffix === "count" || suffix === "both") parts.push(String(this.count + 1));
    if (suffix === "time" || suffix === "both") parts.push(type === "numeric" ? time.replaceAll(":", "-") : time);
    const [job] = await this.core.submit([{ capcode, type, mode, text: parts.join(" ") }], source, "send");
    this.lastJobId = job.id;
    this.count++;
  }

  async start(source: string): Promise<void> {
    const { clock, queue, report } = this.core;
    const startMs = clock.monotonicMs();
    const next = (): void => {
      const { intervalMs, durationMs } = this.settings;
      const leftMs = startMs + (durationMs || Infinity) - clock.monotonicMs();
      if (leftMs <= intervalMs) return this.timer.set(Math.max(0, leftMs), () => (this.state = "finished"));
      this.timer.set(intervalMs, () => {
        next();
        // They must not pile up behind an inhibit or a busy channel.
        if (queue.waiting().some(({ job }) => job.id === this.lastJobId)) return;
        this.sendOne(source).catch((error: unknown) =>
          report(`warning: a survey page was refused: ${messageOf(error)}`),
        );
      });
    };
    this.count = 0;
    this.state = "running";
    next();
    try {
      await this.sendOne(source);
    } catch (error) {
      this.timer.clear();
      this.state = "refused";
      throw new PagewaveError(`the survey did not start: ${messageOf(error)}`);
    }
  }

  stop(): void {
    this.timer.clear();
    this.state = "idle";
  }

  reset(): void {
    this.stop();
    this.settings = { ...DEFAULTS };
    this.count = 0;
  }
}
