/**
 * Cuts raw bytes into the channelizer's overlapping slices, in a bounded ring in shared memory. Where the input breaks
 * or ends it adds silence up to the end of the next step, so that everything before the break gets decoded.
 */
import type { Geometry } from "../../../../dsp/channelize/channelizer.js";
import type { Workspace } from "../../../../dsp/wasm/workspace.js";

/** The receiver searches and decodes once in this many slices, about 0.19 s. */
export const SLICES_PER_STEP = 4;
/** Enough to ride out a busy moment of the computer, and bounded so that high rates do not take all the memory. */
const CAPACITY = { seconds: 2, maxBytes: 96e6, minSlots: 6 };
/** Input that waits for the receiver needs only the next step, and a short ring stays in the cache. */
const PATIENT_SLOTS = 2 * SLICES_PER_STEP;

export interface Slice {
  index: number;
  /** Of its raw samples; 0 for silence. */
  address: number;
  /** Position in the input, less time on the history's clock. */
  offsetSeconds: number;
  /** From a break to the end of its step: when the real samples ended, on the history's clock. */
  inputEndSeconds?: number;
  /** Whether it is the last before a break. */
  closes: boolean;
}

function slotBytes({ sliceSamples, overlapSamples, bytesPerSample }: Geometry): number {
  return (sliceSamples + overlapSamples) * bytesPerSample;
}

function slotCount(geometry: Geometry, isPatient: boolean): number {
  if (isPatient) return PATIENT_SLOTS;
  const wanted = (CAPACITY.seconds * geometry.sampleRateHz) / geometry.sliceSamples;
  return Math.max(CAPACITY.minSlots, Math.floor(Math.min(wanted, CAPACITY.maxBytes / slotBytes(geometry))));
}

export function inputQueueBytes(geometry: Geometry, isPatient = false): number {
  return slotCount(geometry, isPatient) * (slotBytes(geometry) + 64);
}

export class InputQueue {
  /** Waiting to be transformed, oldest first. */
  readonly slices: Slice[] = [];
  private readonly slots: Buffer[];
  private readonly overlapBytes: number;
  private readonly silence: number;
  private slotsFilled = 0;
  private slotsReleased = 0;
  /** Bytes in the slot being filled; undefined between a break and the next sample. */
  private used: number | undefined;
  private nextIndex = 0;
  private inputBytes = 0;
  private offsetSeconds = 0;

  constructor(
    workspace: Workspace,
    private readonly geometry: Geometry,
    isPatient = false,
  ) {
    const bytes = slotBytes(geometry);
    this.slots = Array.from({ length: slotCount(geometry, isPatient) }, () =>
      Buffer.from(workspace.buffer, workspace.reserve(bytes).start, bytes),
    );
    this.overlapBytes = geometry.overlapSamples * geometry.bytesPerSample;
    this.silence = geometry.format === "cu8" ? 128 : 0;
  }

  /** The bytes that `append` can take. One slot stays spare, so that a break always has room. */
  get room(): number {
    const { length } = this.slots[0];
    const freeSlots = this.slots.length - 2 - (this.slotsFilled - this.slotsReleased);
    if (freeSlots < 0) return 0;
    return freeSlots * (length - this.overlapBytes) + length - (this.used ?? this.overlapBytes) - 1;
  }

  append(bytes: Uint8Array): void {
    const { bytesPerSample, sliceSamples, sampleRateHz } = this.geometry;
    let taken = 0;
    if (this.used === undefined) {
      // A break may have fallen inside a sample.
      taken = (bytesPerSample - (this.inputBytes % bytesPerSample)) % bytesPerSample;
      if (taken < bytes.length) {
        this.offsetSeconds =
          ((this.inputBytes + taken) / bytesPerSample - this.nextIndex * sliceSamples) / sampleRateHz;
        this.used = this.overlapBytes / 2;
        this.slot.fill(this.silence, 0, this.used);
      }
    }
    while (this.used !== undefined && taken < bytes.length) {
      const { slot } = this;
      const piece = bytes.subarray(taken, taken + slot.length - this.used);
      // `set` copies into shared memory a word at a time, where a Buffer's `fill` uses memcpy.
      slot.fill(piece, this.used, this.used + piece.length);
      taken += piece.length;
      this.used += piece.length;
      if (this.used < slot.length) break;
      this.push(slot.byteOffset);
      this.slot.fill(slot.subarray(-this.overlapBytes), 0, this.overlapBytes);
      this.used = this.overlapBytes;
    }
    this.inputBytes += bytes.length;
  }

  /** Ends the run of samples so far. The next one lies `lostBytes` further into the input. */
  break(lostBytes: number): void {
    this.inputBytes += lostBytes;
    if (this.used === undefined) return;
    const { bytesPerSample, sliceSamples, sampleRateHz } = this.geometry;
    const samples = (this.used - this.overlapBytes / 2) / bytesPerSample;
    const inputEndSeconds = (this.nextIndex * sliceSamples + samples) / sampleRateHz;
    this.slot.fill(this.silence, this.used - (this.used % bytesPerSample));
    this.push(this.slot.byteOffset, inputEndSeconds);
    this.used = undefined;
    const end = SLICES_PER_STEP * Math.ceil((this.nextIndex + 2) / SLICES_PER_STEP);
    while (this.nextIndex < end) this.push(0, inputEndSeconds, this.nextIndex === end - 1);
  }

  /** Frees the oldest slices. */
  release(count: number): void {
    for (const { address } of this.slices.splice(0, count)) if (address !== 0) this.slotsReleased++;
  }

  private get slot(): Buffer {
    return this.slots[this.slotsFilled % this.slots.length];
  }

  private push(address: number, inputEndSeconds?: number, closes = false): void {
    this.slices.push({ index: this.nextIndex++, address, inputEndSeconds, offsetSeconds: this.offsetSeconds, closes });
    if (address !== 0) this.slotsFilled++;
  }
}
