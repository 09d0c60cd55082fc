import { Writable } from "node:stream";
import { setImmediate as settle } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { PausableOutput } from "../../src/cli/listen/pausable-output.js";
import { BIN, jsonLines, start } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";
import { audioOf, freeUdpPort, listen, pageOf, sendAsGqrx, until } from "./support.js";

describe("a reader that pauses", () => {
  it("gets all that fits, in order, and the rest is counted and announced", async () => {
    const [read, changes, held] = [[], [], []];
    const stream = new Writable({ write: (chunk, _, done) => held.push(() => read.push(`${chunk}`) && done()) });
    const output = new PausableOutput(stream, (isDropping) => changes.push(isDropping), 3);
    for (const line of "abcde") stream.write(line);
    expect([changes, output.droppedLines, output.waitingLines]).toEqual([[true], 2, 3]);
    for (; held.length > 0; await settle()) held.shift()();
    stream.write("f");
    held.shift()();
    expect([read.join(""), changes, output.droppedLines]).toEqual(["abcf", [true, false], 2]);
  });

  it.skipIf(lacksProgram("script"))("does not stop listen on a terminal, which shows the page after Ctrl-Q", async () => {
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
  });

  it("does not keep listen from stopping, which says how many pages it could not print", async () => {
    const running = listen({}, ["--device", "-", "--format", "s16", "--rate", "12k"]);
    // As JSON, each of these characters takes six bytes, so that few pages fill the pipe.
    const audio = audioOf(pageOf("\x01".repeat(200)), 12_000, 0.02);
    running.child.stdout.pause();
    running.child.stdin.end(Buffer.concat(Array(250).fill(audio)));
    await running.says(/250 pages/);
    running.child.kill();
    await until(() => running.child.exitCode !== null);
    running.child.stdout.resume();
    const { status, stdout, stderr } = await running.done;
    const lost = Number(/(\d+) lines of output may be lost/.exec(stderr)[1]);
    expect(status).toBe(1);
    expect(jsonLines(stdout.replace(/.*$/, "")).length + lost).toBeGreaterThanOrEqual(250);
  });
});
