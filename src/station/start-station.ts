import { RadioError } from "../../native-bindings/radio-error.js";
import { type Clock, systemClock } from "../common/clock.js";
import { checkNamed, messageOf, PagewaveError } from "../common/errors.js";
import { type RunningHost, startHost } from "../hosts/start-host.js";
import type { StationPort } from "../hosts/station-port.js";
import { formatSpec } from "../radio/device-spec.js";
import { transmittingOf } from "../radio/devices/index.js";
import { createBurstSink } from "../radio/open-sink.js";
import type { BurstSink, SinkSettings } from "../radio/sink-types.js";
import type { OpenSource } from "../radio/source-types.js";
import type { StationConfig } from "./config/load.js";
import { StationCore } from "./core.js";
import { startFeeds, type StationFeeds } from "./feeds/start-feeds.js";
import { createHostPort } from "./host-port.js";
import type { StationReceiver } from "./receivers.js";
import { standbyKey } from "./standby/config.js";
import type { PeerLink } from "./standby/link.js";
import { openStore } from "./store/store.js";
import type { Station, StationStatus } from "./types.js";

/** How long a stop waits for the burst on air. */
const STOP_GRACE_MS = 3000;

export interface StationOptions {
  clock?: Clock;
  /** Takes a line for the operator. */
  report(line: string): void;
  /** Simulated radios, in place of those that the configuration names. */
  openSource?: OpenSource;
  openSink?(settings: SinkSettings): BurstSink;
}

interface Running {
  core: StationCore;
  receivers: StationReceiver[];
  hosts: RunningHost[];
  feeds?: StationFeeds;
  startedAt: string;
  /** The transmitter, for people. */
  device?: string;
}

function statusOf({ core, receivers, hosts, feeds, startedAt, device }: Running): StationStatus {
  const { config, control, settings } = core;
  const usual = settings.defaultChannel();
  return {
    name: config.name,
    startedAt,
    transmitter: control && device ? { device, state: control.state, inhibited: control.isInhibited } : undefined,
    standby: core.standby?.status(),
    channels: config.channels.map((channel) => {
      const { name, frequency, transmit, receive } = channel;
      const isDefault = channel === usual;
      const widthHz = isDefault ? settings.current.channelWidthHz : channel.widthHz;
      return { name, frequency, widthHz, mode: settings.modeOf(channel), transmit, receive, isDefault };
    }),
    receivers: receivers.map((receiver) => receiver.status()),
    hosts: hosts.map((host) => ({
      name: host.name,
      protocol: host.protocol,
      address: host.address,
      clients: host.clients(),
    })),
    ...(feeds?.status() ?? { feeds: [], sites: [] }),
    queue: { depth: core.queue.depth, limit: config.queue.limit },
    counters: { ...core.counters },
  };
}

function toStation(running: Running, port: StationPort, close: () => Promise<void>): Station {
  const { core } = running;
  const { queue, faults, store } = core;
  return {
    events: core.events,
    log: store.log,
    io: core.io,
    speech: core.speech,
    port,
    submit: (requests, origin) => core.submit(requests, origin),
    preview: (request) => core.intake.prepare(request, "console"),
    job: (id) => queue.get(id),
    jobs: (limit) => [
      ...queue
        .unfinished()
        .slice(0, limit)
        .map(({ job }) => job),
      ...store.jobs.finished(limit),
    ],
    searchJobs: (query) => store.jobSearch.search(query, (id) => queue.get(id)),
    cancel(id) {
      const entries = queue.waiting().filter(({ job }) => job.id === id);
      if (entries.length > 0) queue.cancel(entries);
      return entries.length > 0;
    },
    setInhibit: (inhibited) => core.setInhibit(inhibited),
    faults: () => faults.all(),
    faultHistory: (limit) => store.faults.newest(limit),
    clearFault: (id) => faults.clear(id),
    aliasBook: core.aliasBook,
    aliases: () => core.aliasBook.all(),
    replaceAliases: (aliases) => core.aliasBook.replace(aliases),
    status: () => statusOf(running),
    close,
  };
}

/** A radio may be plugged in later, but a file that cannot be written is a mistake in the configuration. */
async function probeTransmitter(sink: BurstSink, { config, control }: StationCore): Promise<void> {
  try {
    await sink.open();
  } catch (error) {
    const isFull = error instanceof RadioError && error.fault === "disk-full";
    const isFile = config.transmitter && !transmittingOf(config.transmitter.sink.device).radio;
    if (isFile && !isFull) {
      throw new PagewaveError(`transmitter.device: ${messageOf(error)}`);
    }
    control?.watch.failed(error);
  }
}

async function openStandbyLink({ standby }: StationConfig, clock: Clock): Promise<PeerLink | undefined> {
  return standby && (await import("./standby/link.js")).openLink(standby, standbyKey(standby), clock);
}

/** Opens the store, the radios and the hosts, and starts sending. If any of them fails, all is closed again. */
export async function startStation(config: StationConfig, options: StationOptions): Promise<Station> {
  const { clock = systemClock, report, openSource, openSink = (sink) => createBurstSink(sink, clock) } = options;
  const { transmitter } = config;
  const sink = transmitter && checkNamed("transmitter.device", () => openSink(transmitter.sink));
  const store = await openStore(config.data_dir, report);
  /** Run last to first. */
  const closers: (() => unknown)[] = [() => store.close()];
  let closing: Promise<void> | undefined;
  const closeAll = async (): Promise<void> => {
    for (const closer of closers.toReversed()) await closer();
  };
  try {
    const core = new StationCore(config, store, sink, clock, report);
    const device = options.openSink ? "simulated" : transmitter && formatSpec(transmitter.sink.device);
    const running: Running = { core, receivers: [], hosts: [], startedAt: new Date(clock.now()).toISOString(), device };
    const { receivers, hosts } = running;
    closers.push(
      () => core.close(),
      () => core.io.wiring.close(),
      () => running.feeds?.close(),
      () => Promise.all([sink?.close(), ...receivers.map((receiver) => receiver.close())]),
      () => Promise.all(hosts.map((host) => host.close())),
      () => core.stopSending(STOP_GRACE_MS),
    );
    const link = await openStandbyLink(config, clock);
    closers.unshift(() => link?.close());
    await core.io.wiring.open();
    if (sink) await probeTransmitter(sink, core);
    running.feeds = await startFeeds(core, report);

    const parts = { ...core, openSource, onPage: core.reception.heard.bind(core.reception) };
    for (const index of config.receivers.keys()) {
      const { StationReceiver } = await import("./receivers.js");
      receivers.push(checkNamed(`receiver[${index + 1}]`, () => new StationReceiver(index, parts)));
    }
    core.events.on("status", () => receivers.forEach((receiver) => receiver.followSettings()));

    const port = createHostPort(core);
    const services = { station: port, clock, log: report };
    for (const host of config.host) hosts.push(await startHost(host, services));
    if (config.snmp) {
      const agent = await (await import("../hosts/snmp/agent.js")).startSnmp(config.snmp, services);
      closers.push(() => agent.close());
    }
    port.management.start();
    closers.push(() => port.management.close());
    core.start(link);
    return toStation(running, port, () => (closing ??= closeAll()));
  } catch (error) {
    await closeAll();
    throw error;
  }
}
