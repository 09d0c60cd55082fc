import { describe, expect, it } from "vitest";
import { modeInfo } from "../../src/codec/modes.js";
import { createHost, Peer } from "./peer.js";
import { CUSTOM_RULES, PUMP } from "./vectors.js";

const LINE = "WT1200345A1B Pump 3 low<CR>";
const OK = "OK<CR><LF>";
const connect = (options) => new Peer({ protocol: "wt", ...options });
const lines = (...commands) => commands.map((command) => `${command}<CR>`).join("");

describe("WT", () => {
  it("answers with ticket and length once the page is radiated", async () => {
    const peer = connect();
    expect(await peer.say(LINE.repeat(7))).toBe("");
    expect(await peer.radiate()).toMatch(/^WT\[000,023\]<CR>/);
    expect(await peer.say(`WT2007664A1B reserved<CR>${LINE}`)).toBe("ERROR<CR>");
    expect(await peer.radiate()).toBe("WT[007,023]<CR>");
    expect(peer.pages[7]).toEqual({ ...PUMP, mode: "pocsag1200", channelWidthHz: 12500, function: 0 });
    await peer.say(LINE.repeat(993));
    expect(await peer.radiate()).toMatch(/WT\[999,023\]<CR>WT\[000,023\]<CR>$/);
  });

  it.each([
    [25000, "0123456789", "512 1200 1600 2400 3200x4 4800 9600 9600x4 16000x4 32000x4"],
    [12500, "ABCDEFG", "512 1200 2400 4800 9600 9600x4 16000x4"],
    [6250, "abcd", "512 1200 2400 4800x4"],
  ])("knows the rate codes for %i Hz, also by name and on received pages", async (widthHz, codes, rates) => {
    const peer = connect();
    for (const code of codes) {
      await peer.say(`WT1200345A1${code} a<CR>`);
      const { mode } = peer.pages.at(-1);
      const { bitRate, levels } = modeInfo(mode);
      const name = `${bitRate > 9600 ? `${bitRate / 1000}K` : bitRate}${levels === 4 ? "-4L" : ""}_${Math.floor(widthHz / 1000)}`;
      expect(await peer.say(lines(`*RX_BAUD=${name}`, "*RX_BAUD?"))).toBe(`${OK}*RX_BAUD=${name}<CR><LF>`);
      expect(await peer.hear({ mode, text: "b" })).toBe(`WT1200345A4${code} b<CR>`);
    }
    const described = peer.pages.map(({ mode }) => modeInfo(mode)).map((m) => m.bitRate + (m.levels === 4 ? "x4" : ""));
    expect(described.join(" ")).toBe(rates);
    expect(peer.pages.every((page) => page.channelWidthHz === widthHz)).toBe(true);
  });

  it("has numeric, 8-bit, tone and local transports", async () => {
    const peer = connect();
    const input = lines("WT0000008N21 123", "WT0000008W31 <c3><a4>", "WT0000008A41", "WT0000008S91 to host");
    expect(await peer.say(input)).toBe("to host<CR>");
    expect(peer.pages).toMatchObject([
      { type: "numeric", text: "123", function: 1 },
      { type: "alpha", text: "\xc3\xa4", characterBits: 8 },
      { type: "tone", function: 3 },
    ]);
  });

  it("replies with the sent response, less its star", async () => {
    const peer = connect({ sent_response: "*Done" });
    await peer.say(LINE);
    expect(await peer.radiate()).toBe("Done<CR>");
  });

  it.each(["WT1200345A0B a", "WT1200345A5B a", "WT1200345X1B a", "WT1200345A1H a", `WT1200345A1B ${"x".repeat(241)}`])(
    "refuses bad line %#",
    async (line) => expect(await connect().say(lines(line))).toBe("ERROR<CR>"),
  );

  it("asks each connection to log in, and shows nothing before it has", async () => {
    const host = createHost({ protocol: "wt", listen: "tcp://0.0.0.0:0", login: "nurse:s3cret" });
    const [good, bad, silent] = [new Peer(host), new Peer(host), new Peer(host)];
    expect(await good.hear({ text: "private" })).toBe("login:");
    expect(await good.say(`nurse:s3cret<CR><LF>${LINE}`)).toBe(OK);
    expect(await good.say(lines("*USERPASS=none:none"))).toBe("ERROR<CR><LF>");
    expect(await good.say(lines("*CONFIG"))).not.toContain("s3cret");
    expect(await bad.say(LINE + LINE)).toBe("login:ERROR<CR><LF>");
    expect(await silent.wait(30_000)).toBe("login:ERROR<CR><LF>");
    expect([good.ended, bad.ended, silent.ended]).toEqual([false, true, true]);
    expect(host.station.pages).toHaveLength(1);
  });
});

