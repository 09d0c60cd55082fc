/** What outputs can follow, as the rest of the station reports it. */
import { Timer } from "../../common/timer.js";
import { isStanding } from "../faults.js";
import type { Outputs } from "./outputs.js";
import type { IoParts } from "./parts.js";

/** Receivers report many times a second; one that has gone quiet for this long no longer counts as hearing anything. */
const STALE_MS = 2000;
const HEAT_HYSTERESIS_C = 2;

export class Signals {
  /** By the name of each receiver that hears something. */
  private readonly busy = new Map<string, Timer>();
  private readonly linkGrace: Timer;

  constructor(
    private readonly parts: IoParts,
    private readonly outputs: Outputs,
  ) {
    this.linkGrace = new Timer(parts.clock);
    parts.events.on("channels", (channels, receiver) =>
      this.setBusy(
        receiver,
        channels.some(({ busy }) => busy),
      ),
    );
    parts.events.on("fault", ({ id, state }) => {
      if (id === "link-fail" && state === "active") outputs.linkFailed();
      if (id === "link-fail") this.linkGrace.clear();
      this.followFaults();
    });
    parts.events.on("standby", ({ isActive }) => {
      outputs.setSignal("antenna", isActive);
      outputs.setSignal("standby", !isActive);
    });
    this.followFaults();
  }

  get isBusy(): boolean {
    return this.busy.size > 0;
  }

  followTemperature(temperatureC: number): void {
    const { high } = this.parts.config.io.temperature;
    if (temperatureC >= high || temperatureC <= high - HEAT_HYSTERESIS_C) {
      this.outputs.setSignal("heat", temperatureC >= high);
    }
  }

  /** A page that is not the sign of life can move an output while the link counts as failed. That must not last. */
  noteDrivenFromAir(): void {
    const { faults, config } = this.parts;
    if (!config.link_fail || !faults.all().some(({ id, state }) => id === "link-fail" && state === "active")) return;
    if (!this.linkGrace.isSet) this.linkGrace.set(1000 * config.link_fail.timeout_s, () => this.outputs.linkFailed());
  }

  close(): void {
    this.linkGrace.clear();
    for (const timer of this.busy.values()) timer.clear();
  }

  private followFaults(): void {
    const faults = this.parts.faults.all();
    for (const fault of faults) this.outputs.setSignal(fault.id, isStanding(fault));
    this.outputs.setSignal("fault", this.parts.faults.combinedAlarm());
    this.outputs.setSignal("transmit-disabled", this.parts.faults.inhibitTransmit());
  }

  private setBusy(receiver: string, isBusy: boolean): void {
    const timer = this.busy.get(receiver) ?? new Timer(this.parts.clock);
    if (isBusy) {
      timer.set(STALE_MS, () => this.setBusy(receiver, false));
      this.busy.set(receiver, timer);
    } else {
      timer.clear();
      this.busy.delete(receiver);
    }
    this.outputs.setSignal("busy", this.isBusy);
  }
}
