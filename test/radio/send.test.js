import { existsSync, statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { lacksStandIns } from "../stand-ins/stand-ins.js";
import { pagewave, startPagewave } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";
import { CHANNEL_HZ, hearWithMultimon, standIns, until } from "./support.js";

const SEND = ["send", "--device", "hackrf", "--freq", CHANNEL_HZ];
/** The lowest rate leaves the most slack on a busy machine. */
const SLOWLY = [...SEND, "--rate", "2M"];
const LONG_PAGE = [...SLOWLY, "--to", 8, "--lead-in", "30s", "never heard"];

const hasRadiated = (radios) => existsSync(radios.radiatedPath) && statSync(radios.radiatedPath).size > 0;

async function inMidBurst(args = LONG_PAGE) {
  const radios = standIns();
  const running = startPagewave(args, radios);
  await until(() => hasRadiated(radios));
  return { radios, ...running, radioPid: radios.calls("open")[0].pid };
}

describe.skipIf(lacksStandIns())("pagewave send --device hackrf", () => {
  it.skipIf(lacksProgram("multimon-ng"))(
    "radiates a page that multimon-ng reads, once, at the lowest power",
    async () => {
      const radios = standIns();
      const { status, stderr } = await pagewave([...SLOWLY, "--to", 1234567, "Pump 3 low"], radios);
      expect([status, stderr]).toEqual([0, expect.stringMatching(/^sent 1 page on 439.9875 MHz/)]);
      expect(await hearWithMultimon(radios, CHANNEL_HZ, "POCSAG1200")).toMatch(/^.*Address: 1234567 .*Pump 3 low.*\n$/);
      expect(radios.values("keyed")).toEqual(["2000000 1750000 0 0"]);
      expect([radios.isKeyed(), radios.calls("underrun"), radios.calls("set_antenna_enable")]).toEqual([false, [], []]);
    },
  );

  it.skipIf(lacksProgram("multimon-ng"))("numbers the pages of a walk, and unkeys between them", async () => {
    const radios = standIns();
    const walk = ["--to", 8, "--mode", "pocsag2400", "--count", 2, "--interval", 0.6];
    expect((await pagewave([...SLOWLY, ...walk], radios)).status).toBe(0);
    const heard = await hearWithMultimon(radios, CHANNEL_HZ, "POCSAG2400");
    expect(heard.match(/TEST [\d-]+/g)).toEqual(["TEST 0001-0002", "TEST 0002-0002"]);
    expect(radios.calls("stop_tx")).toHaveLength(2);
  });

  it("describes a dry run, and does not touch the radio", async () => {
    const radios = standIns();
    const { stdout } = await pagewave([...SEND, "--test", "random", "--duration", 2, "--dry-run"], radios);
    expect(stdout).toMatch(
      /frequency +439.9875 MHz\nair time +2.00 s\nbandwidth +1[01].\d kHz.*\ngain +0 .*amplifier off/,
    );
    expect(radios.calls()).toEqual([]);
  });

  it.each([
    [["send", "--device", "hackrf", "--to", 8], /needs --freq/],
    [[...SEND, "--to", 8, "--gain", 48], /0 to 47 dB/],
    [[...SEND, "--test", "carrier", "--duration", "1h"], /at most 600/],
    [[...SEND, "--to", 8, "--count", 3, "--interval", 0.5], /longer than the/],
  ])("refuses %j before it opens the radio", async (args, message) => {
    const radios = standIns();
    const { status, stderr } = await pagewave(args, radios);
    expect([status, stderr, radios.calls()]).toEqual([2, expect.stringMatching(message), []]);
  });

  it("unkeys when it is killed in mid-burst", async () => {
    const { radios, child } = await inMidBurst();
    child.kill("SIGKILL");
    await until(() => radios.calls().at(-1).name === "close");
    expect(radios.isKeyed()).toBe(false);
    expect(statSync(radios.radiatedPath).size / 4e6).toBeLessThan(20);
  });

  it.each([
    ["a page", LONG_PAGE, 1],
    ["a test carrier", [...SEND, "--test", "carrier", "--duration", 100], 0],
  ])("unkeys before it exits on Ctrl-C during %s", async (_, args, status) => {
    const { radios, child, done } = await inMidBurst(args);
    child.kill("SIGINT");
    expect(await done).toMatchObject({ status, stderr: expect.stringMatching(/stopped.*unkeyed/) });
    expect(radios.isKeyed()).toBe(false);
  });

  it.each(["unplugged", "stalled"])("fails when the radio is %s in mid-burst", async (fault) => {
    const { radios, done } = await inMidBurst();
    radios.setFault(fault);
    expect(await done).toMatchObject({ status: 1, stderr: expect.stringContaining(`${fault} in mid-burst`) });
    expect(radios.isKeyed()).toBe(false);
  });

  it("stays keyed past the underrun limit, until it is stopped", async () => {
    const { radios, done, radioPid } = await inMidBurst();
    process.kill(radioPid, "SIGSTOP");
    await sleep(1000);
    const sizeAtGap = statSync(radios.radiatedPath).size;
    expect(radios.isKeyed()).toBe(true);
    process.kill(radioPid, "SIGCONT");
    expect(await done).toMatchObject({ status: 1, stderr: expect.stringMatching(/stalled in mid-burst/) });
    expect(statSync(radios.radiatedPath).size - sizeAtGap, "more than was queued").toBeLessThanOrEqual(2 ** 20);
    expect(radios.isKeyed()).toBe(false);
  });

  it("does not call a burst with a gap in it a success", async () => {
    const { done, radioPid } = await inMidBurst([...SLOWLY, "--test", "carrier", "--duration", 2]);
    process.kill(radioPid, "SIGSTOP");
    // Longer than the queue lasts. On a slow machine it may pass the underrun limit too, and read as a stall.
    setTimeout(() => process.kill(radioPid, "SIGCONT"), 400);
    expect(await done).toMatchObject({ status: 1, stderr: expect.stringMatching(/underrun|stalled/) });
  });
});
