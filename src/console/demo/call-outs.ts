// A fire brigade on the simulated band, called out by two tones and a synthetic voice.
import { readFileSync } from "node:fs";
import { speechInOwnWav } from "../../capture/own-wav.js";
import type { Clock } from "../../common/clock.js";
import { packagePath } from "../../common/package-path.js";
import { planBurst } from "../../modem/transmit/transmitter.js";
import type { SimulatedBand } from "./simulated-band.js";

export const CALL_OUT_CHANNEL = { name: "Brigade", frequencyHz: 439_912_500, levelDbfs: -22 };

const FIRST_MS = 1000;
const EVERY_MS = 45_000;

/** The returned function stops them. */
export function startCallOuts(band: SimulatedBand, clock: Clock): () => void {
  const speech = speechInOwnWav(readFileSync(packagePath("examples/call-out.wav")));
  const burst = planBurst([{ mode: "two-tone", capcode: 0, type: "tone", text: "", tones: [600.9, 788.5], speech }]);
  const send = (): void => {
    band.emit(burst, CALL_OUT_CHANNEL);
    cancel = clock.after(EVERY_MS, send);
  };
  let cancel = clock.after(FIRST_MS, send);
  return () => cancel();
}
