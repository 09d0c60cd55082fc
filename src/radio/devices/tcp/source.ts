import { once } from "node:events";
import { connect } from "node:net";
import { RadioError } from "../../../../native-bindings/radio-error.js";
import type { SampleSource, SourceListeners, SourceSettings } from "../../source-types.js";
import { deliverWholeSamples } from "../byte-stream.js";
import { untunableSource } from "../untunable.js";
import { tcpDriver, type TcpSpec } from "./driver.js";

const CONNECT_DEADLINE_MS = 5000;

export async function openTcpSource(
  spec: TcpSpec,
  settings: SourceSettings,
  listeners: SourceListeners,
): Promise<SampleSource> {
  const name = tcpDriver.print(spec);
  const socket = connect({ host: spec.host, port: spec.port });
  try {
    await once(socket, "connect", { signal: AbortSignal.timeout(CONNECT_DEADLINE_MS) });
  } catch (error) {
    socket.destroy();
    const { code } = error as NodeJS.ErrnoException;
    throw new RadioError(
      "absent",
      `cannot connect to ${name} (${code === "ABORT_ERR" ? "no answer" : code}). ` +
        "Start the network sink of SDR++ there with TCP chosen, and check the host and port",
    );
  }
  const lost = (why: string): void =>
    listeners.lost(new RadioError("lost", `the connection to ${name} was lost${why}`));
  socket.on("error", ({ code, message }: NodeJS.ErrnoException) => lost(` (${code ?? message})`));
  socket.on("end", () => lost(": the server closed it"));
  socket.once("data", (first: Buffer) => {
    if (first.toString("latin1", 0, 4) !== "RTL0") return;
    listeners.warning?.(`${name} is an rtl_tcp server, which sends no audio; name it as rtl_${name}`);
  });
  socket.on("data", deliverWholeSamples(settings, listeners));
  return untunableSource(name, settings, async () => void socket.destroy());
}
