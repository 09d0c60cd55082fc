import { expect } from "vitest";
import { addNoise } from "../../bench/simulator/channel.js";
import { concatenate, silence, toInt16 } from "../../bench/simulator/modulation.js";
import { Random } from "../../bench/simulator/random.js";
import { score, transmit } from "../../bench/simulator/traffic.js";
import { createReceiver } from "../../src/modem/receiver.js";

/** PAGEWAVE_TEST_SEED gives every scene other pages and other noise. */
export const seedFor = (name) => `${process.env.PAGEWAVE_TEST_SEED ?? 1} ${name}`;

export function* chunksOf(bytes, size) {
  for (let start = 0; start < bytes.length; start += size) yield bytes.subarray(start, start + size);
}

/** Every page that the receiver reports for these chunks of bytes. */
export async function receive(chunks, options, listeners) {
  const pages = [];
  const receiver = createReceiver({ threads: 1, ...options }, { page: ({ page }) => pages.push(page), ...listeners });
  for (const chunk of chunks) await receiver.write(chunk);
  await receiver.end();
  return pages;
}

/** The receiver is told nothing of the channel: not even that it lies at the centre. */
export const receiveIq = ({ iq, rateHz }, options, listeners) =>
  receive(chunksOf(toInt16(iq), 65_536), { format: "cs16", sampleRateHz: rateHz, ...options }, listeners);

export const receiveAudio = (audio, rateHz) =>
  receive(chunksOf(toInt16(audio), 65_536), { format: "s16", sampleRateHz: rateHz });

export const receiveBand = ({ blocks, rateHz }, options) =>
  receive(blocks, { format: "cu8", sampleRateHz: rateHz, ...options });

/** One keying of these runs of symbols in noise, with 0.3 s before it. `mode` sets the level and the deviation. */
export function onAir(name, runs, mode, { ebn0Db = 22, rateHz = 48_000, tailSeconds = 0.5, ...how } = {}) {
  const random = new Random(seedFor(name));
  const signal = transmit(random, runs, mode, { rateHz, ebn0Db, ...how });
  return {
    iq: addNoise(concatenate([silence(0.3, rateHz), signal, silence(tailSeconds, rateHz)]), rateHz, random),
    rateHz,
  };
}

/** At least this share of the pages is exact, and none is complete but wrong. */
export function expectHeard(sent, received, share = 1) {
  const { exact, missed, wrong } = score(sent, received);
  expect(sent.length).toBeGreaterThan(0);
  expect(wrong).toEqual([]);
  const modes = missed.map(({ mode, offsetHz }) => (offsetHz === undefined ? mode : `${mode} at ${offsetHz}`));
  expect(exact, `missed ${modes.join(", ")}`).toBeGreaterThanOrEqual(Math.ceil(share * sent.length));
}

/** Every page is exact, and nothing else is reported, not even as incomplete. */
export function expectExactly(sent, received) {
  expectHeard(sent, received);
  expect(received.filter((page) => !page.complete)).toEqual([]);
}
