import fc from "fast-check";
import { describe, expect, it, vi } from "vitest";
import { hostSchema } from "../../src/hosts/config.js";
import { isBrowserTraffic } from "../../src/hosts/transports/browser-traffic.js";
import { WIRE_DRIVERS } from "../../src/station/io/wires/index.js";
import { shareChannel } from "../io/support.js";
import { fakeStation, heardPage, RECEIVER } from "../station/fake-station.js";
import { bytes, pageRequest, rtu, tcp } from "./modbus.js";
import { createHost, wire, written } from "./peer.js";
import { connectTo } from "./real-station.js";

const LINE = "WT1200345A1B Pump 3 low";
const WATCHED = { receiver: RECEIVER, link_fail: { timeout_s: 100 } };
const MASTER = {
  io: {
    control: ["wte"],
    reply_to: { capcode: 800 },
    telemetry: { role: "master", local_id: 1, remote_id: 2, slaves: 2 },
  },
  ...WATCHED,
};

async function connect(station, entry) {
  const host = await connectTo({ protocol: "modbus", ...entry }, station);
  return {
    ...host,
    /** Checks the reply to a request, each a PDU in hex. */
    async check(request, reply, unit = 1) {
      const pdu = typeof request === "string" ? bytes(request) : request;
      expect(wire(await host.peer.say(tcp(pdu, unit))).toString("hex")).toBe(tcp(bytes(reply), unit).toString("hex"));
    },
  };
}

const sayRtu = async (peer, input, waitMs) => (await peer.say(input)) + (await peer.wait(waitMs));

describe("a sensor that is lost", () => {
  const wired = (topic, more) => ({ wire: `mqtt:${topic}`, stale_after_s: 5, ...more });
  const io = {
    mqtt_url: "mqtt://127.0.0.1",
    ...{ input: wired("door", { number: 2 }), analog_input: wired("level", { number: 1 }) },
    ...{ supply: wired("volts"), temperature: wired("heat") },
  };
  const READS = { "02 0001 0001": "02 01 01", "04 0000 0001": "04 02 0001" };
  Object.assign(READS, { "04 0200 0001": "04 02 000a", "04 0400 0001": "04 02 000a" });

  /** Gives what makes every sensor read 1. */
  async function attach({ core }) {
    const ends = [];
    const open = vi.spyOn(WIRE_DRIVERS.mqtt, "open").mockImplementation(async (_, given) => void ends.push(...given));
    await core.io.wiring.open();
    open.mockRestore();
    return () => ends.forEach(({ onValue }) => onValue(1));
  }

  it("gives exception 4 and shows in the status word, until it has a reading", async () => {
    const host = await connect({ io });
    const read = await attach(host);
    for (let round = 0; round < 2; round++) {
      for (const request of Object.keys(READS)) await host.check(request, `8${request[1]} 04`);
      await host.check("04 0300 0001", "04 02 0b02");
      await host.check("02 0002 0006", "02 01 00");
      read();
      for (const [request, reply] of Object.entries(READS)) await host.check(request, reply);
      await host.check("04 0300 0001", "04 02 0000");
      host.clock.advance(5000);
    }
    await (await connect(host, { serve_lost: true })).check("04 0000 0001", "04 02 0001");
    expect(host.io.expandMacros("**03 **04 **05")).toBe("I:0?000000??- O:00000000 ADC:?,0 DAC:0,0 ?");
    const at = await connectTo({ protocol: "sti-at" }, host);
    expect(await at.ask("ATI100")).toEqual(["N/A,N/A,0.00,N/A", "OK"]);
  });

  it("is reported by a slave, so that its master does the same", async () => {
    const master = await connect(MASTER);
    const telemetry = { role: "slave", local_id: 2, refresh_s: 0 };
    const slave = await fakeStation({ io: { ...MASTER.io, ...io, telemetry } }, { clock: master.clock });
    shareChannel(master, slave);
    (await attach(slave))();
    await master.pass(4000);
    await master.check("04 0001 0001", "04 02 0001");
    await master.pass(5000);
    await master.check("04 0001 0001", "84 04");
    await master.check("04 0301 0002", "04 04 0b02 8000");
    master.clock.advance(100_000);
    await master.check("04 0301 0001", "04 02 8b02");
  });
});

