import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { jsonLines, pagewave, run, scratchFolder } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";

const env = { PAGEWAVE_KEY: "ab".repeat(32) };
const SEND = ["send", "--to", "1234567", "Pump 3 low", "--encrypt"];

it("sends and reads an encrypted page, flags its replay, and shows no text under another key", async () => {
  const cwd = scratchFolder();
  await pagewave([...SEND, "--out", "page.s16"], { cwd, env });
  const decode = (args, key) => pagewave(["decode", "page.s16", "page.s16", ...args], { cwd, env: key });
  const [json, multimon, wrong] = await Promise.all([
    decode(["--output", "json"], env),
    decode(["--output", "multimon"], env),
    decode([], { PAGEWAVE_KEY: "cd".repeat(32) }),
  ]);
  const page = { capcode: 1234567, function: 3, text: "Pump 3 low", complete: true };
  expect(jsonLines(json.stdout)).toMatchObject([
    { ...page, encryption: "ok" },
    { ...page, encryption: "replayed" },
  ]);
  expect(multimon.stdout).toBe("POCSAG1200: Address: 1234567  Function: 3  Alpha:   Pump 3 low\n");
  expect(wrong.stdout).toMatch(/^(.* \[encrypted, failed its check\] \uFFFD\n){2}$/);
});

it.skipIf(lacksProgram("multimon-ng"))("gives a pager its own key, and others only the envelope", async () => {
  const cwd = scratchFolder();
  const { stdout: key } = await pagewave(["key"]);
  writeFileSync(join(cwd, "site.key"), `\uFEFF# North site\r\n${key.trim().toUpperCase()}\r\n`);
  const [own] = await Promise.all([
    pagewave(["key", "--key-file", "site.key", "--capcode", "1234567"], { cwd }),
    pagewave([...SEND, "--to", "8", "--per-capcode", "--key-file", "site.key", "--out", "page.s16"], { cwd }),
  ]);
  const read = await pagewave(["decode", "page.s16", "--output", "json"], { cwd, env: { PAGEWAVE_KEY: own.stdout } });
  const texts = Object.fromEntries(jsonLines(read.stdout).map(({ capcode, text }) => [capcode, text]));
  expect(texts).toEqual({ 8: "\uFFFD", 1234567: "Pump 3 low" });
  const input = readFileSync(join(cwd, "page.s16"));
  const { stdout } = await run("multimon-ng", ["-q", "-a", "POCSAG1200", "-f", "alpha", "-t", "raw", "-"], { input });
  expect(stdout).toMatch(/1234567 .* PWE1:[A-Za-z\d+/]{59}/);
});

it.each([
  [SEND, {}, "--encrypt needs a key: set PAGEWAVE_KEY"],
  [SEND, { PAGEWAVE_KEY: "ab".repeat(31) }, "PAGEWAVE_KEY must hold 64 hex digits, but it has 62"],
  [[...SEND, "--key-file", env.PAGEWAVE_KEY], {}, "--key-file must name a file"],
  [[...SEND, env.PAGEWAVE_KEY], env, "no option takes a key"],
  [[...SEND, `--key=${env.PAGEWAVE_KEY}`], {}, "no option takes a key"],
  [["send", "--to", "8", "hi", "--key-file", "site.key"], {}, "--key-file needs --encrypt"],
])("refuses %j, and quotes no key", async (args, given, message) => {
  const { status, stderr } = await pagewave([...args, "--out", "page.s16"], { cwd: scratchFolder(), env: given });
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
  expect(stderr).not.toContain("abab");
});
