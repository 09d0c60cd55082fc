import type { EventEmitter } from "node:events";
import { modeInfo } from "../codec/modes.js";
import type { Clock } from "../common/clock.js";
import type { SignalTrace } from "../modem/receiver-types.js";
import type { StationEvents } from "../station/types.js";
import type { AliasBook } from "../outputs/aliases/alias-book.js";
import { type Backend, isStation } from "./backend.js";
import { isSameChannel, type ChannelBoard } from "./channel-board.js";
import type { LiveHub } from "./live-hub.js";
import type { Trace } from "./protocol.js";
import { SpectrumRows } from "./spectrum-rows.js";

const TICK_MS = 125;
const TICKS_PER_STATUS = 16;
const MAX_TRACE_SAMPLES = 4096;

interface Parts {
  hub: LiveHub;
  board: ChannelBoard;
  aliases: AliasBook;
  clock: Clock;
}

/** Turns the backend's events into WebSocket messages. The returned function stops it. */
export function publishLive(backend: Backend, { hub, board, aliases, clock }: Parts): () => void {
  const spectra = new SpectrumRows((row) => hub.publish("spectrum", () => row));
  const status = (): ReturnType<Backend["status"]> => backend.status();
  let isStatusStale = false;
  let isIoStale = false;

  const listeners: { [K in keyof StationEvents]: (...args: StationEvents[K]) => void } = {
    page: (entry) => hub.publish("page", () => aliases.name(entry)),
    job(job) {
      hub.publish("job", () => job);
      isStatusStale = true;
    },
    fault: (fault) => hub.publish("fault", () => fault),
    status: () => (isStatusStale = true),
    standby: () => (isStatusStale = true),
    keying: () => {},
    io: () => (isIoStale = true),
    channels: (channels, receiver) => board.update(channels, receiver),
    trace(trace) {
      board.keepTrace(trace);
      const watchers = [...hub.clients].filter(({ watchedHz = NaN }) => isSameChannel(watchedHz, trace.frequency));
      hub.publish("trace", () => wireTrace(trace), watchers);
    },
    samples: (bytes, stream, receiver) => hub.isWanted("spectrum") && spectra.push(bytes, stream, receiver),
  };
  const events = backend.events as EventEmitter;
  for (const [name, listener] of Object.entries(listeners)) events.on(name, listener);

  aliases.on("change", (total) => hub.publish("aliases", () => ({ total })));
  hub.on("joined", (client) => hub.publish("status", status, [client]));
  hub.on("watch", (client) => {
    const trace = board.lastTrace(client.watchedHz ?? NaN);
    if (trace) hub.publish("trace", () => wireTrace(trace), [client]);
  });

  let cancelTick = clock.after(TICK_MS, () => tick(1));
  function tick(count: number): void {
    hub.publish("channels", () => board.readings());
    if (isStatusStale || count % TICKS_PER_STATUS === 0) hub.publish("status", status);
    if (isIoStale && isStation(backend)) hub.publish("io", () => backend.io.report());
    isStatusStale = isIoStale = false;
    cancelTick = clock.after(TICK_MS, () => tick(count + 1));
  }

  return () => {
    cancelTick();
    for (const [name, listener] of Object.entries(listeners)) events.off(name, listener);
  };
}

function wireTrace({ frequency, mode, sampleRateHz, deviationHz, symbolCenters }: SignalTrace): Trace {
  const first = Math.max(0, deviationHz.length - MAX_TRACE_SAMPLES);
  return {
    frequency,
    mode,
    levels: modeInfo(mode).levels,
    sampleRateHz,
    deviationHz: Array.from(deviationHz.subarray(first), Math.round),
    symbolCenters: Array.from(symbolCenters, (center) => Math.round(100 * (center - first)) / 100).filter(
      (center) => center >= 0,
    ),
  };
}
