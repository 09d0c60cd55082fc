import type { AttachedRadio } from "../../native-bindings/device-types.js";
import { NO_HACKRF } from "../../native-bindings/hackrf-errors.js";
import { RadioError, type RadioFault } from "../../native-bindings/radio-error.js";
import { NO_RTL_SDR } from "../../native-bindings/rtlsdr-open.js";
import { RadioProcess } from "./process/radio-process.js";

export interface ListedRadio extends Omit<AttachedRadio, "index"> {
  kind: "rtlsdr" | "hackrf";
  /** What to give `--device`. */
  device: string;
  /** Why it cannot be used now. */
  problem?: { fault: RadioFault; message: string };
}

export interface RadioList {
  radios: ListedRadio[];
  /** For each kind of which none is listed, the reason and the cure. */
  missing: { kind: ListedRadio["kind"]; fault: RadioFault; message: string }[];
}

function problemOf(error: unknown): { fault: RadioFault; message: string } {
  if (error instanceof RadioError) return { fault: error.fault, message: error.message };
  throw error;
}

async function listKind(kind: ListedRadio["kind"]): Promise<RadioList> {
  const radio = new RadioProcess();
  const isRtl = kind === "rtlsdr";
  try {
    const { value: attached } = await radio.call(isRtl ? "listRtlSdr" : "listHackRf", []);
    if (attached.length === 0) throw new RadioError("absent", isRtl ? NO_RTL_SDR : NO_HACKRF);
    const radios: ListedRadio[] = [];
    for (const { index, ...found } of attached) {
      const id = isRtl ? index : found.serial?.slice(-16);
      const state = await radio.call(isRtl ? "probeRtlSdr" : "probeHackRf", [index]).then(
        ({ value }) => (value ? { tuner: value } : {}),
        (error: unknown) => ({ problem: problemOf(error) }),
      );
      radios.push({ kind, device: id === undefined ? kind : `${kind}:${id}`, ...found, ...state });
    }
    return { radios, missing: [] };
  } catch (error) {
    return { radios: [], missing: [{ kind, ...problemOf(error) }] };
  } finally {
    await radio.close();
  }
}

/** Opens each radio for a moment, since only that shows whether it can be used. */
export async function listRadios(): Promise<RadioList> {
  const lists = await Promise.all([listKind("rtlsdr"), listKind("hackrf")]);
  return { radios: lists.flatMap((list) => list.radios), missing: lists.flatMap((list) => list.missing) };
}
