// A station says when it is not well, and goes on working when nobody listens.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, constants, existsSync, openSync, writeSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { packagePath } from "../../src/common/package-path.js";
import { parseConfig } from "../../src/station/config/load.js";
import { startStation } from "../../src/station/start-station.js";
import { call } from "../console/support.js";
import { dial, eventually } from "../hosts/client.js";
import { CHANNEL_HZ, standIns, until } from "../radio/support.js";
import { lacksStandIns } from "../stand-ins/stand-ins.js";
import { BIN, run, scratchFolder, start } from "../support/command.js";
import { FakeClock } from "../support/fake-clock.js";
import { lacksProgram } from "../support/requirements.js";
import { serve, writeConfig } from "./serve.js";

it("has a fault while a receiver loses a large share of its samples", async () => {
  const [clock, folder, lines] = [new FakeClock(), scratchFolder(), []];
  let radio;
  const station = await startStation(
    parseConfig({ data_dir: "state", receiver: { name: "roof", device: "rtlsdr", frequency: CHANNEL_HZ } }, folder),
    {
      clock,
      report: (line) => lines.push(line),
      openSource: async (settings, listeners) => {
        radio = { ...settings, ...listeners };
        return { info: settings, close: async () => {} };
      },
    },
  );
  onTestFinished(station.close);
  const fault = () => station.faults().find(({ id }) => id === "samples-lost");
  clock.advance(10_000);
  radio.dropped(4.4 * radio.sampleRateHz);
  expect(fault()).toMatchObject({ state: "active", detail: expect.stringMatching(/^roof: 44 %/) });
  expect(lines.join()).toContain("fault samples-lost active");
  clock.advance(61_000);
  radio.samples(new Uint8Array(1024).fill(127), 0);
  expect(fault().state).toBe("inactive");
});

it.skipIf(lacksStandIns())("unkeys, as it starts, a HackRF that a dead program left keyed", async () => {
  const radios = standIns();
  const { child, done } = start("hackrf_transfer", ["-c", 100, "-f", CHANNEL_HZ, "-s", 2e6], radios);
  await until(radios.isKeyed);
  child.kill("SIGKILL");
  await done;
  expect(radios.isKeyed()).toBe(true);
  const transmitter = { device: "hackrf", frequency: CHANNEL_HZ };
  const { stop } = await serve(writeConfig(scratchFolder(), { transmitter }), radios.env);
  expect(radios.isKeyed()).toBe(false);
  await stop();
});

describe("when its messages are not read", () => {
  it.skipIf(lacksStandIns() || lacksProgram("script"))(
    "answers hosts and HTTP on a paused terminal, and then catches up",
    async () => {
      const radios = standIns();
      const faults = { "receiver-lost": { min_duration_ms: 0 } };
      const folder = writeConfig(scratchFolder(), { receiver: { device: "rtlsdr" }, faults });
      const command = `exec "${process.execPath}" "${BIN}" serve --web 0`;
      const terminal = start("script", ["-qec", command, "/dev/null"], { cwd: folder, env: radios.env });
      const url = await until(() => /console at (\S+)/.exec(terminal.stdout)?.[1]);
      const health = async () => (await call(url, "GET", "/api/health")).text;
      await until(async () => (await health()).includes('"ok":true'));
      terminal.child.stdin.write("\x13");
      radios.setFault("unplugged");
      await until(async () => (await health()).includes("receiver-lost"));
      const client = await dial(/: (tcp:\S+)/.exec(terminal.stdout)[1]);
      client.say("Ca1200345 4 Pump 3 low<CR>");
      await eventually(() => client.heard).toContain("Page Sent");
      terminal.child.stdin.write("\x11");
      await eventually(() => terminal.stdout).toContain("fault receiver-lost active");
      terminal.child.stdin.write("\x03");
      expect((await terminal.done).status).toBe(0);
    },
  );

  it("stops on SIGTERM although its pipe is full", async () => {
    const folder = writeConfig(scratchFolder());
    const path = join(folder, "pipe");
    await run("mkfifo", [path]);
    const pipe = openSync(path, constants.O_RDWR | constants.O_NONBLOCK);
    onTestFinished(() => closeSync(pipe));
    expect(() => {
      for (;;) writeSync(pipe, Buffer.alloc(4096));
    }).toThrow(/EAGAIN/);
    const child = spawn(process.execPath, [BIN, "serve"], { cwd: folder, stdio: ["ignore", "ignore", pipe] });
    onTestFinished(() => void child.kill("SIGKILL"));
    await until(() => existsSync(join(folder, "air.cs8")));
    child.kill("SIGTERM");
    expect(await once(child, "exit")).toEqual([0, null]);
  });

  it("keeps the first lines in order, and counts those that it leaves out", async () => {
    const program = `
      const { UnblockedOutput } = await import(${JSON.stringify(packagePath("dist/src/cli/unblocked-output.js"))});
      const output = new UnblockedOutput(process.stdout);
      for (let number = 0; number < 5000; number++) output.line(String(number).padEnd(1000));
      console.error("done");`;
    const running = start(process.execPath, ["--input-type=module", "-e", program]);
    running.child.stdout.pause();
    await until(() => running.stderr);
    running.child.stdout.resume();
    const lines = (await running.done).stdout.trimEnd().split("\n");
    const leftOut = Number(/left out ([\d,]+) lines/.exec(lines.pop())[1].replace(",", ""));
    expect(lines.map(Number)).toEqual(Array.from({ length: 5000 - leftOut }, (_, number) => number));
  });
});
