import { RadioError } from "../../../native-bindings/radio-error.js";
import { STANDARD_MODES } from "../../codec/modes.js";
import { type Clock, systemClock } from "../../common/clock.js";
import { DEFAULT_SOURCE, receivingOf } from "../../radio/devices/index.js";
import type { BurstSink } from "../../radio/sink-types.js";
import type { OpenSource } from "../../radio/source-types.js";
import { CALL_OUT_CHANNEL, startCallOuts } from "./call-outs.js";
import { CENTER_HZ, SAMPLE_RATE_HZ, SimulatedBand } from "./simulated-band.js";
import { ALIASES, NEIGHBOURS, startTraffic } from "./traffic.js";

const OWN_CHANNEL = { name: "Local", frequency: 439_987_500 };
const OWN_LEVEL_DBFS = -18;
const LEAD_MS = 100;

/** All that `serve --demo` needs beside a station: its configuration, and radios that work on a simulated band. */
export class DemoBand {
  /** As a TOML file would give it. The devices only satisfy the schema: `source` and `sink` stand in for them. */
  readonly config = {
    name: "Demo on a simulated band",
    transmitter: { device: "file:simulated-band.cs8", frequency: OWN_CHANNEL.frequency },
    receiver: [{ name: "simulated", device: DEFAULT_SOURCE, center: CENTER_HZ, rate: SAMPLE_RATE_HZ }],
    channel: [
      OWN_CHANNEL,
      ...[...NEIGHBOURS, CALL_OUT_CHANNEL].map(({ name, frequencyHz }) => ({
        name,
        frequency: frequencyHz,
        transmit: false,
      })),
    ],
    decode: { modes: [...STANDARD_MODES, "two-tone", "zvei1"] },
    timing: { min_off_air_s: 0 },
    busy: { margin_db: 6 },
    filter: { alert: ["fire", "cardiac", "urgent"] },
    retention_days: 1,
  };
  readonly aliases = ALIASES;
  private readonly band: SimulatedBand;

  constructor(private readonly clock: Clock = systemClock) {
    this.band = new SimulatedBand(clock);
  }

  /** The band runs, with its traffic, for as long as this source is open. */
  readonly source: OpenSource = ({ device }, { samples }) => {
    const format = receivingOf(device).format(device);
    const stopBand = this.band.start(samples, format);
    const stopTraffic = startTraffic(this.band, this.clock);
    const stopCallOuts = startCallOuts(this.band, this.clock);
    return Promise.resolve({
      info: { name: "a simulated band", device, format, sampleRateHz: SAMPLE_RATE_HZ, gainDb: 0 },
      retune: (centerHz) => Promise.resolve(void (this.band.centerHz = centerHz)),
      close: () => Promise.resolve().then(stopTraffic).then(stopCallOuts).then(stopBand),
    });
  };

  private cutOff: ((reason: unknown) => void) | undefined;

  readonly sink: BurstSink = {
    leadMs: LEAD_MS,
    open: () => Promise.resolve(),
    transmit: (burst, { frequencyHz, startAtMs, signal, giveWay, keyed, progress }) =>
      new Promise((resolve, reject) => {
        signal?.throwIfAborted();
        let startedAtMs: number | undefined;
        const abort = (): void => this.cutOff?.(signal?.reason);
        const release = (): void => {
          unkey();
          signal?.removeEventListener("abort", abort);
          this.cutOff = undefined;
        };
        const path = { frequencyHz, levelDbfs: OWN_LEVEL_DBFS, startAtMs, giveWay };
        const unkey = this.band.emit(burst, path, (seconds, end) => {
          if (startedAtMs === undefined) keyed?.();
          startedAtMs ??= this.clock.now() - 1000 * seconds;
          if (!end) return progress?.(seconds);
          release();
          resolve({ startedAtMs, endedAtMs: this.clock.now(), underruns: 0, exit: end.exit });
        });
        this.cutOff = (reason) => {
          release();
          reject(reason);
        };
        signal?.addEventListener("abort", abort);
      }),
    close: () => Promise.resolve(this.cutOff?.(new RadioError("lost", "the transmitter was closed in mid-burst"))),
  };
}
