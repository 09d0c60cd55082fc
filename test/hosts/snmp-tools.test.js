// Debian's snmpwalk, snmpset and snmptrapd against the built `serve`.
import { describe, expect, it } from "vitest";
import { OBJECTS } from "../../src/hosts/snmp/objects.js";
import { serve, writeConfig } from "../station/serve.js";
import { scratchFolder } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";
import { eventually } from "./client.js";
import { AS_USER, freePort, manager, startTrapReceiver, USER } from "./snmp.js";

const [READER, WRITER] = ["-v2c -c look-only", "-v2c -c may-change"];
const SNMP = { listen: "udp://127.0.0.1:0", community: "look-only", write_community: "may-change", user: [USER] };
const host = [{ protocol: "sti-at", listen: "tcp://127.0.0.1:0" }];

async function station(settings, folder = scratchFolder()) {
  const served = await serve(writeConfig(folder, { name: "Hilltop", host, snmp: SNMP, ...settings }));
  const ask = manager(/snmp: udp:\S+:(\d+)/.exec(served.running.stderr)[1]);
  /** What a program prints, which must come with no warning. */
  async function output(...args) {
    const { status, stdout, stderr } = await ask(...args);
    expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
    expect(stdout).not.toMatch(/Wrong Type|No Such|enterprises|iso\./);
    return stdout.trim();
  }
  return { ...served, folder, ask, output, get: (names) => output("snmpget", `${READER} -OqvU`, names) };
}

