#!/usr/bin/env node
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);
const entry = new URL("../dist/command/main.cjs", import.meta.url);
if (require("node:fs").existsSync(entry)) {
  await require("../dist/command/main.cjs").main(process.argv.slice(2));
} else {
  console.error("pagewave: this checkout is not built yet. Run `npm install` in it first.");
  process.exitCode = 1;
}
