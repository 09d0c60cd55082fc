import { createRequire } from "node:module";
import { dirname, join } from "node:path";

const root = dirname(createRequire(import.meta.url).resolve("#package/package.json"));

/** A path inside the package, the same from source and from dist/. Workers and child processes start from dist/. */
export function packagePath(relative: string): string {
  return join(root, relative);
}
