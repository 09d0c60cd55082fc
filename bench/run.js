// Runs the benchmarks in this folder one after another: all of them, or those named.
//   npm run bench                                  npm run bench -- speed trust
//   npm run bench -- sensitivity --pages 30        (options go to the benchmarks named before them)
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { availableParallelism, cpus, loadavg } from "node:os";
import { fileURLToPath } from "node:url";

const folder = new URL(".", import.meta.url);
const known = readdirSync(folder)
  .filter((file) => file.endsWith(".js") && file !== "run.js")
  .map((file) => file.slice(0, -3));

const words = process.argv.slice(2);
const firstOption = words.findIndex((word) => word.startsWith("-"));
const options = firstOption < 0 ? [] : words.splice(firstOption);
if (words.some((name) => !known.includes(name)) || (options.length > 0 && words.length === 0)) {
  console.error(`usage: npm run bench -- [NAME... [OPTION...]]\nnames: ${known.join(" ")}`);
  process.exit(2);
}

console.log(
  `${cpus()[0]?.model}, ${availableParallelism()} cores, Node ${process.version}, load ${loadavg()[0].toFixed(1)}`,
);
const failed = (words.length > 0 ? words : known).filter((name) => {
  console.log(`\n## ${name}\n`);
  const startMs = performance.now();
  const { status } = spawnSync(process.execPath, [fileURLToPath(new URL(`${name}.js`, folder)), ...options], {
    stdio: "inherit",
  });
  console.error(`(${name} took ${Math.round((performance.now() - startMs) / 1000)} s)`);
  return status !== 0;
});
if (failed.length > 0) {
  console.error(`\nDid not finish: ${failed.join(", ")}`);
  process.exitCode = 1;
}
