import { isDeepStrictEqual, promisify } from "node:util";
import type { SerialPort } from "serialport";
import { PagewaveError } from "../../common/errors.js";
import { serialCure } from "../../common/serial-cure.js";
import type { Host } from "../conversation.js";
import { configuredLine } from "../host-keys.js";
import { rowOf } from "../protocol-table.js";
import type { SerialLine } from "../station-port.js";
import { keepOpen } from "./kept-open.js";
import type { Transport } from "./transport.js";

/** The file's, then what the protocol's own command has saved, then what AT has set. */
function wantedLine({ config, protocol, station }: Host, path: string): SerialLine {
  const configured = configuredLine(config, rowOf(config).sevenBitFraming);
  return { ...configured, ...protocol.serialLine, ...station.changedSerialLine(path) };
}

async function openPort(
  path: string,
  { baud, framing: [dataBits, parity, stopBits] }: SerialLine,
): Promise<SerialPort> {
  const { SerialPort } = await import("serialport");
  const port = new SerialPort({
    path,
    autoOpen: false,
    baudRate: baud,
    dataBits: dataBits === "7" ? 7 : 8,
    parity: parity === "E" ? "even" : parity === "O" ? "odd" : "none",
    stopBits: stopBits === "2" ? 2 : 1,
  });
  await promisify(port.open.bind(port))();
  return port;
}

/** A port that cannot be opened at start is taken for a mistake; one that is lost later is waited for. */
export async function openSerial(host: Host, path: string): Promise<Transport> {
  let line: SerialLine;
  const isAsWanted = (): boolean => isDeepStrictEqual(line, wantedLine(host, path));
  async function open(): Promise<SerialPort> {
    const port = await openPort(path, (line = wantedLine(host, path)));
    if (isAsWanted()) return port;
    await promisify(port.close.bind(port))();
    return open();
  }
  const opened = await open().catch((error: unknown) => {
    throw new PagewaveError(`host "${host.config.name}" cannot open the serial port ${path}: ${serialCure(error)}`);
  });
  const transport = keepOpen<SerialPort>(
    host,
    {
      endpoint: { scheme: "serial", path },
      address: path,
      open,
      // After the pending replies have been handed to the driver.
      close: (port) => void setImmediate(() => port.isOpen && port.close(() => {})),
      lineOf: () => line,
    },
    opened,
  );
  const stopWatching = host.station.management.onChange(() => {
    if (!isAsWanted()) transport.reopen("the port is opened again with its new settings");
  });
  return {
    ...transport,
    close() {
      stopWatching();
      return transport.close();
    },
  };
}
