import { packageVersion } from "../../common/package-version.js";
import { Timer } from "../../common/timer.js";
import type { ManagementPort } from "../../hosts/management-port.js";
import type { StationCore } from "../core.js";

const KEPT_NAME = "run";
/** The most of its lifetime that a station forgets in a crash. */
const WRITE_INTERVAL_MS = 3_600_000;

interface KeptRun {
  version: string;
  isRunning: boolean;
  lifetimeMs: number;
}

type Report = ReturnType<ManagementPort["run"]>;

function reasonAfter(last: KeptRun | undefined): Report["startReason"] {
  if (last?.isRunning) return "crash";
  return last && last.version !== packageVersion() ? "update" : "normal";
}

/** Why the station started, and for how long it has run. */
export class RunRecord {
  private readonly timer: Timer;
  private readonly lifetimeFromMs: number;
  private upFromMs: number;
  private startReason: Report["startReason"];

  constructor(private readonly core: Pick<StationCore, "clock" | "store" | "writer">) {
    const last = core.store.kept.get<KeptRun>(KEPT_NAME);
    this.timer = new Timer(core.clock);
    this.upFromMs = core.clock.monotonicMs();
    this.lifetimeFromMs = this.upFromMs - (last?.lifetimeMs ?? 0);
    this.startReason = reasonAfter(last);
  }

  start(): void {
    this.write(true);
    this.timer.set(WRITE_INTERVAL_MS, () => this.start());
  }

  restarted(): void {
    this.upFromMs = this.core.clock.monotonicMs();
    this.startReason = "reset";
  }

  close(): void {
    this.timer.clear();
    this.write(false);
  }

  report(): Report {
    const nowMs = this.core.clock.monotonicMs();
    return { uptimeMs: nowMs - this.upFromMs, lifetimeMs: nowMs - this.lifetimeFromMs, startReason: this.startReason };
  }

  private write(isRunning: boolean): void {
    const { store, writer } = this.core;
    const run: KeptRun = { version: packageVersion(), isRunning, lifetimeMs: Math.round(this.report().lifetimeMs) };
    writer.eventually(() => void store.kept.set(KEPT_NAME, run));
  }
}
