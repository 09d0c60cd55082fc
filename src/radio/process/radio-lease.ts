// Only one process can open a radio, so a source and a sink that name the same one share that process.
import { RadioError } from "../../../native-bindings/radio-error.js";
import type { SourceListeners } from "../source-types.js";
import type { RadioProcess } from "./radio-process.js";

/** `Opened` is what opening the radio showed of it. */
export interface RadioLease<Opened> {
  radio: RadioProcess;
  opened: Opened;
  /** Whether someone else holds it too. */
  isShared(): boolean;
  /** The last to let go closes the radio. With `isBroken` it is closed at once, and all who hold it lose it. */
  release(isBroken?: boolean): Promise<void>;
}

export interface LeasedKind<Spec, Opened> {
  /** For messages, with its article. */
  name: string;
  start(): RadioProcess;
  open(radio: RadioProcess, spec: Spec): Promise<Opened>;
  isSame(spec: Spec, opened: Opened): boolean;
}

/** Returns the function that leases radios of one kind. */
export function radioLeases<Spec, Opened>(kind: LeasedKind<Spec, Opened>): (spec: Spec) => Promise<RadioLease<Opened>> {
  type Held = Pick<RadioLease<Opened>, "radio" | "opened"> & { holders: number };
  const held = new Set<Held>();
  /** Opening and closing go in turn, so that an open never finds the radio busy with our own close. */
  let turn: Promise<unknown> = Promise.resolve();

  function inTurn<Result>(action: () => Promise<Result>): Promise<Result> {
    const result = turn.then(action);
    turn = result.catch(() => {});
    return result;
  }

  async function findOrOpen(spec: Spec): Promise<Held> {
    for (const entry of held) if (kind.isSame(spec, entry.opened) && !entry.radio.failure) return entry;
    const radio = kind.start();
    try {
      return { radio, opened: await kind.open(radio, spec), holders: 0 };
    } catch (error) {
      await radio.close();
      throw error;
    }
  }

  return (spec) =>
    inTurn(async () => {
      const entry = await findOrOpen(spec);
      const { radio, opened } = entry;
      held.add(entry);
      entry.holders++;
      const release = async (isBroken = false): Promise<void> => {
        if (--entry.holders > 0 && !isBroken) return;
        held.delete(entry);
        const { source } = radio;
        await radio.close();
        source?.lost(new RadioError("lost", `${kind.name} failed while it was transmitting`));
      };
      return {
        radio,
        opened,
        isShared: () => entry.holders > 1,
        release: (isBroken) => inTurn(() => release(isBroken)),
      };
    });
}

/**
 * Makes `listeners` the receiver of a leased radio, and starts it. `stop` ends receiving on a radio that a sink still
 * holds. Returns the function that closes the source.
 */
export async function receiveOn(
  { radio, isShared, release }: RadioLease<unknown>,
  listeners: SourceListeners,
  { name, start, stop }: { name: string; start(): Promise<unknown>; stop(): Promise<unknown> },
): Promise<(isBroken: boolean) => Promise<void>> {
  if (radio.source) {
    await release();
    throw new RadioError("busy", `${name} is already receiving; it can take only one span at a time`);
  }
  const close = async (isBroken: boolean): Promise<void> => {
    radio.source = undefined;
    if (isShared() && !isBroken) await stop().catch(() => {});
    await release(isBroken);
  };
  radio.source = listeners;
  try {
    await start();
  } catch (error) {
    await close(true);
    throw error;
  }
  return close;
}