describe.skipIf(lacksProgram("snmpwalk") || lacksProgram("snmptrapd"))("Debian's SNMP programs", () => {
  it("walk the same objects in every version, by the MIB's names", async () => {
    const { output, stop, running, ask } = await station({
      transmitter: { device: "file:air.cs8", frequency: 2.4e9, rate: 48_000 },
    });
    const namesIn = (walk) => walk.match(/^\S+(?= = (?!No more))/gm);
    const walk = await output("snmpwalk", READER, ".1.3");
    for (const line of [
      "SNMPv2-MIB::sysName.0 = STRING: Hilltop",
      "SNMPv2-MIB::sysObjectID.0 = OID: PAGEWAVE-MIB::pagewave",
      "PAGEWAVE-MIB::rfiRadioFrqChTblTxfrq.1 = Gauge32: 2400000000 Hz",
      "PAGEWAVE-MIB::rfiFaultTblName.57 = STRING: transmitter-lost",
      "PAGEWAVE-MIB::rfiFaultTblAction.57 = INTEGER: disableTransmit(2)",
    ])
      expect(walk).toContain(line);
    const missing = OBJECTS.map(({ fullName }) => fullName).filter((name) => !walk.includes(`::${name}.`));
    expect(missing).toEqual(["rfiFaultHistTblTime", "rfiFaultHistTblFault", "rfiStandbyMayGoActive"]);
    for (const [program, options] of [
      ["snmpwalk", "-v1 -c look-only"],
      ["snmpwalk", AS_USER],
      ["snmpbulkwalk", `${AS_USER} -Cr1000`],
    ])
      expect(namesIn(await output(program, options, ".1.3"))).toEqual(namesIn(walk));
    expect(await output("snmptable", READER, "rfiFaultTable")).toMatch(/transmit-timeout +inactive/);

    const quickly = "-t 0.3";
    for (const options of ["-v2c -c public", "-v2c -c look-onlx", AS_USER.replace("auth-phrase", "auth-phrasx")])
      expect((await ask("snmpget", `${options} ${quickly}`, "sysName.0")).stderr).toContain("Timeout");
    for (const options of [
      AS_USER.replace("noc", "who"),
      AS_USER.replace("authPriv", "authNoPriv"),
      "-v3 -l noAuthNoPriv -u noc",
    ])
      expect(await ask("snmpget", `${options} ${quickly}`, "sysName.0")).toMatchObject({ status: 1, stdout: "" });
    await stop();
    expect(running.stderr).toContain("wrong community or password");
    expect(running.stderr).not.toMatch(/look-onl|may-change|phras/);
  });

  it("write all or nothing, which AT sees and only a save keeps", async () => {
    const first = await station();
    const refusal = async (options, words) =>
      /Reason: \(?(\w+)/.exec((await first.ask("snmpset", options, words)).stderr)?.[1];
    await first.output("snmpset", WRITER, "rfiRadioTxDelay.0 = 250 rfiPageProtTblOffset.2 = -300");
    await first.output("snmpset", AS_USER, "rfiSensTblCutoffLo.1 = 11500 rfiControlSave.0 = save");
    await first.output("snmpset", "-v1 -c may-change", "rfiRadioTxPttOverride.0 = inhibit");
    expect(await refusal(READER, "rfiRadioTxDelay.0 = 5")).toBe("noAccess");
    expect(await refusal(WRITER, "rfiEncoderPreamble.0 = 64 rfiRadioTxDelay.0 = 7")).toBe("wrongValue");
    expect(await refusal(WRITER, "rfiEncoderPreamble.0 = 64 rfiRadioFrqChTblTxfrq.1 = 150000000")).toBe(
      "inconsistentValue",
    );
    expect(await refusal(`${WRITER} -Ir`, "rfiRadioTxDelay.0 s five")).toBe("wrongType");
    expect(await refusal(`${WRITER} -Ir`, "rfiIdProdstr.0 s mine")).toBe("notWritable");
    expect(await refusal(WRITER, "rfiPageProtTblOffset.3 = 1")).toBe("noCreation");
    expect(await refusal("-v1 -c may-change", "rfiRadioTxDelay.0 = 7")).toBe("badValue");
    first.client.say("ATI154P92[1]P6N30<CR>");
    await eventually(() => first.client.heard.replaceAll("<CR><LF>", " ")).toBe("0.250 -300 DISABLED:User 576 OK ");
    await first.stop();

    const second = await station({}, first.folder);
    expect(await second.get("rfiRadioTxDelay.0 rfiSensTblCutoffLo.1 rfiRadioTxPttOverride.0")).toBe(
      "250\n11500\nallow",
    );
    await second.stop();
  });

  it("get a trap in each version when a fault comes and goes", async () => {
    const port = await freePort();
    const to = `udp://127.0.0.1:${port}`;
    const trap = [
      { to, version: "1", community: "one" },
      { to, community: "two" },
      { to, version: "3", user: "noc" },
    ];
    const { running, client, output, stop } = await station({ snmp: { ...SNMP, trap } });
    const engineId = /engine ID (\w+)/.exec(running.stderr)[1];
    const receiver = await startTrapReceiver(port, [
      `createUser -e ${engineId} noc SHA-256 auth-phrase AES privacy-phrase`,
      ...["authCommunity log one", "authCommunity log two", "authUser log noc priv"],
    ]);
    const countOf = (state) =>
      receiver.stdout.split(
        `rfiFaultTblName.59 = STRING: transmit-timeout\tPAGEWAVE-MIB::rfiFaultTblStatus.59 = INTEGER: ${state}`,
      ).length - 1;
    await output("snmpset", WRITER, "rfiRadioTxTimeouten.0 = yes rfiRadioTxTimeout.0 = 50");
    client.say("ATP3<CR>");
    await eventually(() => [countOf("active"), countOf("latched")]).toEqual([3, 3]);
    client.say("ATI151<CR>");
    await eventually(() => countOf("inactive")).toBe(3);
    expect(await output("snmpwalk", READER, "rfiFaultHistTblFault")).toMatch(/Fault.1 = INTEGER: 58$/);
    await stop();
    expect(receiver.stdout).toContain("snmpTrapOID.0 = OID: PAGEWAVE-MIB::rfiFaultChange");
    expect(receiver.stdout).toContain("Enterprise Specific Trap (PAGEWAVE-MIB::rfiFaultChange)");
    expect(receiver.stdout + receiver.stderr).not.toMatch(/warning|cannot|error|unknown|wrong/i);
  });
});
