import { setFlagsFromString } from "node:v8";

const LESS_INLINING = "--max-inlined-bytecode-size=100 --max-inlined-bytecode-size-cumulative=120";
/**
 * By the version of V8, since each names its flags otherwise. On a capture of a minute the optimising compiler takes a
 * quarter of the CPU time. The hot loops are WebAssembly, so making it less eager costs next to nothing later.
 */
const COMPILER_FLAGS: Record<string, string | undefined> = {
  // Node 20
  "11.3": `--interrupt-budget=600000 ${LESS_INLINING}`,
  // Node 22
  "12.4": `--invocation-count-for-turbofan=15000 ${LESS_INLINING}`,
  // Node 24
  "13.6": "--invocation-count-for-turbofan=100000",
};
/** Little survives a collection of the young objects, so waking other threads for it costs more than the work. */
const COLLECTOR_FLAGS = "--no-parallel-scavenge";
/** Left to itself the heap goes on growing for minutes, though it holds no more. */
const HEAP_FLAGS = "--semi-space-growth-factor=1 --heap-growing-percent=20";
/** V8 resets the growth factor whenever a worker starts. */
const WORKERS_STARTED_MS = 1000;

/** Suits V8 to decoding a stream. A version that is not listed is left alone. */
export function tuneEngine(): void {
  const compilerFlags = COMPILER_FLAGS[process.versions.v8.split(".", 2).join(".")];
  if (!compilerFlags) return;
  setFlagsFromString(`${compilerFlags} ${COLLECTOR_FLAGS}`);
  setTimeout(() => setFlagsFromString(HEAP_FLAGS), WORKERS_STARTED_MS).unref();
}
