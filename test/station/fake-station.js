// A station on a fake clock with a fake radio and a real store.
import { onTestFinished } from "vitest";
import { wait } from "../../src/common/wait.js";
import { secondsEndingAt } from "../../src/modem/transmit/early-end.js";
import { parseConfig } from "../../src/station/config/load.js";
import { StationCore } from "../../src/station/core.js";
import { createHostPort } from "../../src/station/host-port.js";
import { openStore } from "../../src/station/store/store.js";
import { scratchFolder } from "../support/command.js";
import { FakeClock } from "../support/fake-clock.js";

export const FREQUENCY = 439_987_500;
export const RECEIVER = { device: "rtlsdr" };
const PROGRESS_MS = 250;

export const alpha = (capcode, text, more) => ({ capcode, type: "alpha", text, ...more });

export function heardPage(capcode, text, more) {
  const signal = { correctedBits: 0, position: 0, inverted: false };
  return {
    protocol: "POCSAG",
    mode: "pocsag1200",
    capcode,
    function: 3,
    type: "alpha",
    text,
    complete: true,
    ...signal,
    ...more,
  };
}

/** Takes as long over a burst as the air would, on the fake clock. */
class FakeSink {
  leadMs = 0;
  bursts = [];
  underruns = 0;
  /** While set, the radio cannot be opened. */
  failure;
  #stop;

  constructor(clock) {
    this.clock = clock;
  }

  async open() {
    if (this.failure) throw this.failure;
  }

  unplug(failure) {
    this.failure = failure;
    this.#stop?.(failure);
  }

  async transmit(burst, { frequencyHz, startAtMs = 0, signal, giveWay, keyed, progress }) {
    if (this.failure) throw this.failure;
    const { clock, underruns } = this;
    const waitMs = Math.max(0, startAtMs - clock.now());
    const durationMs = 1000 * burst.durationSeconds;
    const record = { burst, frequencyHz, startMs: clock.monotonicMs() + waitMs };
    this.bursts.push(record);
    return new Promise((resolve, reject) => {
      const timers = [clock.after(waitMs, keyed), clock.after(waitMs + durationMs, () => stop())];
      for (let ms = PROGRESS_MS; ms < durationMs && underruns === 0; ms += PROGRESS_MS) {
        timers.push(clock.after(waitMs + ms, () => progress(Math.min(ms / 1000, record.exit?.seconds ?? Infinity))));
      }
      const stop = (error) => {
        this.#stop = undefined;
        for (const cancel of timers) cancel();
        record.endMs ??= clock.monotonicMs();
        if (error) reject(error);
        else resolve({ underruns, exit: record.exit });
      };
      this.#stop = stop;
      giveWay.addEventListener("abort", () => {
        const elapsedMs = clock.monotonicMs() - record.startMs;
        record.exit = burst.exits.find(({ seconds }) => 1000 * seconds > elapsedMs);
        if (record.exit) timers.push(clock.after(1000 * secondsEndingAt(burst, record.exit) - elapsedMs, () => stop()));
      });
      signal.addEventListener("abort", () => stop(signal.reason));
    });
  }

  /** Takes a tenth of a second of symbols at a time. */
  async transmitStream(stream, { signal, giveWay, keyed }) {
    const { baud, maxSymbols } = stream.shape;
    const record = { symbols: [], startMs: this.clock.monotonicMs() };
    this.bursts.push(record);
    keyed();
    try {
      for (;;) {
        await wait(this.clock, 100, signal);
        const taken = stream.unsent.subarray(0, Math.min(baud / 10, maxSymbols - stream.takenCount));
        if (giveWay.aborted) return { underruns: 0, ending: "gave-way" };
        if (taken.length === 0) return { underruns: 0, ending: stream.takenCount === maxSymbols ? "limit" : "ended" };
        record.symbols.push(...taken);
        stream.took(record.symbols.length);
      }
    } finally {
      record.endMs = this.clock.monotonicMs();
      stream.close();
    }
  }
}

const nextTurn = () => new Promise((resolve) => setImmediate(resolve));

/** Moves the clock in small steps, letting promises and the store catch up between them. */
export async function pass(clock, ms) {
  const stepMs = ms > 20_000 ? 50 : 10;
  for (let leftMs = ms; leftMs > 0; leftMs -= stepMs) {
    clock.advance(Math.min(stepMs, leftMs));
    await nextTurn();
  }
  clock.advance(0);
}

/** `settings` is the configuration as TOML would give it, over a minimal one. */
export async function fakeStation(settings = {}, { folder = scratchFolder(), clock = new FakeClock(), link } = {}) {
  const transmitter = { device: "file:air.cs8", frequency: FREQUENCY, rate: 48_000, ...settings.transmitter };
  const config = parseConfig({ data_dir: "state", ...settings, transmitter }, folder);
  const store = await openStore(config.data_dir);
  onTestFinished(() => store.close());
  const sink = new FakeSink(clock);
  const lines = [];
  const core = new StationCore(config, store, sink, clock, (line) => lines.push(line));
  const sent = [];
  core.events.on("job", (job) => job.state === "sent" && sent.push(job));
  core.start(link);
  return {
    ...{ core, store, sink, clock, folder, lines, sent },
    port: createHostPort(core),
    texts: () => sent.map(({ page }) => page.text),
    submit: async (...pages) => (await core.submit(pages, "test")).map(({ id }) => id),
    pass: (ms) => pass(clock, ms),
    fault: (id) => core.faults.all().find((fault) => fault.id === id),
    /** As after a kill: nothing is written on the way out. With no `boot`, the machine has restarted too. */
    restart(newSettings = settings, downMs = 0, boot = undefined) {
      store.close();
      return fakeStation(newSettings, { folder, clock: new FakeClock(clock.now() + downMs, boot) });
    },
  };
}
