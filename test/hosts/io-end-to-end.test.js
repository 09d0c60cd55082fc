import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { CHANNEL_HZ, standIns } from "../radio/support.js";
import { lacksStandIns } from "../stand-ins/stand-ins.js";
import { decodeAir, serve, writeConfig } from "../station/serve.js";
import { run, scratchFolder, startPagewave } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";
import { dial, eventually, pseudoTerminal } from "./client.js";
import { written } from "./peer.js";

const listen = "tcp://127.0.0.1:0";

describe("the I/O hosts of a running station", () => {
  it.skipIf(lacksStandIns())("pass every byte value, in order, over the air to another station", async () => {
    const host = [{ protocol: "pass-through", listen, capcode: 1200400, mode: "pocsag2400" }];
    const data = Buffer.from([...Array(256).keys(), ...Array(100).fill(0)]);
    const [nearFolder, rate] = [scratchFolder(), 96_000];
    const transmitter = { device: "file:air.cf32", frequency: CHANNEL_HZ, rate };
    const near = await serve(writeConfig(nearFolder, { host, transmitter }));
    near.client.stream.end(data);
    // The station closes its side once the pages have been radiated.
    await near.client.closed;
    await near.stop();

    const air = { path: join(nearFolder, "air.cf32"), sampleRateHz: rate, frequencyHz: CHANNEL_HZ, startSeconds: 0.4 };
    const radios = standIns({ emitters: [air] });
    radios.setFault("unplugged");
    const far = await serve(writeConfig(scratchFolder(), { host, receiver: { device: "rtlsdr" } }), radios.env);
    radios.clearFault("unplugged");
    await eventually(() => far.client.heard).toBe(written(data));
    await far.stop();
  });

  it("tell a TReX client of an acknowledgement, and page a GPS position on a matching line", async () => {
    const rules = [{ starts: "HELP", capcode: 1200345, text: "Help at **07" }];
    const host = [
      { protocol: "wt", listen },
      { protocol: "gps", name: "gps", listen },
      { protocol: "match", name: "match", listen, rules },
    ];
    const folder = writeConfig(scratchFolder(), { host, io: { control: ["wte"] } });
    const { running, client, stop } = await serve(folder);
    const lines = { gps: "$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47\r\n", match: "HELP" };
    for (const [name, line] of Object.entries(lines)) {
      const device = await dial(new RegExp(`${name}: (tcp:\\S+)`).exec(running.stderr)[1]);
      device.stream.end(line);
      await device.closed;
    }
    client.say("*BYPASS=[1200345:3]Call-[042-1]<CR>");
    await eventually(() => client.heard).toContain("ACK[042]<CR>");
    client.say("WT1200345A11 Last<CR>");
    await eventually(() => client.heard).toContain("WT[");
    await stop();
    expect((await decodeAir(folder)).map(({ text }) => text)).toContain("Help at 48.11730,11.51667");
  });

  it.skipIf(lacksProgram("socat"))("open a serial port at the rate that *PSD_BAUDRATE saved", async () => {
    const folder = scratchFolder();
    const terminal = await pseudoTerminal(folder);
    writeConfig(folder, { host: [{ protocol: "salcom", listen: `serial:${terminal.path}` }] });
    const speeds = [];
    for (const reply of [/starts<CR><LF>$/, /starts<CR><LF>.+starts<CR><LF>$/]) {
      const running = startPagewave(["serve"], { cwd: folder });
      await eventually(() => running.stderr).toContain("pagewave: ready");
      terminal.say("*PSD_BAUDRATE=2400<CR>");
      await eventually(terminal.heard).toMatch(reply);
      speeds.push((await run("stty", ["-F", terminal.path, "speed"])).stdout.trim());
      running.child.kill();
      await running.done;
    }
    expect(speeds).toEqual(["9600", "2400"]);
  });
});
