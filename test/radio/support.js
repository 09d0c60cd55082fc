import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, vi } from "vitest";
import { fromFloat32 } from "../../src/capture/samples.js";
import { modeInfo } from "../../src/codec/modes.js";
import { modulateAudio, modulateIq, planBurst } from "../../src/modem/transmit/transmitter.js";
import { attachRadios } from "../stand-ins/stand-ins.js";
import { jsonLines, run, scratchFolder, start, startPagewave } from "../support/command.js";

export const CHANNEL_HZ = 439_987_500;

export const until = (condition) => vi.waitUntil(condition, { timeout: 60_000, interval: 10 });

export const pageOf = (text, capcode = 1_234_560, mode = "pocsag2400") => ({ mode, capcode, type: "alpha", text });

export function samplesOf(burst, sampleRateHz, options) {
  const source = modulateIq(burst, sampleRateHz, options);
  const values = new Float32Array(2 * source.sampleCount);
  source.read(values);
  return values;
}

/** A page as 16-bit discriminator audio, with a little silence on both sides. */
export function audioOf(page, sampleRateHz, silenceSeconds = 0.1) {
  const source = modulateAudio(planBurst([page]), sampleRateHz);
  const silence = Math.round(silenceSeconds * sampleRateHz);
  const values = new Float32Array(source.sampleCount + 2 * silence);
  source.read(values.subarray(silence));
  return Buffer.from(fromFloat32(values, "s16"));
}

/** A transmitter for the stand-in radios to hear. It sends its page every `periodSeconds`. */
export function pager(page, { frequencyHz = CHANNEL_HZ, startSeconds = 0.4, periodSeconds = 1, ...rest } = {}) {
  const path = join(scratchFolder(), "page.cf32");
  writeFileSync(path, samplesOf(planBurst([page]), 96_000));
  return { path, sampleRateHz: 96_000, frequencyHz, startSeconds, periodSeconds, ...rest };
}

/** Stand-in radios for one test, which fails if it breaks a rule of libusb. */
export function standIns(options) {
  const radios = attachRadios(scratchFolder(), options);
  onTestFinished(() => expect(radios.values("misuse")).toEqual([]));
  return radios;
}

/** The same, for radios that this process opens. Tests that use it cannot run side by side. */
export function ownStandIns(options) {
  const radios = standIns(options);
  for (const [name, value] of Object.entries(radios.env)) vi.stubEnv(name, value);
  onTestFinished(() => vi.unstubAllEnvs());
  return radios;
}

/** Starts `listen` with JSON output. */
export function listen(radios, args) {
  const running = startPagewave(["listen", "--output", "json", ...args], radios);
  const pages = () => jsonLines(running.stdout.replace(/.*$/, "")).filter((page) => page.complete);
  return Object.assign(running, {
    pages,
    nextPage() {
      const count = pages().length;
      return until(() => pages()[count]);
    },
    says: (pattern) => until(() => pattern.test(running.stderr)),
    stop(signal = "SIGTERM") {
      running.child.kill(signal);
      return running.done;
    },
  });
}

