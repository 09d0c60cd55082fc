// serial:/dev/ttyUSB0:cts.  A point is on when its control line is asserted.
import { promisify } from "node:util";
import { messageOf, PagewaveError } from "../../../common/errors.js";
import { serialCure } from "../../../common/serial-cure.js";
import { Timer } from "../../../common/timer.js";
import { POLL_MS, type WireDriver } from "./driver.js";

const LINES: Record<string, string[] | undefined> = { input: ["cts", "dsr", "dcd"], output: ["rts", "dtr"] };

export const serialDriver: WireDriver = {
  forms: { input: "serial:/dev/ttyUSB0:cts (or dsr, dcd)", output: "serial:/dev/ttyUSB0:rts (or dtr)" },

  parse(text, use) {
    const [, device, line = ""] = /^(.+):(\w+)$/.exec(text) ?? [];
    return LINES[use]?.includes(line.toLowerCase()) ? { device, line: line.toLowerCase() } : undefined;
  },

  async open(device, ends, { clock, lost }) {
    const { SerialPort } = await import("serialport");
    const [inputs, outputs] = (["input", "output"] as const).map((wanted) => ends.filter(({ use }) => use === wanted));
    // The system drops both lines when the process ends, however it ends. That helps only where dropped is safe.
    const hupcl = outputs.every(({ safeValue }) => safeValue === 0);
    const port = new SerialPort({ path: device, baudRate: 9600, autoOpen: false, hupcl });
    port.on("error", () => {});
    // A line that is not an output stays asserted, to feed the contacts.
    const levels: Record<string, boolean> = { rts: true, dtr: true };
    for (const { line, safeValue } of outputs) levels[line] = safeValue === 1;
    const poll = new Timer(clock);
    let isClosed = false;
    let turn = Promise.resolve();

    const set = (wanted: object): Promise<void> => promisify(port.set.bind(port))(wanted);
    const inTurn = (action: () => Promise<void>): void => {
      turn = turn.then(action).catch((error: unknown) => void (isClosed || lost(`${device}: ${messageOf(error)}`)));
    };
    // Also with no inputs, since only that shows an adapter that has been pulled out.
    const read = async (): Promise<void> => {
      const status = (await promisify(port.get.bind(port))()) as unknown as Record<string, boolean>;
      if (isClosed) return;
      poll.set(inputs.length > 0 ? POLL_MS : 1000, () => inTurn(read));
      for (const { line, onValue } of inputs) onValue(Number(status[line]));
    };
    const close = async (): Promise<void> => {
      isClosed = true;
      poll.clear();
      await turn;
      await new Promise((resolve) => port.close(resolve));
    };
    try {
      await promisify(port.open.bind(port))();
      await set(levels);
      await read();
    } catch (error) {
      const cure = port.isOpen ? `it has no control lines (${messageOf(error)})` : serialCure(error);
      await close();
      throw new PagewaveError(`cannot use the serial port ${device}: ${cure}`);
    }
    return {
      write(line, value) {
        const wanted = { ...Object.assign(levels, { [line]: value === 1 }) };
        inTurn(() => set(wanted));
      },
      close,
    };
  },
};
