// gpio:17 or gpio:/dev/gpiochip4:17.  An input is on when its line is grounded; an output that is on is high.
import type { GpioLine } from "../../../../native-bindings/gpio.js";
import { messageOf } from "../../../common/errors.js";
import { Timer } from "../../../common/timer.js";
import { POLL_MS, type WireDriver } from "./driver.js";

const DEFAULT_CHIP = "/dev/gpiochip0";

export const gpioDriver: WireDriver = {
  forms: { input: "gpio:17", output: "gpio:17" },

  parse(text) {
    const [, device = DEFAULT_CHIP, line] = /^(?:(\/.+):)?(\d{1,4})$/.exec(text) ?? [];
    return line ? { device, line: String(Number(line)) } : undefined;
  },

  async open(device, ends, { clock, lost }) {
    const { requestLine } = await import("../../../../native-bindings/gpio.js");
    const lines = new Map<string, GpioLine>();
    const poll = new Timer(clock);
    const close = async (): Promise<void> => {
      poll.clear();
      for (const line of lines.values()) line.close();
      lines.clear();
    };
    const inputs = ends.filter(({ use }) => use === "input");
    const attempt = (action: () => void): void => {
      try {
        action();
      } catch (error) {
        poll.clear();
        lost(messageOf(error));
      }
    };
    const read = (): void => {
      const levels = inputs.map(({ line }) => lines.get(line)?.isHigh());
      if (inputs.length > 0) poll.set(POLL_MS, () => attempt(read));
      inputs.forEach(({ onValue }, index) => onValue(Number(!levels[index])));
    };
    try {
      for (const { line, use, safeValue, pull = "up" } of ends) {
        lines.set(line, requestLine(device, Number(line), use === "output" ? { isHigh: safeValue === 1 } : { pull }));
      }
      read();
    } catch (error) {
      await close();
      throw error;
    }
    return { write: (line, value) => attempt(() => lines.get(line)?.set(value === 1)), close };
  },
};
