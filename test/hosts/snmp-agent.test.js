// The agent on a station with a fake clock, over loopback.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { promisify } from "node:util";
import fc from "fast-check";
import snmp from "net-snmp";
import { describe, expect, it, onTestFinished } from "vitest";
import { StationValues } from "../../src/hosts/settings/station-values.js";
import { startSnmp } from "../../src/hosts/snmp/agent.js";
import { snmpSchema } from "../../src/hosts/snmp/config.js";
import { toUser } from "../../src/hosts/snmp/engine.js";
import { readEnvelope } from "../../src/hosts/snmp/envelope.js";
import { MIB_ROOT, OBJECTS } from "../../src/hosts/snmp/objects.js";
import { Tree } from "../../src/hosts/snmp/tree.js";
import { checkSection } from "../../src/station/config/errors.js";
import { fakePair } from "../standby/fake-pair.js";
import { fakeStation } from "../station/fake-station.js";
import { eventually, portOf } from "./client.js";
import { USER } from "./snmp.js";

const oidOf = (name) => `${OBJECTS.find(({ fullName }) => fullName === name).oid}.0`;
const setDelay = (value) => [{ oid: oidOf("rfiRadioTxDelay"), type: snmp.ObjectType.Integer, value }];
/** A v2c get of sysName.0 with the community "public". */
const GET = Buffer.from("302602010104067075626c6963a019020101020100020100300e300c06082b060102010105000500", "hex");

async function agentOn(station, keys = {}) {
  const config = snmpSchema.parse({ listen: "udp://127.0.0.1:0", ...keys });
  const logged = [];
  const agent = await startSnmp(config, {
    station: station.port,
    clock: station.clock,
    log: (line) => logged.push(line),
  });
  const port = portOf(agent.address);
  const socket = createSocket("udp4");
  onTestFinished(() => (socket.close(), agent.close()));
  /** `sent` collects its datagrams. */
  function session(who) {
    const options = { port, retries: 0, timeout: 30_000 };
    const opened =
      typeof who === "string"
        ? snmp.createSession("127.0.0.1", who, { ...options, version: snmp.Version2c })
        : snmp.createV3Session("127.0.0.1", who, options);
    onTestFinished(() => opened.close());
    const sent = [];
    const send = opened.dgram.send.bind(opened.dgram);
    opened.dgram.send = (bytes, ...rest) => (sent.push(Buffer.from(bytes)), send(bytes, ...rest));
    return { sent, set: promisify(opened.set.bind(opened)), get: promisify(opened.get.bind(opened)) };
  }
  return { config, logged, socket, session, send: (bytes) => socket.send(bytes, port, "127.0.0.1") };
}

