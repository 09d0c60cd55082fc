/** The station as the host protocols see it. */
import { PagewaveError } from "../common/errors.js";
import type { Call, Outcome, StationPort } from "../hosts/station-port.js";
import { Tally } from "../hosts/tally.js";
import { carrierBurst, randomBurst } from "../modem/transmit/transmitter.js";
import type { StationCore } from "./core.js";
import { Management } from "./management/management.js";
import type { QueueEntry } from "./queue.js";
import { type Job, toRefused } from "./types.js";

/** Leaves room for the power ramp and the simulcast delay inside the maximum on air. */
const TEST_SIGNAL_MARGIN_MS = 50;

const asGiven = ({ page, originalText }: Job): Call => ({ text: originalText ?? page.text, function: page.function });

export function createHostPort(core: StationCore): StationPort & { management: Management } {
  const { settings, queue, intake, reception, control, store, writer, io } = core;
  const management = new Management(core);
  const tally = new Tally(() => core.counters);
  const awaited = new Map<number, ((outcome: Outcome) => void)[]>();
  core.events.on("job", ({ id, state }) => {
    if (state === "queued" || state === "sending") return;
    for (const listener of awaited.get(id) ?? []) listener(state);
    awaited.delete(id);
  });

  /** The job of a duplicate is its original's, which may have ended already. */
  function follow(id: number, listener: (outcome: Outcome) => void): void {
    const state = queue.get(id)?.state ?? "sent";
    if (state !== "queued" && state !== "sending") return listener(state);
    const listeners = awaited.get(id) ?? [];
    awaited.set(id, listeners);
    listeners.push(listener);
  }

  const unfinishedTo = (capcode: number, source: string): QueueEntry[] =>
    queue.unfinished().filter(({ job }) => job.page.capcode === capcode && job.origin === source);

  return {
    ...{ io, management, tally },
    bits: core.bits,
    standby: core.standby,
    async submit(pages, source, onOutcome) {
      try {
        // A host that was refused would raise an alarm, or send the page again, though the page is on its way.
        const ids = (await core.submit(pages, source, "skip")).map(({ id }) => id);
        if (onOutcome) ids.forEach((id, index) => follow(id, (outcome) => onOutcome(outcome, index)));
        return { accepted: true, ids };
      } catch (error) {
        return toRefused(error);
      }
    },
    recordLost: (pages, source, reason) => core.recordLost(pages, source, reason),
    check: (page) => intake.refusalOf(page),
    defaultMode() {
      const channel = settings.defaultChannel();
      return channel ? settings.modeOf(channel) : "pocsag1200";
    },
    callState(capcode, source, isMeant) {
      const isCall = (job: Job): boolean => job.repeatOf === undefined && isMeant(asGiven(job));
      if (unfinishedTo(capcode, source).some(({ job }) => isCall(job))) return "queued";
      // The queue knows of an ending that the disk has not taken yet.
      const ended = store.jobs
        .latelyTo(capcode, source)
        .filter(isCall)
        .map((job) => (job.finishedAt ? job : (queue.get(job.id) ?? job)));
      const state = ended.sort((a, b) => Date.parse(a.finishedAt ?? "") - Date.parse(b.finishedAt ?? "")).at(-1)?.state;
      return state === "sending" ? "queued" : state;
    },
    hasWaiting: (capcode, source) => unfinishedTo(capcode, source).some(({ job }) => job.repeatOf === undefined),
    cancelWaiting(capcode, source, isMeant = () => true) {
      const own = unfinishedTo(capcode, source).filter(({ job }) => isMeant(asGiven(job)));
      const waiting = own.filter(({ job }) => job.state === "queued");
      queue.cancel(own);
      return waiting.length;
    },
    onPage(listener) {
      reception.hostListeners.add(listener);
      return () => void reception.hostListeners.delete(listener);
    },
    injectReceived: (page) => reception.take(page),
    levels: () => ({ nowDb: core.sense.levelDb(settings.current.rxFrequencyHz), lastPageDb: reception.lastPageDb }),
    transmitFrequenciesHz: () =>
      core.config.channels.filter(({ transmit }) => transmit).map(({ frequency }) => frequency),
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
    changedHostKeys: (protocol) => settings.current.hostKeys[protocol],
    changedSerialLine: (path) => settings.current.serialLines[path],
    changeSettings(change) {
      const next = settings.with(change);
      const page = change.periodicPage;
      // Its macros are filled in when it is sent; it must be fit to send with them.
      if (page && !page.local && page.capcode !== 0)
        intake.prepare({ ...page, text: io.expandMacros(page.text, "000") }, "periodic");
      core.applySettings(next);
    },
    saveSettings() {
      writer.now(() => store.kept.set("settings", settings.changes()));
      io.saveSettings();
      management.save();
    },
    saveHostSettings: (source, hostSettings) => writer.now(() => store.kept.set(`host:${source}`, hostSettings)),
    savedHostSettings: (source) => store.kept.get<string>(`host:${source}`),
    restoreDefaults() {
      core.applySettings({ ...settings.defaults, devicePasswordHash: settings.current.devicePasswordHash });
      io.restoreDefaults();
    },
    restart(source) {
      control?.cutOff("a host restarted the station in mid-burst");
      core.faults.clear();
      core.applySettings(core.savedSettings());
      io.restart(source);
      management.restart();
    },
  };
}
