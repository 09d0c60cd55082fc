// What AT's registers do to a running station.
import { execFileSync } from "node:child_process";
import { describe, expect, it, onTestFinished } from "vitest";
import { crc16Arc } from "../../src/common/crc.js";
import { startHost } from "../../src/hosts/start-host.js";
import { fakePair } from "../standby/fake-pair.js";
import { alpha, fakeStation } from "../station/fake-station.js";
import { serve, writeConfig } from "../station/serve.js";
import { jsonLines, pagewave, scratchFolder } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";
import { atHost, CHANNELS } from "./at.js";
import { eventually, pseudoTerminal } from "./client.js";
import { wire } from "./peer.js";
import { connectTo } from "./real-station.js";

function tapBlock(id, text) {
  const block = `<STX>${id}<CR>${text}<CR><ETX>`;
  const sum = wire(block).reduce((total, byte) => total + byte);
  return `${block}${String.fromCharCode(...[8, 4, 0].map((shift) => 48 + ((sum >> shift) & 15)))}<CR>`;
}

function tnppPacket(destination, serial) {
  const bytes = wire(`<SOH>${destination}080001${serial}<STX>ApA@@D01200345Page ${serial}<ETX>`);
  return Buffer.concat([bytes, Buffer.of(crc16Arc(bytes) & 255, crc16Arc(bytes) >> 8)]);
}

