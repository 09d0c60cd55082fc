/** The station as the host protocols see it. */
import { messageOf, PagewaveError } from "../common/errors.js";
import type { Outcome, Refused, StationPort } from "../hosts/station-port.js";
import { carrierBurst, randomBurst } from "../modem/transmit/transmitter.js";
import type { StationCore } from "./core.js";
import { RefusalError } from "./types.js";

/** Leaves room for the power ramp and the simulcast delay inside the maximum on air. */
const TEST_SIGNAL_MARGIN_MS = 50;

function toRefused(error: unknown): Refused {
  const refusal = error instanceof RefusalError ? error.refusal : "unavailable";
  return { accepted: false, refusal, message: messageOf(error) };
}

export function createHostPort(core: StationCore): StationPort {
  const { settings, queue, intake, reception, control, store, writer } = core;
  const awaited = new Map<number, (outcome: Outcome) => void>();
  core.events.on("job", ({ id, state }) => {
    if (state === "queued" || state === "sending") return;
    awaited.get(id)?.(state);
    awaited.delete(id);
  });

  return {
    async submit(pages, source, onOutcome) {
      try {
        const ids = (await core.submit(pages, source)).map(({ id }) => id);
        if (onOutcome) ids.forEach((id, index) => awaited.set(id, (outcome) => onOutcome(outcome, index)));
        return { accepted: true, ids };
      } catch (error) {
        return toRefused(error);
      }
    },
    check(page) {
      try {
        intake.prepare(page, "");
        return undefined;
      } catch (error) {
        return toRefused(error);
      }
    },
    defaultMode: () => settings.defaultChannel()?.mode ?? "pocsag1200",
    cancelWaiting(capcode, source) {
      const own = queue.unfinished().filter(({ job }) => job.page.capcode === capcode && job.origin === source);
      const waiting = own.filter(({ job }) => job.state === "queued");
      queue.dropRepeats(own.filter(({ job }) => job.state === "sending"));
      queue.finish(waiting, "cancelled");
      return waiting.length;
    },
    onPage(listener) {
      reception.hostListeners.add(listener);
      return () => void reception.hostListeners.delete(listener);
    },
    injectReceived: (page) => reception.take(page),
    levels: () => ({ nowDb: core.sense.levelDb(settings.current.rxFrequencyHz), lastPageDb: reception.lastPageDb }),
    transmitterFailed: () => core.faults.inhibitTransmit(),
    testSignal(kind, durationMs) {
      const channel = settings.defaultChannel();
      if (!control || !channel) throw new PagewaveError("this station has no transmitter");
      if (kind === "off") return control.setTestSignal();
      if (control.isStopped()) throw new PagewaveError("transmit is inhibited");
      const seconds = Math.min(durationMs, (settings.current.maxOnAirMs || Infinity) - TEST_SIGNAL_MARGIN_MS) / 1000;
      const profile = settings.burstOptions(channel);
      const burst = kind === "carrier" ? carrierBurst(seconds, profile) : randomBurst(seconds, channel.mode, profile);
      control.setTestSignal({ burst, channel });
    },
    settings: () => structuredClone(settings.current),
    changeSettings(change) {
      const next = settings.with(change);
      if (change.periodicPage) intake.prepare(change.periodicPage, "periodic");
      core.applySettings(next);
    },
    saveSettings(source, hostSettings) {
      writer.now(() => {
        store.kept.set("settings", settings.changes());
        store.kept.set(`host:${source}`, hostSettings);
      });
    },
    savedHostSettings: (source) => store.kept.get<string>(`host:${source}`),
    restoreDefaults: () => core.applySettings(settings.defaults),
    restart() {
      control?.cutOff("a host restarted the station in mid-burst");
      core.faults.clear();
      core.applySettings(core.savedSettings());
    },
  };
}
