import { connect } from "node:net";
import { BYTES_PER_SAMPLE } from "../../../../dsp/sample-format.js";
import { RadioError } from "../../../../native-bindings/radio-error.js";
import { checkTunable, type TunerChip, tunerOf } from "../../../../native-bindings/rtlsdr-tuners.js";
import { SampleClock } from "../../sample-clock.js";
import type { SampleSource, SourceInfo, SourceListeners, SourceSettings } from "../../source-types.js";
import { RTL_SDR_FORMAT } from "../rtlsdr/driver.js";
import { warnOfRate } from "../rtlsdr/source.js";
import { rtlTcpDriver, type RtlTcpSpec } from "./driver.js";
import { command, nearestGainDb, RtlTcpParser, setupCommands } from "./protocol.js";

const SAMPLE_BYTES = BYTES_PER_SAMPLE[RTL_SDR_FORMAT];
const GREETING_DEADLINE_MS = 5000;
const GOODBYE_DEADLINE_MS = 300;
/** The buffer that the server is filling when a command arrives still holds the old setting. */
const SERVER_BUFFER_SAMPLES = 131_072;
/** For the command to cross the network and the tuner to settle. */
const COMMAND_SECONDS = 0.1;

export async function openRtlTcpSource(
  spec: RtlTcpSpec,
  settings: SourceSettings,
  listeners: SourceListeners,
): Promise<SampleSource> {
  const name = rtlTcpDriver.print(spec);
  const { sampleRateHz } = settings;
  const parser = new RtlTcpParser();
  const clock = new SampleClock(sampleRateHz);
  const staleSamples = SERVER_BUFFER_SAMPLES + Math.ceil(COMMAND_SECONDS * sampleRateHz);
  let freshFrom = staleSamples;
  /** Whoever waits for the greeting, or for stale samples to end. */
  let waiting: { resolve(): void; reject(error: RadioError): void } | undefined;
  let failure: RadioError | undefined;
  let tuner: TunerChip | undefined;

  const socket = connect({ host: spec.host, port: spec.port, noDelay: true });
  const closed = new Promise((resolve) => socket.once("close", resolve));
  const fail = (error: RadioError): void => {
    if (failure) return;
    failure = error;
    socket.destroy();
    waiting?.reject(error);
    if (tuner) listeners.lost(error);
  };
  socket.on("error", ({ code, message }: NodeJS.ErrnoException) => {
    const cure = "Start rtl_tcp there (it needs `-a 0.0.0.0` to serve other machines), and check the host and port";
    if (tuner) fail(new RadioError("lost", `the connection to ${name} was lost (${code ?? message})`));
    else fail(new RadioError("absent", `cannot connect to ${name} (${code ?? message}). ${cure}`));
  });
  socket.on("end", () => fail(new RadioError("lost", `the connection to ${name} was lost: the server closed it`)));
  socket.on("data", (chunk: Buffer) => {
    const bytes = parser.push(chunk);
    if (parser.tunerType === null)
      return fail(new RadioError("absent", `${name} is not an rtl_tcp server; check the port`));
    const staleBytes = SAMPLE_BYTES * Math.max(0, freshFrom - clock.position);
    if (bytes.length > 0) clock.arrive(bytes.length / SAMPLE_BYTES, performance.now());
    if (tuner ? clock.position >= freshFrom : parser.tunerType !== undefined) waiting?.resolve();
    if (tuner && bytes.length > staleBytes) listeners.samples(bytes.subarray(staleBytes), 0);
  });

  const deadline = setTimeout(() => {
    if (socket.connecting)
      fail(new RadioError("absent", `cannot connect to ${name}: no answer. Check the host and port`));
    else fail(new RadioError("busy", `${name} does not answer. It serves one client at a time: close the other one`));
  }, GREETING_DEADLINE_MS);
  let gainDb: number | "auto";
  try {
    await new Promise<void>((resolve, reject) => (waiting = { resolve, reject }));
    // Servers for other radios borrow the protocol and name no tuner, so here that is no fault.
    const fitted = parser.tunerType ? tunerOf(parser.tunerType) : { name: "unknown", rangesMhz: [] };
    if (parser.tunerType) checkTunable(fitted, settings.centerHz);
    else listeners.warning?.(`${name} does not know its tuner; an RTL-SDR in that state cannot receive VHF or UHF`);
    gainDb = nearestGainDb(fitted.name, settings.gainDb);
    socket.write(setupCommands(settings, gainDb));
    tuner = fitted;
  } catch (error) {
    socket.destroy();
    throw error;
  } finally {
    clearTimeout(deadline);
  }
  warnOfRate(sampleRateHz, listeners);

  const info: SourceInfo = {
    name: `${name} (${tuner.name} tuner)`,
    device: spec,
    format: RTL_SDR_FORMAT,
    sampleRateHz,
    gainDb,
  };
  return {
    info,
    retune: (centerHz, wantedDb) =>
      new Promise((resolve, reject) => {
        if (failure) throw failure;
        if (parser.tunerType) checkTunable(tuner, centerHz);
        socket.write(command("center", centerHz));
        const nextDb = wantedDb === undefined ? gainDb : nearestGainDb(tuner.name, wantedDb);
        if (nextDb !== info.gainDb && nextDb !== "auto") socket.write(command("gain", 10 * nextDb));
        info.gainDb = nextDb;
        // What is queued in the server and the network is stale too, and shows as lag.
        freshFrom = Math.max(freshFrom, clock.position + clock.owed(performance.now())) + staleSamples;
        waiting = { resolve, reject };
      }),
    async close() {
      failure ??= new RadioError("lost", `the connection to ${name} was closed`);
      waiting?.reject(failure);
      // Unread samples would turn the close into a reset, which can overtake the last command.
      if (settings.biasTee && !socket.destroyed) socket.write(command("biasTee", 0));
      const timer = setTimeout(() => socket.destroy(), settings.biasTee ? GOODBYE_DEADLINE_MS : 0);
      await closed;
      clearTimeout(timer);
    },
  };
}
