import type { AttachedRadio } from "../../../native-bindings/device-types.js";
import { problemOf, RadioError } from "../../../native-bindings/radio-error.js";
import type { FoundRadio } from "../devices/driver-types.js";
import type { Answer, RadioProcess } from "./radio-process.js";

export interface Listing {
  enumerate(): Promise<Answer<AttachedRadio[]>>;
  /** Opens one and closes it again. Gives what that showed. */
  probe(radio: AttachedRadio): Promise<Partial<FoundRadio>>;
  deviceOf(radio: AttachedRadio): string;
  /** The message when there is none. */
  noneFound: string;
}

/** Opens each radio for a moment, since only that shows whether it can be used. Ends the process afterwards. */
export async function listAttached(radio: RadioProcess, listing: Listing): Promise<FoundRadio[]> {
  try {
    const { value: attached } = await listing.enumerate();
    if (attached.length === 0) throw new RadioError("absent", listing.noneFound);
    const found: FoundRadio[] = [];
    for (const each of attached) {
      const { name, serial } = each;
      const state = await listing.probe(each).catch((error: unknown) => ({ problem: problemOf(error) }));
      found.push({ device: listing.deviceOf(each), name, serial, ...state });
    }
    return found;
  } finally {
    await radio.close();
  }
}
