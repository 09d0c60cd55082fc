import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { chromium } from "playwright-core";
import { describe, expect, it, onTestFinished } from "vitest";
import { fromFloat32 } from "../../src/capture/samples.js";
import { pagewave, scratchFolder } from "../support/command.js";
import { findProgram, lacksProgram, lacksRecordings, RECORDINGS } from "../support/requirements.js";
import { carrier, paging, Scene } from "./scene.js";

const SECRET = "<b>Secret</b> \x1b[2J ward 7";
const signal = paging("pocsag2400", { texts: [SECRET] });
const scene = new Scene(2).add(signal, { at: 0.2, offsetHz: 150 }).add(carrier(0.4), { at: 1.4, offsetHz: 15_000 });

async function analyze(input, ...args) {
  const { status, stdout, stderr } = await pagewave(["analyze", ...input, "--output", "json", "--quiet", ...args]);
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  return JSON.parse(stdout);
}

describe("pagewave analyze", () => {
  it("prints a table, with page text only when asked and never raw", async () => {
    const input = [...scene.save(), "--center", "450M"];
    const plain = await pagewave(["analyze", ...input]);
    expect(plain).toMatchObject({ status: 0, stderr: "" });
    expect(plain.stdout).toMatch(/^1 +0\.20 .* 450\.0001\d\d +pocsag2400 +2400\.0\d .* 1 +healthy$/m);
    expect(plain.stdout).toMatch(/^2 +1\.40 .* 450\.015000 +carrier/m);
    expect(plain.stdout).not.toMatch(/Secret|1200000/);
    expect((await pagewave(["analyze", ...input, "--show-text"])).stdout).toContain("<b>Secret</b> <ESC>[2J ward 7");
  });

  it("gives the same from a pipe as from a file, with every field of the record", async () => {
    const piped = await pagewave(["analyze", "-", "--format", "cs16", "--rate", "48k", "--output", "json"], {
      input: scene.bytes(),
    });
    const found = await analyze(scene.save());
    expect(JSON.parse(piped.stdout)).toEqual(found);
    const fields = "start duration frequency mode symbolRate levels deviation occupiedBandwidth snrDb pages".split(" ");
    for (const transmission of found.transmissions)
      expect(Object.keys(transmission)).toEqual(expect.arrayContaining(fields));
    expect(JSON.stringify(found)).not.toContain("Secret");
  });

  it("follows the retunes of a SigMF recording, and adds annotations beside those it has", async () => {
    const stem = join(scratchFolder(), "site");
    const own = { "core:sample_start": 5, "core:label": "mine" };
    writeFileSync(`${stem}.sigmf-data`, scene.bytes());
    writeFileSync(
      `${stem}.sigmf-meta`,
      JSON.stringify({
        global: { "core:datatype": "ci16_le", "core:version": "1.2.0", "core:sample_rate": 48_000 },
        captures: [
          { "core:sample_start": 0, "core:frequency": 450e6 },
          { "core:sample_start": 57_600, "core:frequency": 460e6 },
        ],
        annotations: [own],
      }),
    );
    await analyze([`${stem}.sigmf-meta`], "--annotate");
    const { annotations } = JSON.parse(readFileSync(`${stem}.sigmf-meta`, "utf8"));
    expect(annotations.map((each) => each["core:label"])).toEqual(["mine", "pocsag2400", "carrier"]);
    const [, page, line] = annotations;
    expect(page["core:sample_start"] / 48_000).toBeCloseTo(0.2, 2);
    expect(page["core:sample_count"] / 48_000).toBeCloseTo(signal.seconds, 2);
    expect(line["core:sample_start"] / 48_000).toBeCloseTo(1.4, 2);
    expect((line["core:freq_lower_edge"] + line["core:freq_upper_edge"]) / 2).toBeCloseTo(460_015_000, -1);
  });

  it("measures the clock and preamble of audio, and leaves null what audio has lost", async () => {
    const fast = paging("pocsag1200", { ppm: 700 });
    const audio = new Float32Array(22_050 * 2).map((_, n) => {
      const seconds = n / 22_050 - 0.25;
      return seconds > 0 && seconds < fast.seconds ? fast.hzAt(seconds) / 10_000 : 0;
    });
    const path = join(scratchFolder(), "scanner.s16");
    writeFileSync(path, fromFloat32(audio, "s16"));
    const { transmissions } = await analyze([path]);
    expect(transmissions).toMatchObject([
      { mode: "pocsag1200", pages: 1, frequency: null, deviation: null, occupiedBandwidth: null },
    ]);
    expect(Math.abs(transmissions[0].symbolRateErrorPpm - 700)).toBeLessThan(20);
    expect(Math.abs(transmissions[0].preambleBits - 576)).toBeLessThan(3);
  });

  it.skipIf(lacksRecordings())("accounts for every page of a real FLEX recording", async () => {
    const { transmissions } = await analyze([join(RECORDINGS, "flex1600-p2000.wav")]);
    const decoded = transmissions.filter(({ mode }) => mode === "flex1600");
    expect(decoded.reduce((total, { pages, damagedPages }) => total + pages - damagedPages, 0)).toBe(27);
    for (const { symbolRate } of decoded) expect(symbolRate).toBeCloseTo(1600, 0);
  });

  it.each([30, 3000])("reports on a capture of only %i samples", async (samples) => {
    const path = join(scratchFolder(), "tiny.cs16");
    writeFileSync(path, new Scene(samples / 48_000).bytes());
    expect((await analyze([path, "--rate", "48k"], "--report", `${path}.html`)).transmissions).toEqual([]);
    expect(readFileSync(`${path}.html`, "utf8")).toContain("No transmission was found");
  });

  it("refuses a report that would overwrite the capture or cannot be written", async () => {
    const input = scene.save();
    const overwrite = await pagewave(["analyze", ...input, "--report", input[0]]);
    expect(overwrite).toMatchObject({ status: 2, stdout: "", stderr: expect.stringContaining(".html file") });
    const nowhere = await pagewave(["analyze", ...input, "--report", join(scratchFolder(), "missing", "report.html")]);
    expect(nowhere).toMatchObject({ status: 1, stdout: "", stderr: expect.stringContaining("cannot write") });
  });

  it.skipIf(lacksProgram("chromium"))("writes a report that a browser draws from that one file", async () => {
    const [hidden, shown] = ["hidden.html", "shown.html"].map((name) => join(scratchFolder(), name));
    const input = scene.save("cs16", "<i>site");
    await analyze(input, "--report", hidden);
    await analyze(input, "--report", shown, "--show-text");
    expect(readFileSync(hidden, "utf8")).not.toMatch(/Secret|\b1200000\b|NaN|undefined|<script/);

    const browser = await chromium.launch({ executablePath: findProgram("chromium") });
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    const [requests, complaints] = [[], []];
    page
      .on("request", (request) => requests.push(request.url()))
      .on("console", (message) => complaints.push(message.text()));
    await page.goto(`file://${shown}`);
    expect(requests.filter((url) => !url.startsWith("data:"))).toEqual([`file://${shown}`]);
    expect(complaints).toEqual([]);
    const axes = {
      Spectrum: /Offset from centre \(kHz\).*Level \(dBFS/,
      Waterfall: /Offset from centre \(kHz\).*Time \(s\).*Level \(dBFS/,
      "Demodulated signal with its recovered clock": /\(ms\).*Deviation \(kHz\).*Recovered clock/,
      "Eye diagram": /\(symbols\).*Deviation \(kHz\)/,
      "Level histogram": /Deviation \(kHz\).*Share of symbols/,
    };
    for (const [name, labels] of Object.entries(axes)) {
      expect(await page.getByRole("img", { name, exact: true }).textContent()).toMatch(labels);
    }
    expect(await page.locator("header p").textContent()).toBe("<i>site.cs16");
    expect(await page.locator("td bdi").textContent()).toContain("<b>Secret</b>");

    // The carrier is at +15 kHz from 1.4 to 1.8 s, and its mirror is empty.
    const brightness = await page.evaluate(`(async () => {
      const image = Object.assign(new Image(), { src: document.querySelector("image").href.baseVal });
      await image.decode();
      const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
      context.drawImage(image, 0, 0);
      const green = (hz, seconds) => context.getImageData((0.5 + hz / 48000) * image.width, (seconds / 2) * image.height, 1, 1).data[1];
      return [green(15000, 1.6), green(-15000, 1.6), green(15000, 0.4)];
    })()`);
    expect(brightness[0]).toBeGreaterThan(200);
    expect(Math.max(brightness[1], brightness[2])).toBeLessThan(100);
  });
});
