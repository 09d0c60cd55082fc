import { once } from "node:events";
import { existsSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { start } from "../support/command.js";
import { wire, written } from "./peer.js";

export const eventually = (read) => expect.poll(read, { timeout: 60_000, interval: 10 });
export const portOf = (address) => Number(address.split(":").at(-1));

/** Gives a stream `heard`, all that has come from it, and `say`. */
export function talkOver(stream, input = stream) {
  const client = { stream, heard: "", say: (text) => input.write(wire(text)) };
  stream.on("data", (bytes) => (client.heard += written(bytes))).on("error", () => {});
  client.closed = new Promise((resolve) => stream.on("close", resolve));
  onTestFinished(() => void stream.destroy());
  return client;
}

export async function dial(address, options) {
  const client = talkOver(connect({ port: portOf(address), host: "127.0.0.1", noDelay: true, ...options }));
  await once(client.stream, "connect");
  return client;
}

/** A real pseudo-terminal at `path`, and a client on its far side. */
export async function pseudoTerminal(folder) {
  const path = join(folder, "tty");
  const socat = start("socat", ["-", `pty,raw,echo=0,link=${path}`]);
  await eventually(() => existsSync(path)).toBe(true);
  return {
    path,
    say: (text) => socat.child.stdin.write(wire(text)),
    heard: () => written(Buffer.from(socat.stdout)),
    async unplug() {
      socat.child.kill();
      await socat.done;
    },
  };
}
