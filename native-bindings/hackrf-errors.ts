import type { AttachedRadio } from "./device-types.js";
import type { LibHackRf } from "./libhackrf.js";
import { RadioError } from "./radio-error.js";

const NOT_FOUND = -5;

export const NO_HACKRF =
  "no HackRF found. Check that it is plugged in with a data cable, that a PortaPack is in HackRF mode and, " +
  "in a virtual machine or container, that the USB device is passed through";

/** Call it at once: the text for a libusb error describes the latest one. */
export function checkHackRf(library: LibHackRf, code: number, what: string): void {
  if (code === 0) return;
  const reason = library.errorName.now<string>(code);
  throw new RadioError("lost", `the HackRF could not ${what} (${reason}). Replug it, or try another USB port or cable`);
}

export function permissionError(): RadioError {
  return process.platform === "win32"
    ? new RadioError("driver", "the HackRF is in use or has the wrong driver. Bind WinUSB to it with Zadig")
    : new RadioError(
        "permission",
        "no permission to open the HackRF. Install the udev rules (53-hackrf.rules, in Debian's libhackrf0), " +
          "join the group with `sudo usermod -aG plugdev $USER`, log in again and replug it",
      );
}

export function openError(code: number, reason: string, board: AttachedRadio): RadioError {
  if (/busy/i.test(reason)) {
    return new RadioError(
      "busy",
      "the HackRF is busy: another program is using it. Close that program (such as hackrf_transfer, gqrx or " +
        "another pagewave)",
    );
  }
  // The board is listed, so "not found" means that we may not look at it.
  if (code === NOT_FOUND || board.serial === undefined || /access|permission/i.test(reason)) return permissionError();
  return new RadioError("lost", `the HackRF would not open (${reason}). Replug it, or try another USB port or cable`);
}
