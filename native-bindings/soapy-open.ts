// Finding and opening a SoapySDR radio. These calls are synchronous, since the library keeps its last error by thread.
import koffi from "koffi";
import type { Pointer } from "./library.js";
import { KWARGS, type LibSoapySdr, TX } from "./libsoapysdr.js";
import { RadioError } from "./radio-error.js";
import { type OpenedSoapy, printSoapyArguments, type SoapyArguments } from "./soapy-types.js";

export function findSoapyRadios(library: LibSoapySdr, wanted: SoapyArguments): SoapyArguments[] {
  const length = [0];
  const list = library.enumerate.now<Pointer | null>(printSoapyArguments(wanted), length);
  const count = Number(length[0]);
  if (!list || count === 0) return [];
  const found = (koffi.decode(list, KWARGS, count) as { size: number; keys: Pointer; values: Pointer }[]).map(
    (each) => {
      const [keys, values] = [each.keys, each.values].map(
        (strings) => koffi.decode(strings, "const char *", Number(each.size)) as string[],
      );
      return { ...Object.fromEntries(keys.map((key, index) => [key, values[index]])), driver: wanted.driver };
    },
  );
  library.clearKwargsList.now(list, count);
  return found;
}

export function openSoapyRadio(library: LibSoapySdr, wanted: SoapyArguments): { handle: Pointer; opened: OpenedSoapy } {
  const found = findSoapyRadios(library, wanted);
  const args = printSoapyArguments(wanted);
  const handle = library.make.now<Pointer | null>(args);
  if (!handle) {
    throw new RadioError(
      "absent",
      `SoapySDR cannot open ${args} (${library.lastError.now<string>()}). Check that the radio is plugged in and not ` +
        "in use, that its udev rules give you permission, and that `SoapySDRUtil --info` lists its module",
    );
  }
  const identity = { ...wanted, ...found.at(0) };
  const hasTwin = found.filter(({ serial }) => serial === identity.serial).length > 1;
  return { handle, opened: { identity, hasTwin, canTransmit: Number(library.channelCount.now(handle, TX)) > 0 } };
}
