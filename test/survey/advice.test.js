import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { recommendationsOf as adviceOnAnalysis } from "../../src/analysis/analyze/present/report-recommendation.js";
import { recommendationsOf } from "../../src/analysis/survey/present/recommendation.js";
import { Wording } from "../../src/analysis/survey/present/wording.js";
import { rankChannels } from "../../src/analysis/survey/ranking.js";
import { siteFindings } from "../../src/analysis/survey/site-findings.js";
import { pagewave, scratchFolder } from "../support/command.js";
import { scene } from "./scene.js";

function surveyWith(channels, rest) {
  const quiet = { noiseFloor: -60, average: -60, peak: -59, busyShare: 0, signalShare: 0, longestBusySeconds: 0 };
  return {
    ...{ finished: true, absolute: true, unit: "dBFS", raster: 12_500, warnings: [], signals: [] },
    spectrum: { observedSeconds: [1] },
    channels: channels.map((each, index) => ({
      frequency: 450e6 + index * 1e5,
      observedSeconds: 9,
      ...quiet,
      ...each,
    })),
    ...rest,
  };
}

it("ranks channels within measuring error as equal, the longer observed first", () => {
  const channels = [{ observedSeconds: 0.1 }, { average: -59.7 }, { average: -58 }, { busyShare: 0.3 }];
  expect(
    rankChannels(surveyWith(channels), []).map(({ frequency, rank, equals }) => [frequency, rank, equals]),
  ).toEqual([
    [450.1e6, 1, 2],
    [450e6, 1, 2],
    [450.2e6, 3, 1],
    [450.3e6, 4, 1],
  ]);
});

describe("the advice on a survey", () => {
  const assess = (channel, rest) => siteFindings(surveyWith([channel, {}], rest), { channelsHz: [450e6], top: 10 });

  it.each([
    [{ marginDb: 6, thresholdDb: 0 }, -45],
    [{ marginDb: 30 }, -45],
    [{ marginDb: 30 }, -59.5],
  ])("says that signals were heard under the threshold %j, at a mean of %d", (busy, average) => {
    const findings = assess({ peak: -42, average }, { busy });
    expect(findings.interest).toMatchObject([{ verdict: "usable", cautions: [{ code: "under-threshold" }] }]);
    expect(new Wording(findings).verdict(findings.interest[0])).toMatch(/nothing counted as busy.* up to 18.0 dB/);
    expect(assess({}, { busy }).interest).toMatchObject([{ verdict: "clear", cautions: [] }]);
  });

  it("calls no channel clear after less than a second", () => {
    expect(assess({ observedSeconds: 0.15 }).interest).toMatchObject([
      { verdict: "usable", cautions: [{ code: "short-look" }] },
    ]);
    expect(assess({ observedSeconds: 1 }).interest).toMatchObject([{ verdict: "clear", cautions: [] }]);
  });

  it("says what counts against the channel that it offers instead", () => {
    const pulsed = { pulsesPerSecond: 50 };
    const findings = siteFindings(surveyWith([pulsed, pulsed]), { channelsHz: [450e6], top: 10 });
    const words = new Wording(findings);
    expect(recommendationsOf(findings, words)[1].reasons).toContain("Even so, electrical noise strikes it.");
    expect(words.verdict(findings.interest[0])).toMatch(/weak pages\. The time observed rules out/);
  });

  it.each([
    [{}, {}, [/looks free, but survey it for longer/]],
    [{ observedSeconds: 3600 }, {}, [/^Use 450.0000 MHz/]],
    [{ observedSeconds: 3600 }, { finished: false }, [/^Use/, /provisional/]],
    [{ busyShare: 0.03 }, {}, [/^Test 450.0000 MHz with pagers/, /^Consider 450.1000 MHz instead/]],
    [{ busyShare: 0.4 }, {}, [/^Do not use 450.0000 MHz/, /^Consider 450.1000 MHz instead/]],
  ])("for %j in %j", (channel, rest, actions) => {
    const findings = siteFindings(surveyWith([channel, {}], rest), { channelsHz: [450e6], top: 10 });
    const words = new Wording(findings);
    expect(recommendationsOf(findings, words).map(({ action }) => action)).toEqual(
      actions.map((each) => expect.stringMatching(each)),
    );
    expect(words.verdict(findings.interest[0])).toMatch(
      channel.observedSeconds ? /cannot rule out/ : /every 3 seconds/,
    );
  });
});

