import { createSocket } from "node:dgram";
import { once } from "node:events";
import { BYTES_PER_SAMPLE } from "../../../../dsp/sample-format.js";
import { RadioError, type RadioFault } from "../../../../native-bindings/radio-error.js";
import type { SampleSource, SourceListeners, SourceSettings } from "../../source-types.js";
import { deliverWholeSamples } from "../byte-stream.js";
import { untunableSource } from "../untunable.js";
import { udpDriver, type UdpSpec } from "./driver.js";

/** Holds what comes while this process is busy. The system may allow less. */
const RECEIVE_BUFFER_BYTES = 4 * 2 ** 20;

const BIND_FAULTS: Record<string, [RadioFault, cure: string] | undefined> = {
  EADDRINUSE: ["busy", "Close the program that has this port, or use another"],
  EACCES: ["permission", "Use a port above 1023"],
};
const WRONG_ADDRESS_CURE = "Give an address of this computer, not the sender's: 127.0.0.1, or 0.0.0.0 for all of them";

export async function openUdpSource(
  spec: UdpSpec,
  settings: SourceSettings,
  listeners: SourceListeners,
): Promise<SampleSource> {
  const name = udpDriver.print(spec);
  const socket = createSocket(spec.host.includes(":") ? "udp6" : "udp4");
  const source = untunableSource(name, settings, () => new Promise((resolve) => socket.close(resolve)));
  try {
    await once(socket.bind(spec.port, spec.host), "listening");
  } catch (error) {
    await source.close();
    const { code = "unknown error" } = error as NodeJS.ErrnoException;
    const [fault, cure] = BIND_FAULTS[code] ?? ["absent", WRONG_ADDRESS_CURE];
    throw new RadioError(fault, `cannot listen on ${name} (${code}). ${cure}`);
  }
  try {
    socket.setRecvBufferSize(RECEIVE_BUFFER_BYTES);
  } catch {
    // Some systems refuse a size past their limit instead of cutting it down.
  }

  const warned = new Set<string>();
  const warnOnce = (message: string): void => {
    if (!warned.has(message)) listeners.warning?.(message);
    warned.add(message);
  };
  const deliver = deliverWholeSamples(settings, listeners);
  let [sender, senderBefore] = ["", ""];
  socket.on("error", ({ message }) => listeners.lost(new RadioError("lost", `${name} failed (${message})`)));
  socket.on("message", (datagram, { address, port }) => {
    const from = `${address} ${port}`;
    if (from === senderBefore) warnOnce(`two programs send to ${name} at once, which garbles both; give each a port`);
    if (from !== sender) [sender, senderBefore] = [from, sender];
    // Each datagram begins with a whole sample, so a stray one cannot put all that follow out of step.
    const oddBytes = datagram.length % BYTES_PER_SAMPLE[source.info.format];
    if (oddBytes > 0)
      warnOnce(`${name} gets datagrams that are not whole ${source.info.format} samples; check the format`);
    deliver(datagram.subarray(0, datagram.length - oddBytes));
  });
  return source;
}
