import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { speechInOwnWav } from "../../src/capture/own-wav.js";
import { speechAsWav } from "../../src/capture/speech-file.js";
import { decode, encode } from "../../src/index.js";
import { scratchFolder } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";
import { aPage, call, get, startFileStation, startMonitor, startWithConsole, until } from "./support.js";

const SPOKEN = "examples/call-out.wav";
const speech = speechInOwnWav(readFileSync(SPOKEN));
const upload = (url, body, headers) =>
  call(url, "POST", "/api/speech", { body, headers: { "content-type": "application/octet-stream", ...headers } });
const bytesAt = async (url) => Buffer.from(await (await fetch(url)).arrayBuffer());

describe("speech through the API", () => {
  it.skipIf(lacksProgram("ffmpeg"))("sends an M4A after stacked calls, and refuses bad files", async () => {
    const folder = scratchFolder();
    const { url } = await startFileStation(folder, "[voice]\ntone_a_s = 0.3\ntone_b_s = 0.3");
    execFileSync("ffmpeg", ["-v", "error", "-i", SPOKEN, "-t", "1", join(folder, "a.m4a")]);
    const { status, json: stored } = await upload(url, readFileSync(join(folder, "a.m4a")));
    expect([status, Math.round(stored.seconds)]).toEqual([201, 1]);

    const body = { mode: "two-tone", tones: [600.9, 788.5], stacked: [{ tones: [900, 1000] }], speech: stored.id };
    const { json: job } = await call(url, "POST", "/api/jobs", { body });
    expect(job.airTime).toBeCloseTo(0.6 + 1 + 0.6 + 0.5 + stored.seconds, 1);
    await call(url, "PUT", "/api/aliases/900%2B1000", { body: { name: "Second crew" } });
    expect((await get(url, "/api/sent?q=second")).jobs).toMatchObject([{ id: job.id }]);
    expect((await get(url, "/api/sent?capcode=900%2B1100")).jobs).toEqual([]);
    expect((await call(url, "GET", "/api/sent.csv")).text).toContain(`600.9 788.5,,900.0+1000.0,${stored.id}`);
    expect((await call(url, "GET", `/api/speech/${stored.id}`)).headers["content-type"]).toBe("audio/wav");

    const refusals = [
      [
        await upload(url, speechAsWav({ sampleRateHz: 4000, samples: new Int16Array(4000 * 181) })),
        400,
        /^the file .* 180 s/,
      ],
      [await upload(url, Buffer.from("not a sound")), 400, /give a sound file/],
      [await upload(url, Buffer.alloc(0)), 400, /^the file /],
      [await upload(url, Buffer.from("x"), { "content-type": "text/plain" }), 415, /Content-Type/],
      [await call(url, "POST", "/api/jobs", { body: { mode: "zvei1" } }), 400, /capcode: is missing/],
      [await upload(url, Buffer.from("x"), { "content-length": 2e8, connection: "close" }), 413, /at most/],
    ];
    for (const [answer, code, error] of refusals)
      expect([answer.status, answer.json.error]).toEqual([code, expect.stringMatching(error)]);
    await until(async () => (await get(url, `/api/jobs/${job.id}`)).state === "sent");
  });

  it("gives heard speech to either token once it has ended, and leads a browser to the player", async () => {
    const [token, readToken] = ["full-token-0123456789", "read-token-0123456789"];
    const { url, monitor } = await startMonitor({ token, readToken });
    let end;
    const page = monitor.speech.heard.keep(aPage({ mode: "voice" }), new Promise((resolve) => (end = resolve)));
    const path = new URL(page.audioUrl).pathname;
    const as = (given) => ({ headers: { authorization: `Bearer ${given}` } });
    const early = call(url, "GET", path, as(readToken));
    expect((await call(url, "GET", path)).status).toBe(401);
    const followed = await call(url, "GET", path, { headers: { accept: "text/html", "sec-fetch-site": "cross-site" } });
    expect([followed.status, followed.headers.location, followed.text]).toEqual([303, `../../#play=${page.audio}`, ""]);
    end(speech);
    expect(Number((await early).headers["content-length"])).toBe(speechAsWav(speech).length);
    expect((await call(url, "GET", "/api/audio/..%2Fstation.db", as(token))).status).toBe(404);
    expect((await upload(url, Buffer.from("x"), as(readToken).headers)).status).toBe(403);
  });
});

describe("speech that is received", () => {
  const page = {
    mode: "cross210",
    type: "tone",
    members: [3, 17],
    speech: { ...speech, samples: speech.samples.slice(0, 8000) },
  };
  const stream = { format: "cs8", sampleRateHz: 240_000 };
  const onAir = () => Buffer.concat([...encode([page], stream)]);

  it("is played by listen --web, which shows a 210-01's lamps", async () => {
    const args = "listen --device - --format cs8 --rate 240k --center 152.5M --mode cross210 --address 17 --web 0";
    const running = startWithConsole(args.split(" "));
    const { url, child } = await running;
    const lamps = async () => (await get(url, "/api/status")).receivers[0].cross210?.[0];
    const samples = onAir();
    child.stdin.write(samples.subarray(0, 480_000));
    expect(await until(async () => (await lamps())?.paging && lamps())).toEqual({
      frequency: 152_500_000,
      carrier: true,
      data: true,
      paging: true,
    });
    child.stdin.write(Buffer.concat([samples.subarray(480_000), Buffer.alloc(960_000)]));
    await until(async () => !(await lamps()).carrier);
    const { pages } = await get(url, "/api/pages?protocol=cross210&capcode=3");
    const { samples: heard, sampleRateHz } = speechInOwnWav(await bytesAt(pages[0].audioUrl));
    expect(heard.length / sampleRateHz).toBeGreaterThan(1);
    expect((await call(url, "GET", "/api/pages.csv")).text).toContain(pages[0].audio);
  });

  it("is given to a program by the library", async () => {
    const path = join(scratchFolder(), "air.cs8");
    writeFileSync(path, onAir());
    const [pages, spoken] = [[], []];
    const options = { ...stream, modes: ["cross210"], onSpeech: (said, of) => spoken.push([said.sampleRateHz, of]) };
    for await (const each of decode(path, options)) pages.push(each);
    expect(pages).toMatchObject([{ members: [3, 17] }]);
    expect(spoken).toEqual([[32_000, pages[0]]]);
  });
});
