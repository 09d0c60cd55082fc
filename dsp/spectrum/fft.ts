/**
 * A complex FFT on the SIMD kernel: X[k] = Σ x[n]·exp(-2πi·k·n/size), unscaled. In: real and imaginary parts in any
 * unit. Out: the bins in the same arrays and unit, with 0 Hz first unless centred.
 */
import { createRegion, Workspace } from "../wasm/workspace.js";
import { planFft } from "./fft-plan.js";

/** Each instance holds a WebAssembly memory, so make few and reuse them. */
export class Fft {
  /** Fill these, call `forward`, and read the result from them. */
  readonly re: Float32Array;
  readonly im: Float32Array;
  private readonly workspace: Workspace;
  private readonly plan: number;
  private readonly quads: number;

  /** `size` is 16 times a product of 2s and 3s. */
  constructor(readonly size: number) {
    this.workspace = new Workspace(createRegion(40 * size + 4096));
    this.plan = planFft(this.workspace, size).byteOffset;
    this.re = this.workspace.floats(size);
    this.im = this.workspace.floats(size);
    this.quads = this.workspace.floats(2 * size).byteOffset;
  }

  /** `centered` puts 0 Hz at index size/2. */
  forward(centered = false): void {
    this.transform(this.re.byteOffset, this.im.byteOffset, centered);
  }

  /** Unscaled too: `forward` then `inverse` multiplies by `size`. */
  inverse(): void {
    this.transform(this.im.byteOffset, this.re.byteOffset, false);
  }

  private transform(re: number, im: number, centered: boolean): void {
    const { kernels } = this.workspace;
    kernels.interleaveQuads(re, im, this.size, this.quads);
    kernels.fft(this.plan, this.quads, re, im, centered);
  }
}

const bySize = new Map<number, Fft>();

/** One transform of each size for the whole thread. Take its result before running any code that might use it too. */
export function sharedFft(size: number): Fft {
  const fft = bySize.get(size) ?? new Fft(size);
  bySize.set(size, fft);
  return fft;
}
