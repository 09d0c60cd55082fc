import { setFlagsFromString } from "node:v8";

/**
 * On a capture of a minute the optimising compiler takes a quarter of the CPU time. The hot loops are WebAssembly, so
 * making it less eager costs next to nothing later.
 */
const COMPILER_FLAGS =
  "--interrupt-budget=600000 --max-inlined-bytecode-size=100 --max-inlined-bytecode-size-cumulative=120";
/** Left to itself the heap goes on growing for minutes, though it holds no more. */
const HEAP_FLAGS = "--semi-space-growth-factor=1 --heap-growing-percent=20";
/** V8 resets the growth factor whenever a worker starts. */
const WORKERS_STARTED_MS = 1000;

/** Suits V8 to decoding a stream. Other versions than Node 20's name these flags otherwise, and are left alone. */
export function tuneEngine(): void {
  if (!process.versions.v8.startsWith("11.3.")) return;
  setFlagsFromString(COMPILER_FLAGS);
  setTimeout(() => setFlagsFromString(HEAP_FLAGS), WORKERS_STARTED_MS).unref();
}
