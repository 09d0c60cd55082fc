// Installs the file from `npm pack` outside the checkout, as a user would, and decodes with its command and library.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const CHECKOUT = fileURLToPath(new URL("..", import.meta.url));
const CAPTURE = "node_modules/pagewave/captures/demo.sigmf-meta";
const PROGRAM = `import { decode } from "pagewave";
for await (const page of decode("${CAPTURE}")) console.log(JSON.stringify(page));`;

const run = (cwd, program, ...args) => execFileSync(program, args, { cwd, encoding: "utf8", stdio: [0, "pipe", 2] });
const essentials = (pages) =>
  pages
    .map(({ mode, capcode, type, text, complete }) => ({ mode, capcode, type, text, complete }))
    .sort((a, b) => a.capcode - b.capcode);

const sent = JSON.parse(readFileSync(join(CHECKOUT, "captures/demo.pages.json"), "utf8"))
  .flatMap(({ pages }) => pages)
  .map((page) => ({ ...page, complete: true }));

function checkPages(what, output) {
  const pages = output
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));
  assert.deepEqual(essentials(pages), essentials(sent));
  console.log(`The installed ${what} decoded all ${pages.length} pages.`);
}

const folder = mkdtempSync(join(tmpdir(), "pagewave-package-"));
try {
  const [{ filename }] = JSON.parse(run(CHECKOUT, "npm", "pack", "--json", "--pack-destination", folder));
  writeFileSync(join(folder, "package.json"), JSON.stringify({ private: true, type: "module" }));
  // With no install scripts SQLite is not compiled, which only `serve` needs.
  const flags = ["--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund", "--fetch-timeout=60000"];
  const install = () => run(folder, "npm", "install", ...flags, `./${filename}`);
  try {
    install();
  } catch {
    // npm does not retry a download that breaks half way.
    install();
  }
  checkPages("command", run(folder, join(folder, "node_modules/.bin/pagewave"), "decode", CAPTURE, "--output", "json"));
  writeFileSync(join(folder, "program.js"), PROGRAM);
  checkPages("library", run(folder, process.execPath, "program.js"));
} finally {
  rmSync(folder, { recursive: true, force: true });
}
