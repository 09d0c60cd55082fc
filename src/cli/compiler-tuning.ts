import { setFlagsFromString } from "node:v8";

/**
 * On a capture of a minute, V8's optimising compiler takes a quarter of the CPU time. The hot loops are WebAssembly, so
 * making it less eager costs next to nothing later. Other versions of V8 name these flags otherwise and are left alone.
 */
export function compileLessEagerly(): void {
  if (!process.versions.v8.startsWith("11.3.")) return;
  setFlagsFromString(
    "--interrupt-budget=600000 --max-inlined-bytecode-size=100 --max-inlined-bytecode-size-cumulative=120",
  );
}
