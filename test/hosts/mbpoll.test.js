// Debian's mbpoll, which is built on libmodbus, against the built `serve`.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { decodeAir, serve, writeConfig } from "../station/serve.js";
import { run, scratchFolder, start } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";
import { eventually } from "./client.js";
import { registersOf } from "./modbus.js";

const TREX = { protocol: "wt", listen: "tcp://127.0.0.1:0" };

const LINKS = {
  TCP: async () => ({
    entry: { listen: "tcp://127.0.0.1:0" },
    target: ({ stderr }) => ["-m", "tcp", "-p", /plc: tcp:\S+:(\d+)/.exec(stderr)[1], "127.0.0.1"],
  }),
  async "a pseudo-terminal"(folder) {
    const ends = ["station", "plc"].map((name) => join(folder, name));
    start(
      "socat",
      ends.map((path) => `pty,raw,echo=0,link=${path}`),
    );
    await eventually(() => ends.every((path) => existsSync(path))).toBe(true);
    return { entry: { listen: `serial:${ends[0]}` }, target: () => ["-m", "rtu", "-b", 9600, "-P", "none", ends[1]] };
  },
};

describe.skipIf(lacksProgram("mbpoll") || lacksProgram("socat"))("mbpoll", () => {
  it.each(Object.keys(LINKS))("reads, writes and sends a page over %s", async (name) => {
    const folder = scratchFolder();
    const { entry, target } = await LINKS[name](folder);
    const host = [TREX, { protocol: "modbus", name: "plc", ...entry }];
    const io = { input: [{ number: 2, with_output: true, on: { local: true, text: "Pump runs" } }] };
    const { running, client, stop } = await serve(writeConfig(folder, { host, io }));
    const poll = (options, ...values) =>
      run("mbpoll", ["-0", "-1", "-o", 10, ...options.split(" "), ...target(running), ...values]);
    const read = async (options) =>
      [...(await poll(options)).stdout.matchAll(/^\[\d+\]:\s+(\d+)/gm)].map(([, value]) => Number(value));
    const write = async (...args) => expect(await poll(...args)).toMatchObject({ status: 0, stderr: "" });

    await write("-t 0 -r 1", 1);
    await write("-t 0 -r 5", 1, 0, 1);
    await write("-t 4 -r 256", 640);
    expect(await read("-t 0 -r 0 -c 8")).toEqual([0, 1, 0, 0, 0, 1, 0, 1]);
    expect(await read("-t 1 -r 0 -c 3")).toEqual([0, 1, 0]);
    expect(await read("-t 4 -r 256")).toEqual([640]);
    expect(await read("-t 3 -r 256")).toEqual([0]);
    client.say("*IO<CR>");
    await eventually(() => client.heard).toBe("Pump runs<CR>IO=I:01000000--- O:01000101 ADC:0,0 DAC:0,640<CR><LF>");

    expect((await poll("-t 0 -r 8")).stderr).toContain("Illegal data address");
    expect((await poll("-t 4 -r 0", 1024)).stderr).toContain("Illegal data value");
    if (name !== "TCP") expect((await poll("-u")).stderr).toContain("Illegal function");

    await write("-t 4 -r 768", ...registersOf("WT1200345A1B Pump 3 low"));
    client.say("WT1200345A1B Last<CR>");
    await eventually(() => client.heard).toContain("WT[");
    await stop();
    expect(await decodeAir(folder)).toMatchObject([{ capcode: 1200345, text: "Pump 3 low" }, { text: "Last" }]);
  });
});
