import { describe, expect, it, vi } from "vitest";
import { RECEIVER } from "../station/fake-station.js";
import { connectTo } from "./real-station.js";

const connect = (station, entry) => connectTo({ protocol: "wt", ...entry }, station);
const WTE = { io: { unit_id: "Dam", control: ["wte"] } };

/** Sends commands that must all be taken. */
async function set(host, ...commands) {
  expect(await host.ask(...commands)).toEqual(commands.map(() => "OK"));
}

describe("TReX I/O commands", () => {
  const SETTINGS = [
    "*IN_CONFIG_L=11:9,255,30",
    "*IN_CONFIG_H=1:2,3,4",
    "*IN_MSG_L=9:WT1200345N2A 1-2 3",
    "*IN_MSG_H=2:WT1200345S1B Door, **02",
    "*IN_INIT=3:HIGH",
    "*IN_INIT=4:LOW",
    "*IN_ANALOG=138,114,200,100,500,400",
    "*OUT_CONFIG=8:0,32000",
    "*TREX_AN_CAL=1,1001,2,1002,3,1003,4,1004",
    "*TREX_ALERT=2,250",
    "*TREX_ALERT_OUT=2",
    "*RX_BUSY=3,-97",
    "*TREX_TELEMETRY=4,10,1,20,60",
    "*TX_PERIODIC=60,WT1200345S1B **05",
    "*UNIT_ID=Weir",
  ];
  const queries = SETTINGS.map((line) => line.replace(/=(?:(\d+):)?.*/, "?$1"));

  it("reads back what was set, which outlasts a restart only if saved", async () => {
    const host = await connect();
    const before = await host.ask(...queries);
    await set(host, ...SETTINGS);
    expect(await host.ask(...queries)).toEqual(SETTINGS);
    expect(host.io.settings()).toMatchObject({
      thresholds: [
        { low: 11.4, high: 13.8 },
        { low: 100, high: 200 },
        { low: 400, high: 500 },
      ],
      analogOutputScales: [
        { low: 1, high: 1001 },
        { low: 2, high: 1002 },
      ],
      analogInputScales: [
        { low: 3, high: 1003 },
        { low: 4, high: 1004 },
      ],
      telemetry: { role: "master", slaves: 10, localId: 1, remoteId: 20, refreshMs: 60_000 },
    });
    await set(host, "*REBOOT");
    expect(await host.ask(...queries)).toEqual(before);
    await set(host, ...SETTINGS, "*SAVE");
    const next = await connect(await host.restart());
    expect(await next.ask(...queries)).toEqual(SETTINGS);
    await set(next, "*DEFAULTS");
    expect(await next.ask(...queries)).toEqual(before);
  });

  it("takes its own listing without rounding off what the file says", async () => {
    const on = { capcode: 1200345, text: "x".repeat(80), mode: "flex1600", acknowledge: true };
    const output = [{ number: 1, hold_s: 5000 }, ...[2, 3].map((number) => ({ number, follows: ["alert", "busy"] }))];
    const host = await connect({ receiver: RECEIVER, io: { input: [{ number: 1, debounce_ms: 30, on }], output } });
    const before = host.io.settings();
    await set(host, ...(await host.ask("*CONFIG")));
    expect({ ...host.io.settings(), replyTo: {} }).toEqual(before);
  });

  it("refuses bad values and changes nothing", async () => {
    const host = await connect();
    const commands = [
      ...["*IN_CONFIG_L=12:1,1,1", "*IN_CONFIG_L=1:10,1,1", "*IN_CONFIG_L=1:2,256,1", "*IN_CONFIG_L=1:2,1"],
      ...[
        `*IN_MSG_H=1:WT1200345A1B ${"x".repeat(38)}`,
        "*IN_MSG_H=1:Door",
        "*IN_MSG_H=1:WT2007664A1B a",
        "*IN_INIT=1:ON",
      ],
      ...["*IN_ANALOG=114,138,0,0,0,0", "*IN_ANALOG=138,114,1024,0,0,0", "*OUT_CONFIG=9:1,0", "*OUT_CONFIG=1:0,32001"],
      ...["*TREX_AN_CAL=5,5,0,1023,0,1023,0,1023", "*TREX_ALERT=9,0", "*TREX_ALERT=1,251", "*UNIT_ID=a]b", "*TEMP"],
      ...["*OUT_CONFIG=0,0", "*IN_MSG_H="],
      ...["*TREX_TELEMETRY=5,0,1,2,0", "*TREX_TELEMETRY=4,11,1,2,0", "*TREX_TELEMETRY=2,0,0,2,0", "*RX_BUSY=1,-131"],
    ];
    const before = host.io.settings();
    expect(await host.ask(...commands)).toEqual(commands.map(() => "ERROR"));
    expect(host.io.settings()).toEqual(before);
  });

  it("reports the points, also in macros", async () => {
    const host = await connect(WTE);
    host.clock.step(new Date(2026, 2, 27, 8, 15) - host.clock.now());
    const readings = [
      ["input", 1, 1],
      ["input", 8, 1],
      ["analog-input", 1, 310],
      ["supply", 1, 13.6],
      ["temperature", 1, 41],
    ];
    for (const reading of readings) host.io.setInput(...reading, "test");
    await set(host, "*BYPASS=[1200345:3][[Dam]U1[512]6-]", "*TREX_AN_CAL=0,1023,0,1023,0,1023,0,1023,");
    expect(await host.ask("*IO", "*TEMP", "WT0000008S11 **01/**02/**03/**04/**05/**06")).toEqual([
      "IO=I:10000001--- O:00000100 ADC:310,0 DAC:512,0",
      "TEMP=DIG:41.0C RF:41.0C",
      "000/08:15 27/03/I:10000001--- O:00000100/ADC:310,0 DAC:512,0/13.6/41.0, 41.0",
    ]);
    await set(host, "*IN_ANALOG=138,114,200,100,500,400");
    host.io.setInput("analog-input", 2, 1, "test");
    expect((await host.ask("*IO"))[0]).toContain("I:10000001-10 ");
    expect((await host.ask(`WT0000008S11 ${"**02".repeat(60)}`))[0]).toHaveLength(240);
  });

  it("pages on an input, as often as it is told, until the message is cleared", async () => {
    const host = await connect();
    await set(host, "*IN_MSG_H=1:WT1200345A1B Gate **04", "*IN_CONFIG_H=1:2,5,3");
    const pulse = async (ms) => {
      host.io.setInput("input", 1, 1, "test");
      await host.pass(ms);
      host.io.setInput("input", 1, 0, "test");
      await host.pass(2000);
    };
    await pulse(400);
    expect(host.texts()).toEqual([]);
    await pulse(8000);
    await set(host, "*IN_MSG_H=1:");
    await pulse(2000);
    expect(host.texts()).toEqual(Array(2).fill("Gate ADC:0,0 DAC:0,0"));
  });

  it("times an output, and keeps a disabled one off", async () => {
    const host = await connect(WTE);
    await set(host, "*OUT_CONFIG=1:1,15", "*OUT_CONFIG=4:0,0", "*BYPASS=[1200345:3][[Dam]14-2]");
    const outputs = async (ms) => (host.clock.advance(ms), /O:(\d+)/.exec(await host.ask("*IO"))[1]);
    expect([await outputs(1499), await outputs(1)]).toEqual(["10000000", "00000000"]);
  });

  it("raises the alert output until the alert is acknowledged", async () => {
    const host = await connect();
    await set(host, "*TREX_ALERT=1,10", "*TREX_ALERT_OUT=2", "*BYPASS=[1200345:3]Fire");
    expect((await host.ask("*IO"))[0]).toContain("O:01000000");
    await set(host, "*ALERT_ACK");
    expect((await host.ask("*IO"))[0]).toContain("O:00000000");
  });

  it("mirrors its inputs to the default capcode", async () => {
    const host = await connect();
    await set(host, "*TX_CAP=1234", "*TX_LEVEL=1", "*TX_BAUD=2400_12", "*TREX_TELEMETRY=2,0,1,7,0");
    host.io.setInput("input", 3, 1, "test");
    await host.pass(5000);
    const page = { capcode: 1234, function: 1, mode: "pocsag2400", text: expect.stringMatching(/^\[\[07\]/) };
    expect(host.sent.at(-1)).toMatchObject({ page, channelWidthHz: 12500 });
  });

  it("gives the station the unit ID of its setup, unless another was saved", async () => {
    const entry = { setup: ["*UNIT_ID=Weir"] };
    const host = await connect({}, entry);
    expect(host.io.settings().unitId).toBe("Weir");
    await set(host, "*OUT_ID=Dam", "*SAVE");
    expect((await connect(await host.restart(), entry)).io.settings().unitId).toBe("Dam");
  });

  it("keeps that ID when another host restarts the station", async () => {
    const host = await connect({}, { setup: ["*UNIT_ID=Weir"] });
    await set(host, "*UNIT_ID=Unsaved");
    await (await connectTo({ protocol: "salcom" }, host)).ask("RES");
    expect(host.io.settings().unitId).toBe("Weir");
  });

  it.each([
    ["wt", "*BYPASS=[8:0]x"],
    ["salcom", "*RPC=00109"],
  ])("lets timers run within a flood of %s commands", async (protocol, command) => {
    const host = await connectTo({ protocol, receive: false }, WTE);
    const calls = [vi.spyOn(host.io, "heard"), vi.spyOn(host.io, "relay")];
    const taken = () => calls.flatMap(({ mock }) => mock.calls).length;
    const replies = host.ask(...Array(20).fill(command));
    await new Promise(setImmediate);
    expect(taken()).toBeLessThan(5);
    await replies;
    await vi.waitFor(() => expect(taken()).toBe(20));
  });

  it("prints its banner at start and after a reboot, if it is set to", async () => {
    const host = await connect(WTE, { banner: true });
    const banner = expect.stringMatching(/^pagewave TReX-compatible .* Dam$/);
    expect(await host.ask("*REBOOT")).toEqual([banner, "OK", banner]);
  });
});
