import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { rtlPowerSurvey } from "../../src/analysis/survey/inputs/from-rtl-power.js";
import { formatPowerRows, parsePowerRow } from "../../src/analysis/survey/inputs/rtl-power.js";
import { readSavedSurvey } from "../../src/analysis/survey/saved-survey.js";
import { pagewave, scratchFolder } from "../support/command.js";
import { channelAt, fsk, near, scene, SETTINGS } from "./scene.js";

async function readBack(content) {
  const path = join(scratchFolder(), "power.csv");
  writeFileSync(path, content);
  const job = await rtlPowerSurvey(path, SETTINGS);
  await job.run(() => {}, new AbortController().signal);
  return job.surveyor.result(true);
}

function captureFile(folder, name, options) {
  const path = join(folder, `${name}_450M_256k.cf32`);
  writeFileSync(path, scene(options).iq);
  return path;
}

describe("rtl_power's CSV", () => {
  it("round-trips any spectrum", () => {
    const levels = fc.array(
      fc.integer({ min: -15_000, max: 2000 }).map((level) => level / 100),
      { minLength: 1 },
    );
    fc.assert(
      fc.property(
        levels,
        fc.integer({ min: -1e6, max: 2e9 }),
        fc.constantFrom(500, 12_500),
        (average, start, resolution) => {
          const timeMs = Date.UTC(2026, 2, 14, 9, 15);
          const text = formatPowerRows(
            { start, resolution, average, observedSeconds: average.map(() => 0.5) },
            "average",
            timeMs,
          );
          expect(text.split(", ")).toHaveLength(6 + average.length + 1);
          expect(parsePowerRow(text.trimEnd())).toEqual({
            timeMs,
            firstHz: start,
            binHz: resolution,
            seconds: 0.5,
            levelsDb: average,
          });
        },
      ),
    );
  });

  it("joins steps by frequency, passes over empty bins, and warns of a row that was cut short", async () => {
    const survey = await readBack(
      [
        "2025-03-14, 09:15:00, 439050000, 439100000, 12500.00, 12500, -30.00, -inf, -30.00, -30.00, -30.00",
        "2025-03-14, 09:15:00, 439000000, 439050000, 12500.00, 12500, -30.00, -30.00, -12.40, -1.#J, -30.00",
        "2025-03-14, 09:15:01, 439050000, 439100000, 12500.00, 12500, -30.00",
      ].join("\r\n"),
    );
    expect(survey).toMatchObject({ unit: "dB", warnings: [expect.stringMatching(/1 row.*row 3/)] });
    expect(survey.channels.filter(({ busyShare }) => busyShare > 0)).toMatchObject([
      { frequency: 439_025_000, peak: -12.4, observedSeconds: 1 },
    ]);
  });

  it("counts a sweep that stopped part way only for the channels that it reached", async () => {
    const row = (time, count) =>
      `2025-03-14, ${time}, 439000000, ${439e6 + count * 12_500}, 12500.00, 12500${", -30.00".repeat(count + 1)}\n`;
    const { channels } = await readBack(row("09:15:00", 4) + row("09:15:01", 2));
    expect(channels.map(({ observedSeconds, noiseFloor }) => [observedSeconds, noiseFloor])).toEqual([
      [2, -30],
      [2, -30],
      [1, -30],
      [1, -30],
    ]);
  });

  // Written by Debian's `rtl_power -f 438M:442M:10k -c 20% -w blackman-harris` from a simulated carrier.
  it("is read from rtl_power itself, with cropped steps that meet at a carrier", async () => {
    const { signals, spectrum, warnings } = await readBack(readFileSync(new URL("rtl_power.csv", import.meta.url)));
    expect(signals).toMatchObject([{ frequency: near(439_987_500, 3000) }]);
    expect([warnings, spectrum.average.includes(null)]).toEqual([[], false]);
  });
});

it("streams CSV that reads back to the channel levels of the survey itself", async () => {
  const folder = scratchFolder();
  const signals = [{ offsetHz: 50_000, dbfs: -30, modulation: fsk(1200, 2250), on: [[1.05, 1.95]] }];
  const args = ["--start-time", "2026-03-14T09:15:00Z", "--output", "csv", "--save", join(folder, "site.json")];
  const { stdout } = await pagewave(["survey", captureFile(folder, "site", { seconds: 3, signals }), ...args], {
    env: { TZ: "Europe/Berlin" },
  });
  expect(stdout.match(/^.*?, 500\.00/gm)).toEqual(
    [0, 1, 2].map((second) => `2026-03-14, 10:15:0${second}, 449872500, 450128000, 500.00`),
  );
  const [direct, fromCsv] = [await readSavedSurvey(join(folder, "site.json")), await readBack(stdout)];
  for (const offsetHz of [50_000, -50_000]) {
    const { average, noiseFloor } = channelAt(direct, offsetHz);
    expect(channelAt(fromCsv, offsetHz)).toMatchObject({
      average: near(average, 0.1),
      noiseFloor: near(noiseFloor, 0.2),
      observedSeconds: near(3, 0.03),
    });
  }
  expect(channelAt(fromCsv, 50_000).busyShare).toEqual(near(1 / 3, 0.02));
});

it("answers in text and in a self-contained report, against an earlier survey", async () => {
  const folder = scratchFolder();
  const [earlier, report] = [join(folder, "earlier.csv"), join(folder, "report.html")];
  await pagewave(["survey", captureFile(folder, "before", {}), "--save", earlier]);
  const capture = captureFile(folder, "<b>after", { signals: [{ offsetHz: 25_000, dbfs: -30 }] });
  const { stdout } = await pagewave([
    "survey",
    capture,
    "--channel",
    "450.025M",
    "--compare",
    earlier,
    "--report",
    report,
  ]);
  const page = readFileSync(report, "utf8");
  for (const output of [stdout, page]) {
    expect(output).toMatch(/450\.0250 MHz is busy: in use 100\.0 % of the time \(carrier\)/);
    expect(output).toMatch(/1 of 19 shared channels changed[^]*new signal/);
  }
  expect(page).toMatch(/Frequency \(MHz\)[^]*Level in 500 Hz \(dBFS\)[^]*Waterfall/);
  expect(page).not.toMatch(/<b>after|<script|(?:src|href)="(?!data:)/);
});

it.each([
  [[], 2, /say what to survey/],
  [["--range", "440M:439M"], 2, /LOW under HIGH/],
  [["--range", "24M:1700M", "--resolution", "500"], 2, /raise --resolution/],
  [["--range", "439M:440M", "--report", "/no/such/folder/report.html"], 1, /cannot write/],
])("refuses %j before it opens a radio", async (args, expectedStatus, reason) => {
  expect(await pagewave(["survey", ...args])).toMatchObject({
    status: expectedStatus,
    stdout: "",
    stderr: expect.stringMatching(reason),
  });
});

it.each([
  ['{"version":1,"channels":[', /not a whole survey/],
  ['{"version":2}', /newer pagewave/],
])("says what is wrong with the saved survey %s", async (content, reason) => {
  const path = join(scratchFolder(), "site.json");
  writeFileSync(path, content);
  await expect(readSavedSurvey(path)).rejects.toThrow(reason);
});
