import { describe, expect, it } from "vitest";
import { channelScene } from "../../bench/simulator/channel.js";
import { EMPTY_SIGNALS, emptyScene } from "../../bench/simulator/empty.js";
import { score } from "../../bench/simulator/traffic.js";
import { TARGET_EBN0_DB } from "../../bench/receiver/targets.js";
import { STANDARD_MODES } from "../../src/codec/modes.js";
import { expectHeard, receiveIq, seedFor } from "./receive.js";

describe("sensitivity", () => {
  it.each(Object.entries(TARGET_EBN0_DB))("gives nine in ten %s pages at Eb/N0 %d dB", async (mode, ebn0Db) => {
    const scene = channelScene({ seed: seedFor(mode), rateHz: 32_000, modes: [mode], ebn0Db, count: 30 });
    expectHeard(scene.pages, await receiveIq(scene), 0.9);
  });
});

describe("trust", () => {
  it.each([4, 5.5, 7])("passes off no wrong page at Eb/N0 %d dB, where pages break up", async (ebn0Db) => {
    const scene = channelScene({
      seed: seedFor(ebn0Db),
      rateHz: 32_000,
      modes: STANDARD_MODES,
      ebn0Db,
      count: 14,
      pagesEach: 8,
    });
    expect(score(scene.pages, await receiveIq(scene)).wrong).toEqual([]);
  });

  it.each(Object.keys(EMPTY_SIGNALS))("finds no complete page in %s", async (kind) => {
    const pages = await receiveIq(emptyScene({ seed: seedFor(kind), kind, seconds: 40, rateHz: 32_000 }));
    expect(pages.filter((page) => page.complete)).toEqual([]);
  });
});
