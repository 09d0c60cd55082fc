import { renameSync } from "node:fs";
import { connectAsync } from "mqtt";
import { describe, expect, it, onTestFinished } from "vitest";
import { mosquitto } from "../feeds/support.js";
import { eventually, pseudoTerminal } from "../hosts/client.js";
import { attachPins, lacksGpioStandIn } from "../stand-ins/gpio.js";
import { decodeAir, FILE_TRANSMITTER } from "../station/serve.js";
import { scratchFolder } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";
import { CAPCODE, numbersOn, serveIo } from "./support.js";

const inputsOn = (station) => async () => numbersOn((await station.get("io")).inputs.map(({ on }) => on));
const wireFault = (station) => async () => (await station.get("faults")).faults.find(({ id }) => id === "wire-lost");
const faults = { "wire-lost": { min_duration_ms: 0 } };

async function stop(station) {
  station.child.kill();
  expect((await station.done).status).toBe(0);
}

describe.skipIf(lacksGpioStandIn())("GPIO lines", () => {
  it("are read and driven, come back after a loss, and are left safe", async () => {
    const folder = scratchFolder();
    const { chip, wire, env } = attachPins(folder);
    const input = [
      { number: 1, wire: wire(17) },
      { number: 2, wire: wire(18), pull: "down", invert: true },
      { number: 3, wire: wire(19), pull: "down" },
      { number: 4, with_output: true },
    ];
    const output = [
      { number: 1, wire: wire(27) },
      { number: 2, wire: wire(22), invert: true },
      { number: 4, wire: wire(23) },
    ];
    const station = await serveIo(folder, { io: { input, output }, faults }, env);
    const levels = () => chip.get(27) + chip.get(22);
    expect([levels(), await inputsOn(station)()]).toEqual(["01", [3]]);
    chip.set(17, "L");
    chip.set(18, "H");
    await eventually(inputsOn(station)).toEqual([1, 2, 3]);
    expect((await station.call("PUT", "io/inputs/1", { on: false })).status).toBe(409);
    for (const number of [1, 2]) await station.call("PUT", `io/outputs/${number}`, { on: true });
    expect(levels()).toBe("10");

    chip.set(17, "X");
    await eventually(wireFault(station)).toMatchObject({
      state: "active",
      detail: expect.stringMatching(/the chip has gone/),
    });
    await station.call("PUT", "io/outputs/4", { on: true });
    expect(await inputsOn(station)()).toEqual([1, 2, 3]);
    chip.set(27, ".");
    chip.set(17, ".");
    await eventually(inputsOn(station)).toEqual([2, 3, 4]);
    expect([levels(), (await wireFault(station)()).state]).toEqual(["10", "inactive"]);
    await stop(station);
    expect(levels()).toBe("01");
  });

  it("say why they cannot be had", async () => {
    const folder = scratchFolder();
    const { chip, wire, env } = attachPins(folder);
    chip.set(4, "B");
    for (const [given, preload, reason] of [
      [wire(4), env, /io: output 1: cannot use line 4 .* another program/],
      [wire(99), env, /no such line/],
      [wire(5), {}, /not a GPIO chip/],
      [`gpio:${folder}/none:1`, {}, /no such chip/],
    ]) {
      await expect(serveIo(folder, { io: { output: { number: 1, wire: given } } }, preload)).rejects.toThrow(reason);
    }
  });

  it("send Rapid while held, which decodes on every capcode of its block", async () => {
    const folder = scratchFolder();
    const { chip, wire, env } = attachPins(folder);
    const on = { capcode: CAPCODE + 5, type: "numeric", text: "00109", mode: "pocsag2400", while_held: true };
    const config = { transmitter: FILE_TRANSMITTER, io: { input: { number: 1, wire: wire(17), on } } };
    const station = await serveIo(folder, config, env);
    const state = async () => (await station.get("jobs/1")).state;
    chip.set(17, "L");
    await eventually(state).toBe("sending");
    await new Promise((resolve) => setTimeout(resolve, 1000));
    chip.set(17, ".");
    await eventually(state).toBe("sent");
    const pages = await decodeAir(folder);
    expect(new Set(pages.map(({ text }) => text))).toEqual(new Set(["00109"]));
    expect([...new Set(pages.map(({ capcode }) => capcode - CAPCODE))].sort()).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
    expect(pages.at(-1).position).toBeLessThan(30);
  });
});

