import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { describe, expect, it, onTestFinished } from "vitest";
import { lacksStandIns } from "../stand-ins/stand-ins.js";
import { BIN, jsonLines, pagewave, run, scratchFolder, start } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";
import { CHANNEL_HZ, listen, pageOf, pager, standIns, startRtlTcp, until } from "./support.js";

const ONE_CHANNEL = ["--channel", CHANNEL_HZ];

describe.skipIf(lacksStandIns())("pagewave listen", () => {
  it("hears two named channels with the time of day, measures the crystal, and ends on Ctrl-C", async () => {
    const otherHz = 439_200_000;
    const emitters = [pager(pageOf("first")), pager(pageOf("second", 16), { frequencyHz: otherHz })];
    const radios = standIns({ emitters, ppm: 8 });
    const startMs = Date.now();
    const running = listen(radios, [...ONE_CHANNEL, "--channel", otherHz, "--bias-tee"]);
    await running.says(/--ppm 8\n/);
    expect(await running.stop("SIGINT")).toMatchObject({ status: 0, stderr: expect.stringMatching(/\d pages.* in /) });
    expect(new Set(running.pages().map(({ text, frequency }) => `${text} ${frequency}`))).toEqual(
      new Set([`first ${CHANNEL_HZ}`, `second ${otherHz}`]),
    );
    for (const { time } of running.pages()) expect(Date.parse(time)).toSatisfy((ms) => ms > startMs && ms < Date.now());
    expect(radios.values("set_bias_tee")).toEqual(["1", "0"]);
  });

  it("finds a channel in the whole span of a HackRF, and redacts it", async () => {
    const radios = standIns({ emitters: [pager(pageOf("secret"))] });
    const running = listen(radios, ["--device", "hackrf", "--center", "439.7M", "--rate", "2M", "--redact"]);
    expect(await running.nextPage()).toMatchObject({ capcode: 1_234_560, frequency: expect.closeTo(CHANNEL_HZ, -3) });
    expect(await running.stop()).toMatchObject({ status: 0, stdout: expect.not.stringContaining("secret") });
  });

  it("counts a coverage walk, and feeds its pages to a webhook", async () => {
    const posted = [];
    const hook = createServer(async (request, response) => {
      posted.push(await text(request));
      response.end();
    });
    await once(hook.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void hook.close());
    const radios = standIns({ emitters: [pager(pageOf("TEST 0002-0003"))] });
    const running = listen(radios, [
      ...ONE_CHANNEL,
      "--coverage",
      "--webhook",
      `http://127.0.0.1:${hook.address().port}`,
    ]);
    await until(() => posted.some((body) => body.includes("TEST 0002-0003")));
    expect((await running.stop()).stderr).toMatch(/ delivered, 0 dropped\n.*1 of 3 numbered pages arrived.*missed 1;/);
  });

  it("suggests the ppm of a stick that is too far off to hear its channel", async () => {
    const running = listen(standIns({ emitters: [pager(pageOf("far off"))], ppm: -52 }), ONE_CHANNEL);
    await running.says(/--ppm/);
    // librtlsdr misses its centre by up to 1 ppm.
    expect((await running.stop()).stderr).toMatch(/paging 2[23].\d kHz above it.*--ppm -5[1-3]\n/);
  });

  it("comes back from an unplug, to the same stick at a new index, and from a stall", async () => {
    const radios = standIns({ emitters: [pager(pageOf("again"))], sticks: ["ours", "other"] });
    const running = listen(radios, ONE_CHANNEL);
    await running.nextPage();
    radios.setFault("unplugged");
    await running.says(/was unplugged.*retrying in 0.5 s\n.*no RTL-SDR found.*retrying in 1 s/);
    radios.setSticks(["other", "ours"]);
    radios.clearFault("unplugged");
    await running.says(/reconnected/);
    radios.setFault("stalled");
    await running.says(/stalled: no samples/);
    radios.clearFault("stalled");
    const { position, time } = await running.nextPage();
    expect(await running.stop()).toMatchObject({ status: 0, stderr: expect.stringContaining("lost 2 times") });
    expect(new Set(radios.values("open"))).toEqual(new Set(["ours"]));
    const [first] = running.pages();
    expect(position - first.position).toBeCloseTo((Date.parse(time) - Date.parse(first.time)) / 1000, 0);
  });

  it.skipIf(lacksProgram("rtl_tcp"))("listens to Debian's rtl_tcp, and again after it restarts", async () => {
    const radios = standIns({ emitters: [pager(pageOf("remote"))] });
    const { child, done, port } = await startRtlTcp(radios);
    const running = listen({}, [...ONE_CHANNEL, "--device", `rtl_tcp://127.0.0.1:${port}`]);
    expect(await running.nextPage()).toMatchObject({ text: "remote", frequency: CHANNEL_HZ });
    child.kill("SIGKILL");
    await Promise.all([done, running.says(/connection .* was lost/)]);
    await startRtlTcp(radios, port);
    await running.says(/reconnected/);
    expect(await running.nextPage()).toMatchObject({ text: "remote" });
    expect((await running.stop()).status).toBe(0);
  });

  it.skipIf(lacksProgram("script"))("shows its state on a terminal, and warns of clipping and losses", async () => {
    const radios = standIns({ emitters: [{ frequencyHz: CHANNEL_HZ, levelDbfs: 1 }] });
    radios.setFault("overrunning");
    const command = `stty cols 120; exec "${process.execPath}" "${BIN}" listen --channel ${CHANNEL_HZ} --ppm 0`;
    const running = start("script", ["-qec", command, "/dev/null"], { env: { ...radios.env, TERM: "xterm" } });
    await until(() => /lost samples .* from the radio[^]* s lost/.test(running.stdout));
    running.child.stdin.write("\x03");
    const { status, stdout } = await running.done;
    expect(status).toBe(0);
    expect(stdout).toMatch(/439.9875 MHz level -?\d dBFS, noise floor -\d\d, BUSY \| CLIPPING \| 0 pages/);
    expect(stdout.match(/warning: the input is clipping/g).length).toBeLessThan(4);
  });

  it("ends when its reader does, although there is no page to write", async () => {
    const radios = standIns();
    const script = `set -o pipefail; "$0" "$1" listen --channel ${CHANNEL_HZ} | true`;
    expect((await run("bash", ["-c", script, process.execPath, BIN], radios)).status).toBe(0);
    expect(radios.calls("close")).toHaveLength(1);
  });

  it("records what decodes again to the same page at the same time", async () => {
    const radios = standIns({ emitters: [pager(pageOf("kept"))] });
    const stem = join(scratchFolder(), "site");
    const running = listen(radios, [...ONE_CHANNEL, "--record", stem]);
    const page = await running.nextPage();
    await running.stop();
    const again = jsonLines((await pagewave(["decode", `${stem}.sigmf-meta`, "--output", "json"])).stdout).find(
      ({ position }) => Math.abs(position - page.position) < 0.01,
    );
    expect(again.text).toBe("kept");
    expect(Date.parse(again.time)).toBeCloseTo(Date.parse(page.time), -3);
    expect(JSON.parse(readFileSync(`${stem}.sigmf-meta`)).annotations).toContainEqual(
      expect.objectContaining({
        "core:comment": "kept",
        "core:sample_start": expect.closeTo(page.position * 1_024_000, -1),
      }),
    );
    expect(await pagewave(["listen", ...ONE_CHANNEL, "--record", stem], radios)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("exists already"),
    });
  });

  it("fails at once, leaving no recording, when the radio cannot be opened", async () => {
    const [radios, stem] = [standIns(), join(scratchFolder(), "site")];
    radios.setFault("busy");
    const { status, stderr } = await pagewave(["listen", ...ONE_CHANNEL, "--record", stem], radios);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^pagewave: the RTL-SDR is busy.*\n$/)]);
    expect(existsSync(`${stem}.sigmf-meta`)).toBe(false);
  });
});
