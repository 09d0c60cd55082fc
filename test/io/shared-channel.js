// One radio channel for real `pagewave serve` processes: each transmits into a file, and listens over rtl_tcp.
import { once } from "node:events";
import { closeSync, openSync, readSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { onTestFinished } from "vitest";

const RATE_HZ = 240_000;
const TICK_MS = 20;
const MAX_TICK_SAMPLES = RATE_HZ / 4;
const GREETING = Buffer.from("RTL0\0\0\0\x05\0\0\0\x1d", "latin1");

/** What a station has written and the channel has yet to carry. */
function transmitterAt(path) {
  const file = openSync(path, "a+");
  const bytes = new Int8Array(2 * MAX_TICK_SAMPLES);
  let position = 0;
  return {
    /** While false, nobody hears it. */
    isHeard: true,
    isKeyed: false,
    bytes,
    peek: () => readSync(file, bytes, 0, bytes.length, position) >> 1,
    take(count) {
      position += 2 * count;
      if (count > 0) this.isKeyed = bytes[2 * count - 2] !== 0 || bytes[2 * count - 1] !== 0;
    },
    close: () => closeSync(file),
  };
}

/** The carrier lies a quarter of the rate above the receivers' centre, so shifting it there is a turn of 90° a sample. */
export async function sharedChannel(folder, frequencyHz) {
  const transmitters = [];
  const listeners = new Set();
  const server = createServer((socket) => {
    listeners.add(socket.on("error", () => {}).on("close", () => listeners.delete(socket)));
    socket.resume().write(GREETING);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");

  const startMs = performance.now();
  let carried = 0;
  const timer = setInterval(() => {
    const ready = transmitters.map((each) => each.peek());
    const owed = Math.floor(((performance.now() - startMs) * RATE_HZ) / 1000) - carried;
    // A station that is late in mid-burst holds the air up, where a gap would spoil its page.
    const limits = ready.filter((count, index) => count > 0 || transmitters[index].isKeyed);
    const count = Math.min(owed, MAX_TICK_SAMPLES, ...limits);
    const heard = transmitters.filter(({ isHeard }, index) => isHeard && ready[index] > 0);
    const samples = Buffer.alloc(2 * count);
    for (let n = 0; n < count; n++) {
      let [re, im] = [0, 0];
      for (const { bytes } of heard) [re, im] = [re + bytes[2 * n] / 4, im + bytes[2 * n + 1] / 4];
      for (let turn = (carried + n) % 4; turn > 0; turn--) [re, im] = [-im, re];
      samples[2 * n] = 128 + re + 12 * (Math.random() - Math.random());
      samples[2 * n + 1] = 128 + im + 12 * (Math.random() - Math.random());
    }
    transmitters.forEach((each, index) => each.take(Math.min(count, ready[index])));
    carried += count;
    for (const socket of listeners) socket.write(samples);
  }, TICK_MS);
  onTestFinished(() => {
    clearInterval(timer);
    for (const socket of listeners) socket.destroy();
    for (const each of transmitters) each.close();
    server.close();
  });

  return {
    /** Gives a station's transmitter, with the `radios` for its configuration. */
    add(name) {
      const path = join(folder, `${name}.cs8`);
      const device = `rtl_tcp://127.0.0.1:${server.address().port}`;
      const radios = {
        transmitter: { device: `file:${path}`, frequency: frequencyHz, rate: RATE_HZ, mode: "pocsag2400" },
        receiver: { device, rate: RATE_HZ, center: frequencyHz - RATE_HZ / 4 },
      };
      return transmitters[transmitters.push(Object.assign(transmitterAt(path), { radios })) - 1];
    },
  };
}
