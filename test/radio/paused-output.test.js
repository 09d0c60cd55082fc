import { execFileSync } from "node:child_process";
import { closeSync, constants, openSync, writeSync } from "node:fs";
import { join } from "node:path";
import { Writable } from "node:stream";
import { setImmediate as settle } from "node:timers/promises";
import { describe, expect, it, onTestFinished } from "vitest";
import { UnblockedOutput } from "../../src/cli/unblocked-output.js";
import { BIN, scratchFolder, start } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";
import { audioOf, freeUdpPort, pageOf, sendAsGqrx, until } from "./support.js";

describe("a reader that pauses", () => {
  it("gets all that fits, in order, and the rest is counted and announced", async () => {
    const [read, changes, held] = [[], [], []];
    const stream = new Writable({ write: (chunk, _, done) => held.push(() => read.push(`${chunk}`) && done()) });
    const output = new UnblockedOutput(stream, {
      changed: (isDropping) => changes.push(isDropping),
      maxWaitingBytes: 3,
    });
    for (const line of "abcde") stream.write(line);
    expect([changes, output.droppedLines, output.waitingLines]).toEqual([[true], 2, 3]);
    for (; held.length > 0; await settle()) held.shift()();
    stream.write("f");
    held.shift()();
    expect([read.join(""), changes, output.droppedLines]).toEqual(["abcf", [true, false], 2]);
  });

  it.skipIf(lacksProgram("script"))(
    "does not stop listen on a terminal, which shows the page after Ctrl-Q",
    async () => {
      const port = await freeUdpPort();
      const command = `exec "${process.execPath}" "${BIN}" listen --device udp://127.0.0.1:${port} --web 0`;
      const running = start("script", ["-qec", command, "/dev/null"], { env: { TERM: "xterm" } });
      await until(() => running.stdout.includes("listening to audio"));
      const url = /console at (\S+)/.exec(running.stdout)[1];
      running.child.stdin.write("\x13");
      await sendAsGqrx(port, audioOf(pageOf("while paused"), 48_000, 0.7));
      const status = async () => (await fetch(new URL("/api/status", url))).json();
      await until(async () => (await status()).counters.received === 1);
      expect(running.stdout).not.toContain("while paused");
      running.child.stdin.write("\x11");
      await until(() => running.stdout.includes("while paused"));
    },
  );

  it("does not keep listen from stopping, which says how many pages it could not print", async () => {
    const pipe = join(scratchFolder(), "full");
    execFileSync("mkfifo", [pipe]);
    const descriptor = openSync(pipe, constants.O_RDWR | constants.O_NONBLOCK);
    onTestFinished(() => closeSync(descriptor));
    expect(writeSync(descriptor, Buffer.alloc(2 ** 21))).toBeLessThan(2 ** 21);
    const input = Buffer.concat(["one", "two"].map((text) => audioOf(pageOf(text), 22_050)));
    const args = ["-c", 'exec "$@" > "$0"', pipe, process.execPath, BIN, "listen", "--device", "-", "--format", "s16"];
    const running = start("sh", args, { input });
    await until(() => running.stderr.includes("2 pages in"));
    running.child.kill();
    expect(await running.done).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("2 lines of output may be lost"),
    });
  });
});
