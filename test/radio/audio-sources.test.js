// The sources that cannot be tuned, from bytes to printed page and through a stall.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { describe, expect, it, onTestFinished } from "vitest";
import { fromFloat32 } from "../../src/capture/samples.js";
import { planSource, readSourceFlags } from "../../src/cli/listen/source-plan.js";
import { UsageError } from "../../src/common/errors.js";
import { planBurst } from "../../src/modem/transmit/transmitter.js";
import { deliverWholeSamples } from "../../src/radio/devices/byte-stream.js";
import { BIN, jsonLines, pagewave, run, scratchFolder } from "../support/command.js";
import { FakeClock } from "../support/fake-clock.js";
import { lacksProgram } from "../support/requirements.js";
import {
  audioOf,
  CHANNEL_HZ,
  freeUdpPort,
  listen,
  pageOf,
  samplesOf,
  sendAsGqrx,
  serve,
  sideBySide,
  soundCard,
  until,
} from "./support.js";

const heard = (running, text) => until(() => running.pages().find((page) => page.text === text));

describe("bare bytes", () => {
  it("become the same whole samples however they are cut", () =>
    fc.assert(
      fc.property(fc.array(fc.uint8Array({ maxLength: 20 })), (chunks) => {
        const given = [];
        const deliver = deliverWholeSamples(
          { format: "cf32", sampleRateHz: 8000 },
          { samples: (bytes) => given.push(bytes) },
        );
        chunks.forEach(deliver);
        const all = Buffer.concat(chunks);
        expect(given.filter(({ length }) => length % 8 !== 0)).toEqual([]);
        expect(Buffer.concat(given)).toEqual(all.subarray(0, all.length - (all.length % 8)));
      }),
    ));

  it.each([
    [96_000, [expect.stringMatching(/about 96000 .* not 48000.*mono/)]],
    [44_100, [expect.stringMatching(/about 44100 /)]],
    [48_100, []],
  ])("that come at %i a second are judged against the stated rate, once", (rateHz, expected) => {
    const [clock, warnings] = [new FakeClock(), []];
    const listeners = { samples() {}, warning: (message) => warnings.push(message) };
    const deliver = deliverWholeSamples({ sampleRateHz: 48_000 }, listeners, clock);
    for (let chunk = 0; chunk < 200; chunk++) {
      clock.advance(chunk === 10 ? 2000 : 100);
      deliver(new Uint8Array(rateHz / 5));
    }
    expect(warnings).toEqual(expected);
  });
});

describe("from bytes to printed page, and through a stall", () => {
  async function udpAsGqrxSendsIt() {
    const port = await freeUdpPort();
    const running = listen({}, ["--device", `udp://127.0.0.1:${port}`, "--channel", CHANNEL_HZ]);
    await running.says(/listening to the audio of 439.9875 MHz/);
    await sendAsGqrx(port, audioOf(pageOf("first"), 48_000));
    await running.says(/stalled: no samples for 3 s. Start the UDP stream.*still listening/);
    const startMs = Date.now();
    await sendAsGqrx(port, audioOf(pageOf("second"), 48_000, 0.5));
    const sentMs = Date.now();
    await running.says(/reconnected/);
    expect((await running.stop()).status).toBe(0);
    expect(running.pages()).toMatchObject([{ text: "first", frequency: CHANNEL_HZ }, { text: "second" }]);
    expect(Date.parse(running.pages()[1].time)).toSatisfy((ms) => ms > startMs && ms < sentMs);
  }

  async function tcpCutInMidSampleAndClosed() {
    const texts = ["stalls", "closes", "stays"];
    const server = await serve(async (socket) => {
      const text = texts.shift();
      const audio = audioOf(pageOf(text), 24_000, 0.5);
      for (let at = 0; at < audio.length; at += 4097)
        await new Promise((sent) => socket.write(audio.subarray(at, at + 4097), () => setTimeout(sent, 2)));
      // Half a sample, which must not be joined to the next connection.
      if (text === "closes") socket.end(Buffer.of(1));
    });
    onTestFinished(() => void server.close());
    const running = listen({}, ["--device", `tcp://127.0.0.1:${server.address().port}`, "--rate", "24k"]);
    await heard(running, "stays");
    expect((await running.stop()).stderr).toMatch(
      /stalled: no samples[^]*reconnected[^]*server closed it[^]*reconnected/,
    );
    expect(running.pages().map(({ text, frequency }) => [text, frequency])).toEqual(
      ["stalls", "closes", "stays"].map((text) => [text, undefined]),
    );
  }

  async function pipeThatThenEnds() {
    const running = listen({}, ["--device", "-", "--format", "s16"]);
    running.child.stdin.write(audioOf(pageOf("first"), 22_050));
    await running.says(/standard input stalled.*squelch/);
    await heard(running, "first");
    running.child.stdin.end(audioOf(pageOf("second"), 22_050));
    expect((await running.done).status).toBe(0);
    const [first, second] = running.pages();
    expect(second.text).toBe("second");
    expect(Date.parse(second.time) - Date.parse(first.time)).toBeGreaterThan(2500);
  }

  async function soundThrough(program, rateHz, channels) {
    const card = soundCard(program, rateHz, channels);
    const running = listen(card, ["--device", "sound:radio", "--rate", "16k"]);
    await card.play("first");
    await running.says(new RegExp(`through ${program}\\) stalled`));
    await heard(running, "first");
    await sleep(100);
    await card.play("second");
    await running.says(/reconnected/);
    await heard(running, "second");
    expect((await running.stop()).status).toBe(0);
  }

  it("go UDP, TCP and standard input", () =>
    sideBySide({ udpAsGqrxSendsIt, tcpCutInMidSampleAndClosed, pipeThatThenEnds }));

  it.skipIf(["ffmpeg", "sox", "arecord"].some((program) => lacksProgram(program)))(
    "goes a sound card, with each real recorder",
    () =>
      sideBySide({
        // These two record in stereo at 48000 whatever they are asked to give.
        ffmpeg: () => soundThrough("ffmpeg", 48_000, 2),
        sox: () => soundThrough("sox", 48_000, 2),
        arecord: () => soundThrough("arecord", 16_000, 1),
      }),
  );
});

