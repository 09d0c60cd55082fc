/**
 * Holds a radio's samples while the input queue is full, and decides which to drop. Every cut costs the pages that it
 * falls in, so a computer that cannot keep up must cut seldom: once full, this drops everything until the decoder has
 * caught up. With B seconds of room, at L times the load that can be carried, unbroken runs last B·L / (L − 1) seconds.
 */
import { type InputQueue, SLICES_PER_STEP } from "./receive/threads/input-queue.js";

/** On top of the queue's own. More would save a few more pages, but make them all later. */
const MAX_HELD = { seconds: 4, bytes: 64e6 };
/** Taking samples again just before the queue runs dry keeps the workers busy. */
const CAUGHT_UP_SLICES = 2 * SLICES_PER_STEP;

export class Backlog {
  /** Oldest first: samples, or the bytes lost at a break. */
  private readonly held: (Uint8Array | number)[] = [];
  private readonly maxBytes: number;
  private heldBytes = 0;
  private isDropping = false;

  constructor(
    private readonly queue: InputQueue,
    bytesPerSecond: number,
  ) {
    this.maxBytes = Math.min(MAX_HELD.seconds * bytesPerSecond, MAX_HELD.bytes);
  }

  get isEmpty(): boolean {
    return this.held.length === 0;
  }

  /** Copies the bytes, or counts them as lost and returns false. */
  offer(bytes: Uint8Array): boolean {
    const { queue, isEmpty } = this;
    const room = isEmpty ? queue.room : 0;
    if (isEmpty && queue.slices.length <= CAUGHT_UP_SLICES) this.isDropping = false;
    if (this.heldBytes + bytes.length - room > this.maxBytes) this.isDropping = true;
    if (this.isDropping) {
      this.break(bytes.length);
      return false;
    }
    if (room > 0) queue.append(bytes.subarray(0, room));
    if (bytes.length > room) {
      this.held.push(new Uint8Array(bytes.subarray(room)));
      this.heldBytes += bytes.length - room;
    }
    return true;
  }

  /** As the queue's `break`, after all that is held. */
  break(lostBytes: number): void {
    const last = this.held.at(-1);
    if (last === undefined) this.queue.break(lostBytes);
    else if (typeof last === "number") this.held[this.held.length - 1] = last + lostBytes;
    else this.held.push(lostBytes);
  }

  /** Call it when the queue has gained room. */
  pour(): void {
    const { held, queue } = this;
    for (; held.length > 0; held.shift()) {
      const [next] = held;
      if (typeof next === "number") {
        queue.break(next);
        continue;
      }
      const piece = next.subarray(0, queue.room);
      queue.append(piece);
      this.heldBytes -= piece.length;
      held[0] = next.subarray(piece.length);
      if (piece.length < next.length) return;
    }
  }
}
