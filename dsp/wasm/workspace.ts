/** The memory that JavaScript and the kernels share, and an allocator for it. Sizes and addresses are in bytes. */

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type { Kernels } from "./kernel-exports.js";
import { checkBounds } from "./range-checks.js";

const PAGE_BYTES = 65536;
/** A cache line, so that two threads never write to the same one. Address 0 is never handed out. */
const ALIGNMENT_BYTES = 64;
/** `maximumMemory` in dsp/kernels/asconfig.json. */
const MAX_PAGES = 32768;

/** A stretch of WebAssembly memory, with the compiled kernels. It can be posted to a worker thread. */
export interface Region {
  module: object;
  memory: { buffer: SharedArrayBuffer };
  start: number;
  end: number;
}

/** A module with one function that uses a 128-bit vector. */
const SIMD_PROBE = "0061736d010000000105016000017b030201000a0a0108004100fd0ffd620b";

let compiled: object | undefined;

function compileKernels(): object {
  if (!WebAssembly.validate(Buffer.from(SIMD_PROBE, "hex"))) {
    throw new Error(
      "this CPU, or this build of Node, has no WebAssembly SIMD, which pagewave needs: use a 64-bit system on ARM " +
        "(Raspberry Pi 3 or later), or an x86 CPU with SSE4.1; in a virtual machine, pass the host's CPU type through",
    );
  }
  return new WebAssembly.Module(readFileSync(createRequire(import.meta.url).resolve("#package/dist/dsp/kernels.wasm")));
}

/** The memory never grows, so arrays in it stay valid. Pages that are never touched cost nothing. */
export function createRegion(bytes: number): Region {
  checkBounds("the bytes of DSP memory", bytes, 0, (MAX_PAGES - 1) * PAGE_BYTES);
  compiled ??= compileKernels();
  const pages = Math.ceil(bytes / PAGE_BYTES) + 1;
  const memory = new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
  // The console's check sees this file with the DOM's types, which know nothing of shared memory. Hence `unknown`.
  return {
    module: compiled,
    memory: memory as unknown as Region["memory"],
    start: ALIGNMENT_BYTES,
    end: pages * PAGE_BYTES,
  };
}

/** Hands out zeroed arrays that the kernels can reach. Nothing is freed before the whole memory is. */
export class Workspace {
  readonly kernels: Kernels;
  readonly buffer: SharedArrayBuffer;
  private next: number;

  constructor(private readonly region: Region) {
    const imports = { env: { memory: region.memory as never } };
    this.kernels = new WebAssembly.Instance(region.module, imports).exports as unknown as Kernels;
    this.buffer = region.memory.buffer;
    this.next = region.start;
  }

  /** Sets aside a part for another thread's workspace. */
  reserve(bytes: number): Region {
    const start = this.next;
    checkBounds("the bytes taken from the DSP workspace", bytes, 0, this.region.end - start);
    this.next += Math.ceil(bytes / ALIGNMENT_BYTES) * ALIGNMENT_BYTES;
    return { ...this.region, start, end: this.next };
  }

  floats(count: number): Float32Array {
    return new Float32Array(this.buffer, this.reserve(4 * count).start, count);
  }

  doubles(count: number): Float64Array {
    return new Float64Array(this.buffer, this.reserve(8 * count).start, count);
  }

  integers(count: number): Int32Array {
    return new Int32Array(this.buffer, this.reserve(4 * count).start, count);
  }

  bytes(count: number): Uint8Array {
    return new Uint8Array(this.buffer, this.reserve(count).start, count);
  }
}

const blank = [NaN];

/** The first values of a kernel's output. `Array.from` takes many times as long, and `push` grows the array by copies. */
export function toArray(values: Float64Array, count: number): number[] {
  while (blank.length < count) blank.push(NaN);
  const array = blank.slice(0, count);
  for (let index = 0; index < count; index++) array[index] = values[index];
  return array;
}
