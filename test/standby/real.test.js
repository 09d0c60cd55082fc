import { createSecretKey, randomBytes } from "node:crypto";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { systemClock } from "../../src/common/clock.js";
import { parseConfig } from "../../src/station/config/load.js";
import { Heartbeat } from "../../src/station/standby/heartbeat.js";
import { openLink } from "../../src/station/standby/link.js";
import { eventually } from "../hosts/client.js";
import { ownStandIns } from "../radio/support.js";
import { decodeAir, FILE_TRANSMITTER, serve, writeConfig } from "../station/serve.js";
import { pagewave, scratchFolder, start } from "../support/command.js";
import { FakeClock } from "../support/fake-clock.js";
import { freeTcpPort, listening } from "./ports.js";

const newKey = () => createSecretKey(randomBytes(32));
const endpointAt = (port) => ({ scheme: "tcp", host: "127.0.0.1", port });

async function linkEnd(config, key) {
  const link = await openLink(config, key, systemClock);
  const heard = [];
  onTestFinished(() => link.close());
  link.start({ opened: () => link.send("secret page"), line: (text) => heard.push(text), closed() {} });
  return { link, heard };
}

describe("the link", () => {
  it("hides what it carries, and takes nothing from a recording of itself", async () => {
    const [key, port, recorded] = [newKey(), await freeTcpPort(), []];
    const secondary = await linkEnd({ listen: endpointAt(port) }, key);
    const tap = await listening((socket) => {
      const onward = connect(port, "127.0.0.1").on("error", () => {});
      socket.on("error", () => {}).on("data", (bytes) => recorded.push(bytes));
      socket.pipe(onward).pipe(socket);
    });
    const primary = await linkEnd({ connect: endpointAt(tap.address().port) }, key);
    await eventually(() => [primary.heard, secondary.heard]).toEqual([["secret page"], ["secret page"]]);
    expect(Buffer.concat(recorded).includes("secret page")).toBe(false);
    await once(connect(port, "127.0.0.1").end(Buffer.concat(recorded)).resume(), "close");
    primary.link.send("still there");
    await eventually(() => secondary.heard).toEqual(["secret page", "still there"]);
  });

  it("has read what arrived while the process was busy, once it has caught up", async () => {
    const [key, endpoint] = [newKey(), endpointAt(await freeTcpPort())];
    const [secondary, primary] = [await linkEnd({ listen: endpoint }, key), await linkEnd({ connect: endpoint }, key)];
    await eventually(() => [primary.heard, secondary.heard]).toEqual([["secret page"], ["secret page"]]);
    primary.link.send("waiting");
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50);
    await new Promise((resolve) => secondary.link.catchUp(resolve));
    expect(secondary.heard).toEqual(["secret page", "waiting"]);
  });

  it("says so at both ends when the keys differ", async () => {
    const endpoint = endpointAt(await freeTcpPort());
    const ends = [await linkEnd({ listen: endpoint }, newKey()), await linkEnd({ connect: endpoint }, newKey())];
    await eventually(() => ends.map(({ link }) => link.trouble)).toEqual(
      Array(2).fill("the two stations have different keys"),
    );
    expect(ends.flatMap(({ heard }) => heard)).toEqual([]);
  });

  it("does not believe a beat that was held up", () => {
    const clock = new FakeClock();
    const lines = [];
    const stance = () => ({ run: "", claims: false, holds: false });
    const [one, other] = [0, 1].map(() => new Heartbeat({ clock, stance, send: (line) => lines.push(line) }));
    const answerAfter = (delayMs) => {
      one.speak(true);
      other.receive(lines.pop());
      other.speak(true);
      clock.advance(delayMs);
      one.receive(lines.pop());
      return one.peer !== undefined;
    };
    expect([1900, 2100].map(answerAfter)).toEqual([true, false]);
  });
});

describe("[standby]", () => {
  const address = "tcp://127.0.0.1:7400";
  it.each([
    [{ role: "primary" }, /standby.connect is needed/],
    [{ role: "secondary", connect: address }, /standby.connect is not for a secondary/],
    [{ role: "secondary", listen: address, input: 1 }, /standby.input is for the primary/],
  ])("refuses %j", (standby, message) => {
    expect(() => parseConfig({ data_dir: "state", transmitter: FILE_TRANSMITTER, standby }, "/")).toThrow(message);
  });

  it("needs a key", async () => {
    const cwd = writeConfig(scratchFolder(), { standby: { role: "primary", connect: address } });
    const { stderr } = await pagewave(["serve", "--check"], { cwd, env: { PAGEWAVE_STANDBY_KEY: "" } });
    expect(stderr).toMatch(/PAGEWAVE_STANDBY_KEY or standby.key_file/);
  });
});

it("has a real secondary send what only a killed primary was given", { timeout: 40_000 }, async () => {
  const address = `tcp://127.0.0.1:${await freeTcpPort()}`;
  const key = randomBytes(32).toString("hex");
  const host = [{ protocol: "snpp", listen: "tcp://127.0.0.1:0" }];
  const folder = writeConfig(scratchFolder(), { standby: { role: "secondary", listen: address, key_file: "key" } });
  writeFileSync(join(folder, "key"), key);
  const secondary = await serve(folder);
  const settings = { host, timing: { transmit_delay_s: 2 }, standby: { role: "primary", connect: address } };
  const primary = await serve(writeConfig(scratchFolder(), settings), { PAGEWAVE_STANDBY_KEY: key });
  await eventually(() => primary.running.stderr).toContain("this primary is active");
  const socket = connect(Number(/snpp.*:(\d+)/.exec(primary.running.stderr)[1]), "127.0.0.1").on("error", () => {});
  let replies = "";
  socket.on("data", (text) => (replies += text)).write("PAGE 1234567\r\nMESS taken over\r\nSEND\r\n");
  await eventually(() => replies.match(/^250/gm)).toHaveLength(3);
  primary.running.child.kill("SIGKILL");
  await expect.poll(() => secondary.running.stderr, { timeout: 15_000 }).toMatch(/standby-link active[^]*is active/);
  await expect
    .poll(() => decodeAir(folder), { timeout: 15_000, interval: 1500 })
    .toMatchObject([{ text: "taken over" }]);
  await secondary.stop();
});

it("has a radio's process unkey by itself while its parent is frozen", { timeout: 30_000 }, async () => {
  const radios = ownStandIns();
  const built = (path) => JSON.stringify(new URL(`../../dist/src/${path}.js`, import.meta.url));
  const program = `
    const { createBurstSink } = await import(${built("radio/open-sink")});
    const { carrierBurst } = await import(${built("modem/transmit/transmitter")});
    const sink = createBurstSink({ device: { kind: "hackrf" }, sampleRateHz: 2e6 });
    await sink.transmit(carrierBurst(60), { frequencyHz: 439987500, permittedMs: () => 1500 }).catch(({ name }) => console.log(name));
    await sink.close();`;
  const { child: parent, done } = start(process.execPath, ["--input-type=module", "-e", program]);
  await eventually(() => radios.isKeyed()).toBe(true);
  parent.kill("SIGSTOP");
  await eventually(() => radios.isKeyed()).toBe(false);
  parent.kill("SIGCONT");
  expect(await done).toMatchObject({ stdout: "PermitLapse\n", status: 0 });
});