describe("the Modbus map", () => {
  it("reads and writes the digital points", async () => {
    const { check, io } = await connect();
    for (const number of [1, 8]) io.setInput("input", number, 1, "test");
    await check("02 0000 0008", "02 01 81");
    await check("02 0006 0002", "02 01 02");
    await check("05 0002 ff00", "05 0002 ff00");
    await check("0f 0004 0003 01 05", "0f 0004 0003");
    expect(io.state().outputs.map(Number).join("")).toBe("00101010");
    expect(io.report().outputs[2].cause).toContain("modbus");
    await check("05 0004 0000", "05 0004 0000");
    await check("01 0000 0008", "01 01 44");
  });

  it("reads and writes the analogue points, and reads the sensors", async () => {
    const { check, io, clock } = await connect(WATCHED);
    await check("04 0200 0001", "04 02 0000");
    const readings = [
      ["analog-input", 1, 310],
      ["analog-input", 2, 1023],
      ["temperature", 1, -5.5],
      ["supply", 1, 13.6],
    ];
    for (const reading of readings) io.setInput(...reading, "test");
    clock.advance(30_000);
    for (const [row, value] of ["0136", "03ff", "ffc9", "0000", "0088", "0046"].entries()) {
      await check(`04 0${row}00 0001`, `04 02 ${value}`);
    }
    await check("06 0000 0200", "06 0000 0200");
    await check("06 0100 03ff", "06 0100 03ff");
    expect(io.state().analogOutputs).toEqual([512, 1023]);
    await check("03 0100 0001", "03 02 03ff");
  });

  it("restarts the station", async () => {
    const { check } = await connect();
    await check("05 0000 ff00", "05 0000 ff00");
    await check("06 0200 0002", "06 0200 0002");
    await check("01 0000 0001", "01 01 01");
    await check("06 0200 0001", "06 0200 0001");
    await check("01 0000 0001", "01 01 00");
  });

  it("answers for a master's slaves from its copy, and sends them what is written", async () => {
    const { check, port, pass, texts } = await connect(MASTER);
    port.injectReceived(heardPage(800, "[[02]U3[5]U4[129]U5[310]U6[0]U7[215]U8[136]]"));
    await check("01 0000 0018", "01 03 00 05 00");
    await check("02 0008 0008", "02 01 81");
    await check("04 0000 0003", "04 06 0000 0136 0000");
    await check("04 0201 0001", "04 02 00d7");
    await check("04 0401 0001", "04 02 0088");
    await check("04 0501 0001", "04 02 0064");
    await check("01 0010 0009", "81 02");
    await check("0f 000f 0003 01 03", "0f 000f 0003");
    await pass(5000);
    expect(texts()).toEqual(
      expect.arrayContaining([expect.stringContaining("[[02]8-"), expect.stringContaining("[[03]1-2")]),
    );
    await check("06 0001 0280", "06 0001 0280");
    await check("06 0202 0002", "06 0202 0002");
    await pass(8000);
    expect(texts().slice(-2)).toEqual([expect.stringContaining("[[02]U1[640]"), expect.stringContaining("[[03]U4[2]")]);
  });

  it("refuses each bad request with its exception, logs why, and changes nothing", async () => {
    const { check, io, logged, core } = await connect({ io: { output: [{ number: 2, enabled: false }] } });
    const refusals = [
      ["07", 1],
      ["2b 0e 01 00", 1],
      ["01 0058 0001", 2],
      ["02 0007 0002", 2],
      ["03 0200 0001", 2],
      ["04 0001 0001", 2],
      ["04 000b 0001", 2],
      ["04 0600 0001", 2],
      ["06 0300 0001", 2],
      ["06 0201 0001", 2],
      ["0f 0007 0002 01 03", 2],
      ["10 0000 0001 02 0001", 2],
      ["10 0301 0001 02 5754", 2],
      ["01 0000 0000", 3],
      ["01 0000 07d1", 3],
      ["03 0000 007e", 3],
      ["03 0000", 3],
      ["03 0000 0001 00", 3],
      ["05 0000 0001", 3],
      ["06 0000 0400", 3],
      ["06 0200 0003", 3],
      ["0f 0000 0008 02 ff ff", 3],
      ["10 0300 0002 02 5754", 3],
      [pageRequest("Pump 3 low"), 3],
      [pageRequest("WT2007664A1B reserved"), 3],
      [pageRequest("WT1200345S1B local"), 3],
      ["05 0001 ff00", 4],
      ["0f 0000 0003 01 07", 4],
    ];
    const before = io.state();
    for (const [request, code] of refusals) {
      const pdu = typeof request === "string" ? bytes(request) : request;
      await check(pdu, Buffer.of(pdu[0] | 0x80, code).toString("hex"));
    }
    expect([io.state(), core.queue.depth, logged.length]).toEqual([before, 0, refusals.length]);
    await check("0f 0000 0003 01 05", "0f 0000 0003");
  });

  it("sends a WT line however it ends, up to a full queue", async () => {
    const { check, pass, sent } = await connect({ queue: { limit: 4 } });
    const longest = `${LINE}${"!".repeat(246 - LINE.length)}`;
    await check(pageRequest(LINE), "10 0300 000c");
    await check(pageRequest(`${LINE} **01\rold`), "10 0300 0010");
    await check(pageRequest(`${LINE}\0old`), "10 0300 000e");
    await check(pageRequest(longest), "10 0300 007b");
    await check(pageRequest(LINE), "90 06");
    await pass(8000);
    expect(sent.map(({ page }) => page.text)).toEqual([
      "Pump 3 low",
      "Pump 3 low 001",
      "Pump 3 low",
      longest.slice(13),
    ]);
    expect(sent[0]).toMatchObject({ origin: "modbus", page: { capcode: 1200345, mode: "pocsag1200", function: 0 } });
  });

  it("only reads and pages with control = false", async () => {
    const { check } = await connect({}, { control: false });
    await check("05 0000 ff00", "85 01");
    await check("06 0200 0001", "86 01");
    await check("0f 0000 0001 01 01", "8f 01");
    await check("01 0000 0001", "01 01 00");
    await check(pageRequest(LINE), "10 0300 000c");
  });

  it("gives any request one well-formed reply", async () => {
    const { peer, logged } = await connect(MASTER);
    const small = fc.oneof(fc.nat(8), fc.nat(255));
    const code = fc.oneof(fc.constantFrom(1, 2, 3, 4, 5, 6, 15, 16), fc.nat(127));
    await fc.assert(
      fc.asyncProperty(
        code,
        fc.oneof(fc.tuple(fc.nat(6), fc.nat(3), small, small), fc.array(small)),
        async (first, rest) => {
          const reply = wire(await peer.say(tcp(Buffer.of(first, ...rest))));
          expect(reply).toEqual(tcp(reply.subarray(7)));
          expect(reply[7] & 0x7f).toBe(first);
        },
      ),
      { numRuns: 300 },
    );
    expect(logged.join()).not.toContain("internal error");
  });
});

