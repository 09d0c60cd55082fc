// What users stored with the release opens whole. `toMatchObject` lets fields be added, but no entry of a list be lost.
import { describe, expect, it } from "vitest";
import { lacksStandIns } from "../stand-ins/stand-ins.js";
import { jsonLines } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";
import { CHECKOUT, fixture, openStoredStation, outputOf, recorded, startEveryKey, until } from "./release.js";
import { readConfigured, readStored } from "./stored.js";

describe.skipIf(lacksStandIns())("a station's database", () => {
  const stored = recorded("station");

  it("gives back its pages, index, jobs, aliases, faults, inhibit and saved settings", async () => {
    expect(await readStored(await openStoredStation(CHECKOUT))).toMatchObject(stored.contents);
  });

  it("carries on: the feed gets what it missed, the queue is sent, and ids do not start again", async () => {
    const station = await openStoredStation(CHECKOUT);
    await until(() => station.web.posts.length >= stored.owedToFeed.length);
    expect(station.web.posts.map(({ body }) => body)).toMatchObject(stored.owedToFeed);

    // Whether the held job is due by now depends on the date.
    await station.call("DELETE", "/api/jobs/5");
    await station.call("PUT", "/api/inhibit", { inhibited: false });
    await until(async () => (await station.get("/api/jobs/6")).finishedAt);
    const later = await station.call("POST", "/api/jobs", { capcode: 8, notBefore: new Date(Date.now() + 3_600_000) });
    expect(later.id).toBe(stored.contents.jobs.length + 1);
    await station.stop();
    const air = await outputOf(CHECKOUT, ["decode", "air.cs8", "--rate", "48k", "--output", "json"], {
      cwd: station.folder,
    });
    expect(jsonLines(air)).toMatchObject([
      { mode: "pocsag2400", capcode: 1200352, function: 2, text: "Still waiting", complete: true },
    ]);
  });
});

describe.skipIf(lacksStandIns() || lacksProgram("socat"))("a configuration with every key", () => {
  it("starts the station that it did", async () => {
    expect(await readConfigured(await startEveryKey(CHECKOUT))).toMatchObject(recorded("every-key"));
  });

  it("would be refused if a key were unknown, which is what makes that a proof", async () => {
    const misspelt = startEveryKey(CHECKOUT, (text) => text.replace("purge_ms", "purge_millis"));
    await expect(misspelt).rejects.toThrow(/purge_millis/);
  });
});

describe("a saved survey", () => {
  const review = async (...flags) =>
    JSON.parse(await outputOf(CHECKOUT, ["survey", fixture("survey.json"), "--output", "json", ...flags]));

  it("gives back every measurement", async () => {
    // The answers are worked out afresh each time, and may improve.
    const { interest, cleanest, ...measured } = recorded("survey");
    const reviewed = await review("--channel", "439.9875M");
    expect(reviewed).toMatchObject({ ...measured, version: expect.any(Number) });
    expect(reviewed.interest).toHaveLength(interest.length);
    expect(reviewed.cleanest).toHaveLength(cleanest.length);
  });

  it("shows no change from itself", async () => {
    expect((await review("--compare", fixture("survey.json"))).comparison).toMatchObject({ changes: [] });
  });
});
