/** Tells damage to station.db from a disk that is only full, and reads round it. */
import type Sqlite from "better-sqlite3";
import { messageOf } from "../../common/errors.js";

/** Failures that would come again however much room there were. */
const DAMAGE_CODES = /^SQLITE_(CORRUPT|NOTADB|CONSTRAINT|ERROR|IOERR_(READ|SHORT_READ|DATA|CORRUPTFS))/;
/** Ids are tried one by one past a damaged block, and in growing strides past more than a block can hold. */
const MAX_SINGLE_STEPS = 1000;
const STRIDE_GROWTH = 1.05;

export function isDamage(error: unknown): boolean {
  return DAMAGE_CODES.test(String((error as { code?: string } | undefined)?.code));
}

export interface Finding {
  /** Names the damage, the file and the cure. */
  message: string;
  /** Whether it is still there. */
  lasts: boolean;
  /** A write that sets it aside. */
  mend?(): void;
}

export class Damage {
  private readonly unheard: Finding[] = [];
  private listener?: (finding: Finding) => void;

  constructor(
    readonly path: string,
    private readonly askForRebuild: () => void,
  ) {}

  /** The listener is also told of what was found before. */
  watch(listener: (finding: Finding) => void): void {
    this.listener = listener;
    this.unheard.splice(0).forEach(listener);
  }

  add(finding: Finding): void {
    // It may have been found inside a transaction, and the listener writes.
    if (this.listener) queueMicrotask(() => this.listener?.(finding));
    else this.unheard.push(finding);
  }

  /** For what only a rebuild cures. Gives the message. */
  found(error: unknown): string {
    const message =
      `${this.path} is damaged (${messageOf(error)}). Check the disk, then restart the station, ` +
      "which rebuilds the file from all that can be read";
    this.askForRebuild();
    this.add({ message, lasts: true });
    return message;
  }

  /** The rows, or none if they lie in a damaged block. */
  rowsOf<Row>(read: () => Row[]): Row[] {
    try {
      return read();
    } catch (error) {
      if (!isDamage(error)) throw error;
      this.found(error);
      return [];
    }
  }

  /** The value, or undefined if the text is no longer JSON. */
  parse<Value>(json: string, what: string): Value | undefined {
    const value = parseStored<Value>(json);
    if (value === undefined) this.found(`${what} cannot be read`);
    return value;
  }
}

export function parseStored<Value>(json: string): Value | undefined {
  try {
    return (JSON.parse(json) as Value | null) ?? undefined;
  } catch {
    return undefined;
  }
}

/** The rows from `firstId` on, less those in damaged blocks. `from` selects by `id >= ?`, in the order of `id`. */
export function* readableRows<Row extends { id: number }>(
  from: Sqlite.Statement<[number], Row>,
  firstId: number,
  onDamage: (error: unknown) => void,
): Generator<Row> {
  for (let [id, failures] = [firstId, 0]; id < Number.MAX_SAFE_INTEGER;) {
    try {
      for (const row of from.iterate(id)) {
        // A damaged block can also hold rows out of order.
        if (row.id < id) continue;
        [id, failures] = [row.id + 1, 0];
        yield row;
      }
      return;
    } catch (error) {
      if (!isDamage(error)) throw error;
      if (failures++ === 0) onDamage(error);
      id += Math.ceil(STRIDE_GROWTH ** Math.max(0, failures - MAX_SINGLE_STEPS));
    }
  }
}
