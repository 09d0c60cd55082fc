#!/usr/bin/env node
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);
const ENTRY = "../dist/command/main.cjs";
if (require("node:fs").existsSync(new URL(ENTRY, import.meta.url))) {
  await require(ENTRY).main(process.argv.slice(2));
} else {
  console.error("pagewave: this checkout is not built yet. Run `npm install` in it first.");
  process.exitCode = 1;
}