describe("the SNMP agent", () => {
  it("is read-only and on loopback unless told", async () => {
    expect(snmpSchema.parse({}).listen).toMatchObject({ host: "127.0.0.1", port: 1161 });
    const station = await fakeStation();
    const manager = (await agentOn(station)).session("public");
    expect(await manager.get([oidOf("rfiRadioTxDelay")])).toMatchObject([{ value: 0 }]);
    await expect(manager.set(setDelay(5))).rejects.toThrow("NoAccess");
    const { session, config } = await agentOn(station, { user: [{ ...USER, write: false }] });
    await expect(session(toUser(config.user[0])).set(setDelay(5))).rejects.toThrow("NoAccess");
    expect(station.port.settings().delayUs).toBe(0);
  });

  it.each([
    [{ listen: "udp://0.0.0.0:161" }, "snmp.allow is needed"],
    [{ write_community: "public" }, "must differ"],
    [{ community: "my secret" }, "snmp.community must be"],
    [{ user: [{ name: "a", auth_password: "secret" }] }, "8 to 128"],
    [{ user: [USER, USER] }, "repeat a name"],
    [{ trap: [{ to: "udp://127.0.0.1:162", version: 3 }] }, "needs the user"],
  ])("refuses the configuration %j, and quotes no secret", (keys, message) => {
    expect(() => checkSection(snmpSchema, keys, "snmp")).toThrow(message);
    expect(() => checkSection(snmpSchema, keys, "snmp")).not.toThrow(/secret/);
  });

  it("answers only those in allow", async () => {
    const { send, logged } = await agentOn(await fakeStation(), { allow: ["10.0.0.0/8"] });
    send(GET);
    await eventually(() => logged.at(-1)).toBe("snmp: 127.0.0.1: refused, since it is not in allow");
  });

  it("does not carry out a v3 write that is stale, or from before a restart", async () => {
    const station = await fakeStation();
    const agent = await agentOn(station, { user: [USER] });
    const manager = agent.session(toUser(agent.config.user[0]));
    await manager.set(setDelay(5));
    const write = manager.sent.at(-1);
    async function delayAfterResend({ send, socket }) {
      station.port.changeSettings({ delayUs: 0 });
      send(write);
      await once(socket, "message");
      return station.port.settings().delayUs;
    }
    expect(await delayAfterResend(agent)).toBe(5);
    const restarted = await agentOn(station, { user: [USER] });
    expect(restarted.logged[0].split(",")[1]).toBe(agent.logged[0].split(",")[1]);
    expect(await delayAfterResend(restarted)).toBe(0);
    station.clock.advance(151_000);
    expect(await delayAfterResend(agent)).toBe(0);
  });

  it("sends a trap when standby changes, and none for a fleeting fault", async () => {
    const receiver = createSocket("udp4");
    onTestFinished(() => void receiver.close());
    await once(receiver.bind(0, "127.0.0.1"), "listening");
    const traps = [];
    const stub = { createSocket: () => ({ on() {}, bind() {} }) };
    const reader = snmp.createReceiver({ dgramModule: stub, disableAuthorization: true }, (_, { pdu }) =>
      traps.push(pdu.varbinds.slice(1).map(({ value }) => value)),
    );
    receiver.on("message", (bytes, peer) => {
      reader.onMsg(receiver, bytes, peer);
      receiver.send("a stray answer, which must do no harm", peer.port, peer.address);
    });
    const pair = await fakePair();
    const { session } = await agentOn(pair.primary, {
      write_community: "change",
      trap: [{ to: `udp://127.0.0.1:${receiver.address().port}` }],
    });
    pair.primary.core.faults.raise("receiver-lost", "for a moment");
    pair.primary.core.faults.resolve("receiver-lost");
    for (const value of [0, 1]) {
      await session("change").set([{ oid: oidOf("rfiStandbyMayGoActive"), type: snmp.ObjectType.Integer, value }]);
      await pair.pass(3000);
    }
    await eventually(() => traps).toEqual([2, 1].map((state) => [`${MIB_ROOT}.0.2`, state]));
  });

  it("goes on answering after any damaged message", async () => {
    const station = await fakeStation();
    const { send, session, config, logged } = await agentOn(station, { community: "public", user: [USER] });
    const [manager, user] = [session("public"), session(toUser(config.user[0]))];
    await user.get([oidOf("rfiIdProdstr")]);
    const changes = fc.array(fc.tuple(fc.nat(200), fc.nat(255)), { minLength: 1, maxLength: 3 });
    await fc.assert(
      fc.asyncProperty(fc.constantFrom(GET, ...user.sent), changes, fc.nat(3), async (whole, changed, cut) => {
        const bytes = Buffer.from(whole.subarray(0, whole.length - Math.max(0, cut - 2)));
        for (const [at, byte] of changed) bytes[at % bytes.length] = byte;
        send(bytes);
        expect(String((await manager.get([oidOf("rfiIdProdstr")]))[0].value)).toBe("pagewave");
      }),
      { numRuns: 300 },
    );
    expect(logged.join()).not.toMatch(/ubli|phrase/);
  });

  it("reads the engine ID of any envelope, and nothing of one that is cut short", () => {
    const element = (tag, ...parts) => {
      const content = Buffer.concat(parts.map((part) => Buffer.from(part)));
      const length = content.length < 128 ? [content.length] : [0x82, content.length >> 8, content.length & 255];
      return Buffer.concat([Buffer.of(tag, ...length), content]);
    };
    const bytes = fc.uint8Array({ maxLength: 200, size: "max" });
    fc.assert(
      fc.property(bytes, bytes, fc.nat(), (id, other, cut) => {
        const whole = element(
          0x30,
          element(2, [3]),
          element(0x30, other),
          element(4, element(0x30, element(4, id), other)),
        );
        expect(readEnvelope(whole)).toEqual({ engineId: Buffer.from(id) });
        expect(readEnvelope(whole.subarray(0, cut % whole.length))).toBeUndefined();
        expect(() => readEnvelope(element(0x30, element(2, [3]), [0x30], other))).not.toThrow();
      }),
    );
  });

  it("gives the next variable after any OID", async () => {
    const values = new StationValues((await fakeStation()).port);
    const tree = new Tree({ contact: "", location: "" });
    const all = [];
    for (
      let found = tree.next(values, "0.0");
      found.type !== snmp.ObjectType.EndOfMibView;
      found = tree.next(values, found.oid)
    )
      all.push(found.oid);
    const key = (oid) => oid.replace(/\d+/g, (arc) => arc.padStart(10, "0"));
    expect(all.map(key)).toEqual(all.map(key).sort());
    fc.assert(
      fc.property(fc.constantFrom(...all), fc.nat(4), fc.array(fc.nat(110), { maxLength: 3 }), (near, drop, more) => {
        const oid = [...near.split(".").slice(0, -drop || undefined), ...more].join(".");
        expect(tree.next(values, oid).oid).toBe(all.find((each) => key(each) > key(oid)) ?? oid);
      }),
    );
  });
});
