// Builds dist/: the WebAssembly kernels, the TypeScript, the bundles of the command and its DSP threads, and the web console.
// A step whose output is current is skipped. With --no-check, types are neither checked nor declared, which is quicker.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const STEPS = [
  {
    source: "dsp/kernels",
    output: "dist/dsp/kernels.wasm",
    command: "assemblyscript/bin/asc.js --config dsp/kernels/asconfig.json --transform ./dsp/kernels/inline.js",
  },
  { command: `typescript/bin/tsc${process.argv.includes("--no-check") ? " --noCheck --declaration false" : ""}` },
  { command: "rolldown/bin/cli.mjs --config scripts/bundles.js", quiet: true },
  {
    source: "src",
    output: "dist/console/index.html",
    command: "vite/bin/vite.js build src/console/browser --outDir ../../../dist/console --emptyOutDir --logLevel warn",
  },
];

function isCurrent({ source, output }) {
  if (!output || !existsSync(output)) return false;
  const builtMs = statSync(output).mtimeMs;
  return readdirSync(source, { recursive: true }).every((file) => statSync(join(source, file)).mtimeMs < builtMs);
}

async function runInTurn(steps) {
  for (const step of steps.filter((step) => !isCurrent(step))) {
    const [tool, ...args] = step.command.split(" ");
    // Tool output goes to stderr so that `npm pack --json` stays parsable.
    const stdio = ["ignore", step.quiet ? "ignore" : 2, 2];
    const [status] = await once(spawn(process.execPath, [join("node_modules", tool), ...args], { stdio }), "exit");
    if (status !== 0) process.exitCode = 1;
  }
}

// No other step needs the kernels.
await Promise.all([runInTurn(STEPS.slice(0, 1)), runInTurn(STEPS.slice(1))]);
