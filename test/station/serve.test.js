import { existsSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { eventually } from "../hosts/client.js";
import { CHANNEL_HZ, hearWithMultimon, pageOf, pager, standIns, until } from "../radio/support.js";
import { lacksStandIns } from "../stand-ins/stand-ins.js";
import { pagewave, scratchFolder } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";
import { decodeAir, FILE_TRANSMITTER, serve, writeConfig } from "./serve.js";

describe("with a file for a radio", () => {
  it("finishes the burst on air when it is stopped, and does not send it again", async () => {
    const folder = writeConfig(scratchFolder());
    const first = await serve(folder);
    first.client.say("Ca1200345 4 Pump 3 low<CR>");
    await eventually(() => statSync(join(folder, "air.cs8")).size).toBeGreaterThan(0);
    await first.stop();
    await first.client.closed;
    expect(first.client.heard).toBe("Ca12003454<CR> Page Sent<CR><LF>");

    const second = await serve(folder);
    second.client.say("Cn1200346 1 123<CR>");
    await eventually(() => second.client.heard).toContain("Page Sent");
    expect(await pagewave(["serve"], { cwd: folder })).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/another station is using/),
    });
    expect(await decodeAir(folder)).toMatchObject([{ text: "Pump 3 low" }, { text: "123" }]);
  });

  it.each([
    [2, { timing: { purge_ms: "soon" } }, /station\.toml: timing\.purge_ms must be a number from 0 to 5000/],
    [2, { periodic: { interval_s: 5, capcode: 2_007_664 } }, /periodic: capcode 2007664 is reserved/],
    [1, { transmitter: { ...FILE_TRANSMITTER, device: "file:no/air.cs8" } }, /transmitter\.device: cannot write/],
  ])("exits with status %i and one line for %j", async (status, settings, message) => {
    const result = await pagewave(["serve"], { cwd: writeConfig(scratchFolder(), settings) });
    expect(result).toMatchObject({ status, stderr: expect.stringMatching(message) });
    expect(result.stderr.trim().split("\n")).toHaveLength(1);
  });

  it("says what to install when better-sqlite3 is missing", async () => {
    const folder = writeConfig(scratchFolder());
    const hook = join(folder, "hook.cjs");
    writeFileSync(
      hook,
      `const { prototype } = require("node:module"), load = prototype.require;
      prototype.require = function (name) { return load.call(this, name.replace("better-sqlite3", "absent")); };`,
    );
    const env = { NODE_OPTIONS: `--require "${hook}"` };
    const { status, stderr } = await pagewave(["serve"], { cwd: folder, env });
    expect([status, existsSync(join(folder, "state"))]).toEqual([1, false]);
    expect(stderr).toMatch(/^pagewave: .*better-sqlite3 is missing.*\n$/);
  });
});

describe.skipIf(lacksStandIns() || lacksProgram("multimon-ng"))("with stand-in radios", () => {
  const transmitter = { device: "hackrf", frequency: CHANNEL_HZ, rate: 2e6 };

  it("accepts a page while the HackRF is unplugged, and sends it when it is back", async () => {
    const radios = standIns();
    radios.setFault("unplugged");
    const { running, client, stop } = await serve(writeConfig(scratchFolder(), { transmitter }), radios.env);
    client.say("Ca1200345 4 Kept safe<CR>");
    await eventually(() => client.heard).toBe("Ca12003454<CR>");
    expect(running.stderr).toContain("fault transmitter-lost active");
    radios.clearFault("unplugged");
    await eventually(() => client.heard).toContain("Page Sent");
    await stop();
    expect(radios.isKeyed()).toBe(false);
    expect(await hearWithMultimon(radios, CHANNEL_HZ, "POCSAG2400")).toMatch(/1200345 .*Kept safe/);
  });

  it("sends a page again when the HackRF is pulled out in mid-burst", async () => {
    const radios = standIns();
    const { running, client, stop } = await serve(writeConfig(scratchFolder(), { transmitter }), radios.env);
    client.say("ca1200345 4 Second try<CR>");
    await until(radios.isKeyed);
    radios.setFault("unplugged");
    await eventually(() => running.stderr).toContain("fault transmitter-lost active");
    expect(client.heard).toBe("ca12003454<CR>");
    radios.clearFault("unplugged");
    await eventually(() => client.heard).toContain("Page Sent");
    await stop();
    expect(await hearWithMultimon(radios, CHANNEL_HZ, "POCSAG1200")).toMatch(/1200345 .*Second try/);
  });

  it("hears, forwards and hears again on one HackRF", async () => {
    const radios = standIns({ emitters: [pager(pageOf("Pass it on"), { periodSeconds: 2 })] });
    const settings = {
      transmitter,
      receiver: { device: "hackrf", rate: 2e6 },
      forward: { delay_s: 0.1, duplicate_window_s: 600 },
    };
    const { client, stop } = await serve(writeConfig(scratchFolder(), settings), radios.env);
    await eventually(() => radios.values("start_tx").length > 0 && !radios.isKeyed()).toBe(true);
    client.heard = "";
    await eventually(() => client.heard).toContain("Ca1234560 4 Pass it on<CR>");
    await stop();
    expect(await hearWithMultimon(radios, CHANNEL_HZ, "POCSAG2400")).toMatch(/1234560 .*Pass it on/);
  });

  it("gets its receiver back after an unplug, and retunes it to a fast rate when a host asks", async () => {
    const frequencyHz = CHANNEL_HZ + 2e6;
    const radios = standIns({ emitters: [pager(pageOf("Fast", 1_234_560, "pocsag9600-4"), { frequencyHz })] });
    const host = [{ protocol: "wt", listen: "tcp://127.0.0.1:0" }];
    const faults = { "receiver-lost": { min_duration_ms: 0 } };
    radios.setFault("unplugged");
    const folder = writeConfig(scratchFolder(), { host, receiver: { device: "rtlsdr" }, faults });
    const { running, client, stop } = await serve(folder, radios.env);
    await eventually(() => running.stderr).toContain("fault receiver-lost active");
    radios.clearFault("unplugged");
    await eventually(() => running.stderr).toContain("fault receiver-lost cleared");
    client.say(`*RX_FREQ=${frequencyHz}<CR>*RX_BAUD=9600-4L_25<CR>`);
    await eventually(() => client.heard).toContain("WT1234560A47 Fast<CR>");
    await stop();
  });

  it("holds a page while the RTL-SDR hears a carrier, and sends once the channel counts as clear", async () => {
    const radios = standIns({ emitters: [{ frequencyHz: CHANNEL_HZ + 500, levelDbfs: -20 }] });
    const host = [{ protocol: "wt", listen: "tcp://127.0.0.1:0" }];
    const folder = writeConfig(scratchFolder(), {
      host,
      receiver: { device: "rtlsdr" },
      busy: { threshold_db: -40 },
      queue: { max_age_s: 2 },
    });
    const { running, client } = await serve(folder, radios.env);
    await eventually(() => (client.say("*RSSI<CR>"), client.heard)).toMatch(/RSSI=-(19|20|21)<CR>/);
    client.say("WT1200345A43 Too late<CR>");
    await eventually(() => running.stderr).toContain("expired: not sent within 2 s");
    expect(statSync(join(folder, "air.cs8")).size).toBe(0);
    client.say("*RX_BUSY=1,-10<CR>WT1200345A43 Clear<CR>");
    await eventually(() => client.heard).toContain("WT[");
    expect(await decodeAir(folder)).toMatchObject([{ text: "Clear" }]);
  });
});
