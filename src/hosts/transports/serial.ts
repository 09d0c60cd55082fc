import { promisify } from "node:util";
import type { SerialPort } from "serialport";
import { PagewaveError } from "../../common/errors.js";
import { serialCure } from "../../common/serial-cure.js";
import type { Host } from "../conversation.js";
import { DEFAULT_BAUD, framingOf } from "../host-keys.js";
import { rowOf } from "../protocol-table.js";
import { keepOpen } from "./kept-open.js";
import type { Transport } from "./transport.js";

async function openPort({ config, protocol }: Host, path: string): Promise<SerialPort> {
  const { SerialPort } = await import("serialport");
  const [dataBits, parity, stopBits] =
    protocol.serialLine?.framing ?? framingOf(config, rowOf(config).sevenBitFraming) ?? "";
  const port = new SerialPort({
    path,
    autoOpen: false,
    baudRate: protocol.serialLine?.baud ?? config.baud ?? DEFAULT_BAUD,
    dataBits: dataBits === "7" ? 7 : 8,
    parity: parity === "E" ? "even" : parity === "O" ? "odd" : "none",
    stopBits: stopBits === "2" ? 2 : 1,
  });
  await promisify(port.open.bind(port))();
  return port;
}

/** A port that cannot be opened at start is taken for a mistake; one that is lost later is waited for. */
export async function openSerial(host: Host, path: string): Promise<Transport> {
  const opened = await openPort(host, path).catch((error: unknown) => {
    throw new PagewaveError(`host "${host.config.name}" cannot open the serial port ${path}: ${serialCure(error)}`);
  });
  return keepOpen<SerialPort>(
    host,
    {
      endpoint: { scheme: "serial", path },
      address: path,
      open: () => openPort(host, path),
      // After the pending replies have been handed to the driver.
      close: (port) => void setImmediate(() => port.isOpen && port.close(() => {})),
    },
    opened,
  );
}