describe("listening to audio on the network", () => {
  it("says that its port is taken", async () => {
    const other = createSocket("udp4");
    await once(other.bind(0, "127.0.0.1"), "listening");
    onTestFinished(() => void other.close());
    expect(await pagewave(["listen", "--device", `udp://127.0.0.1:${other.address().port}`])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/EADDRINUSE.*Close the program/),
    });
  });
});

describe("listening to standard input", () => {
  const LISTEN = ["listen", "--device", "-", "--output", "json"];

  it("stops on time although the pipe stays open and idle", async () =>
    expect((await listen({}, ["--device", "-", "--format", "s16", "--duration", 0.1]).done).status).toBe(0));

  it("makes a fast sender wait rather than drop its samples", async () => {
    const input = Buffer.concat(Array.from({ length: 40 }, (_, n) => audioOf(pageOf(`page ${n}`), 22_050)));
    const { stdout, stderr } = await pagewave([...LISTEN, "--format", "s16"], { input });
    expect(jsonLines(stdout).map(({ text }) => text)).toEqual(Array.from({ length: 40 }, (_, n) => `page ${n}`));
    expect(stderr).not.toContain("lost");
  });

  it("takes one side of stereo, and records it so that it decodes again", async () => {
    const mono = new Int16Array(new Uint8Array(audioOf(pageOf("right"), 22_050)).buffer);
    const input = Int16Array.from({ length: 2 * mono.length }, (_, at) => (at % 2 ? mono[at >> 1] : 0));
    const stem = join(scratchFolder(), "audio");
    const args = [...LISTEN, "--format", "s16", "--stereo", "right", "--record", stem];
    expect(jsonLines((await pagewave(args, { input: Buffer.from(input.buffer) })).stdout)).toMatchObject([
      { text: "right" },
    ]);
    expect((await pagewave(["decode", `${stem}.sigmf-meta`])).stdout).toContain("right");
  });

  it("takes IQ, and a WAV file by its header", async () => {
    const iq = fromFloat32(samplesOf(planBurst([pageOf("iq")]), 96_000, { shiftHz: 25_000 }), "cs16");
    const tuning = ["--format", "cs16", "--rate", "96k", "--center", CHANNEL_HZ - 25_000, "--channel", CHANNEL_HZ];
    expect(jsonLines((await pagewave([...LISTEN, ...tuning], { input: iq })).stdout)).toMatchObject([
      { text: "iq", frequency: CHANNEL_HZ },
    ]);
    const path = join(scratchFolder(), "page.wav");
    await pagewave(["send", "--to", 8, "wav", "--out", path, "--rate", "32k"]);
    const { stdout } = await run("sh", ["-c", `"$@" < "$0"`, path, process.execPath, BIN, ...LISTEN]);
    expect(jsonLines(stdout)).toMatchObject([{ text: "wav" }]);
  });
});

describe("listening to a sound card", () => {
  it.skipIf(lacksProgram("arecord")).each([
    ["arecord", /cannot record from sound:absent \(arecord: .*arecord -L/],
    [undefined, /needs ffmpeg, sox or arecord; install one/],
  ])("names the cure when %s cannot record", async (program, message) =>
    expect(await pagewave(["listen", "--device", "sound:absent"], soundCard(program))).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(message),
    }),
  );
});

it.each([
  [{ device: "sound", channel: ["153M", "154M"] }, /audio holds one channel/],
  [{ device: "sound", gain: "20" }, /has no gain/],
  [{ device: "-", format: "cu8" }, /rate of cu8 samples on standard input is not known/],
  [{ device: "rtlsdr", channel: ["153M"], format: "cs16" }, /format of an RTL-SDR is cu8/],
  [{ device: "soapy:driver=toy", channel: ["153M"], format: "s16" }, /is cs8, cs16 or cf32; got "s16"/],
])("listen with %j is told its cure", async (flags, message) => {
  await expect(async () => planSource(readSourceFlags(flags))).rejects.toSatisfy(
    (error) => error instanceof UsageError && message.test(error.message),
  );
});
