// Only one process can open a HackRF, so a source and a sink that name the same one share that process.
import type { AttachedRadio } from "../../../../native-bindings/device-types.js";
import { RadioError } from "../../../../native-bindings/radio-error.js";
import type { RadioProcess } from "../../process/radio-process.js";
import type { HackRfSpec } from "./driver.js";
import { startHackRfProcess } from "./process.js";

export interface HackRfLease {
  radio: RadioProcess;
  board: AttachedRadio;
  /** Whether someone else holds it too. */
  isShared(): boolean;
  /** The last to let go closes the radio. With `isBroken` it is closed at once, and all who hold it lose it. */
  release(isBroken?: boolean): Promise<void>;
}

interface Held {
  radio: RadioProcess;
  board: AttachedRadio;
  holders: number;
}

const held = new Set<Held>();
/** Opening and closing go in turn, so that an open never finds the radio busy with our own close. */
let turn: Promise<unknown> = Promise.resolve();

function inTurn<Result>(action: () => Promise<Result>): Promise<Result> {
  const result = turn.then(action);
  turn = result.catch(() => {});
  return result;
}

async function findOrOpen(spec: HackRfSpec): Promise<Held> {
  for (const entry of held) {
    const isSame = spec.serial ? entry.board.serial?.toLowerCase().endsWith(spec.serial) : entry.board.index === 0;
    if (isSame && !entry.radio.failure) return entry;
  }
  const radio = startHackRfProcess();
  try {
    return { radio, board: (await radio.call("openHackRf", [spec])).value, holders: 0 };
  } catch (error) {
    await radio.close();
    throw error;
  }
}

export function leaseHackRf(spec: HackRfSpec): Promise<HackRfLease> {
  return inTurn(async () => {
    const entry = await findOrOpen(spec);
    const { radio, board } = entry;
    held.add(entry);
    entry.holders++;
    const release = async (isBroken = false): Promise<void> => {
      if (--entry.holders > 0 && !isBroken) return;
      held.delete(entry);
      const { source } = radio;
      await radio.close();
      source?.lost(new RadioError("lost", "the HackRF failed while it was transmitting"));
    };
    return { radio, board, isShared: () => entry.holders > 1, release: (isBroken) => inTurn(() => release(isBroken)) };
  });
}