describe("* commands", () => {
  const SETTINGS = [
    ["TX_FREQ=439975000", { txFrequencyHz: 439_975_000 }],
    ["RX_FREQ=439975000", { rxFrequencyHz: 439_975_000 }],
    ["TX_PREAMBLE=2", { preambleBits: 64 }],
    ["TX_LEAD=10,50", { leadInMs: 100, leadOutMs: 500 }],
    ["TX_PERIODIC=60,WT1200345A1B Pump 3 low", { periodicIntervalMs: 60_000, periodicPage: PUMP }],
    ["RX_ENABLE=0", { rxEnabled: false }],
    ["RX_MODE=FLEX", { rxModes: ["flex1600", "flex3200-2", "flex3200-4", "flex6400"] }],
    ["RX_MODE=WTE_EN", { rxText: "8-bit" }],
    ["RX_RANGE=2:100,200", { rxRanges: [{ high: 0 }, { low: 100, high: 200 }] }],
    ["RX_RANGE=1:8,2000000", { rxRanges: [{ low: 8, high: 2_000_000 }] }],
    ["RX_BUSY=3,-97", { busyThresholdDb: -97 }],
    ["STORE_FWD=15,30", { forwardDelayMs: 1500, forwardWindowMs: 30_000 }],
    ["TREX_FILTERS=1,0,1", { keywordLists: { include: true, exclude: false, alert: true } }],
    ...["TX_BAUD=4800-4L_6", "TX_MODE=POCSAG_N", "TX_LEVEL=2", "TX_CAP=9:1234", "UNIT_ID=Dam", "RX_PROTO=RAW"].map(
      (s) => [s],
    ),
    ...['CUST_FIELD=10:1,2,"a,b",I,MATCH', 'CUST_RESP=3:"x",CONST', "CUST_OUTPUT=#1:2", "RAW_CONFIG=8,20,0"].map(
      (s) => [s],
    ),
  ];

  it.each(SETTINGS)("sets and reads %s", async (setting, expected = {}) => {
    const peer = connect();
    const [, name, index = ""] = /^(\w+)=(?:(\d+):)?/.exec(setting);
    expect(await peer.say(lines(`*${setting}`, `*${name.toLowerCase()}?${index}`))).toBe(`${OK}*${setting}<CR><LF>`);
    expect(peer.station.settings()).toMatchObject(expected);
  });

  it("prints a listing that sets up another unit the same", async () => {
    const [first, second] = [connect(), connect()];
    await first.say(lines(...SETTINGS.map(([setting]) => `*${setting}`)));
    const listing = await first.say("*CONFIG<CR>");
    expect(await second.say(listing)).toMatch(/^(OK<CR><LF>)+$/);
    expect(await second.say("*CONFIG<CR>")).toBe(listing);
  });

  it.each([
    "*",
    "*IO=1",
    "*IP_ENABLE=4",
    "*IP_PORT=5080",
    "*toString?",
    "*TX_FREQ",
    "*TX_FREQ=450000000",
    "*TX_LEAD=51,0",
    "*TX_LEAD=1",
    "*TX_CAP=10:1234",
    "*TX_CAP=7",
    "*TX_PROTO=AUX",
    "*RX_RANGE=1:9,8",
    "*RX_RANGE?9",
    `*TX_PERIODIC=5,WT1200345A1B ${"x".repeat(38)}`,
    "*LAB=3",
    "*USERPASS=a:b",
  ])("refuses %s", async (command) => expect(await connect().say(lines(command))).toBe("ERROR<CR><LF>"));

  it("keeps a change over a restart only if it was saved", async () => {
    const peer = connect();
    await peer.say(lines("*TX_CAP=1234", "*TX_PREAMBLE=2", "*SAVE", "*TX_CAP=5678", "*TX_PREAMBLE=3", "*REBOOT"));
    const read = lines("*TX_CAP?1", "*TX_PREAMBLE?");
    const saved = "*TX_CAP=1:1234<CR><LF>*TX_PREAMBLE=2<CR><LF>";
    expect(await peer.say(read)).toBe(saved);
    expect(await new Peer(createHost({ protocol: "wt" }, peer.station)).say(read)).toBe(saved);
    expect(await peer.say(`*DEFAULTS<CR>${read}`)).toBe(`${OK}*TX_CAP=1:0<CR><LF>*TX_PREAMBLE=18<CR><LF>`);
    expect(await peer.say(`*REBOOT<CR>${read}`)).toBe(OK + saved);
  });

  it("reports the level, keys test signals and injects pages", async () => {
    const peer = connect();
    const injected = [];
    peer.station.onPage((page) => injected.push(page));
    expect(await peer.say("*RSSI<CR>")).toBe("RSSI=-121<CR><LF>");
    expect(await peer.say(lines("*LAB=1", "*LAB=2,5", "*LAB=0", "*BYPASS=[1200345:2]Pump 3 low"))).toBe(OK.repeat(4));
    expect(peer.station.calls).toEqual([
      ["carrier", 60_000],
      ["random", 5000],
      ["off", 60_000],
    ]);
    expect(injected).toMatchObject([{ ...PUMP, function: 2, complete: true }]);
    expect(await peer.say("*LIST<CR>")).toContain("*TX_FREQ<CR><LF>");
    expect(await connect({ control: false }).say("*LAB=1<CR>")).toBe("ERROR<CR>");
  });

  it("names a bad entry of setup", () => {
    expect(() => connect({ setup: ["*RAW_LEN=9", "*RAW_LEN=999"] })).toThrow(/setup, entry 2: expected 1 to 240/);
  });
});

