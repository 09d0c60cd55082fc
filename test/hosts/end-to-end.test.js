import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "smol-toml";
import { describe, expect, it } from "vitest";
import { RATE_CODES } from "../../src/hosts/rate-codes.js";
import { jsonLines, pagewave, run, scratchFolder, startPagewave } from "../support/command.js";
import { lacks, lacksProgram } from "../support/requirements.js";
import { espaBlock, tapBlock, tnppPacket } from "./blocks.js";
import { dial, eventually, portOf, pseudoTerminal } from "./client.js";
import { written } from "./peer.js";
import { DATAGRAM_HI, EXAMPLES, PUMP, TAP_BLOCK, TAP_LOGIN, TNPP_PACKET } from "./vectors.js";

/** Runs the built `serve` with a file for a radio. */
async function serve(hosts, { rate = 48000, folder = scratchFolder(), settings } = {}) {
  const transmitter = { device: "file:air.cs8", frequency: 439_987_500, rate };
  const host = hosts.map((entry) => ({ name: entry.protocol, listen: "tcp://127.0.0.1:0", ...entry }));
  writeFileSync(
    join(folder, "station.toml"),
    stringify({
      data_dir: "state",
      transmitter,
      timing: { preamble_bits: 192 },
      console: { enabled: false },
      host,
      ...settings,
    }),
  );
  const running = startPagewave(["serve", "--config", "station.toml"], { cwd: folder });
  await eventually(() => running.stderr).toContain("pagewave: ready");
  const addressOf = (name) => new RegExp(`${name}: (tcp:\\S+)`).exec(running.stderr)[1];
  return {
    addressOf,
    /** Has one connection to a host. The station closes its side only when it has dealt with everything. */
    async exchange(name, input) {
      const client = await dial(addressOf(name));
      client.say(input);
      client.stream.end();
      await client.closed;
      return client.heard;
    },
    /** Sends one more page, which goes out after the rest, and then stops the station and decodes the air. */
    async radiated(...options) {
      const last = await dial(addressOf("last"));
      last.say("Ca0000008 1<CR>");
      await eventually(() => last.heard).toContain("Page Sent");
      running.child.kill();
      expect((await running.done).status).toBe(0);
      const { stdout } = await pagewave([
        "decode",
        join(folder, "air.cs8"),
        "--rate",
        rate,
        "--channel",
        0,
        "--output",
        "json",
        ...options,
      ]);
      return jsonLines(stdout).filter(({ capcode }) => capcode !== 8);
    },
  };
}

const lacksNetSnpp = lacks("Perl's Net::SNPP", spawnSync("perl", ["-MNet::SNPP", "-e1"]).status === 0);
const LAST = { protocol: "salcom", name: "last", priority: "low" };
const ACCEPTED = { tap: "211 ", espa: "<ACK><ACK>", snpp: "221 ", salcom: "Page Sent", wt: "WT[000,023]" };

