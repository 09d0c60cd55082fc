import { messageOf } from "./errors.js";

const CURES: [cause: RegExp, cure: string][] = [
  [/No such file/i, "there is no such port; look for it under /dev/serial/by-id"],
  [/Permission denied/i, "permission is denied; add this user to the dialout group"],
  [/lock|busy/i, "another program or [[host]] has it open"],
  [/Inappropriate ioctl/i, "it is not a serial port; look for one under /dev/serial/by-id"],
];

/** Why a serial port would not open, and what to do about it. */
export const serialCure = (error: unknown): string =>
  CURES.find(([cause]) => cause.test(messageOf(error)))?.[1] ?? messageOf(error);
