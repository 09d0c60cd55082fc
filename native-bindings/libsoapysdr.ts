// The part of SoapySDR's C API that we use. Only 0.8 is loaded: 0.7 has the same names with other arguments.
import koffi from "koffi";
import { bindLibrary, type LibrarySearch, type NativeFunction } from "./library.js";
import { RadioError } from "./radio-error.js";

const SEARCH: LibrarySearch = {
  name: "SoapySDR 0.8",
  variable: "PAGEWAVE_LIBSOAPYSDR",
  files: {
    linux: ["libSoapySDR.so.0.8", "libSoapySDR.so.0.8-2", "libSoapySDR.so.0.8-3"],
    darwin: ["libSoapySDR.0.8.dylib"],
    win32: ["SoapySDR.dll"],
  },
  cure:
    "`sudo apt install --no-install-recommends libsoapysdr0.8` and your radio's module, such as " +
    "soapysdr0.8-module-airspy, on Debian or Ubuntu, `brew install soapysdr` on macOS; on Windows put SoapySDR.dll on the PATH",
};

export const TX = 0;
export const RX = 1;
export const END_BURST = 2;
export const TIMEOUT = -1;
export const CORRUPTION = -3;
export const OVERFLOW = -4;
export const UNDERFLOW = -7;

export const KWARGS = koffi.struct({ size: "size_t", keys: "void *", values: "void *" });
export const RANGE = koffi.struct("SoapyRange", { minimum: "double", maximum: "double", step: "double" });

const CHANNEL = "void *device, int direction, size_t channel";
const STREAM = "void *device, void *stream";

export const REQUIRED_FUNCTIONS = {
  abiVersion: "const char *SoapySDR_getABIVersion()",
  errorName: "const char *SoapySDR_errToStr(int code)",
  free: "void SoapySDR_free(void *memory)",
  clearKwargsList: "void SoapySDRKwargsList_clear(void *list, size_t length)",
  lastError: "const char *SoapySDRDevice_lastError()",
  enumerate: "void *SoapySDRDevice_enumerateStrArgs(const char *args, _Out_ size_t *length)",
  make: "void *SoapySDRDevice_makeStrArgs(const char *args)",
  unmake: "int SoapySDRDevice_unmake(void *device)",
  channelCount: "size_t SoapySDRDevice_getNumChannels(void *device, int direction)",
  writeSetting: "int SoapySDRDevice_writeSetting(void *device, const char *key, const char *value)",
  setAntenna: `int SoapySDRDevice_setAntenna(${CHANNEL}, const char *name)`,
  setSampleRate: `int SoapySDRDevice_setSampleRate(${CHANNEL}, double hz)`,
  getSampleRate: `double SoapySDRDevice_getSampleRate(${CHANNEL})`,
  sampleRateRanges: `void *SoapySDRDevice_getSampleRateRange(${CHANNEL}, _Out_ size_t *length)`,
  setBandwidth: `int SoapySDRDevice_setBandwidth(${CHANNEL}, double hz)`,
  setFrequency: `int SoapySDRDevice_setFrequency(${CHANNEL}, double hz, void *args)`,
  frequencyRanges: `void *SoapySDRDevice_getFrequencyRange(${CHANNEL}, _Out_ size_t *length)`,
  hasGainMode: `bool SoapySDRDevice_hasGainMode(${CHANNEL})`,
  setGainMode: `int SoapySDRDevice_setGainMode(${CHANNEL}, bool automatic)`,
  setGain: `int SoapySDRDevice_setGain(${CHANNEL}, double db)`,
  setGainElement: `int SoapySDRDevice_setGainElement(${CHANNEL}, const char *name, double db)`,
  gainRange: `SoapyRange SoapySDRDevice_getGainRange(${CHANNEL})`,
  nativeFormat: `void *SoapySDRDevice_getNativeStreamFormat(${CHANNEL}, _Out_ double *fullScale)`,
  clearKwargs: "void SoapySDRKwargs_clear(void *args)",
  setKwarg: "int SoapySDRKwargs_set(void *args, const char *key, const char *value)",
  setupStream:
    "void *SoapySDRDevice_setupStream(void *device, int direction, const char *format, void *channels, size_t count, void *args)",
  closeStream: `int SoapySDRDevice_closeStream(${STREAM})`,
  streamMtu: `size_t SoapySDRDevice_getStreamMTU(${STREAM})`,
  activateStream: `int SoapySDRDevice_activateStream(${STREAM}, int flags, long long ns, size_t count)`,
  deactivateStream: `int SoapySDRDevice_deactivateStream(${STREAM}, int flags, long long ns)`,
  readStream: `int SoapySDRDevice_readStream(${STREAM}, void **buffers, size_t count, void *flags, void *ns, long timeoutUs)`,
  writeStream: `int SoapySDRDevice_writeStream(${STREAM}, void **buffers, size_t count, void *flags, long long ns, long timeoutUs)`,
  streamStatus: `int SoapySDRDevice_readStreamStatus(${STREAM}, void *mask, void *flags, void *ns, long timeoutUs)`,
};

export type LibSoapySdr = Record<keyof typeof REQUIRED_FUNCTIONS, NativeFunction>;

export function loadLibSoapySdr(): LibSoapySdr {
  const library = bindLibrary(SEARCH, REQUIRED_FUNCTIONS, {});
  const version = library.abiVersion.now<string>();
  if (version.startsWith("0.8")) return library;
  throw new RadioError("library", `SoapySDR ${version} is installed, and 0.8 is needed. To install it: ${SEARCH.cure}`);
}
