import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it, vi } from "vitest";
import { planLive, planSweep } from "../../src/analysis/survey/sweep-plan.js";
import { attachRadios, lacksStandIns } from "../stand-ins/stand-ins.js";
import { pagewave, scratchFolder, startPagewave } from "../support/command.js";
import { near } from "./scene.js";

const PATIENCE = { timeout: 25_000, interval: 50 };

it("plans every frequency once, clear of the DC spike and the filter's edges", () => {
  fc.assert(
    fc.property(
      fc.integer({ min: 30e6, max: 900e6 }),
      fc.integer({ min: 1000, max: 30e6 }),
      fc.nat(1000),
      (lowHz, spanHz, part) => {
        const hz = lowHz + (spanHz * part) / 1000;
        const owners = planSweep({ lowHz, highHz: lowHz + spanHz }, 1e6, 25_000).filter(({ windows }) =>
          windows.some((window) => hz >= window.lowHz && hz < window.highHz),
        );
        expect(owners).toHaveLength(1);
        expect(Math.abs(hz - owners[0].centerHz)).toBeGreaterThan(37_000);
        expect(Math.abs(hz - owners[0].centerHz)).toBeLessThan(721_000);
      },
    ),
  );
});

it("gives each named channel a watch, and every frequency one tuning that a check can move", () => {
  const shares = fc.array(fc.nat(1000), { minLength: 1, maxLength: 4 });
  fc.assert(
    fc.property(fc.integer({ min: 1000, max: 8e6 }), shares, fc.nat(1000), (spanHz, named, part) => {
      const at = (share) => Math.round(440e6 + (spanHz * share) / 1000);
      const { watches, sweep, retuned } = planLive(
        { lowHz: at(0), highHz: at(1000) },
        named.map(at),
        1e6,
        12_500,
        12_500,
      );
      const owners = (tunings, hz) =>
        tunings.filter(({ windows }) => windows.some((each) => hz >= each.lowHz && hz < each.highHz));
      for (const share of named) expect(owners(watches, at(share))).toHaveLength(1);
      if (spanHz < 700e3) expect(watches).toHaveLength(1);
      const [owner, ...others] = owners([...watches, ...sweep], at(part));
      expect(others).toEqual([]);
      for (const { centerHz } of [owner, retuned.get(owner)]) {
        expect(Math.abs(at(part) - centerHz)).toBeGreaterThan(31_000);
        expect(Math.abs(at(part) - centerHz)).toBeLessThan(1e6);
      }
    }),
  );
});