describe("AT on a station", () => {
  it("keys up and down, with times and a log", async () => {
    const at = await atHost();
    await at.write("P3");
    await at.pass(3100);
    expect(await at.read("P115P119P116")).toBe("1 3 0");
    await at.write("P2");
    await at.pass(2100);
    expect(await at.read("P115P119P116G155G16")).toBe("0 0 2 3 5");
    await at.write("P7=1");
    expect([await at.read("P6"), await at.errorOf("P3")]).toEqual(["DISABLED:User", 255]);
    await at.write("P7=0", "P112=5", "G182");
    await at.pass(4500);
    expect(await at.read("P115")).toBe("2");
    await at.pass(5000);
    expect(await at.read("P114[0:6]")).toBe("2 1 6 5 3 1 0");
    expect(Math.floor(at.clock.now() / 1000) - (await at.read("P113[5]"))).toBeOneOf([14, 15]);
  });

  it("holds, gathers, repeats and sets the function of pages", async () => {
    const at = await atHost();
    await at.write("N29=2000", "N50=3", "N11=2", "N36[1]=1", "N37[1]=800", "N38[1]=4", "N39[1]=2");
    const startMs = at.clock.monotonicMs();
    await at.submit(alpha(800, "twice more"), alpha(808, "once"));
    await at.pass(25_000);
    expect(at.sink.bursts[0].startMs - startMs).toBeCloseTo(5000, -2.5);
    expect(at.texts().sort()).toEqual(["once", "twice more", "twice more", "twice more"]);
    expect(at.sent.map(({ page }) => page.function)).toEqual([1, 1, 1, 1]);
    expect(await at.read("N35[2]")).toBe("4");
    await at.write("N40");
    expect([await at.read("N35"), at.core.counters.sent]).toEqual(["0 0 0", 4]);
  });

  it("changes the channel, its frequency and the profile", async () => {
    const at = await atHost({ channel: CHANNELS });
    for (const command of ["S54=2", "S55[2]=439.9875"]) {
      await at.write(command, "G182");
      await at.pass(4000);
    }
    expect(at.sink.bursts.map(({ frequencyHz }) => frequencyHz)).toEqual([439_912_500, 439_987_500]);
    expect(await at.read("S54")).toBe("2");
    await at.write("P91[1]=2", "P90=1");
    const [id] = await at.submit(alpha(800, "FLEX"));
    expect(at.core.queue.get(id).page.mode).toBe("flex6400");
    await at.write("P91[1]=3", "P103=3000");
    expect(await at.read("P105P106")).toBe("3000 3000");
  });

  it("runs a survey, which does not pile up", async () => {
    const at = await atHost();
    await at.write("G172=Walk", "G176=1", "G175=2", "G177=20", "G178=1", "G180");
    await at.pass(59_000);
    expect([await at.read("G171"), at.texts()]).toEqual(["1", ["Walk 1", "Walk 2", "Walk 3"]]);
    await at.pass(1100);
    expect(await at.read("G171")).toBe("3");
    await at.write("P7=1", "G177=1", "G180");
    await at.pass(4000);
    await at.write("G181");
    expect([await at.read("G171"), at.core.queue.depth]).toEqual(["0", 1]);
    await at.write("G173=1");
    expect([await at.errorOf("G180"), await at.read("G171")]).toEqual([255, "2"]);
    await at.write("G172=12", "G176=2", "G182");
    expect(at.core.queue.waiting().at(-1).job.page.text).toMatch(/^12 \d\d-\d\d-\d\d$/);
  });

  it("follows a fault through its rule, action, outputs, counts and history", async () => {
    const at = await atHost();
    const { faults } = at.core;
    const outputs = () => at.io.state().outputs.slice(0, 2);
    await at.write("I172=1", "I167[71]=2", "I168[71]=1", "I166[71]=0", "I173=1");
    faults.raise("link-fail", "silence");
    expect(await at.read("I165[71]I101P6")).toBe("3 None. Enabled");
    await at.pass(3500);
    expect(await at.read("I165[71]I101I180I170[71]I156I157I158P6")).toBe(
      "1 71,73 71:2:1,73:2:1 2 2 2 1 DISABLED:Fault",
    );
    expect([outputs(), await at.errorOf("I167[71]=0")]).toEqual([[true, true], 4]);
    await at.write("I169[71]=0");
    expect([outputs(), await at.read("I158")]).toEqual([[true, false], "0"]);
    faults.resolve("link-fail");
    await at.write("G182", "&W");
    await at.pass(4000);
    expect([await at.read("I165[71]"), at.texts()]).toEqual(["2", []]);
    await at.write("I163");
    expect(await at.read("I171[71]G21[0:1]")).toBe("0 71 N/A");

    // Only the saved rule says that it latches, and only the time that it latched is stored.
    const next = await atHost(await at.restart());
    expect(await next.read("I165[71]I170[71]P6")).toBe("2 4 DISABLED:Fault");
    await next.write("I151", "G179");
    await next.pass(65_000);
    expect([await next.read("I101G21[0]"), next.texts()]).toEqual(["None. N/A", ["Test page"]]);
  });

  it("cuts off a burst at the transmit timeout", async () => {
    const at = await atHost();
    await at.write("P118=2", "P117=1", "P3");
    await at.pass(2500);
    expect(await at.read("P115I165[58]P6")).toBe("0 2 DISABLED:Fault");
  });

  it("shows as fault 73 that a fault stops transmit, on an output too", async () => {
    const at = await atHost();
    const { faults } = at.core;
    const shown = async () => [await at.read("I165[73]I171[73]"), at.io.state().outputs[2]];
    await at.write("I166[73]=2", "I167[71]=2", "I168[71]=1");
    faults.raise("samples-lost", "it stops nothing");
    expect(await shown()).toEqual(["0 0", false]);
    faults.raise("link-fail", "silence");
    expect(await shown()).toEqual(["1 1", true]);
    faults.resolve("link-fail");
    expect(await shown()).toEqual(["2 1", true]);
    await at.write("I151");
    expect([await shown(), await at.errorOf("I167[73]=0")]).toEqual([["0 1", false], 255]);
  });

  it("shuts out STI's other sources of pages once one is chosen, and no other host", async () => {
    const protocols = ["tap", "bits", "snpp"];
    const host = protocols.map((protocol) => ({ protocol, name: protocol, listen: "tcp://127.0.0.1:0" }));
    const at = await atHost({ host });
    const takes = async (name, { port } = at) => (await port.submit([alpha(8, name)], name)).accepted;
    await at.write("N10=0");
    expect([await takes("tap"), await takes("snpp")]).toEqual([false, true]);
    await at.write("N10=5");
    const warnings = [];
    await at.port.bits.open({ name: "bits" }, (line) => warnings.push(line)).write(Buffer.alloc(9, 0xaa));
    expect([await takes("tap"), warnings]).toEqual([true, [expect.stringContaining("has chosen tap-tcp")]]);
    await at.write("N10=0", "&W", "N10=");
    expect([await takes("tap"), await at.read("N10")]).toEqual([true, "N/A"]);
    expect(await takes("tap", await at.restart({ host: [host[0]] }))).toBe(true);
  });

  it("changes no AT port's line, nor one to what its protocol cannot use", async () => {
    const host = ["sti-at", "modbus"].map((protocol) => ({ protocol, listen: `serial:/dev/${protocol}` }));
    const at = await atHost({ host });
    await at.write("S100[0]=6", "S101[1]=1");
    expect([await at.errorOf("S100[0]=8"), await at.errorOf("S102[1]=0")]).toEqual([1, 255]);
    await at.write("S101[1]=0");
    expect(at.core.settings.changes()).toEqual({});
  });

  it.skipIf(lacksProgram("socat"))("opens a real serial port again at its new rate", async () => {
    const terminal = await pseudoTerminal(scratchFolder());
    const at = await atHost({ host: [{ protocol: "salcom", listen: `serial:${terminal.path}` }] });
    const host = await startHost(at.core.config.host[0], { station: at.port, clock: at.clock, log() {} });
    onTestFinished(() => host.close());
    await at.write("S100[0]=8", "S103[0]=1");
    await eventually(host.clients).toBe(0);
    await eventually(() => (at.clock.advance(500), host.clients())).toBe(1);
    expect(execFileSync("stty", ["-a", "-F", terminal.path], { encoding: "utf8" })).toMatch(/19200 baud.* cstopb/s);
    terminal.say("*PSD_BAUDRATE?<CR>*PSD_BAUDRATE=1200<CR>");
    await eventually(terminal.heard).toBe("19200,N,8,2<CR><LF>ERROR<CR><LF>");
  });

  it("sends every page of a survey, whatever the duplicate window", async () => {
    const at = await atHost({ queue: { duplicate_window_s: 60 } });
    await at.write("G175=2", "G177=2", "G180");
    await at.pass(3900);
    expect(at.texts()).toEqual(["Test page", "Test page"]);
  });

  it("keeps its password when the other saved settings no longer fit the file", async () => {
    const at = await atHost({ channel: CHANNELS });
    await at.write("S54=2", "%23=opensesame", "&W");
    const next = await atHost(await at.restart({}));
    expect(next.lines.join()).toContain("no longer fit");
    expect(await next.peer.say("ATN30<CR>")).toBe("Password: ERROR<CR><LF>");
  });

  it("keeps the extremes of a sensor", async () => {
    const at = await atHost();
    for (const volts of [13.8, 11.25, 12.5]) at.core.io.setInput("supply", 1, volts, "test");
    expect(await at.read("I90[0]I92[0]I91[0]")).toBe("12.50 11.25 13.80");
    await at.write("I104");
    expect(await at.read("I92[0]I91[0]")).toBe("12.50 12.50");
  });

  it.each(["&T9", "G10"])("returns to what was saved at %s", async (restart) => {
    const at = await atHost();
    await at.write("N30=64", "&W", "N30=96", "P7=1", "G172=x", "G180");
    await at.pass(2000);
    await at.write(restart);
    expect(await at.read("N30P7G172G171G9G16")).toBe("64 0 Test page 0 1 0");
    at.core.setInhibit(true);
    await at.write("P7=0", restart);
    expect(await at.read("P7")).toBe("1");
  });

  it("knows how long it has run, and whether the last run stopped cleanly", async () => {
    const first = await fakeStation();
    first.port.management.start();
    first.clock.advance(2.5 * 3_600_000);
    const second = await atHost(await first.restart());
    expect(await second.read("G9I206G16")).toBe("3 2 0");
    second.port.management.close();
    expect(await (await atHost(await second.restart())).read("G9")).toBe("0");
  });

  it("changes and watches an open TAP session", async () => {
    const at = await atHost({ host: [{ protocol: "tap", listen: "tcp://127.0.0.1:0" }] });
    const { peer } = await connectTo({ protocol: "tap" }, at);
    await at.write("N15=1", "N19=0", "N14=1", "N13=1");
    expect(await peer.say("<CR>")).toBe("ID=<CR><LF>");
    const states = [await at.read("N43")];
    for (const part of ["<ESC>PG1<CR>", "<STX>8", "<CR>1", "<CR><ETX>", "000<CR>"]) {
      await peer.say(part);
      states.push(await at.read("N43"));
    }
    expect(states.join("")).toBe("123462");
    await peer.say(tapBlock("800B", "123") + tapBlock("x", "y"));
    expect(at.core.queue.waiting()[0].job.page).toMatchObject({ mode: "pocsag512", type: "numeric", function: 1 });
    expect(await at.read("N18")).toBe("1 1 1");
    await at.write("N17");
    await peer.say("<EOT><CR>");
    expect(await at.read("N18N43")).toBe("0 0 0 0");
  });

  it("cannot get round TAP's password", async () => {
    const tap = { protocol: "tap", listen: "tcp://127.0.0.1:0", password: "secret" };
    const at = await atHost();
    await at.write("N42=1", "&W");
    const next = await atHost(await at.restart({ host: [tap] }));
    await (await connectTo(tap, next)).peer.say(tapBlock("800", "No login"));
    expect([next.core.queue.depth, await next.errorOf("N42=2")]).toEqual([0, 255]);
  });

  it("changes and counts TNPP", async () => {
    const at = await atHost();
    const { peer } = await connectTo({ protocol: "tnpp" }, at);
    await at.write("N23=16");
    expect(await peer.say(tnppPacket("0005", "01"))).toBe("<ACK>");
    await at.write("N24=0");
    expect(await peer.say(tnppPacket("0005", "02"))).toBe("<CAN>");
    expect(await peer.say(tnppPacket("0010", "03"))).toBe("<ACK>");
    await at.write("N25=1");
    expect(await peer.say(Buffer.concat([tnppPacket("0010", "04"), wire("00")]))).toBe("<NAK>");
    expect(await at.read("N21")).toBe("2 1 1");
    await at.write("N22");
    expect(await at.read("N21")).toBe("0 0 0");
  });

  it("reads and steers hot standby", async () => {
    const pair = await fakePair();
    const [primary, secondary] = [await atHost(pair.primary), await atHost(pair.secondary)];
    const all = "M10M11M12M13M14M15M16M18P102P6";
    expect(await primary.read(all)).toBe("2 1 1 2 1 1 0 1 0 Enabled");
    expect(await secondary.read(all)).toBe("2 1 1 3 2 1 0 1 2 DISABLED:In Standby");
    await primary.write("M12=0");
    await pair.pass(3000);
    expect([pair.holders(), await primary.read("M14M15")]).toEqual([["secondary"], "2 2"]);
    await primary.write("M12=1");
    pair.primary.core.faults.raise("link-fail", "silence");
    await pair.pass(3000);
    expect([pair.holders(), await primary.read("M17[71]")]).toEqual([["primary"], "0"]);
    await primary.write("M17[71]=1");
    await pair.pass(3000);
    expect([pair.holders(), await primary.read("M16M17[71]")]).toEqual([["secondary"], "1 1"]);
    expect([await primary.errorOf("I173=11"), await (await atHost()).errorOf("M12=0")]).toEqual([7, 255]);
  });

  it("reads and steers the input of external bits", async () => {
    const at = await atHost({ host: [{ protocol: "bits", listen: "tcp://127.0.0.1:0" }] });
    const input = at.port.bits.open({}, () => {});
    await at.write("P95=2", "P96=1", "P100=0");
    await input.write(Buffer.alloc(150, 0xaa));
    await at.pass(3100);
    expect([await at.read("N10P102P94I101"), at.sink.bursts]).toEqual(["0 1 3 59", []]);
    await at.write("P100=1");
    await input.write(Buffer.alloc(150, 0xaa));
    await at.pass(1000);
    expect(await at.read("P115I101")).toBe("1 None.");
  });

  it("shows Salcom what it sets", async () => {
    const at = await atHost();
    await at.write("P112=1.5");
    expect(await (await connectTo({ protocol: "salcom" }, at)).ask("*PSD_LEAD_OUT?")).toEqual(["1.5"]);
  });

  it("asks each connection for the password, and shows it nowhere", async () => {
    const at = await atHost({}, { password: "from-file" });
    expect(await at.peer.say("from-file<CR>")).toBe("Password: OK<CR><LF>");
    expect(await at.errorOf("%23=a b")).toBe(255);
    await at.write("%23=opensesame", "&W");
    at.port.restoreDefaults();
    expect(at.port.settings().devicePasswordHash).not.toBeNull();

    const next = await at.restart();
    for (const wrong of ["from-file", "ATN30=64"]) {
      const { peer } = await atHost(next, { password: "from-file" });
      expect([await peer.say(`${wrong}<CR>ATN30=64<CR>`), peer.ended]).toEqual(["Password: ERROR<CR><LF>", true]);
    }
    const known = await atHost(next);
    expect(await known.peer.say("opensesame<CR>ATN30<CR>")).toBe("Password: OK<CR><LF>576<CR><LF>OK<CR><LF>");
    expect(JSON.stringify([next.port.settings(), next.lines, at.logged, known.logged])).not.toMatch(/sesame|a b/);
    await (await atHost(next, { listen: "serial:/dev/ttyS9" }, { incoming: false })).write("%23=");
    expect(await (await atHost(next)).read("N30")).toBe("576");
  });

  it("ends a session at ATO, and when it is idle", async () => {
    const at = await atHost();
    await at.write("G48=30");
    await at.peer.wait(29_000);
    expect(at.peer.ended).toBe(false);
    await at.peer.wait(2000);
    const other = await atHost(at);
    await other.write("O");
    expect([at.peer.ended, other.peer.ended]).toEqual([true, true]);
  });

  it("changes what the built command puts on air", async () => {
    const folder = writeConfig(scratchFolder(), { host: [{ protocol: "sti-at", listen: "tcp://127.0.0.1:0" }] });
    const { client, stop } = await serve(folder);
    client.say("ATP92[1]=1500<CR>ATP90=1<CR>ATI153=1<CR>ATG174=1200345<CR>ATG175=2<CR>ATG182<CR>");
    await eventually(() => (client.say("ATP114[0]<CR>"), client.heard)).toContain("<LF>2<CR>");
    await stop();
    const args = ["decode", "air.cs8", "--rate", 48_000, "--channel", 0, "--output", "json"];
    const [page] = jsonLines((await pagewave(args, { cwd: folder })).stdout);
    expect(page).toMatchObject({ capcode: 1200345, mode: "pocsag2400", text: "Test page", inverted: true });
    expect(page.frequencyError).toBeCloseTo(1500, -2.5);
  });
});
