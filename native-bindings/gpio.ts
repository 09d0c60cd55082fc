// Lines of a GPIO chip, through version 2 of Linux's character device (linux/gpio.h, Linux 5.10 and later).
// The calls neither block nor call back, so unlike the radios they need no process of their own.
import { closeSync, openSync } from "node:fs";
import { constants } from "node:os";
import koffi from "koffi";
import { PagewaveError } from "../src/common/errors.js";

/** Byte offsets in `struct gpio_v2_line_request`, which is laid out alike on 32 and 64 bits. */
const REQUEST = { bytes: 592, line: 0, consumer: 256, flags: 288, attributeCount: 296, lineCount: 560, fd: 588 };
const FIRST_ATTRIBUTE = { id: 320, values: 328, mask: 336 };
/** `struct gpio_v2_line_values` */
const VALUES = { bytes: 16, bits: 0, mask: 8 };
const FLAGS = { input: 1 << 2, output: 1 << 3, up: 1 << 8, down: 1 << 9, none: 1 << 10 };
const OUTPUT_VALUES_ATTRIBUTE = 2;

/** _IOWR(0xB4, number, a struct of `bytes`) */
const readWrite = (number: number, bytes: number): number => 0xc000_0000 + bytes * 0x1_0000 + 0xb400 + number;
const GET_LINE = readWrite(0x07, REQUEST.bytes);
const GET_VALUES = readWrite(0x0e, VALUES.bytes);
const SET_VALUES = readWrite(0x0f, VALUES.bytes);

const CURES: Record<string, string | undefined> = {
  ENOENT: "there is no such chip; `gpiodetect` lists them",
  EACCES: "permission is denied; add this user to the gpio group",
  EBUSY: "another program or a kernel driver has the line; `gpioinfo` names it",
  EINVAL: "the chip has no such line, or Linux is older than 5.10; `gpioinfo` lists the lines",
  ENOTTY: "it is not a GPIO chip; `gpiodetect` lists them",
  ENODEV: "the chip has gone",
};

export interface GpioLine {
  isHigh(): boolean;
  set(isHigh: boolean): void;
  close(): void;
}

export type LineUse = { pull: "up" | "down" | "none" } | { isHigh: boolean };

let ioctl: ((fd: number, request: number, argument: Buffer) => number) | undefined;

function failure(chip: string, line: number, code = "an unknown error"): PagewaveError {
  return new PagewaveError(`cannot use line ${line} of ${chip}: ${CURES[code] ?? code}`);
}

/** An output has its level from the moment that it becomes one. Every call throws a PagewaveError if it fails. */
export function requestLine(chip: string, line: number, use: LineUse): GpioLine {
  if (process.platform !== "linux") throw new PagewaveError("GPIO needs Linux; use a serial port or MQTT");
  const control = (fd: number, request: number, argument: Buffer): Buffer => {
    ioctl ??= koffi.load(null).func("int ioctl(int fd, unsigned long request, void *argument)");
    if (ioctl(fd, request, argument) >= 0) return argument;
    const errno = koffi.errno();
    throw failure(chip, line, Object.entries(constants.errno).find(([, number]) => number === errno)?.[0]);
  };

  const request = Buffer.alloc(REQUEST.bytes);
  request.writeUInt32LE(line, REQUEST.line);
  request.write("pagewave", REQUEST.consumer);
  request.writeUInt32LE(1, REQUEST.lineCount);
  request.writeUInt32LE("pull" in use ? FLAGS.input | FLAGS[use.pull] : FLAGS.output, REQUEST.flags);
  if ("isHigh" in use) {
    request.writeUInt32LE(1, REQUEST.attributeCount);
    request.writeUInt32LE(OUTPUT_VALUES_ATTRIBUTE, FIRST_ATTRIBUTE.id);
    request.writeUInt32LE(Number(use.isHigh), FIRST_ATTRIBUTE.values);
    request.writeUInt32LE(1, FIRST_ATTRIBUTE.mask);
  }

  let chipFd: number;
  try {
    chipFd = openSync(chip, "r+");
  } catch (error) {
    throw failure(chip, line, (error as NodeJS.ErrnoException).code);
  }
  try {
    control(chipFd, GET_LINE, request);
  } finally {
    closeSync(chipFd);
  }

  const fd = request.readInt32LE(REQUEST.fd);
  const values = Buffer.alloc(VALUES.bytes);
  values[VALUES.mask] = 1;
  return {
    isHigh: () => (control(fd, GET_VALUES, values)[VALUES.bits] & 1) === 1,
    set(isHigh) {
      values[VALUES.bits] = Number(isHigh);
      control(fd, SET_VALUES, values);
    },
    close: () => closeSync(fd),
  };
}
