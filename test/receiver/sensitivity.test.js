import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { PUBLISHED_EBN0_DB } from "../../bench/receiver/published.js";
import { channelScene } from "../../bench/simulator/channel.js";
import { EMPTY_SIGNALS, emptyScene } from "../../bench/simulator/empty.js";
import { concatenate, toInt16 } from "../../bench/simulator/modulation.js";
import { score } from "../../bench/simulator/traffic.js";
import { STANDARD_MODES } from "../../src/codec/modes.js";
import { jsonLines, pagewave } from "../support/command.js";
import { expectHeard, receiveIq, seedFor } from "./receive.js";

const rateHz = 32_000;
const FLOOR_SHARE = 0.9;

const floorScene = (mode, how) =>
  channelScene({
    seed: seedFor(mode),
    rateHz,
    modes: [mode],
    ebn0Db: PUBLISHED_EBN0_DB[mode] + 1,
    count: 50,
    onlyPhaseA: true,
    ...how,
  });
/** The fit at the lock finds the simulator's usual edges by itself; softer ones are where tracking them counts. */
const SOFT_EDGES = { riseSeconds: 275e-6, count: 150 };

describe("1 dB over the published sensitivity", () => {
  it.each(STANDARD_MODES)("nine in ten %s pages are exact", async (mode) => {
    const scene = floorScene(mode);
    expectHeard(scene.pages, await receiveIq(scene), FLOOR_SHARE);
  });

  it("so are flex1600 pages with soft edges", async () => {
    const scene = floorScene("flex1600", SOFT_EDGES);
    expectHeard(scene.pages, await receiveIq(scene), FLOOR_SHARE);
  });

  it.each([
    ["phase memory", "pocsag1200", {}],
    ["the fine clock", "pocsag1200", {}],
    ["edge tracking", "flex1600", SOFT_EDGES],
  ])("the floor is missed without %s", async (gain, mode, how) => {
    const { iq, pages } = floorScene(mode, how);
    const { stdout, status } = await pagewave(
      ["decode", "-", "--format", "cs16", "--rate", rateHz, "--output", "json"],
      {
        input: toInt16(iq),
        env: { WITHOUT_GAIN: gain, NODE_OPTIONS: `--import ${new URL("without-gain.js", import.meta.url)}` },
      },
    );
    expect(status).toBe(0);
    expect(jsonLines(stdout).length).toBeGreaterThan(0);
    expect(score(pages, jsonLines(stdout)).exact).toBeLessThan(FLOOR_SHARE * pages.length);
  });

  it("is measured from the figures in the manual", () => {
    const manual = readFileSync(new URL("../../docs/performance.md", import.meta.url), "utf8");
    const table = manual.split("## Sensitivity")[1].split("\n## ")[0];
    const rows = [...table.matchAll(/^\| ((?:pocsag|flex)\S+) +\| ([\d.]+)/gm)];
    expect(Object.fromEntries(rows.map(([, mode, db]) => [mode, Number(db)]))).toEqual(PUBLISHED_EBN0_DB);
  });
});

describe("trust", () => {
  it.each([
    [4, 0.15],
    [5.5, 0.6],
    [7, 0.9],
  ])("passes off no wrong page at Eb/N0 %d dB, where pages break up", async (ebn0Db, share) => {
    const scene = channelScene({
      seed: seedFor(ebn0Db),
      rateHz,
      modes: STANDARD_MODES,
      ebn0Db,
      count: 14,
      pagesEach: 8,
    });
    expectHeard(scene.pages, await receiveIq(scene), share);
  });

  it.each(Object.keys(EMPTY_SIGNALS))("finds no complete page in %s, only the one sent after it", async (kind) => {
    const empty = emptyScene({ seed: seedFor(kind), kind, seconds: 40, rateHz });
    const after = channelScene({ seed: seedFor(kind), rateHz, modes: ["pocsag1200"], ebn0Db: 20 });
    expectHeard(after.pages, await receiveIq({ iq: concatenate([empty.iq, after.iq]), rateHz }));
  });
});