export async function serve(onConnection) {
  const server = createServer((socket) => {
    socket.on("error", () => {});
    onConnection(socket);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  return server;
}

/** Starts Debian's rtl_tcp on the stand-in stick. */
export async function startRtlTcp(radios, port, moreArgs = []) {
  if (port === undefined) {
    const server = await serve(() => {});
    port = server.address().port;
    await new Promise((resolve) => server.close(resolve));
  }
  const running = start("stdbuf", ["-oL", "rtl_tcp", "-a", "127.0.0.1", "-p", port, ...moreArgs], { env: radios.env });
  await until(() => running.stdout.includes("listening..."));
  return { child: running.child, done: running.done, port };
}

/** The level in dBFS of a steady tone in unsigned or signed bytes. */
export function toneDbfs(bytes, format, sampleRateHz, offsetHz) {
  const values = format === "cs8" ? new Int8Array(bytes.buffer, bytes.byteOffset, bytes.length) : bytes;
  const zero = format === "cs8" ? 0 : 127.5;
  let [re, im] = [0, 0];
  for (let i = 0; i + 1 < values.length; i += 2) {
    const angle = (-Math.PI * offsetHz * i) / sampleRateHz;
    re += (values[i] - zero) * Math.cos(angle) - (values[i + 1] - zero) * Math.sin(angle);
    im += (values[i] - zero) * Math.sin(angle) + (values[i + 1] - zero) * Math.cos(angle);
  }
  return 20 * Math.log10(Math.hypot(re, im) / (values.length / 2) / 127.5);
}

export function readRadiated(radios) {
  const bytes = readFileSync(radios.radiatedPath);
  return new Int8Array(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** What multimon-ng reads of the HackRF stand-in's output on `channelHz`, behind a plain discriminator. */
export function hearWithMultimon(radios, channelHz, decoder) {
  const rateHz = Number(radios.values("set_sample_rate").at(-1));
  return readWithMultimon(readRadiated(radios), rateHz, channelHz - Number(radios.values("start_tx").at(-1)), decoder);
}

/** The same for any I and Q, with the channel `offsetHz` from their centre. */
export async function readWithMultimon(values, rateHz, offsetHz, decoder) {
  const turn = (-2 * Math.PI * offsetHz) / rateHz;
  const audio = new Int16Array(Math.floor((values.length / 2 / rateHz) * 22_050));
  let [lastRe, lastIm] = [0, 0];
  for (let at = 0, i = 0; at < audio.length; at++) {
    let [re, im] = [0, 0];
    // Every fifth sample is plenty for a clean signal.
    for (; i < ((at + 1) * rateHz) / 22_050; i += 5) {
      const [cos, sin] = [Math.cos(turn * i), Math.sin(turn * i)];
      re += values[2 * i] * cos - values[2 * i + 1] * sin;
      im += values[2 * i] * sin + values[2 * i + 1] * cos;
    }
    audio[at] = 8000 * Math.atan2(im * lastRe - re * lastIm, re * lastRe + im * lastIm);
    [lastRe, lastIm] = [re, im];
  }
  return (await run("multimon-ng", ["-q", "-t", "raw", "-a", decoder, "-"], { input: Buffer.from(audio.buffer) }))
    .stdout;
}

export async function freeUdpPort() {
  const socket = createSocket("udp4");
  await once(socket.bind(0, "127.0.0.1"), "listening");
  const { port } = socket.address();
  await once(socket.close(), "close");
  return port;
}

/** Sends 48000 samples a second in real time, in datagrams of 1024 bytes, and then an empty one. */
export async function sendAsGqrx(port, audio) {
  const [socket, startMs] = [createSocket("udp4"), performance.now()];
  for (let at = 0; at < audio.length + 1024; at += 1024) {
    await sleep(Math.max(0, startMs + (at + 1024) / 96 - performance.now()));
    await new Promise((sent) => socket.send(audio.subarray(at, at + 1024), port, "127.0.0.1", sent));
  }
  socket.close();
}

/** The bits of each tone, as the protocols define them. */
const DIBITS = { "-3": 0b00, "-1": 0b01, 1: 0b11, 3: 0b10 };

/** What another encoder would supply for a burst: all at the mode's own rate, a slower symbol being repeated. */
export function symbolsOf({ segments }, mode) {
  const { protocol, baud, levels } = modeInfo(mode);
  const bitsOf = (level) => (levels === 4 ? DIBITS[level] : Number(protocol === "FLEX" ? level > 0 : level < 0));
  return Uint8Array.from(
    segments
      .filter(({ deviationHz }) => deviationHz > 0)
      .flatMap((segment) => [...segment.levels].flatMap((level) => Array(baud / segment.baud).fill(bitsOf(level)))),
  );
}