it.each([
  [[], [], /while the paging transmitter is sending/],
  [[[]], [], /^No work/],
  [[["deviation"]], [], /^Have the paging transmitter on 450 MHz checked/],
  [[["bit-errors"]], [], /^Have reception/],
  [[["deviation"]], ["clipping"], /^Record again before/],
])("opens the advice on an analysis with findings %j and faults %j", (codes, faults, action) => {
  const warnings = (list) => list.map((code) => ({ code, severity: "warning" }));
  const transmissions = codes.map((list) => ({ mode: "pocsag1200", channel: 450e6, findings: warnings(list) }));
  const analysis = { transmissions, faults: warnings(faults), stretches: [{ format: "cu8", centerHz: 450e6 }] };
  expect(adviceOnAnalysis(analysis, true)[0].action).toMatch(action);
});

describe("the advice on named channels of the demo capture", () => {
  async function analyze(...channels) {
    const demo = fileURLToPath(new URL("../../captures/demo.sigmf-meta", import.meta.url));
    const report = join(scratchFolder(), "report.html");
    const flags = channels.flatMap((channel) => ["--channel", channel]);
    const { stdout } = await pagewave(["analyze", demo, ...flags, "--report", report]);
    return { stdout, page: readFileSync(report, "utf8") };
  }

  it("blames no transmitter on an empty channel for its neighbours", async () => {
    const { page, stdout } = await analyze("439.95M");
    expect(stdout.match(/ neighbour\?$/gm)).toHaveLength(2);
    expect(stdout).toContain("3 pages. Both may be neighbours on their own channels");
    expect(stdout).not.toMatch(/ check$|attention/m);
    expect(page).not.toMatch(/Have the paging transmitter|No work/);
    expect(page).toMatch(/whose transmitter is sending on 439.9375 MHz[^]*sending on 439.9625 MHz/);
  });

  it("says once that a limit could not be verified, and why", async () => {
    const { stdout, page } = await analyze("439.9375M");
    for (const text of [stdout, page]) {
      expect(text).toContain("the adjacent-channel power (in use or out of span)");
      expect(text).not.toContain("not measured");
    }
  });

  it("gives no all-clear while one of them was not heard", async () => {
    const { stdout, page } = await analyze("439.9375M", "439.9625M", "439.95M");
    expect(stdout).toContain("No paging was decoded on 439.95 MHz.");
    expect(page).toContain("No paging could be read on 439.95 MHz");
    expect(page).not.toContain("No work");
  });
});

it("puts the job and the equipment in both reports, as text, and keeps them in a saved survey", async () => {
  const cwd = scratchFolder();
  const capture = "site_450M_256k.cf32";
  writeFileSync(join(cwd, capture), scene({ seconds: 0.3 }).iq);
  const texts = ["site", "client", "operator", "antenna", "location", "notes", "radio"];
  const flags = [...texts.flatMap((name) => [`--${name}`, `<script>${name}\u202e`]), "--gain", "20", "--ppm", "3"];
  const input = [capture, "--start-time", "2026-03-14T12:00:00Z", ...flags];
  const options = { cwd, env: { TZ: "UTC" } };
  await pagewave(["analyze", ...input, "--report", "analysis.html"], options);
  await pagewave(["survey", ...input, "--calibration", "-45", "--save", "saved.json"], options);
  const review = await pagewave(["survey", "saved.json", "--gain", "35", "--report", "survey.html"], options);
  expect(review).toMatchObject({ status: 0, stderr: expect.stringContaining("warning: --gain is ignored") });
  for (const [name, calibration] of [
    ["analysis", "levels are relative"],
    ["survey", "-45 dB added"],
  ]) {
    const page = readFileSync(join(cwd, `${name}.html`), "utf8");
    expect(page).toMatch(/<main>\s*<h2>Recommendation/);
    expect(page).not.toMatch(/<script|\u202e|undefined/);
    for (const text of texts) expect(page).toContain(`&#60;script&#62;${text}`);
    for (const fact of ["2026-03-14 12:00:00", "20 dB", "3 ppm", calibration]) expect(page).toContain(fact);
    expect(page).toMatch(/pagewave \d+\.\d+/);
  }
});
