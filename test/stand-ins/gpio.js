// A GPIO chip and the control lines of a serial port, as files: gpio.c has their format. Benchmarks use it too.
import { execFileSync } from "node:child_process";
import { closeSync, existsSync, openSync, readFileSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { findProgram, lacks } from "../support/requirements.js";

const SOURCE = fileURLToPath(new URL("gpio.c", import.meta.url));
const SERIAL_LINES = ["rts", "dtr", "cts", "dsr", "dcd"];

export const lacksGpioStandIn = () =>
  lacks("a C compiler with linux/gpio.h", findProgram("cc") !== undefined && existsSync("/usr/include/linux/gpio.h"));

function lineFile(path, states, indexOf) {
  writeFileSync(path, states);
  return {
    path,
    get: (line) => readFileSync(path, "latin1")[indexOf(line)],
    set(line, state) {
      const file = openSync(path, "r+");
      writeSync(file, state, indexOf(line));
      closeSync(file);
    },
  };
}

/** Give `env` to pagewave. */
export function attachPins(folder) {
  const library = join(folder, "gpio.so");
  execFileSync("cc", [SOURCE, ..."-shared -fPIC -D_GNU_SOURCE -Wall -Werror -ldl -o".split(" "), library]);
  const chip = lineFile(join(folder, "gpiochip"), ".".repeat(28), (line) => line);
  const serial = lineFile(join(folder, "serial-lines"), "11000", (line) => SERIAL_LINES.indexOf(line));
  const wire = (line) => `gpio:${chip.path}:${line}`;
  return { chip, serial, wire, env: { LD_PRELOAD: library, STAND_IN_SERIAL: serial.path } };
}
