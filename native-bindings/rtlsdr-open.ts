// Finds an RTL-SDR and opens it, or explains why that cannot be done.
import type { AttachedRadio } from "./device-types.js";
import type { Pointer } from "./library.js";
import type { LibRtlSdr } from "./librtlsdr.js";
import { RadioError } from "./radio-error.js";
import { tunerOf } from "./rtlsdr-tuners.js";

const USB_ACCESS = -3;
const USB_NOT_FOUND = -5;
const USB_BUSY = -6;
const USB_UNSUPPORTED = -12;

export const NO_RTL_SDR =
  "no RTL-SDR found. Check that it is plugged in with a data cable and, in a virtual machine or container, " +
  "that the USB device is passed through";

export function kernelDriverError(): RadioError {
  return new RadioError(
    "driver",
    "the kernel's DVB television driver holds the RTL-SDR. Unload it with `sudo rmmod dvb_usb_rtl28xxu`, and put " +
      "`blacklist dvb_usb_rtl28xxu` in /etc/modprobe.d/blacklist-rtlsdr.conf to keep it away",
  );
}

function openError(code: number): RadioError {
  if (process.platform === "win32" && [USB_ACCESS, USB_NOT_FOUND, USB_UNSUPPORTED].includes(code)) {
    return new RadioError("driver", "the RTL-SDR is in use or has the wrong driver. Bind WinUSB to it with Zadig");
  }
  // A failed attempt to detach the kernel driver gives success and no handle.
  if (code === 0) return kernelDriverError();
  if (code === USB_BUSY) {
    return new RadioError(
      "busy",
      "the RTL-SDR is busy: another program is using it. Close that program (such as rtl_tcp, rtl_fm, gqrx or " +
        "another pagewave); if there is none, blacklist and unload the kernel's DVB driver, dvb_usb_rtl28xxu",
    );
  }
  if (code === USB_ACCESS) {
    return new RadioError(
      "permission",
      "no permission to open the RTL-SDR. Install the udev rules (rtl-sdr.rules, in Debian's librtlsdr0), " +
        "join the group with `sudo usermod -aG plugdev $USER`, log in again and replug the stick",
    );
  }
  return new RadioError("lost", `the RTL-SDR would not open (USB error ${code}). Replug it, or try another USB port`);
}

export async function enumerateSticks(library: LibRtlSdr): Promise<AttachedRadio[]> {
  const sticks: AttachedRadio[] = [];
  const count = await library.getDeviceCount();
  for (let index = 0; index < count; index++) {
    const fields = [Buffer.alloc(256), Buffer.alloc(256), Buffer.alloc(256)];
    const isRead = (await library.getDeviceUsbStrings(index, ...fields)) === 0;
    const [maker, product, serial] = fields.map((field) =>
      isRead
        ? field
            .toString("latin1")
            .split("\0")[0]
            .replace(/[^ -~]/g, "?")
        : "",
    );
    const name = `${maker} ${product}`.trim() || (await library.getDeviceName<string>(index));
    sticks.push({ index, name, serial: isRead ? serial : undefined });
  }
  return sticks;
}

/** A plain number below the count is an index, so `1` is the second stick and `00000001` is a serial number. */
export function chooseStick(sticks: AttachedRadio[], wanted: { id?: string; serial?: string }): AttachedRadio {
  if (sticks.length === 0) throw new RadioError("absent", NO_RTL_SDR);
  const { id = "0", serial = id } = wanted;
  const atIndex = wanted.serial === undefined ? sticks.find((stick) => String(stick.index) === id) : undefined;
  const chosen = atIndex ?? sticks.find((stick) => stick.serial === serial);
  if (chosen) return chosen;
  if (!/^\d$/.test(serial) && sticks.some((stick) => stick.serial === undefined)) throw openError(USB_ACCESS);
  const attached = sticks.map((stick) => `rtlsdr:${stick.index} (serial ${stick.serial || "unknown"})`).join(", ");
  throw new RadioError("absent", `no RTL-SDR has the index or serial number ${serial}. Attached: ${attached}`);
}

export async function openStick(library: LibRtlSdr, index: number): Promise<Pointer> {
  const handle: (Pointer | null)[] = [null];
  const code = await library.open(handle, index);
  if (code !== 0 || !handle[0]) throw openError(code);
  return handle[0];
}

/** Opens the stick for a moment, to learn its tuner or why it cannot be used. */
export async function probeStick(library: LibRtlSdr, index: number): Promise<string> {
  const handle = await openStick(library, index);
  try {
    return tunerOf(await library.getTunerType(handle)).name;
  } finally {
    await library.close(handle);
  }
}