describe("Modbus TCP", () => {
  it("is its own unit, 0 and 255, and no other", async () => {
    const { check } = await connect({}, { unit: 7 });
    for (const unit of [7, 0, 255]) await check("01 0000 0001", "01 01 00", unit);
    await check("05 0000 ff00", "85 0b", 1);
    await check("01 0000 0001", "01 01 00", 7);
  });

  it("answers in order when a page comes before a read", async () => {
    const { peer } = await connect();
    const replies = [tcp(bytes("10 0300 000c"), 1, 1), tcp(bytes("01 01 00"), 1, 2)];
    const requests = [tcp(pageRequest(LINE), 1, 1), tcp(bytes("01 0000 0001"), 1, 2)];
    expect(await peer.say(Buffer.concat(requests))).toBe(written(Buffer.concat(replies)));
  });

  it.each([`${LINE}<CR>`, "<00><01><00>"])("hangs up on %s", async (input) => {
    const { peer, logged } = await connect();
    expect((await peer.say(input)) + (await peer.wait(2000))).toBe("");
    expect([peer.ended, logged.length]).toEqual([true, 1]);
  });

  it.each([
    ["tcp", tcp(bytes("01 0000 0001"), 1, 0x1603)],
    ["rtu", rtu(bytes("03 0100 0001"), 0x16)],
  ])("tells a %s request from the TLS that it opens like", (frames, request) => {
    const { protocol } = createHost({ protocol: "modbus", frames });
    expect(isBrowserTraffic(request, protocol)).toBe("no");
    expect(isBrowserTraffic(bytes("16 0301 0200 01 0001fc 0303"), protocol)).toBe("yes");
  });
});

describe("Modbus RTU", () => {
  const SERIAL = { protocol: "modbus", listen: "serial:/dev/ttyUSB0" };
  const [READ, OFF, ON] = ["01 0000 0001", "01 01 00", "01 01 01"].map((pdu) => rtu(bytes(pdu)));

  it("answers after 3.5 characters, and an unknown function after a silence", async () => {
    const { peer } = await connectTo(SERIAL, {}, { incoming: false });
    expect(await sayRtu(peer, READ, 4)).toBe("");
    expect(await peer.wait(0.1)).toBe(written(OFF));
    expect(await sayRtu(peer, rtu(bytes("11")), 50)).toBe(written(rtu(bytes("91 01"))));
  });

  it("is silent to other units, damage and a broadcast, which alone acts", async () => {
    const { peer, logged } = await connectTo(SERIAL, {}, { incoming: false });
    const write = bytes("05 0000 ff00");
    for (const input of [rtu(write, 2), rtu(write).subarray(0, 7), rtu(bytes("85 02"))]) {
      expect(await sayRtu(peer, input, 50)).toBe("");
    }
    expect(logged).toEqual([expect.stringContaining("bad CRC")]);
    expect(await sayRtu(peer, READ, 5)).toBe(written(OFF));
    expect(await sayRtu(peer, Buffer.concat([rtu(write, 0), READ]), 5)).toBe(written(ON));
  });

  it.each([
    [{ unit: 0 }, "unit"],
    [{ framing: "7E1" }, "framing"],
  ])("cannot have %j", (change, key) => {
    expect(hostSchema.safeParse({ ...SERIAL, ...change }).error.issues).toMatchObject([{ path: [key] }]);
  });
});
