// The part of hackrf.h that we use.
import koffi from "koffi";
import { bindLibrary, type LibrarySearch, type NativeFunction } from "./library.js";

const SEARCH: LibrarySearch = {
  name: "libhackrf",
  variable: "PAGEWAVE_LIBHACKRF",
  files: {
    linux: ["libhackrf.so.0", "libhackrf.so"],
    darwin: ["libhackrf.dylib", "libhackrf.0.dylib"],
    win32: ["hackrf.dll", "libhackrf.dll", "hackrf-0.dll"],
  },
  cure:
    "`sudo apt install hackrf` (libhackrf0) on Debian or Ubuntu, `brew install hackrf` on macOS; " +
    "on Windows put hackrf.dll and libusb-1.0.dll on the PATH",
};

export const TRANSFER_BYTES = 262_144;
export const TRANSFER_COUNT = 4;

export const TRANSFER = koffi.struct({
  device: "void *",
  buffer: "void *",
  bufferLength: "int",
  validLength: "int",
  rxContext: "void *",
  txContext: "void *",
});

export const DEVICE_LIST = koffi.struct({
  serials: "void *",
  boardIds: "void *",
  usbIndexes: "void *",
  count: "int",
  usbDevices: "void *",
  usbDeviceCount: "int",
});

/** hackrf_m0_state is ten 32-bit words; this one counts the gaps since transmitting began. */
export const M0_SHORTFALLS_WORD = 4;

export const BLOCK_CALLBACK = koffi.pointer(koffi.proto("int HackRfBlock(void *transfer)"));
export const FLUSH_CALLBACK = koffi.pointer(koffi.proto("void HackRfFlush(void *context, int success)"));

export const REQUIRED_FUNCTIONS = {
  init: "int hackrf_init()",
  exit: "int hackrf_exit()",
  errorName: "const char *hackrf_error_name(int code)",
  deviceList: "void *hackrf_device_list()",
  deviceListOpen: "int hackrf_device_list_open(void *list, int index, _Out_ void **device)",
  deviceListFree: "void hackrf_device_list_free(void *list)",
  close: "int hackrf_close(void *device)",
  setSampleRate: "int hackrf_set_sample_rate(void *device, double hz)",
  setFilter: "int hackrf_set_baseband_filter_bandwidth(void *device, uint32_t hz)",
  setFreq: "int hackrf_set_freq(void *device, uint64_t hz)",
  setTxVgaGain: "int hackrf_set_txvga_gain(void *device, uint32_t db)",
  setAmpEnable: "int hackrf_set_amp_enable(void *device, uint8_t on)",
  isStreaming: "int hackrf_is_streaming(void *device)",
  startTx: "int hackrf_start_tx(void *device, HackRfBlock *callback, void *context)",
  stopTx: "int hackrf_stop_tx(void *device)",
  setLnaGain: "int hackrf_set_lna_gain(void *device, uint32_t db)",
  setVgaGain: "int hackrf_set_vga_gain(void *device, uint32_t db)",
  startRx: "int hackrf_start_rx(void *device, HackRfBlock *callback, void *context)",
  stopRx: "int hackrf_stop_rx(void *device)",
  setAntennaEnable: "int hackrf_set_antenna_enable(void *device, uint8_t on)",
};

/** These arrived in release 2022.09.1. */
export const OPTIONAL_FUNCTIONS = {
  enableTxFlush: "int hackrf_enable_tx_flush(void *device, HackRfFlush *callback, void *context)",
  setTxUnderrunLimit: "int hackrf_set_tx_underrun_limit(void *device, uint32_t bytes)",
  getM0State: "int hackrf_get_m0_state(void *device, void *state)",
};

export type LibHackRf = Record<keyof typeof REQUIRED_FUNCTIONS, NativeFunction> &
  Partial<Record<keyof typeof OPTIONAL_FUNCTIONS, NativeFunction>>;

export const loadLibHackRf = (): LibHackRf => bindLibrary(SEARCH, REQUIRED_FUNCTIONS, OPTIONAL_FUNCTIONS);