describe.skipIf(lacksStandIns())("on a stand-in radio", () => {
  it("sweeps with no ghosts, spikes or ripple, and reads carriers on the joins true", async () => {
    const joinsHz = planSweep({ lowHz: 438e6, highHz: 442e6 }, 1_008_000, 12_500).map(
      ({ windows }) => windows[0].highHz,
    );
    const emitters = [joinsHz[0], joinsHz[1], 440_512_500, 441_900_000].map((frequencyHz, index) => ({
      frequencyHz,
      levelDbfs: -15 - 5 * index,
    }));
    const { env } = attachRadios(scratchFolder(), { emitters, dc: 0.05, noiseDbfs: -30 });
    const args = [
      "survey",
      "--range",
      "438M:442M",
      "--resolution",
      "2k",
      "--dwell",
      0.2,
      "--duration",
      0.5,
      "--output",
      "json",
    ];
    const { status, stdout, stderr } = await pagewave(args, { env });
    expect(status, stderr).toBe(0);
    const { spectrum, signals, channels, finished } = JSON.parse(stdout);
    expect(finished).toBe(true);
    // The survey's own 100 Hz, and what librtlsdr misses each centre by: it sets the tuner in steps, and does not say so.
    expect(signals).toMatchObject(
      emitters.map(({ frequencyHz }) => ({ frequency: near(frequencyHz, 100 + 500), kind: "carrier" })),
    );

    const isNear = (point, { frequencyHz }) =>
      Math.abs(spectrum.start + point * spectrum.resolution - frequencyHz) < 5000;
    for (const emitter of emitters) {
      expect(Math.max(...spectrum.average.filter((_, point) => isNear(point, emitter)))).toEqual(
        near(emitter.levelDbfs, 0.5),
      );
    }
    const noise = spectrum.average.filter((_, point) => !emitters.some((emitter) => isNear(point, emitter)));
    const noiseDb = -30 + 10 * Math.log10(2000 / 2.4e6);
    expect([Math.min(...noise), Math.max(...noise)]).toEqual([near(noiseDb, 2), near(noiseDb, 2)]);
    expect(channels).toHaveLength(321);
    expect(channels.filter(({ observedSeconds }) => !(observedSeconds > 0.1 && observedSeconds < 0.45))).toEqual([]);
  });

  it("ends its CSV on a whole sweep when it is stopped part way through one", async () => {
    const radios = attachRadios(scratchFolder());
    const args = ["--range", "438M:440M", "--rate", "1024k", "--dwell", 0.2, "--duration", "1h", "--output", "csv"];
    const running = startPagewave(["survey", ...args], { env: radios.env });
    await vi.waitUntil(() => running.stdout.includes("\n"), PATIENCE);
    const tunings = radios.calls("tuned").length;
    await vi.waitUntil(() => radios.calls("tuned").length > tunings + 2, PATIENCE);
    running.child.kill("SIGINT");
    const pointsByTime = new Map();
    for (const row of (await running.done).stdout.trim().split("\n")) {
      const cells = row.split(", ");
      pointsByTime.set(cells[1], (pointsByTime.get(cells[1]) ?? 0) + cells.length - 7);
    }
    expect(new Set(pointsByTime.values())).toEqual(new Set([2e6 / 500 + 1]));
  });

  function startLongSurvey(...args) {
    const folder = scratchFolder();
    const radios = attachRadios(folder, { emitters: [{ frequencyHz: 439_987_500, levelDbfs: -25 }] });
    const options = ["--channel", "439.9875M", "--span", "24k", "--rate", "250k", "--duration", "1h"];
    const path = join(folder, "saved.csv");
    const running = startPagewave(["survey", ...options, ...args.map((arg) => arg.replace("PATH", path))], {
      env: { ...radios.env, TMPDIR: folder },
    });
    const someIsSaved = () =>
      vi.waitUntil(() => existsSync(path) && readFileSync(path, "utf8").includes("\n"), PATIENCE);
    return { radios, running, someIsSaved };
  }
  const MEASURED = {
    finished: false,
    spectrum: { resolution: 500 },
    interest: [{ verdict: "busy", channel: { peak: near(-25, 0.5) } }],
  };

  it.each([
    ["Ctrl-C", ({ running }) => running.child.kill("SIGINT"), 0],
    ["unplugging", ({ radios }) => radios.setFault("unplugged"), 1],
  ])("gives what it measured after %s", async (_, stop, expectedStatus) => {
    const survey = startLongSurvey("--output", "json", "--save", "PATH");
    await survey.someIsSaved();
    stop(survey);
    const { status, stdout } = await survey.running.done;
    expect(status).toBe(expectedStatus);
    expect(JSON.parse(stdout)).toMatchObject(MEASURED);
  });

  it("shows progress, and leaves a copy that can be read back when it is killed", async () => {
    const { running } = startLongSurvey();
    await vi.waitUntil(() => /surveying: 0 %/.test(running.stderr), PATIENCE);
    const [, path] = /measured is in (.*)/.exec(running.stderr);
    await vi.waitUntil(() => existsSync(path), PATIENCE);
    running.child.kill("SIGKILL");
    const { stdout } = await pagewave(["survey", path, "--channel", "439.9875M", "--output", "json"]);
    expect(JSON.parse(stdout)).toMatchObject(MEASURED);
  });
});
