// The stand-ins are worth something only if programs that were written for the real radios work on them.
import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { fromFloat32 } from "../../src/capture/samples.js";
import { planBurst } from "../../src/modem/transmit/transmitter.js";
import { lacksStandIns } from "../stand-ins/stand-ins.js";
import { run, scratchFolder, start } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";
import { CHANNEL_HZ, pageOf, pager, samplesOf, standIns, toneDbfs, until } from "./support.js";

const MULTIMON = ["-q", "-t", "raw", "-a", "POCSAG2400", "-"];

describe.skipIf(lacksStandIns() || ["rtl_fm", "multimon-ng"].some(lacksProgram))("rtl_fm on the stand-in", () => {
  it("hears a transmitter on the frequency that it tunes to", async () => {
    const { env } = standIns({ emitters: [pager(pageOf("on the air"))] });
    const receiver = start("rtl_fm", ["-f", CHANNEL_HZ, "-s", "22050"], { env });
    const decoder = start("multimon-ng", MULTIMON);
    receiver.child.stdout.setEncoding("hex").on("data", (hex) => decoder.child.stdin.write(hex, "hex"));
    await until(() => decoder.stdout.includes("on the air"));
    expect(decoder.stdout).toMatch(/Address: 1234560 .* on the air/);
  });

  it("plays a whole file at full speed, losing nothing, and ends", async () => {
    const folder = scratchFolder();
    const pages = Array.from({ length: 20 }, (_, i) => pageOf(`page ${i}.`, 1000 + i));
    const bytes = fromFloat32(samplesOf(planBurst(pages), 1_014_300, { shiftHz: -253_575, amplitude: 0.2 }), "cu8");
    writeFileSync(join(folder, "air.cu8"), bytes);
    const { env } = standIns({ file: join(folder, "air.cu8") });
    const { status } = await run("rtl_fm", ["-f", CHANNEL_HZ, "-s", "22050", join(folder, "audio")], { env });
    const audio = readFileSync(join(folder, "audio"));
    expect(status).toBe(0);
    expect(audio.length).toBeGreaterThanOrEqual(bytes.length / 46);
    expect((await run("multimon-ng", MULTIMON, { input: audio })).stdout.match(/page \d+\./g)).toHaveLength(20);
  });
});

describe.skipIf(lacksStandIns() || lacksProgram("hackrf_transfer"))("hackrf_transfer on the stand-in", () => {
  const TUNING = ["-f", 440e6, "-s", 2e6];

  it("radiates a file to its last byte, and unkeys", async () => {
    const [radios, path, bytes] = [standIns(), join(scratchFolder(), "x.cs8"), randomBytes(700_416)];
    writeFileSync(path, bytes);
    expect((await run("hackrf_transfer", ["-t", path, ...TUNING], radios)).status).toBe(0);
    const radiated = readFileSync(radios.radiatedPath);
    expect(radiated.subarray(0, bytes.length).equals(bytes)).toBe(true);
    expect(radiated.subarray(bytes.length).some(Boolean), "anything but the zeros of the flush").toBe(false);
    expect(radios.isKeyed()).toBe(false);
  });

  it("leaves the radio keyed when it is killed, as the real one does", async () => {
    const radios = standIns();
    const { child, done } = start("hackrf_transfer", ["-c", 100, ...TUNING], radios);
    await until(radios.isKeyed);
    child.kill("SIGKILL");
    await done;
    expect(radios.isKeyed()).toBe(true);
  });

  it("receives a carrier where it is, at its level", async () => {
    const radios = standIns({ emitters: [{ frequencyHz: 440.1e6, levelDbfs: -12 }] });
    const path = join(scratchFolder(), "x.cs8");
    await run("hackrf_transfer", ["-r", path, "-n", 200_000, ...TUNING], radios);
    expect(toneDbfs(readFileSync(path).subarray(-100_000), "cs8", 2e6, 100e3)).toBeCloseTo(-12, 0);
  });
});
