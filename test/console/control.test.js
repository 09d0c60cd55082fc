import { existsSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { pagewave, scratchFolder } from "../support/command.js";
import { call, connect, get, startFileStation, until } from "./support.js";

describe("a station's API", () => {
  it("queues, holds, cancels and sends, and radiates for as long as it estimated", async () => {
    const folder = scratchFolder();
    const { url } = await startFileStation(folder, "[queue]\nlimit = 2");
    const live = await connect(url);
    const post = (path, body, headers) => call(url, "POST", path, { body, headers });
    const page = { capcode: 1234560, text: "Pump 3 low" };

    expect((await post("/api/jobs", page, { origin: "https://other.example" })).status).toBe(403);
    expect((await post("/api/jobs", page, { "content-type": "text/plain" })).status).toBe(415);
    expect((await post("/api/jobs", { ...page, capcode: 2 ** 21 })).json.refusal).toBe("bad-capcode");
    expect((await post("/api/jobs", { ...page, type: "numeric" })).json.refusal).toBe("bad-text");
    expect((await post("/api/jobs", { ...page, channel: "other" })).status).toBe(400);
    expect((await post("/api/jobs", { ...page, frequency: 1e8 })).json.error).toMatch(/frequency/);
    const { airTime } = (await post("/api/air-time", page)).json;
    expect(await get(url, "/api/jobs")).toEqual({ jobs: [] });

    await call(url, "PUT", "/api/inhibit", { body: { inhibited: true } });
    const [kept, withdrawn] = [await post("/api/jobs", page), await post("/api/jobs", { capcode: 8 })];
    expect(kept).toMatchObject({ status: 201, json: { state: "queued", page: { ...page, type: "alpha" } } });
    expect((await post("/api/jobs", page)).status).toBe(429);
    expect((await call(url, "DELETE", `/api/jobs/${withdrawn.json.id}`)).json.state).toBe("cancelled");
    expect((await call(url, "GET", "/metrics")).text).toContain("\npagewave_queue_pages 1\n");

    await call(url, "PUT", "/api/inhibit", { body: { inhibited: false } });
    await until(
      () => live.of("status").at(-1).counters.bursts === 1 && live.of("status").at(-1).transmitter.state === "idle",
    );
    const states = live.of("job").flatMap(({ id, state }) => (id === kept.json.id ? state : []));
    expect(states).toEqual(["queued", "sending", "sent"]);
    expect(statSync(join(folder, "air.cs8")).size / 2 / 48_000).toBeCloseTo(airTime, 1);
    expect((await call(url, "DELETE", `/api/jobs/${kept.json.id}`)).status).toBe(409);
    expect((await call(url, "GET", "/api/jobs/99")).status).toBe(404);
  });

  it.each([
    ['listen = "0.0.0.0:0"', /needs a token: set console\.token/],
    ["port = 80", /console has no key port; the keys are enabled, listen/],
  ])("does not start with %s", async (line, message) => {
    const folder = scratchFolder();
    const station = 'data_dir = "state"\n[transmitter]\ndevice = "file:air.cs8"\nfrequency = 439987500';
    writeFileSync(join(folder, "station.toml"), `${station}\n[console]\n${line}`);
    const { status, stderr } = await pagewave(["serve"], { cwd: folder });
    expect(stderr).toMatch(message);
    expect([status, existsSync(join(folder, "state"))]).toEqual([2, false]);
  });
});