it.skipIf(lacksGpioStandIn() || lacksProgram("socat"))("reads and drives a serial port's control lines", async () => {
  const folder = scratchFolder();
  const { serial, env } = attachPins(folder);
  const { path } = await pseudoTerminal(folder);
  const input = ["cts", "dsr", "dcd"].map((line, index) => ({ number: index + 1, wire: `serial:${path}:${line}` }));
  const config = { io: { input, output: { number: 1, wire: `serial:${path}:rts` } }, faults };
  await expect(serveIo(folder, config)).rejects.toThrow(/has no control lines/);
  const station = await serveIo(folder, config, env);
  const levels = () => serial.get("rts") + serial.get("dtr");
  expect(levels()).toBe("01");
  serial.set("dsr", "1");
  await eventually(inputsOn(station)).toEqual([2]);
  await station.call("PUT", "io/outputs/1", { on: true });
  await eventually(levels).toBe("11");

  renameSync(serial.path, `${serial.path}.away`);
  await eventually(wireFault(station)).toMatchObject({ state: "active" });
  renameSync(`${serial.path}.away`, serial.path);
  serial.set("dcd", "1");
  await eventually(inputsOn(station)).toEqual([2, 3]);
  await eventually(levels).toBe("11");
  await stop(station);
  expect(levels()).toBe("01");
});

it.skipIf(lacksProgram("mosquitto"))("follows MQTT topics, and leaves its outputs safe even when killed", async () => {
  const broker = await mosquitto();
  const client = await connectAsync(broker.url, { reconnectPeriod: 0 });
  onTestFinished(() => client.endAsync(true));
  const topics = {};
  client.on("message", (topic, payload) => (topics[topic] = String(payload)));
  await client.subscribeAsync("out/#");
  await client.publishAsync("in/door", "ON", { retain: true, qos: 1 });
  const io = {
    mqtt_url: broker.url,
    input: { number: 1, wire: "mqtt:in/door" },
    analog_input: { number: 1, wire: "mqtt:in/level", scale: [0, 100], stale_after_s: 1 },
    output: { number: 1, wire: "mqtt:out/pump" },
    analog_output: { number: 1, wire: "mqtt:out/valve", scale: [4, 20] },
  };
  const station = await serveIo(scratchFolder(), { io, faults });
  const safe = { "out/pump": "0", "out/valve": "4" };
  await eventually(() => topics).toEqual(safe);
  await eventually(inputsOn(station)).toEqual([1]);
  const level = async () => (await station.get("io")).analogInputs[0];
  const afterSending = (payload) => () => client.publishAsync("in/level", payload).then(level);
  await eventually(afterSending("full")).toMatchObject({ problem: "a message is not a number" });
  await eventually(afterSending("50")).toEqual({ number: 1, wire: "mqtt:in/level", value: 512 });
  await eventually(level).toMatchObject({ problem: "no reading for 1 s" });

  await station.call("PUT", "io/outputs/1", { on: true });
  await station.call("PUT", "io/analog-outputs/1", { value: 1023 });
  await eventually(() => topics).toEqual({ "out/pump": "1", "out/valve": "20" });

  // As after a power cut: the broker has yet to notice that the last run has gone.
  station.child.kill("SIGSTOP");
  onTestFinished(() => station.child.kill("SIGKILL"));
  const next = await serveIo(scratchFolder(), { io, faults });
  await next.call("PUT", "io/outputs/1", { on: true });
  await eventually(() => topics).toEqual({ ...safe, "out/pump": "1" });
  station.child.kill("SIGKILL");
  await station.done;
  await next.call("PUT", "io/analog-outputs/1", { value: 1023 });
  await eventually(() => topics).toEqual({ "out/pump": "1", "out/valve": "20" });
  next.child.kill("SIGKILL");
  await eventually(() => topics).toEqual(safe);
});
