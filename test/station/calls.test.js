import { mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { concatenate } from "../../bench/simulator/modulation.js";
import { sines } from "../../bench/tones/scenes.js";
import { modulateIq } from "../../src/modem/transmit/transmitter.js";
import { parseConfig } from "../../src/station/config/load.js";
import { SiteMerger } from "../../src/station/feeds/merge.js";
import { pageMessage } from "../../src/station/feeds/site-messages.js";
import { planReceiver } from "../../src/station/receiver-plan.js";
import { render } from "../transmitter/support.js";
import { hear, secondsOf, speechOf } from "../voice/support.js";
import { alpha, fakeStation, FREQUENCY, heardPage, RECEIVER } from "./fake-station.js";

const DAY_MS = 86_400_000;
const hum = (seconds, hz = 440) =>
  speechOf(
    sines([[hz, seconds]], 8000).map((value) => 0.4 * value),
    8000,
  );
const call = (mode, more) => ({ mode, capcode: 0, type: "tone", text: "", ...more });
const stored = async ({ core }, speech) => (await core.speech.sent.put(speech)).id;
const shelf = ({ folder }, kind) => join(folder, "state", `speech-${kind}`);
const heardCall = (tones, more) =>
  heardPage(0, "", { protocol: "TWO-TONE", mode: "two-tone", type: "tone", function: undefined, tones, ...more });

describe("tone and voice pages in the queue", () => {
  it("sends stacked calls and their speech again after a kill in mid-burst", async () => {
    const first = await fakeStation({ transmitter: { profile: "data" }, profile: { data: { deviation: 4500 } } });
    const speech = await stored(first, hum(2));
    await first.submit(call("zvei1", { digits: "01334", stacked: [{ capcode: 555 }], speech }));
    await first.pass(2500);
    expect([first.sink.bursts.length, first.sent]).toEqual([1, []]);

    const second = await first.restart();
    await second.pass(6000);
    expect(second.sent).toMatchObject([{ attempts: 2, page: { capcode: 1334 }, speech: { id: speech, seconds: 2 } }]);
    const { burst } = second.sink.bursts[0];
    expect(burst.durationSeconds).toBeCloseTo(second.sent[0].airTime, 2);
    const pages = await hear(render(modulateIq(burst, 48_000)), {
      modes: ["zvei1"],
      channelsHz: [0],
      speech: { maxSeconds: 9 },
    });
    expect(pages.map(({ digits }) => digits)).toEqual(["01334", "00555"]);
    expect(secondsOf(pages[1].speech)).toBeGreaterThan(2);
  });

  it("gives each its own keying, and rests between those that would pass the maximum on air", async () => {
    const station = await fakeStation({ timing: { max_on_air_s: 10, min_off_air_s: 3, alarm_reserve_s: 0 } });
    const speech = await stored(station, hum(2));
    await station.submit(call("two-tone", { tones: [600.9, 788.5], speech }), call("two-tone", { tones: [900] }));
    await station.pass(21_000);
    const [one, two] = station.sink.bursts;
    expect(station.sent).toHaveLength(2);
    expect(two.startMs - one.endMs).toBeGreaterThanOrEqual(3000);
    const long = call("voice", { speech: await stored(station, hum(11)) });
    await expect(station.submit(long)).rejects.toMatchObject({ refusal: "too-long" });
  });

  it("keeps two-tone pages apart from the keyings before and after them", async () => {
    const station = await fakeStation({ timing: { purge_ms: 0 } });
    const twoTone = (tones) => call("two-tone", { tones });
    await station.submit(twoTone([900, 1000]), twoTone([910, 1100]), alpha(8, "next"));
    await station.pass(12_000);
    const bursts = station.sink.bursts.map(({ burst }) => burst);
    expect(bursts[0].durationSeconds).toBeCloseTo(station.sent[0].airTime, 2);
    const air = concatenate(bursts.map((burst) => render(modulateIq(burst, 48_000))));
    const pages = await hear(air, { modes: ["two-tone"], channelsHz: [0] });
    expect(pages.map(({ tones }) => tones.join())).toEqual(["900,1000", "910,1100"]);
  });

  it("waits for speech on the channel to end, where such a mode is received", async () => {
    const station = await fakeStation({ receiver: RECEIVER, decode: { modes: ["two-tone"] } });
    const { core, sink } = station;
    async function channelAt(levelDbfs) {
      for (let position = 0; position < 1; position += 0.05) {
        const status = { position, frequency: FREQUENCY, levelDbfs, noiseFloorDbfs: -80, decoding: false };
        core.sense.update(core.config.receivers[0], [FREQUENCY], [status]);
        await station.pass(50);
      }
    }
    await channelAt(-40);
    await station.submit(call("zvei1", { digits: "12345" }));
    await channelAt(-40);
    expect(sink.bursts).toEqual([]);
    await channelAt(-80);
    expect(sink.bursts).toHaveLength(1);
  });

  it.each([
    [alpha(8, "x", { tones: [600, 700] }), /tones needs the mode two-tone/],
    [call("two-tone", { tones: [600, 700], stacked: [{ capcode: 0, tones: [5] }] }), /from 280 to 3100/],
    [call("two-tone", { tones: [600], text: "Fire", type: "alpha" }), /carries no text/],
    [call("eea", { digits: "123" }), /five|5/],
    [call("eea", { digits: "12345", stacked: new Array(32).fill({ capcode: 1 }) }), /at most 32/],
    [call("eea", { digits: "12345", acknowledge: true }), /cannot ask for a reply/],
    [call("voice"), /needs speech/],
    [call("voice", { capcode: 54321 }), /leave out the capcode .* everyone on the channel hears it/],
    [call("two-tone", { tones: [600, 700], capcode: 8 }), /the tones say whom to call/],
    [call("eea", { digits: "12345", stacked: [{ digits: "12346", capcode: 54321 }] }), /differs from the digits/],
    [call("cross210", { members: [3, 17], capcode: 5 }), /not one of the members/],
    [call("voice", { speech: "../station.db" }), /upload it again/],
  ])("refuses bad request %#", async (request, reason) => {
    const station = await fakeStation();
    await expect(station.submit(request)).rejects.toThrow(reason);
    expect(station.core.queue.depth).toBe(0);
  });

  it("takes other tones or other speech for no duplicate", async () => {
    const station = await fakeStation({ queue: { duplicate_window_s: 60 } });
    const page = call("two-tone", { tones: [600, 700] });
    await station.submit(page, { ...page, tones: [600, 800] }, { ...page, speech: await stored(station, hum(1)) });
    expect(station.core.queue.depth).toBe(3);
    await expect(station.submit(page)).rejects.toMatchObject({ refusal: "duplicate" });
  });

  it("fails a page whose speech is damaged, and sends those behind it", async () => {
    const first = await fakeStation();
    const speech = await stored(first, hum(1));
    const [id] = await first.submit(call("voice", { speech }), alpha(8, "after"));
    writeFileSync(join(shelf(first, "sent"), `${speech}.wav`), "RIFF");
    const second = await first.restart();
    await second.pass(3000);
    expect(second.core.queue.get(id)).toMatchObject({ state: "failed", reason: expect.stringMatching(/speech/) });
    expect(second.texts()).toEqual(["after"]);
  });

  it("refuses speech that cannot be stored", async () => {
    const station = await fakeStation();
    writeFileSync(shelf(station, "sent"), "");
    await expect(stored(station, hum(1))).rejects.toMatchObject({ refusal: "unavailable" });
  });
});

describe("speech on the disk", () => {
  it("keeps that of a held page against the bound and the retention, and no other", async () => {
    const station = await fakeStation({ voice: { sent_mb: 1 }, retention_days: 1 });
    const [held, spare] = [await stored(station, hum(25, 400)), await stored(station, hum(25, 500))];
    await station.submit(call("voice", { speech: held, notBefore: station.clock.now() + 9 * DAY_MS }));
    await expect(stored(station, hum(25, 600))).rejects.toMatchObject({ refusal: "queue-full" });
    station.clock.advance(700_000);
    await stored(station, hum(25, 600));
    expect([held, spare].map((id) => station.core.speech.sent.has(id))).toEqual([true, false]);
    station.clock.advance(1.1 * DAY_MS);
    expect(readdirSync(shelf(station, "sent"))).toEqual([`${held}.wav`]);
  });

  it("keeps the latest that was heard, until the retention ends", async () => {
    const first = await fakeStation({
      voice: { heard_mb: 1, console_url: "https://pager.example/a" },
      retention_days: 1,
    });
    const pages = [];
    for (const hz of [400, 500, 600]) {
      pages.push(first.core.speech.heard.keep(heardCall([hz]), Promise.resolve(hum(25, hz))));
      await first.core.speech.heard.settled();
      first.clock.advance(1000);
    }
    expect(pages[0].audioUrl).toBe(`https://pager.example/a/api/audio/${pages[0].audio}`);
    writeFileSync(join(shelf(first, "heard"), "killed.part"), "");
    const { core, clock } = await first.restart();
    expect(
      await Promise.all(pages.map(async ({ audio }) => (await core.speech.heard.wav(audio))?.length > 400_000)),
    ).toEqual([false, true, true]);
    clock.advance(1.1 * DAY_MS);
    expect(readdirSync(shelf(first, "heard"))).toEqual([]);
  });

  it("warns of speech that it cannot save, and saves the next", async () => {
    const station = await fakeStation();
    const { heard } = station.core.speech;
    const save = () => heard.wav(heard.keep(heardCall([600]), Promise.resolve(hum(1))).audio);
    writeFileSync(shelf(station, "heard"), "");
    expect(await save()).toBeUndefined();
    expect(station.lines.join()).toMatch(/was not saved/);
    rmSync(shelf(station, "heard"));
    mkdirSync(shelf(station, "heard"));
    expect(await save()).toBeDefined();
  });
});

describe("tone and voice pages that are heard", () => {
  it("receives those modes only when named, whatever a host sets", async () => {
    const modesWith = async (modes, change) => {
      const { core } = await fakeStation({ receiver: RECEIVER, decode: { modes } });
      return planReceiver(core.config, 0, core.settings.with(change)).options.modes;
    };
    expect(await modesWith(undefined, {})).toHaveLength(7);
    expect(await modesWith(["eia"], {})).toEqual(["eia"]);
    expect(await modesWith(["eia", "flex1600"], { rxModes: ["pocsag512"] })).toEqual(["pocsag512", "eia"]);
    expect(() => parseConfig({ data_dir: "d", voice: { cross210: { mark: "24k" } } }, "/")).toThrow(
      /voice.cross210.*apart/,
    );
  });

  it("logs them and finds them by their tones, but gives them to no host and forwards none", async () => {
    const filter = { alert_ranges: ["600.9+788.5"], dedupe_s: 60 };
    const { core, port, store, pass, sink } = await fakeStation({ receiver: RECEIVER, forward: {}, filter });
    const toHosts = [];
    port.onPage((page) => toHosts.push(page));
    for (const audio of ["a.wav", "a.wav", "b.wav"]) core.reception.heard(heardCall([601.2, 788.1], { audio }), 0);
    core.reception.heard(heardCall([900, 1000]), 0);
    await pass(3000);
    const found = store.log.search({ capcodes: [{ low: 0, high: 0, tones: [600.9, 788.5] }], limit: 9 });
    expect(found).toMatchObject(["b.wav", "a.wav"].map((audio) => ({ audio, alert: true })));
    expect([toHosts, sink.bursts, core.counters.received, core.counters.forwarded]).toEqual([[], [], 3, 0]);
  });

  it("merges another site's copy by its tones, and keeps the speech that is here", async () => {
    const { store } = await fakeStation();
    const merger = new SiteMerger(store.log, 10_000, "here");
    const time = "2026-03-14T09:15:00.000Z";
    const from = (site, page) => merger.merge({ ...page, sites: [{ site, time, complete: true }] });
    const remote = (tones) =>
      pageMessage.parse(heardCall(tones, { time, snrDb: 40, audio: "far.wav", audioUrl: "http://far.example/a" }));
    from("here", heardCall([600, 700], { time, snrDb: 10, audio: "near.wav" }));
    expect(from("far", remote([900, 1000])).entry).toMatchObject({ id: 2, audioUrl: "http://far.example/a" });
    expect(from("far", remote([600.5, 700])).entry).toMatchObject({ id: 1, snrDb: 40, audio: "near.wav" });
  });
});
