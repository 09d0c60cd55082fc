// The part of rtl-sdr.h that we use. set_offset_tuning is left out on purpose: one fork switches the bias tee with it.
import koffi from "koffi";
import { bindLibrary, type LibrarySearch, type NativeFunction } from "./library.js";

const SEARCH: LibrarySearch = {
  name: "librtlsdr",
  variable: "PAGEWAVE_LIBRTLSDR",
  files: {
    linux: ["librtlsdr.so.0", "librtlsdr.so.2", "librtlsdr.so"],
    darwin: ["librtlsdr.dylib", "librtlsdr.0.dylib", "librtlsdr.2.dylib"],
    win32: ["rtlsdr.dll", "librtlsdr.dll"],
  },
  cure:
    "`sudo apt install rtl-sdr` on Debian or Ubuntu, `brew install librtlsdr` on macOS; " +
    "on Windows put rtlsdr.dll and libusb-1.0.dll on the PATH",
};

export const READ_CALLBACK = koffi.pointer(
  koffi.proto("void RtlSdrRead(void *buffer, uint32_t length, void *context)"),
);

export const REQUIRED_FUNCTIONS = {
  getDeviceCount: "uint32_t rtlsdr_get_device_count()",
  getDeviceName: "const char *rtlsdr_get_device_name(uint32_t index)",
  getDeviceUsbStrings: "int rtlsdr_get_device_usb_strings(uint32_t index, void *maker, void *product, void *serial)",
  open: "int rtlsdr_open(_Out_ void **device, uint32_t index)",
  close: "int rtlsdr_close(void *device)",
  getTunerType: "int rtlsdr_get_tuner_type(void *device)",
  setSampleRate: "int rtlsdr_set_sample_rate(void *device, uint32_t hz)",
  setFreqCorrection: "int rtlsdr_set_freq_correction(void *device, int ppm)",
  setCenterFreq: "int rtlsdr_set_center_freq(void *device, uint32_t hz)",
  setTunerGainMode: "int rtlsdr_set_tuner_gain_mode(void *device, int manual)",
  getTunerGains: "int rtlsdr_get_tuner_gains(void *device, int *gains)",
  setTunerGain: "int rtlsdr_set_tuner_gain(void *device, int tenthsDb)",
  resetBuffer: "int rtlsdr_reset_buffer(void *device)",
  readAsync: "int rtlsdr_read_async(void *device, RtlSdrRead *callback, void *context, uint32_t count, uint32_t bytes)",
  cancelAsync: "int rtlsdr_cancel_async(void *device)",
};

export const OPTIONAL_FUNCTIONS = {
  setAgcMode: "int rtlsdr_set_agc_mode(void *device, int on)",
  setBiasTee: "int rtlsdr_set_bias_tee(void *device, int on)",
};

export type LibRtlSdr = Record<keyof typeof REQUIRED_FUNCTIONS, NativeFunction> &
  Partial<Record<keyof typeof OPTIONAL_FUNCTIONS, NativeFunction>>;

export const loadLibRtlSdr = (): LibRtlSdr => bindLibrary(SEARCH, REQUIRED_FUNCTIONS, OPTIONAL_FUNCTIONS);