describe("CUSTOM", () => {
  it("reads fields by position, drops what does not match and builds its reply", async () => {
    const peer = connect();
    const reply = ['*CUST_RESP=1:"OK ",CONST', '*CUST_RESP=2:"",CAP', '*CUST_RESP=3:"",LEVEL'];
    await peer.say(lines(...CUSTOM_RULES, ...reply, "*TX_PROTO=CUSTOM"));
    expect(await peer.say(lines("$1200345/2/other", "#1200345/2/Gate open"))).toBe("OK 12003452<CR>");
    expect(await peer.say(lines("#12x0345/2/a", "#1200345/4/a"))).toBe("ERROR<CR>ERROR<CR>");
    expect(peer.pages).toEqual([{ ...PUMP, text: "Gate open", function: 2 }]);
  });

  it("selects rate and encoding by match, with or without the flag column", async () => {
    const rules = ['1:0,1,"s",I,BAUD_512', '2:1,1,"n",MODE_N', '3:2,0,"",MSG'].map((rule) => `*CUST_FIELD=${rule}`);
    const peer = connect({ protocol: "custom", capcode: 8, setup: rules });
    await peer.say(lines("Sn12<ETX>34", "xNab"));
    expect(peer.pages).toEqual([
      { capcode: 8, type: "numeric", text: "12", mode: "pocsag512", channelWidthHz: 25000, function: 3 },
      { capcode: 8, type: "alpha", text: "ab", function: 3 },
    ]);
  });

  it("writes received pages over its template", async () => {
    const peer = connect({ protocol: "custom", setup: [...CUSTOM_RULES, "*CUST_OUTPUT=#0000000/0/placeholder"] });
    expect(await peer.hear({ capcode: 345, function: 2, text: "Gate" })).toBe("#0000345/2/Gate<CR>");
    expect(await peer.hear({ capcode: 123456789, text: "Gate" })).toBe("");
  });
});

describe("RAW", () => {
  const texts = (peer) => peer.pages.map(({ text }) => text);

  it("sends at the end byte, at the length or after a silence", async () => {
    const peer = connect({ protocol: "raw" });
    expect(await peer.say("*TX_CAP=1:1200345<CR><LF>*RAW_LEN=6<CR><LF>a<LF>b<CR><LF>123456*SAVE")).toBe(OK + OK);
    await peer.wait(99);
    expect(texts(peer)).toEqual(["a\nb", "123456"]);
    await peer.wait(1);
    await peer.say("echo<LF>");
    await peer.wait(100);
    expect(texts(peer)).toEqual(["a\nb", "123456", "*SAVE", "echo"]);
  });

  it("carries whole bytes with the default rate and level", async () => {
    const setup = ["*TX_MODE=WTE_EN", "*TX_BAUD=9600_12", "*TX_LEVEL=1", "*RAW_CONFIG=0,100,59"];
    const peer = connect({ protocol: "raw", capcode: 8, setup });
    await peer.say("<ff><CR><LF>");
    await peer.wait(1e6);
    await peer.say(";");
    expect(peer.pages).toMatchObject([{ text: "\xff\r\n", characterBits: 8, mode: "pocsag9600", function: 1 }]);
    expect(await peer.hear({ text: "a;b" })).toBe("a b;");
  });

  it("says in the log that it has no capcode", async () => {
    const peer = connect({ protocol: "raw" });
    await peer.say("a<CR>");
    expect(peer.pages).toEqual([]);
    expect(peer.host.logged.at(-1)).toMatch(/no capcode/);
  });
});
