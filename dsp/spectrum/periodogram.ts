/**
 * The step that every power spectrum repeats, on the SIMD kernels: window one frame, transform it, and add its power.
 * In: `size` complex samples as quads (four I, then four Q), with full scale 1. Out: linear power, from −rate/2 upward.
 */
import type { Workspace } from "../wasm/workspace.js";
import { planFft } from "./fft-plan.js";

/** Workspace for each point: 24 bytes for the arrays below, about 10 for the plan, and some to spare. */
export const PERIODOGRAM_BYTES_PER_POINT = 40;

export class Periodogram {
  /** Fill this before `add`. */
  readonly window: Float32Array;
  /** The sum so far. */
  readonly power: Float32Array;
  /** The transform of the last frame. */
  readonly re: Float32Array;
  readonly im: Float32Array;
  private readonly frame: number;
  private readonly plan: number;

  constructor(
    readonly workspace: Workspace,
    private readonly size: number,
  ) {
    [this.window, this.power, this.re, this.im] = Array.from({ length: 4 }, () => workspace.floats(size));
    this.frame = workspace.floats(2 * size).byteOffset;
    this.plan = planFft(workspace, size).byteOffset;
  }

  /** power += weight · |FFT(window · (x − dc))|², where x starts at the byte address `quads` of the workspace. */
  add(quads: number, weight: number, dcRe = 0, dcIm = 0): void {
    const { size, frame, re, im } = this;
    const { kernels } = this.workspace;
    kernels.windowQuads(quads, this.window.byteOffset, size, dcRe, dcIm, frame);
    kernels.fft(this.plan, frame, re.byteOffset, im.byteOffset, true);
    kernels.addPower(re.byteOffset, im.byteOffset, size, weight, this.power.byteOffset);
  }
}
