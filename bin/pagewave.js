#!/usr/bin/env node
import { existsSync } from "node:fs";

const entry = new URL("../dist/command/main.js", import.meta.url);
if (existsSync(entry)) {
  const { main } = await import(entry.href);
  await main(process.argv.slice(2));
} else {
  console.error("pagewave: this checkout is not built yet. Run `npm install` in it first.");
  process.exitCode = 1;
}