describe("from a host to the air and back", () => {
  it("carries a page in each protocol", async () => {
    const station = await serve([...EXAMPLES.map(({ entry }) => entry), LAST]);
    await Promise.all(
      EXAMPLES.map(async ({ name, input }) => {
        expect(await station.exchange(name, input), name).toContain(ACCEPTED[name] ?? "");
      }),
    );
    const summary = ({ capcode, type, text, complete = true }) => `${capcode} ${type} ${text} ${complete}`;
    expect((await station.radiated()).map(summary).sort()).toEqual(EXAMPLES.map(({ page }) => summary(page)).sort());
  });

  it("respells UTF-8 and Latin-1 text from each protocol", async () => {
    const inputs = {
      tap: (text) => TAP_LOGIN + tapBlock(`1200345<CR>${text}<CR>`),
      espa: (text) => espaBlock(1, "1=1200345", `2=${text}`),
      tnpp: (text) => tnppPacket(`ApA@@@01200345${text}`),
    };
    const hosts = EXAMPLES.filter(({ name }) => name !== "datagram");
    const station = await serve([...hosts.map(({ entry }) => entry), LAST]);
    const exchanges = hosts.flatMap(({ name, input, page }) =>
      ["utf8", "latin1"].map((encoding) => {
        const text = written(Buffer.from("38°C, 1½ µg", encoding));
        return station.exchange(name, inputs[name]?.(text) ?? input.replace(page.text, text));
      }),
    );
    await Promise.all(exchanges);
    expect((await station.radiated()).map(({ text }) => text)).toEqual(exchanges.map(() => "38degC, 1 1/2 ug"));
  });

  it("acknowledges what is resent on a new connection, and pages it once", async () => {
    const hosts = ["tnpp", "datagram"].map((protocol) => ({ protocol }));
    const station = await serve([...hosts, LAST]);
    for (let sends = 0; sends < 2; sends++) {
      expect(await station.exchange("tnpp", TNPP_PACKET)).toBe("<ACK>");
      expect(await station.exchange("datagram", DATAGRAM_HI)).toContain("<00><SOH><00><00><00><00>");
    }
    expect((await station.radiated()).map(({ text }) => text).sort()).toEqual(["Hi", PUMP.text]);
  });

  it("skips only the duplicate recipient of an SNPP group", async () => {
    const station = await serve([{ protocol: "snpp" }, LAST], { settings: { queue: { duplicate_window_s: 60 } } });
    const heard = await station.exchange("snpp", "PAGE 16\nMESS Go\nSEND\nPAGE 16\nPAGE 24\nMESS Go\nSEND\n");
    expect(heard.match(/250 Message queued/g)).toHaveLength(2);
    expect((await station.radiated()).map(({ capcode }) => capcode).sort()).toEqual([16, 24]);
  });

  it.skipIf(lacksNetSnpp || lacksProgram("socat"))(
    "carries pages from Perl's Net::SNPP, and from TAP on a pseudo-terminal",
    async () => {
      const folder = scratchFolder();
      const terminal = await pseudoTerminal(folder);
      const hosts = [
        { protocol: "snpp", login: "nurse:s3cret" },
        { protocol: "tap", listen: `serial:${terminal.path}` },
      ];
      const station = await serve([...hosts, LAST], { folder });
      const script = `
        my $snpp = Net::SNPP->new("127.0.0.1", Port => ${portOf(station.addressOf("snpp"))}) or die "connect";
        $snpp->login("nurse", "s3cret") && $snpp->send(Pager => 1200352, Message => "From Perl") && $snpp->quit
          or die $snpp->message;`;
      expect(await run("perl", ["-MNet::SNPP", "-e", script])).toMatchObject({ status: 0 });
      terminal.say(TAP_LOGIN);
      await eventually(terminal.heard).toContain("<ESC>[p<CR>");
      terminal.say(TAP_BLOCK);
      await eventually(terminal.heard).toContain("211 Queued<CR><ACK><CR>");
      const pages = (await station.radiated()).sort((a, b) => a.capcode - b.capcode);
      expect(pages).toMatchObject([PUMP, { capcode: 1200352, text: "From Perl" }]);
    },
  );

  it("passes a received page to every host that can take it, within the ranges", async () => {
    const station = await serve([{ protocol: "salcom" }, { protocol: "wt" }]);
    const [salcom, wt] = [await dial(station.addressOf("salcom")), await dial(station.addressOf("wt"))];
    salcom.say("*PSD_F?<CR>");
    await eventually(() => salcom.heard).toBe("43998750,2500<CR><LF>");
    wt.say("*RX_RANGE=2:1200000,1300000<CR>*BYPASS=[0000016:3]outside<CR>*BYPASS=[1200345:3]Pump 3 low<CR>");
    await eventually(() => salcom.heard).toBe("43998750,2500<CR><LF>ca1200345 4 Pump 3 low<CR><LF>");
    await eventually(() => wt.heard.replaceAll("OK<CR><LF>", "")).toBe("WT1200345A41 Pump 3 low<CR>");
  });

  it("carries a WT page at each of the 21 rate codes", async () => {
    const station = await serve([{ protocol: "wt" }, LAST], { rate: 96000 });
    const client = await dial(station.addressOf("wt"));
    for (const { code, name } of RATE_CODES) client.say(`WT1200344A4${code} Rate ${name}<CR>`);
    await eventually(() => client.heard.match(/WT\[|ERROR/g)).toEqual(Array(21).fill("WT["));
    const modes = [...new Set(RATE_CODES.map(({ mode }) => mode))].flatMap((mode) => ["--mode", mode]);
    const pages = await station.radiated(...modes);
    expect(pages.map(({ mode, text }) => `${mode} ${text}`).sort()).toEqual(
      RATE_CODES.map(({ mode, name }) => `${mode} Rate ${name}`).sort(),
    );
  });
});
